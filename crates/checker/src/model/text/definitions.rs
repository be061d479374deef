//! `[define]`, and what an expression uses, directly or through definitions (section T1).

use super::expression::{Choice, Expression, Keyed, Name};
use crate::error::{Locate, Result, Rule};
use crate::model::form::atom::Variable;
use std::collections::BTreeSet;
use std::ops::Index;
use std::sync::Arc;

/// The kinds of things that only some keys may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A state or a mode.
    State,
    NextState,
    Action,
    Disturbance,
    /// A call of a law, or a Gaussian name.
    Law,
    Choice,
}

impl Kind {
    fn of(node: &Expression) -> Option<Self> {
        match node {
            Expression::Name(Name::Variable(Variable::State(_)) | Name::Mode(_)) => {
                Some(Self::State)
            }
            Expression::Name(Name::Variable(Variable::Next(_))) => Some(Self::NextState),
            Expression::Name(Name::Variable(Variable::Disturbance(_))) => Some(Self::Disturbance),
            Expression::Name(Name::Action(_) | Name::Variable(Variable::Action(_))) => {
                Some(Self::Action)
            }
            Expression::Name(Name::Gaussian(_)) | Expression::Law(_) => Some(Self::Law),
            Expression::Choice(_) => Some(Self::Choice),
            _ => None,
        }
    }

    fn words(self) -> &'static str {
        match self {
            Self::State => "a state",
            Self::NextState => "a next state",
            Self::Action => "an action",
            Self::Disturbance => "a disturbance",
            Self::Law => "noise",
            Self::Choice => "noise from a `choice`",
        }
    }
}

/// They have no cycle.
pub struct Definitions {
    all: Vec<Keyed>,
    /// What each uses.
    kinds: Vec<BTreeSet<Kind>>,
}

impl Index<usize> for Definitions {
    type Output = Keyed;
    fn index(&self, number: usize) -> &Keyed {
        &self.all[number]
    }
}

impl Definitions {
    pub fn new(all: Vec<Keyed>) -> Result<Self> {
        let order = users_last(&all)?;
        let kinds = vec![BTreeSet::new(); all.len()];
        let mut definitions = Self { all, kinds };
        for number in order {
            definitions.kinds[number] = definitions.kinds_in(&definitions[number].expression);
        }
        Ok(definitions)
    }

    pub fn kinds_in(&self, expression: &Expression) -> BTreeSet<Kind> {
        let direct = expression.nodes().into_iter().filter_map(Kind::of);
        let through = expression
            .definitions()
            .flat_map(|number| &self.kinds[number]);
        direct.chain(through.copied()).collect()
    }

    pub fn uses(&self, definition: usize, kind: Kind) -> bool {
        self.kinds[definition].contains(&kind)
    }

    /// Requires that an expression uses no other kinds than these.
    pub fn allow(&self, key: &str, expression: &Expression, kinds: &[Kind]) -> Result<()> {
        match self
            .kinds_in(expression)
            .iter()
            .find(|kind| !kinds.contains(kind))
        {
            Some(kind) => {
                Err(Rule::Model.broken(format!("may not use {}", kind.words()))).within(key)
            }
            None => Ok(()),
        }
    }

    /// Requires that the definitions which an expression names use no law and no Gaussian name.
    pub fn forbid_defined_laws(&self, keyed: &Keyed) -> Result<()> {
        let mut named = keyed.expression.definitions();
        let none = !named.any(|number| self.uses(number, Kind::Law));
        Rule::Model
            .require(none, "may not use a definition that holds a draw")
            .within(&keyed.key)
    }

    /// These expressions, and the definitions that they use in whichever branch, each once.
    pub fn reached<'a>(&'a self, roots: impl Iterator<Item = &'a Keyed>) -> Vec<&'a Expression> {
        let mut reached: Vec<_> = roots.map(|root| &root.expression).collect();
        let mut seen = BTreeSet::new();
        let mut opened = 0;
        while let Some(&expression) = reached.get(opened) {
            let new = expression
                .definitions()
                .filter(|&number| seen.insert(number));
            reached.extend(new.map(|number| &self[number].expression));
            opened += 1;
        }
        reached
    }

    /// The calls of `choice` that these expressions use, in the order of the text.
    pub fn choices<'a>(&'a self, roots: impl Iterator<Item = &'a Keyed>) -> Vec<Arc<Choice>> {
        let mut choices = Vec::new();
        for node in self.reached(roots).into_iter().flat_map(Expression::nodes) {
            if let Expression::Choice(choice) = node {
                choices.push(choice.clone());
            }
        }
        choices.sort_by_key(|choice| choice.id);
        choices
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    /// It waits for those that it uses.
    Open,
    Listed,
}

/// An order in which each definition comes after all that it uses. A chain may be long, so the search
/// keeps its own stack.
fn users_last(all: &[Keyed]) -> Result<Vec<usize>> {
    let mut marks = vec![Mark::New; all.len()];
    let mut order = Vec::new();
    let mut stack: Vec<_> = (0..all.len()).collect();
    while let Some(&top) = stack.last() {
        if marks[top] != Mark::New {
            stack.pop();
            if marks[top] == Mark::Open {
                marks[top] = Mark::Listed;
                order.push(top);
            }
            continue;
        }
        marks[top] = Mark::Open;
        for used in all[top].expression.definitions() {
            let fault = "is part of a cycle of definitions";
            Rule::Model
                .require(marks[used] != Mark::Open, fault)
                .within(&all[used].key)?;
            if marks[used] == Mark::New {
                stack.push(used);
            }
        }
    }
    Ok(order)
}
