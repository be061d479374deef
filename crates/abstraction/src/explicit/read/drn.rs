//! Storm's DRN text.

use super::super::number::Ends;
use super::super::outline::{fresh, is_chain};
use super::super::{Imdp, Reading, Rewards, UNNAMED_REWARD};
use super::builder::Builder;
use super::line::Line;
use super::lines;
use crate::error::Error;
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

/// Structures with no name are added up to this many in all.
const MOST_REWARDS: usize = 100;

pub fn read(path: &Path, reading: Reading) -> Result<Imdp, Error> {
    let mut reader = Reader {
        builder: Builder::new(reading),
        reward_names: String::new(),
        has_rewards: false,
        variable_names: Vec::new(),
        variable_values: Vec::new(),
        seen: BTreeSet::new(),
        header: None,
        announced_choices: None,
        in_body: false,
        states: 0,
        actions: 0,
        choices: 0,
    };
    let sha256 = lines::each(path, reading, |line| reader.line(line))?;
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
    reader.name_variables();
    reader.builder.finish(sha256)
}

struct Reader {
    builder: Builder,
    /// The line after `@reward_models`, with all its spaces.
    reward_names: String,
    /// Whether a list of rewards has shown how many structures there are.
    has_rewards: bool,
    /// The states' comments, and the name that any of them has shown for each place in one.
    variable_values: Vec<(usize, String)>,
    variable_names: Vec<String>,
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
            let typed = line.number_or_pair()?;
            let ends = self.builder.probability(line, typed)?;
            self.builder.entry(target, ends);
        } else if let Some(comment) = line.rest().strip_prefix("//") {
            if self.builder.reading == Reading::Mending && self.states > 0 && self.actions == 0 {
                self.comment(comment);
            }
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
                let kind = line.until(&[]);
                self.builder.outline.chain = is_chain(kind).map_err(|why| line.error(why))?;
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
                line.text().clone_into(&mut self.reward_names);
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
                self.builder.label(line.name()?).push(state);
            }
        }
        Ok(())
    }

    fn action(&mut self, line: &mut Line) -> Result<(), Error> {
        if self.builder.outline.chain && self.actions > 0 {
            return Err(line.error("a state of a DTMC has only one action"));
        }
        // Storm and PRISM write one of these for an action with no name.
        let name = match line.until(&['[']) {
            name if name == "__NOLABEL__" || name.parse() == Ok(self.actions) => "",
            name => name,
        };
        (self.builder).row(Some(line.number), self.states - 1, self.actions, name)?;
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
        let mut values = vec![line.value()?];
        while line.eat(b',') {
            values.push(line.value()?);
        }
        line.symbol(b']')?;
        let is_first = !std::mem::replace(&mut self.has_rewards, true);
        if is_first {
            self.add_unnamed_rewards(values.len());
        }
        let structures = &mut self.builder.outline.rewards;
        let (count, known) = (values.len(), structures.len());
        if count != known {
            let named = self.reward_names.split_ascii_whitespace().count();
            return Err(line.error(match named == known {
                true => format!("{count} rewards, but `@reward_models` names {named}"),
                false => format!("{count} rewards, but the first list has {known}"),
            }));
        }
        for (rewards, ends) in structures.iter_mut().zip(values) {
            if ends != (0.0, 0.0) {
                set(rewards, ends);
            }
        }
        Ok(())
    }

    /// Storm writes a space after each name, so one that is empty shows as a space too many.
    fn add_unnamed_rewards(&mut self, count: usize) {
        let structures = &mut self.builder.outline.rewards;
        let mut taken = structures.iter().map(|r| r.name.clone()).collect();
        let pieces = self.reward_names.split(' ').chain(std::iter::repeat(""));
        let mut place = 0;
        for piece in pieces {
            if structures.len() >= count.min(MOST_REWARDS) {
                break;
            }
            if piece.is_empty() {
                let name = fresh(UNNAMED_REWARD.to_owned(), &mut taken);
                structures.insert(place, Rewards::named(&name));
                place += 1;
            }
            place += piece.split_ascii_whitespace().count();
        }
    }

    /// Storm gives a state's variables in a comment after it, such as `//[x=0 & !lit & open]`.
    fn comment(&mut self, comment: &str) {
        let inside = comment.trim().strip_prefix('[');
        let Some(inside) = inside.and_then(|rest| rest.strip_suffix(']')) else {
            return;
        };
        for (place, (name, _)) in assignments(inside).enumerate() {
            match self.variable_names.get_mut(place) {
                Some(known) if known.is_empty() => name.clone_into(known),
                Some(_) => {}
                None => self.variable_names.push(name.to_owned()),
            }
        }
        (self.variable_values).push((self.states - 1, inside.to_owned()));
    }

    /// Storm may leave out the name of a variable that is true, so its place has to tell.
    fn name_variables(&mut self) {
        for (state, comment) in &self.variable_values {
            let pairs = assignments(comment).zip(&self.variable_names);
            let named = pairs.map(|((name, value), usual)| match name {
                "" => (usual.as_str(), value),
                _ => (name, value),
            });
            let variables = &mut self.builder.outline.variables;
            variables.set(*state, named.filter(|(name, _)| !name.is_empty()));
        }
    }
}

fn assignments(comment: &str) -> impl Iterator<Item = (&str, &str)> {
    comment.split('&').map(str::trim).map(|piece| {
        let negated = piece.strip_prefix('!').map(|name| (name, "false"));
        piece.split_once('=').or(negated).unwrap_or((piece, "true"))
    })
}
