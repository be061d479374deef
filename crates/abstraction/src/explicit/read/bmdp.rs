//! bmdp-tool's text: three counts, the goal states, then `state action target lo hi` to the end.

use super::super::number::Ends;
use super::super::{GOAL_LABEL, Imdp, LongNumbers};
use super::builder::Builder;
use super::line::Line;
use super::lines;
use crate::Error;
use std::collections::BTreeSet;
use std::path::Path;

pub fn read(path: &Path, long: LongNumbers) -> Result<Imdp, Error> {
    let mut reader = Reader::default();
    let mut last = 0;
    let sha256 = lines::each(path, |line| {
        last = line.number;
        while !line.rest().is_empty() {
            reader.token(line, long)?;
        }
        Ok(())
    })?;
    match reader.next {
        Next::State => reader.builder.finish(sha256),
        Next::States | Next::Actions | Next::Goals | Next::Goal(_) => Err(Error::new(
            "the file ends before its three counts and its goal states",
        )),
        _ => Err(Error::new(format!(
            "line {last}: the file ends inside a transition"
        ))),
    }
}

/// The token that comes next. Line ends mean nothing in this format.
#[derive(Clone, Copy, Default)]
enum Next {
    #[default]
    States,
    Actions,
    Goals,
    /// With the number of goal states still to come.
    Goal(usize),
    State,
    Action,
    Target,
    Lower,
    Upper,
}

#[derive(Default)]
struct Reader {
    builder: Builder,
    next: Next,
    actions: usize,
    goals: BTreeSet<usize>,
    state: usize,
    action: usize,
    target: usize,
    lower: Ends,
    lower_text: String,
}

impl Reader {
    fn token(&mut self, line: &mut Line, long: LongNumbers) -> Result<(), Error> {
        let goals = |left| {
            if left == 0 {
                Next::State
            } else {
                Next::Goal(left)
            }
        };
        let states = self.builder.states;
        self.next = match self.next {
            Next::States => {
                let help = "a `.txt` file is read as bmdp-tool text; a model file ends in `.toml`";
                self.builder
                    .read_states(line)
                    .map_err(|error| error.with_help(help))?;
                Next::Actions
            }
            Next::Actions => {
                self.actions = line.whole("the number of actions")?;
                Next::Goals
            }
            Next::Goals => goals(line.whole("the number of goal states")?),
            Next::Goal(left) => {
                let goal = line.state(states)?;
                self.goals.insert(goal);
                self.builder.label(GOAL_LABEL, goal);
                goals(left - 1)
            }
            Next::State => {
                self.state = line.state(states)?;
                Next::Action
            }
            Next::Action => {
                self.action = line.whole("an action's number")?;
                if self.action >= self.actions {
                    let count = self.actions;
                    return Err(
                        line.error(format!("the model has {count} actions, counted from 0"))
                    );
                }
                Next::Target
            }
            Next::Target => {
                self.target = line.state(states)?;
                Next::Lower
            }
            Next::Lower => {
                let (ends, text) = line.decimal(long)?;
                self.lower = ends;
                text.clone_into(&mut self.lower_text);
                Next::Upper
            }
            Next::Upper => {
                let upper = line.decimal(long)?;
                let ends = line.interval((self.lower, &self.lower_text), upper)?;
                if !self.goals.contains(&self.state) {
                    self.builder.row(line, self.state, self.action, "")?;
                    self.builder.entry(line, self.target, ends)?;
                }
                Next::State
            }
        };
        Ok(())
    }
}
