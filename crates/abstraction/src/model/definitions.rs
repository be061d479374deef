//! The table `[define]`: named expressions, in any order and with no cycle.

use super::cases::Found;
use super::expression::{Expression, Mention, Node, Role, Typed, Uses};
use crate::error::Error;
use std::collections::BTreeMap;

/// The most names that a complaint about a cycle lists.
const NAMES_SHOWN: usize = 8;

/// The definitions, in the order of the file.
#[derive(Debug)]
pub struct Definitions(Vec<Definition>);

#[derive(Debug)]
struct Definition {
    name: String,
    typed: Typed,
    /// What it names, itself or through others.
    uses: Uses,
    is_condition: bool,
    /// Greater than that of each definition that it uses.
    rank: Option<usize>,
}

impl Definitions {
    pub(super) fn new(
        text: &str,
        entries: impl Iterator<Item = (String, Typed)>,
    ) -> Result<Self, Error> {
        let definition = |(name, typed): (String, Typed)| Definition {
            name,
            uses: typed.uses,
            typed,
            is_condition: false,
            rank: None,
        };
        let mut all = Self(entries.map(definition).collect());
        all.rank(text)?;
        (all.0.iter()).try_for_each(|definition| all.admit(text, &definition.typed))?;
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
                    self.0[index].is_condition =
                        self.gives_condition(&self.0[index].typed.expression);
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

    /// The number of definitions.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// A definition's name.
    pub fn name(&self, index: usize) -> &str {
        &self.0[index].name
    }

    /// A definition's expression.
    pub fn typed(&self, index: usize) -> &Typed {
        &self.0[index].typed
    }

    pub(super) fn is_condition(&self, index: usize) -> bool {
        self.0[index].is_condition
    }

    /// The names of those that are conditions.
    pub(super) fn conditions(&self) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(|definition| definition.is_condition)
            .map(|definition| &definition.name[..])
    }

    /// What a definition names, itself or through others.
    pub(super) fn uses(&self, index: usize) -> Uses {
        self.0[index].uses
    }

    /// What an expression names, itself or through definitions.
    pub(super) fn uses_of(&self, typed: &Typed) -> Uses {
        let mentioned = typed
            .mentions
            .iter()
            .map(|mention| self.uses(mention.definition));
        mentioned.fold(typed.uses, Uses::or)
    }

    fn gives_condition(&self, expression: &Expression) -> bool {
        match expression.node {
            Node::Mention(mention) => self.is_condition(mention.definition),
            Node::Compare(..) | Node::Not(_) | Node::All(_) | Node::Any(_) => true,
            _ => false,
        }
    }

    /// Refuses a number in place of a condition or the reverse, and a definition that brings in
    /// what may not stand under this key.
    pub(super) fn admit(&self, text: &str, typed: &Typed) -> Result<(), Error> {
        for mention in &typed.mentions {
            let uses = self.uses(mention.definition);
            let shares_a_draw = typed.role == Role::Initial && uses.any(Uses::NOISE);
            let rule = (typed.role.forbids(uses))
                .or(Role::Weight.forbids(uses).filter(|_| mention.in_weight))
                .or(shares_a_draw.then_some("`initial` cannot take noise from a definition"));
            if let Some(rule) = rule {
                let message = format!(
                    "{rule}, which `{}` would bring in",
                    self.name(mention.definition)
                );
                return Err(Error::at(text, mention.offset, message));
            }
        }
        let wants_condition = match typed.role {
            Role::Definition => self.gives_condition(&typed.expression),
            role => role == Role::Region,
        };
        self.ensure_kind(text, &typed.expression, wants_condition)
    }

    fn ensure_kind(
        &self,
        text: &str,
        expression: &Expression,
        wants_condition: bool,
    ) -> Result<(), Error> {
        if self.gives_condition(expression) != wants_condition {
            let (message, help) = match wants_condition {
                true => (
                    "a condition is needed here, but this is a number",
                    "compare it with something, as in `on == 1`",
                ),
                false => (
                    "a number is needed here, but this is a condition",
                    "write `if(condition, 1, 0)`",
                ),
            };
            return Err(Error::at(text, expression.offset, message).with_help(help));
        }
        for (place, part) in expression.parts().into_iter().enumerate() {
            let is_condition = match expression.node {
                Node::Not(_) | Node::All(_) | Node::Any(_) => true,
                Node::If(_) => place == 0,
                _ => false,
            };
            self.ensure_kind(text, part, is_condition)?;
        }
        Ok(())
    }

    /// Each `choice` that these expressions name, themselves or through definitions, in any branch.
    pub(super) fn choices_in<'a>(
        &'a self,
        typed: impl Iterator<Item = &'a Typed>,
    ) -> Vec<Found<'a>> {
        let mut all: Vec<&Typed> = typed.collect();
        all.extend(
            self.needed_by(all.clone())
                .into_iter()
                .map(|index| self.typed(index)),
        );
        let mut found = Vec::new();
        for whole in all.into_iter().filter(|typed| typed.uses.any(Uses::CHOICE)) {
            let mut pending = vec![&whole.expression];
            while let Some(expression) = pending.pop() {
                if let Node::Choice(choice) = &expression.node {
                    found.push(Found {
                        whole,
                        offset: expression.offset,
                        choice,
                    });
                }
                pending.extend(expression.parts());
            }
        }
        found.sort_by_key(|found| found.choice.number);
        found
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
