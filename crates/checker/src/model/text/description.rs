//! The system that a model's text describes, checked as far as it can be without a grid.

use super::declarations::{Combinations, Selector, State, read_action_range, read_disturbance};
use super::definitions::{Definitions, Kind};
use super::expression::{Choice, Expression, Keyed, Name};
use super::gaussians::{Gaussian, read_gaussians};
use super::item::{Item, variant};
use super::names::Names;
use super::parser::Parser;
use super::spec::Spec;
use crate::error::{Locate, Result};
use crate::file::certificate::Overrides;
use crate::file::limits::{self, Limit};
use crate::model::boundary::Boundary;
use crate::model::form::atom::Variable;
use crate::model::form::exact_range::Span;
use std::collections::BTreeMap;
use std::sync::Arc;

const KEYS: [&str; 13] = [
    "name",
    "horizon",
    "boundary",
    "density",
    "state",
    "objective",
    "spec",
    "require",
    "parameters",
    "action",
    "gaussian",
    "define",
    "disturbance",
];

/// What each key may use.
const IN_INITIAL: &[Kind] = &[Kind::Law, Kind::Choice];
const IN_NEXT: &[Kind] = &[
    Kind::State,
    Kind::Action,
    Kind::Disturbance,
    Kind::Law,
    Kind::Choice,
];
const IN_DENSITY: &[Kind] = &[Kind::State, Kind::NextState, Kind::Action];
const IN_COST: &[Kind] = &[Kind::State, Kind::Action, Kind::Disturbance];
const IN_TERMINAL: &[Kind] = &[Kind::State];

/// The `initial`, or the `next`, of every state and mode.
pub struct Dynamics {
    pub states: Vec<Keyed>,
    pub modes: Vec<Keyed>,
    /// The calls of `choice` that they use.
    pub choices: Vec<Arc<Choice>>,
}

impl Dynamics {
    /// `all` has those of so many states, and then those of the modes.
    fn new(
        mut all: Vec<Keyed>,
        states: usize,
        kinds: &[Kind],
        definitions: &Definitions,
    ) -> Result<Self> {
        for keyed in &all {
            definitions.allow(&keyed.key, &keyed.expression, kinds)?;
        }
        let choices = definitions.choices(all.iter());
        for choice in &choices {
            for weight in &choice.weights {
                definitions
                    .allow(&choice.key, weight, IN_COST)
                    .within("the weight of a `choice`")?;
            }
        }
        let modes = all.split_off(states);
        Ok(Self {
            states: all,
            modes,
            choices,
        })
    }
}

pub enum Motion {
    Next(Dynamics),
    Density(Keyed),
}

/// What a model is read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each action takes one of some values.
    Grid,
    /// Each action is a variable, and there may be more states and disturbances.
    Linear,
}

impl Purpose {
    fn most_states(self) -> Limit {
        match self {
            Self::Grid => limits::STATES,
            Self::Linear => limits::LINEAR_STATES,
        }
    }

    fn most_disturbances(self) -> Limit {
        match self {
            Self::Grid => limits::DISTURBANCES,
            Self::Linear => limits::LINEAR_DISTURBANCES,
        }
    }
}

pub struct Description {
    pub name: String,
    pub boundary: Boundary,
    pub states: Vec<State>,
    pub settings: Combinations,
    /// For a grid.
    pub actions: Combinations,
    /// For the method `linear`.
    pub action_ranges: Vec<Span>,
    /// The range of each.
    pub disturbances: Vec<Span>,
    pub gaussians: Vec<Gaussian>,
    pub definitions: Definitions,
    /// The numbers that draws have.
    pub draws: usize,
    pub start: Dynamics,
    pub motion: Motion,
    pub cost: Option<Keyed>,
    pub terminal: Option<Keyed>,
    pub spec: Spec,
    pub names: Names,
}

/// The `[[state]]` blocks.
struct StateBlocks<'a> {
    states: Vec<Item<'a>>,
    modes: Vec<Item<'a>>,
}

