//! The names that a model declares (section 3.1).

use super::expression::Name;
use super::item::Item;
use crate::error::{Result, Rule};
use crate::file::{decimal, text};
use crate::model::law::families;
use crate::model::scanner::is_word_byte;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// A model may not declare these, nor the names of laws. Its own names hide all other built-in ones.
const RESERVED: [&str; 12] = [
    "pi", "sqrt", "exp", "log", "sin", "cos", "tanh", "abs", "min", "max", "clamp", "mixture",
];

pub enum Meaning {
    Parameter(RBig),
    Other(Name),
}

#[derive(Default)]
pub struct Names {
    meanings: BTreeMap<String, Meaning>,
}

impl Names {
    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)
    }

    /// The name that has this meaning.
    pub fn of(&self, wanted: Name) -> Option<&str> {
        let is_wanted =
            |meaning: &Meaning| matches!(meaning, Meaning::Other(own) if *own == wanted);
        self.meanings
            .iter()
            .find(|(_, meaning)| is_wanted(meaning))
            .map(|(name, _)| name.as_str())
    }

    /// The first few, for a message.
    pub fn listed(&self) -> String {
        text::short(&text::join(self.meanings.keys(), ", "))
    }

    pub fn declare(&mut self, name: &str, meaning: Name) -> Result<()> {
        self.insert(name, Meaning::Other(meaning))
    }

    fn insert(&mut self, name: &str, meaning: Meaning) -> Result<()> {
        let starts_well = name.starts_with(|first: char| !first.is_ascii_digit());
        let valid = starts_well && name.bytes().all(is_word_byte);
        Rule::Model.require(valid, format_args!("`{name}` is not a name"))?;
        let reserved = RESERVED.contains(&name) || families::named(name).is_some();
        let free = !reserved && self.meanings.insert(name.into(), meaning).is_none();
        Rule::Model.require(free, format_args!("the name `{name}` is taken"))
    }

    /// Declares the parameters of a table, and gives some of them the values in `set`.
    pub fn declare_parameters(
        &mut self,
        table: &Item,
        set: &BTreeMap<String, String>,
    ) -> Result<()> {
        for (name, item) in table.entries()? {
            self.insert(name, Meaning::Parameter(item.number()?))?;
        }
        for (name, digits) in set {
            let Some(Meaning::Parameter(value)) = self.meanings.get_mut(name) else {
                return Err(Rule::Model.broken(format!("there is no parameter `{name}` to set")));
            };
            *value = decimal::parse(digits)?;
        }
        Ok(())
    }
}
