//! bmdp-tool's text: three counts, the goal states, then `state action target lo hi` to the end.

use super::super::number::Ends;
use super::super::{GOAL_LABEL, Imdp, Reading};
use super::builder::{Builder, row_error};
use super::line::{Line, Typed};
use super::lines;
use crate::error::Error;
use std::collections::BTreeSet;
use std::path::Path;

pub fn read(path: &Path, reading: Reading) -> Result<Imdp, Error> {
    let (mut builder, mut reader) = (Builder::new(reading), Reader::default());
    let mut last = 0;
    let sha256 = lines::each(path, reading, |line| {
        last = line.number;
        while !line.rest().is_empty() {
            reader.token(line, &mut builder)?;
        }
        Ok(())
    })?;
    match reader.next {
        Next::State => refuse_repeats(&mut builder).and_then(|()| builder.finish(sha256)),
        Next::States | Next::Actions | Next::Goals | Next::Goal(_) => Err(Error::new(
            "the file ends before its three counts and its goal states",
        )),
        _ => Err(Error::new(format!(
            "line {last}: the file ends inside a transition"
        ))),
    }
}

fn refuse_repeats(builder: &mut Builder) -> Result<(), Error> {
    let Some((((state, action), target), repeat)) = builder.tidy().pop_first() else {
        return Ok(());
    };
    let why = format!("target {target} has more than one entry, which is ambiguous");
    let error = row_error(repeat.line, state as usize, action as usize, why);
    Err(error.with_help("bmdp-tool keeps the first, and other tools add them up; leave one"))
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
    fn token(&mut self, line: &mut Line, builder: &mut Builder) -> Result<(), Error> {
        let goals = |left| {
            if left == 0 {
                Next::State
            } else {
                Next::Goal(left)
            }
        };
        let states = builder.states;
        self.next = match self.next {
            Next::States => {
                let help = "a `.txt` file is read as bmdp-tool text; a model file ends in `.toml`";
                builder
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
                builder.label(GOAL_LABEL).push(goal);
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
                let lower = line.decimal()?;
                self.lower = lower.ends;
                lower.text.clone_into(&mut self.lower_text);
                Next::Upper
            }
            Next::Upper => {
                let lower = Typed {
                    ends: self.lower,
                    text: &self.lower_text,
                };
                let upper = line.decimal()?;
                let ends = builder.probability(line, [lower, upper])?;
                if !self.goals.contains(&self.state) {
                    builder.row(Some(line.number), self.state, self.action, "")?;
                    builder.entry(self.target, ends);
                }
                Next::State
            }
        };
        Ok(())
    }
}