impl<'a> StateBlocks<'a> {
    fn read(list: &Item<'a>, most_states: &Limit) -> Result<Self> {
        let is_mode = |block: &Item| block.key("values").is_there();
        let (modes, states): (Vec<_>, Vec<_>) = list.list()?.into_iter().partition(is_mode);
        most_states.check(states.len())?;
        list.require(
            !states.is_empty(),
            "needs one state or more that is not a mode",
        )?;
        Ok(Self { states, modes })
    }

    /// This key of each state, and then of each mode.
    fn all(&self, key: &str) -> Vec<Item<'a>> {
        let blocks = self.states.iter().chain(&self.modes);
        blocks.map(|block| block.key(key)).collect()
    }
}

/// Declares the name of each block, with its number.
fn declare(names: &mut Names, blocks: &[Item], meaning: fn(usize) -> Name) -> Result<()> {
    for (number, block) in blocks.iter().enumerate() {
        names.declare(block.key("name").string()?, meaning(number))?;
    }
    Ok(())
}

/// The expressions that may hold draws, by their place in the text. They are read in that order, which
/// numbers the draws.
struct InTextOrder(BTreeMap<Option<usize>, Keyed>);

impl InTextOrder {
    /// Lists are no expressions, and are passed over.
    fn read<'a>(mut items: Vec<&Item<'a>>, parser: &mut Parser<'a>) -> Result<Self> {
        items.retain(|item| !item.is_list());
        items.sort_by_key(|item| item.position());
        let entries = items
            .iter()
            .map(|item| Ok((item.position(), parser.read(item)?)));
        entries.collect::<Result<_>>().map(Self)
    }

    fn take(&mut self, item: &Item) -> Result<Keyed> {
        let keyed = self.0.remove(&item.position());
        keyed.ok_or_else(|| item.fault("must be an expression or a number"))
    }

    fn take_all(&mut self, items: &[Item]) -> Result<Vec<Keyed>> {
        items.iter().map(|item| self.take(item)).collect()
    }

    /// The `initial` of each state, and then of each mode. An interval is a variable, or else a point.
    fn take_starts(&mut self, items: &[Item], states: &[State]) -> Result<Vec<Keyed>> {
        let start = |(d, item): (usize, &Item)| {
            let expression = match states.get(d).filter(|_| item.is_list()) {
                None => return self.take(item),
                Some(state) if state.start_interval.is_none() => {
                    Expression::Number(item.span()?.low)
                }
                Some(_) => Expression::Name(Name::Variable(Variable::Start(d))),
            };
            let key = item.path.clone();
            Ok(Keyed { key, expression })
        };
        items.iter().enumerate().map(start).collect()
    }
}

