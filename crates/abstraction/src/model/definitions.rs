//! The table `[define]`: named expressions, in any order and with no cycle.

use super::expression::{Expression, Mention, Role, Typed, Uses};
use crate::error::Error;
use std::collections::BTreeMap;

/// The most names that a complaint about a cycle lists.
const NAMES_SHOWN: usize = 8;

/// The definitions, in the order of the file.
pub struct Definitions(Vec<Definition>);

struct Definition {
    name: String,
    typed: Typed,
    /// What it names, itself or through others.
    uses: Uses,
    /// Greater than that of each definition that it uses.
    rank: Option<usize>,
}

impl Definitions {
    pub fn new(text: &str, entries: impl Iterator<Item = (String, Typed)>) -> Result<Self, Error> {
        let definition = |(name, typed): (String, Typed)| Definition {
            name,
            uses: typed.uses,
            typed,
            rank: None,
        };
        let mut all = Self(entries.map(definition).collect());
        all.rank(text)?;
        Ok(all)
    }

    /// A depth-first search, with a stack of its own because a chain may be long.
    fn rank(&mut self, text: &str) -> Result<(), Error> {
        let mut ranked = 0;
        // How many of its mentions each definition has followed, once it has been entered.
        let mut followed: Vec<Option<usize>> = vec![None; self.0.len()];
        for first in 0..self.0.len() {
            let mut path = Vec::from_iter(self.0[first].rank.is_none().then_some(first));
            while let Some(&index) = path.last() {
                let count = followed[index].get_or_insert(0);
                let Some(&mention) = self.0[index].typed.mentions.get(*count) else {
                    self.0[index].uses = self.uses_of(&self.0[index].typed);
                    self.0[index].rank = Some(ranked);
                    ranked += 1;
                    path.pop();
                    continue;
                };
                *count += 1;
                match (
                    self.0[mention.definition].rank,
                    followed[mention.definition],
                ) {
                    (Some(_), _) => {}
                    (None, None) => path.push(mention.definition),
                    (None, Some(_)) => return Err(self.cycle(text, &path, mention)),
                }
            }
        }
        Ok(())
    }

    fn cycle(&self, text: &str, path: &[usize], closing: Mention) -> Error {
        let cycle = path
            .iter()
            .skip_while(|&&index| index != closing.definition);
        let mut names: Vec<&str> = cycle.map(|&index| self.name(index)).collect();
        if names.len() > NAMES_SHOWN {
            names.splice(NAMES_SHOWN - 2..names.len() - 1, [".."]);
        }
        let (name, names) = (self.name(closing.definition), names.join(" -> "));
        let message = format!("`{name}` is defined by itself, in the cycle {names} -> {name}");
        Error::at(text, closing.offset, message).with_help(
            "a definition has no memory; for a value from the step before, add a `[[state]]`",
        )
    }

    pub fn name(&self, index: usize) -> &str {
        &self.0[index].name
    }

    pub fn expression(&self, index: usize) -> &Expression {
        &self.0[index].typed.expression
    }

    /// What a definition names, itself or through others.
    pub fn uses(&self, index: usize) -> Uses {
        self.0[index].uses
    }

    /// What an expression names, itself or through definitions.
    pub fn uses_of(&self, typed: &Typed) -> Uses {
        let mentioned = typed
            .mentions
            .iter()
            .map(|mention| self.uses(mention.definition));
        mentioned.fold(typed.uses, Uses::or)
    }

    /// Refuses a definition that brings in what may not stand under this key.
    pub fn admit(&self, text: &str, typed: &Typed) -> Result<(), Error> {
        for &Mention { definition, offset } in &typed.mentions {
            let uses = self.uses(definition);
            let shares_a_draw = typed.role == Role::Initial && uses.noise;
            let rule = (typed.role.forbids(uses))
                .or(shares_a_draw.then_some("`initial` cannot take noise from a definition"));
            if let Some(rule) = rule {
                let message = format!("{rule}, which `{}` would bring in", self.name(definition));
                return Err(Error::at(text, offset, message));
            }
        }
        Ok(())
    }

    /// The definitions that these expressions use, each after those that it uses.
    pub fn needed_by<'a>(&'a self, typed: impl IntoIterator<Item = &'a Typed>) -> Vec<usize> {
        let mut needed = BTreeMap::new();
        let mut pending: Vec<&Typed> = typed.into_iter().collect();
        while let Some(typed) = pending.pop() {
            for mention in &typed.mentions {
                let definition = &self.0[mention.definition];
                if needed.insert(definition.rank, mention.definition).is_none() {
                    pending.push(&definition.typed);
                }
            }
        }
        needed.into_values().collect()
    }
}
