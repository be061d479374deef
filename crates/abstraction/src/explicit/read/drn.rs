//! Storm's DRN text.

use super::super::number::Ends;
use super::super::{Imdp, LongNumbers, Rewards};
use super::builder::Builder;
use super::line::Line;
use super::lines;
use crate::Error;
use std::collections::BTreeSet;
use std::path::Path;

const HEADERS: [&str; 7] = [
    "type",
    "value_type",
    "parameters",
    "reward_models",
    "nr_states",
    "nr_choices",
    "model",
];

pub fn read(path: &Path, long: LongNumbers) -> Result<Imdp, Error> {
    let mut reader = Reader {
        long,
        builder: Builder::default(),
        seen: BTreeSet::new(),
        header: None,
        announced_choices: None,
        in_body: false,
        states: 0,
        actions: 0,
        choices: 0,
    };
    let sha256 = lines::each(path, |line| reader.line(line))?;
    if !reader.in_body {
        return Err(Error::new("the file ends before `@model`"));
    }
    let counts = [
        ("states", Some(reader.builder.states), reader.states),
        ("choices", reader.announced_choices, reader.choices),
    ];
    for (what, announced, found) in counts {
        if let Some(announced) = announced.filter(|&announced| announced != found) {
            return Err(Error::new(format!(
                "`@nr_{what}` is {announced}, but the file has {found}"
            )));
        }
    }
    reader.builder.finish(sha256)
}

struct Reader {
    long: LongNumbers,
    builder: Builder,
    seen: BTreeSet<&'static str>,
    /// The header that the next line belongs to.
    header: Option<&'static str>,
    announced_choices: Option<usize>,
    in_body: bool,
    /// The counts so far: of states, of the last state's actions, and of all actions.
    states: usize,
    actions: usize,
    choices: usize,
}

impl Reader {
    #[inline]
    fn line(&mut self, line: &mut Line) -> Result<(), Error> {
        if self.actions > 0 && line.rest().as_bytes()[0].is_ascii_digit() {
            let target = line.state(self.builder.states)?;
            line.symbol(b':')?;
            let ends = line.value(self.long)?;
            self.builder.entry(line, target, ends)?;
        } else if line.rest().starts_with("//") {
            return Ok(());
        } else if self.in_body {
            match line.until(&[' ', '\t', '[']) {
                "state" => self.state(line)?,
                "action" if self.states > 0 => self.action(line)?,
                _ if self.states == 0 => return Err(line.error("expected `state`")),
                _ if self.actions == 0 => return Err(line.error("expected `state` or `action`")),
                _ => return Err(line.error("expected `state`, `action` or `TARGET : VALUE`")),
            }
        } else if line.eat(b'@') {
            self.header(line)?;
        } else {
            self.header_value(line)?;
        }
        line.end()
    }

    fn header(&mut self, line: &mut Line) -> Result<(), Error> {
        let typed = line.until(&[':']);
        if let Some(open @ ("nr_states" | "nr_choices")) = self.header {
            return Err(line.error(format!("expected the number for `@{open}`")));
        }
        let Some(header) = HEADERS.into_iter().find(|&header| header == typed) else {
            return Err(line
                .error(format!("unknown header `@{typed}`"))
                .suggesting(typed, HEADERS));
        };
        if !self.seen.insert(header) {
            return Err(line.error(format!("`@{header}` stands twice")));
        }
        self.header = Some(header);
        match header {
            "type" => {
                line.symbol(b':')?;
                self.builder.outline.chain = match line.until(&[]) {
                    "MDP" => false,
                    "DTMC" => true,
                    _ => return Err(line.error("the type must be `MDP` or `DTMC`")),
                };
            }
            "value_type" => _ = line.until(&[]),
            "model" => {
                if let Some(missing) = ["type", "nr_states"]
                    .iter()
                    .find(|h| !self.seen.contains(*h))
                {
                    return Err(line.error(format!("`@{missing}` must come before `@model`")));
                }
                self.in_body = true;
            }
            _ => {}
        }
        Ok(())
    }

    fn header_value(&mut self, line: &mut Line) -> Result<(), Error> {
        match self.header.take() {
            Some("nr_states") => self.builder.read_states(line)?,
            Some("nr_choices") => {
                self.announced_choices = Some(line.whole("the number of choices")?)
            }
            Some("reward_models") => {
                let mut names = BTreeSet::new();
                while !line.rest().is_empty() {
                    let name = line.until(&[' ', '\t']);
                    if !names.insert(name) {
                        return Err(line.error("two reward structures have this name"));
                    }
                    self.builder.outline.rewards.push(Rewards::named(name));
                }
            }
            Some("parameters") => {
                return Err(line.error("a model with parameters has no numbers to certify"));
            }
            _ => return Err(line.expected("a DRN header, such as `@type: MDP`")),
        }
        Ok(())
    }

    fn state(&mut self, line: &mut Line) -> Result<(), Error> {
        let state = line.state(self.builder.states)?;
        if state != self.states {
            return Err(line.error(format!(
                "expected state {}: they come in order",
                self.states
            )));
        }
        (self.states, self.actions) = (state + 1, 0);
        let mut has_rewards = false;
        while !line.rest().is_empty() {
            if !has_rewards && line.eat(b'[') {
                has_rewards = true;
                self.rewards(line, |rewards, ends| _ = rewards.states.insert(state, ends))?;
            } else {
                self.builder.label(line.name()?, state);
            }
        }
        Ok(())
    }

    fn action(&mut self, line: &mut Line) -> Result<(), Error> {
        if self.builder.outline.chain && self.actions > 0 {
            return Err(line.error("a state of a DTMC has only one action"));
        }
        let name = line.until(&['[']);
        self.builder
            .row(line, self.states - 1, self.actions, name)?;
        let choice = self.choices;
        (self.actions, self.choices) = (self.actions + 1, choice + 1);
        if line.eat(b'[') {
            self.rewards(line, |rewards, ends| {
                _ = rewards.choices.insert(choice, ends)
            })?;
        }
        Ok(())
    }

    /// Reads a list after its opening bracket.
    fn rewards(&mut self, line: &mut Line, set: impl Fn(&mut Rewards, Ends)) -> Result<(), Error> {
        let structures = &mut self.builder.outline.rewards;
        let mut count = 0;
        while count == 0 || line.eat(b',') {
            let ends = line.value(self.long)?;
            if let Some(rewards) = structures.get_mut(count).filter(|_| ends != (0.0, 0.0)) {
                set(rewards, ends);
            }
            count += 1;
        }
        line.symbol(b']')?;
        // Storm exports a structure that has no name, which nobody can ask for.
        match structures.len() {
            named if named == count || named == 0 => Ok(()),
            named => Err(line.error(format!(
                "{count} rewards, but `@reward_models` names {named}"
            ))),
        }
    }
}