impl Description {
    pub fn read(root: &Item, overrides: &Overrides, purpose: Purpose) -> Result<Self> {
        root.allow(&KEYS)?;
        let name = root.key("name").string()?.into();
        let boundary = root.key("boundary");
        let boundary = boundary.optional(|item| variant(item.string()?).within(&item.path))?;

        let blocks = StateBlocks::read(&root.key("state"), &purpose.most_states())?;
        let (action_blocks, range_blocks) = match purpose {
            Purpose::Grid => (root.key("action").list()?, Vec::new()),
            Purpose::Linear => (Vec::new(), root.key("action").list()?),
        };
        limits::LINEAR_ACTIONS.check(range_blocks.len())?;
        let disturbance_blocks = root.key("disturbance").list()?;
        purpose
            .most_disturbances()
            .check(disturbance_blocks.len())?;
        let states: Vec<_> = blocks
            .states
            .iter()
            .map(State::read)
            .collect::<Result<_>>()?;
        let settings = Combinations::read(&blocks.modes, Selector::mode, &limits::SETTINGS)?;
        let actions = Combinations::read(&action_blocks, Selector::action, &limits::ACTIONS)?;
        let action_ranges = range_blocks
            .iter()
            .map(read_action_range)
            .collect::<Result<_>>()?;
        let disturbances = disturbance_blocks
            .iter()
            .map(read_disturbance)
            .collect::<Result<_>>()?;

        let mut names = Names::default();
        declare(&mut names, &blocks.states, |d| {
            Name::Variable(Variable::State(d))
        })?;
        declare(&mut names, &blocks.modes, Name::Mode)?;
        declare(&mut names, &action_blocks, Name::Action)?;
        declare(&mut names, &range_blocks, |j| {
            Name::Variable(Variable::Action(j))
        })?;
        declare(&mut names, &disturbance_blocks, |j| {
            Name::Variable(Variable::Disturbance(j))
        })?;
        names.declare_parameters(&root.key("parameters"), &overrides.set)?;
        let gaussians = read_gaussians(&root.key("gaussian"), &mut names)?;
        let defined = declare_definitions(&mut names, &root.key("define"))?;

        let density = root.key("density");
        let initial = blocks.all("initial");
        let mut next = blocks.all("next");
        root.require(
            next.iter()
                .all(|next| next.is_there() != density.is_there()),
            "every state needs `next`, or none has it and there is `density`",
        )?;
        next.retain(Item::is_there);
        let mut parser = Parser::new(&names, gaussians.len());
        let with_draws = defined.iter().chain(&initial).chain(&next).collect();
        let mut expressions = InTextOrder::read(with_draws, &mut parser)?;
        let draws = parser.draws;
        let definitions = Definitions::new(expressions.take_all(&defined)?)?;
        let starts = expressions.take_starts(&initial, &states)?;
        let start = Dynamics::new(starts, states.len(), IN_INITIAL, &definitions)?;
        for initial in start.states.iter().chain(&start.modes) {
            definitions.forbid_defined_laws(initial)?;
        }

        let mut without_draws =
            |item, kinds| read_optional(&item, kinds, &mut parser, &definitions);
        let motion = match without_draws(density, IN_DENSITY)? {
            Some(density) => Motion::Density(density),
            None => {
                let next = expressions.take_all(&next)?;
                Motion::Next(Dynamics::new(next, states.len(), IN_NEXT, &definitions)?)
            }
        };
        Ok(Self {
            name,
            boundary: boundary.unwrap_or(Boundary::Contained),
            cost: without_draws(root.key("objective").key("cost"), IN_COST)?,
            terminal: without_draws(root.key("objective").key("terminal"), IN_TERMINAL)?,
            spec: Spec::read(&root.key("spec"), &names, &definitions)?,
            states,
            settings,
            actions,
            action_ranges,
            names,
            disturbances,
            gaussians,
            definitions,
            draws,
            start,
            motion,
        })
    }

    /// The first key of section S2 or S4 that the rules of version 1 know nothing of.
    pub fn key_for_knots(&self) -> Option<&'static str> {
        let starts_in_interval = self
            .states
            .iter()
            .any(|state| state.start_interval.is_some());
        let keys = [
            (!self.settings.selectors.is_empty()).then_some("values"),
            (!self.disturbances.is_empty()).then_some("disturbance"),
            starts_in_interval.then_some("initial = [a, b]"),
            self.spec.formula.is_some().then_some("formula"),
        ];
        keys.into_iter().flatten().next()
    }
}

/// Returns the item of each definition.
fn declare_definitions<'a>(names: &mut Names, table: &Item<'a>) -> Result<Vec<Item<'a>>> {
    let entries = table.entries()?;
    limits::DEFINITIONS.check(entries.len())?;
    let mut items = Vec::new();
    for (name, item) in entries {
        names.declare(name, Name::Definition(items.len()))?;
        items.push(item);
    }
    Ok(items)
}

/// An expression that may be left out, and may use only these kinds.
fn read_optional<'a>(
    item: &Item<'a>,
    kinds: &[Kind],
    parser: &mut Parser<'a>,
    definitions: &Definitions,
) -> Result<Option<Keyed>> {
    item.optional(|item| {
        let keyed = parser.read(item)?;
        definitions.allow(&keyed.key, &keyed.expression, kinds)?;
        Ok(keyed)
    })
}
