//! `[spec]`: regions, or a formula (sections 3.1 and S4).

use super::definitions::{Definitions, Kind};
use super::expression::{Expression, Keyed, Name};
use super::item::Item;
use super::names::{Meaning, Names};
use super::parser::Parser;
use crate::error::{Locate, Result};
use crate::model::form::atom::Variable;
use crate::model::form::exact_range::Span;
use crate::model::formula::syntax::ParsedFormula;

/// The span that a box gives to the state, or the mode, with this number.
pub struct BoxSide {
    pub number: usize,
    pub span: Span,
}

#[derive(Default)]
pub struct RegionBox {
    pub states: Vec<BoxSide>,
    pub modes: Vec<BoxSide>,
}

pub enum Region {
    Boxes(Vec<RegionBox>),
    Condition { condition: Keyed, text: String },
}

impl Region {
    /// One that is left out has no boxes.
    fn read<'a>(item: &Item<'a>, parser: &mut Parser<'a>, names: &Names) -> Result<Self> {
        if item.is_string() {
            return Ok(Self::Condition {
                condition: parser.read(item)?,
                text: item.string()?.into(),
            });
        }
        let boxes = item.list()?.into_iter().map(|item| read_box(&item, names));
        boxes.collect::<Result<_>>().map(Self::Boxes)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Boxes(boxes) if boxes.is_empty())
    }

    pub fn condition(&self) -> Option<&Keyed> {
        match self {
            Self::Boxes(_) => None,
            Self::Condition { condition, .. } => Some(condition),
        }
    }
}

fn read_box(table: &Item, names: &Names) -> Result<RegionBox> {
    let mut own = RegionBox::default();
    for (name, item) in table.entries()? {
        let (sides, number) = match names.get(name) {
            Some(&Meaning::Other(Name::Variable(Variable::State(d)))) => (&mut own.states, d),
            Some(&Meaning::Other(Name::Mode(mode))) => (&mut own.modes, mode),
            _ => return Err(item.fault("is not a state")),
        };
        let span = item.span()?;
        sides.push(BoxSide { number, span });
    }
    Ok(own)
}

pub struct SpecFormula {
    pub text: String,
    pub parsed: ParsedFormula,
    /// The condition of each of its names.
    pub conditions: Vec<Keyed>,
}

impl SpecFormula {
    fn read(item: &Item, names: &Names) -> Result<Self> {
        let text = item.string()?;
        let parsed = ParsedFormula::new(text).within(&item.path)?;
        let condition = |name: &String| match names.get(name) {
            Some(&Meaning::Other(meaning @ Name::Definition(_))) => Ok(Keyed {
                key: format!("{}: `{name}`", item.path),
                expression: Expression::Name(meaning),
            }),
            _ => Err(item.fault(&format!("`{name}` is not a definition"))),
        };
        Ok(Self {
            text: text.into(),
            conditions: parsed.names.iter().map(condition).collect::<Result<_>>()?,
            parsed,
        })
    }
}

pub struct Spec {
    pub reach: Region,
    pub avoid: Region,
    pub formula: Option<SpecFormula>,
}

impl Spec {
    pub fn read<'a>(table: &Item<'a>, names: &'a Names, definitions: &Definitions) -> Result<Self> {
        table.allow(&["reach", "avoid", "formula", "stop"])?;
        let mut parser = Parser::new(names, 0);
        let reach = table.key("reach");
        let avoid = table.key("avoid");
        let spec = Self {
            reach: Region::read(&reach, &mut parser, names)?,
            avoid: Region::read(&avoid, &mut parser, names)?,
            formula: table
                .key("formula")
                .optional(|item| SpecFormula::read(item, names))?,
        };
        table.require(
            !(reach.is_there() && spec.reach.is_empty()),
            "`reach` is empty",
        )?;
        table.require(
            spec.formula.is_none() || !(reach.is_there() || avoid.is_there()),
            "`formula` stands in place of `reach` and `avoid`",
        )?;
        for condition in spec.conditions() {
            definitions.allow(&condition.key, &condition.expression, &[Kind::State])?;
        }
        Ok(spec)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Keyed> {
        let of_regions = self
            .reach
            .condition()
            .into_iter()
            .chain(self.avoid.condition());
        of_regions.chain(self.formula.iter().flat_map(|formula| &formula.conditions))
    }
}
