//! The reward files: `.srew` for states, and `.trew` for transitions.

use super::super::builder::{Key, Repeat};
use super::super::line::Line;
use super::super::lines;
use super::super::mean::{self, Term};
use super::header::{Dialect, same_count};
use crate::error::Error;
use crate::explicit::files::beside;
use crate::explicit::number::Ends;
use crate::explicit::{Imdp, Reading, Rewards, UNNAMED_REWARD};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

type Repeats = BTreeMap<(Key, u32), Repeat>;

/// The reward files that go with a `.tra` file, by structure: its suffix, `.srew` and `.trew`.
pub fn reward_files(path: &Path) -> Vec<(String, [Option<PathBuf>; 2])> {
    let structure = |suffix: String| {
        let find = |extension| beside(path, &format!("{suffix}.{extension}"));
        let files = ["srew", "trew"].map(find);
        // `name1.srew` belongs to `name1.tra`, if there is such a model.
        let taken = !suffix.is_empty() && find("tra").is_some();
        (!taken && files != [None, None]).then_some((suffix, files))
    };
    let numbered = (1..).map_while(|number: usize| structure(number.to_string()));
    structure(String::new())
        .into_iter()
        .chain(numbered)
        .collect()
}

pub(super) fn read(
    path: &Path,
    dialect: Dialect,
    repeats: &Repeats,
    imdp: &mut Imdp,
) -> Result<(), Error> {
    let mut structures = reward_files(path);
    if dialect == Dialect::Storm {
        let files = [".state.rew", ".trans.rew"].map(|ending| beside(path, ending));
        structures.extend((files != [None, None]).then_some((String::new(), files)));
    }
    for (suffix, [states, transitions]) in structures {
        let mut reader = Reader {
            imdp,
            dialect,
            rewards: Rewards::named(&format!("{UNNAMED_REWARD}{suffix}")),
        };
        if let Some(file) = &states {
            reader.states(file).map_err(|error| error.in_file(file))?;
        }
        if let Some(file) = &transitions {
            (reader.transitions(file, repeats)).map_err(|error| error.in_file(file))?;
        }
        let rewards = reader.rewards;
        imdp.notes.extend(mean::note(&rewards));
        let file = states.or(transitions).unwrap_or_default();
        (imdp.outline.add_rewards(rewards)).map_err(|error| error.in_file(&file))?;
    }
    Ok(())
}

struct Reader<'a> {
    imdp: &'a Imdp,
    dialect: Dialect,
    rewards: Rewards,
}

impl Reader<'_> {
    /// Reads the structure's name and the header, and hands on each entry.
    fn entries(
        &mut self,
        path: &Path,
        mut entry: impl FnMut(&mut Line) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let states = self.imdp.states();
        let (mut announced, mut found) = (None, 0);
        lines::each(path, Reading::Mending, |line| {
            if line.eat(b'#') {
                let titled = line.rest().strip_prefix("Reward structure");
                let quoted = titled.and_then(|rest| rest.split('"').nth(1));
                if let Some(typed) = quoted.filter(|typed| !typed.is_empty()) {
                    self.rewards.rename(typed);
                }
                return Ok(());
            }
            if announced.is_some() || self.dialect == Dialect::Storm {
                found += 1;
                entry(line)?;
                return line.end();
            }
            if line.whole("the number of states")? != states {
                return Err(line.error(format!("the `.tra` file has {states} states")));
            }
            while announced.is_none() || !line.rest().is_empty() {
                announced = Some(line.whole("the number of rewards")?);
            }
            Ok(())
        })?;
        if announced.is_none() && self.dialect == Dialect::Prism {
            return Err(Error::new("the file has no header"));
        }
        same_count("rewards", announced, found)
    }

    fn states(&mut self, path: &Path) -> Result<(), Error> {
        let (states, mut paid) = (self.imdp.states(), BTreeMap::new());
        self.entries(path, |line| {
            let state = line.state(states)?;
            match paid.insert(state, line.value()?) {
                Some(_) => Err(line.error(format!("state {state} already has a reward"))),
                None => Ok(()),
            }
        })?;
        self.rewards.states = paid;
        Ok(())
    }

    /// A choice gets the mean of its transitions' rewards.
    fn transitions(&mut self, path: &Path, repeats: &Repeats) -> Result<(), Error> {
        let imdp = self.imdp;
        let mut paid = BTreeMap::<(Key, u32), Vec<Ends>>::new();
        self.entries(path, |line| {
            let (state, action, target) = line.transition(imdp.states(), imdp.outline.chain)?;
            let choice = imdp.outline.choice(state, action);
            let targets = choice.map_or(&[][..], |choice| imdp.entries_of(choice).0);
            let place = ((state as u32, action as u32), target as u32);
            if targets.binary_search(&place.1).is_err() {
                return Err(line.error("the `.tra` file has no such transition"));
            }
            let given = paid.entry(place).or_default();
            if given.len() == repeats.get(&place).map_or(1, |repeat| repeat.masses.len()) {
                return Err(line.error("this transition already has a reward"));
            }
            given.push(line.value()?);
            Ok(())
        })?;
        let mut keys: Vec<Key> = paid.keys().map(|&(key, _)| key).collect();
        keys.dedup();
        for key in keys {
            let Some(choice) = imdp.outline.choice(key.0 as usize, key.1 as usize) else {
                continue;
            };
            let (targets, lower, upper) = imdp.entries_of(choice);
            let (mut cheapest, mut dearest) = (Vec::new(), Vec::new());
            for (j, &target) in targets.iter().enumerate() {
                let given = paid.get(&(key, target)).map_or(&[][..], Vec::as_slice);
                if let Some(repeat) = repeats.get(&(key, target)) {
                    cheapest.extend(pair_off(repeat, given, |reward| -reward.0));
                    dearest.extend(pair_off(repeat, given, |reward| reward.1));
                } else {
                    let term = Term {
                        mass: (lower[j], upper[j]),
                        reward: given.first().copied().unwrap_or_default(),
                    };
                    cheapest.push(term);
                    dearest.push(term);
                }
            }
            let ends = (mean::enclose(&cheapest).0, mean::enclose(&dearest).1);
            self.rewards.choices.insert(choice, ends);
        }
        Ok(())
    }
}

/// The file does not say which of the entries for one target has which reward. The most mass on
/// the greatest `rank` gives a mean that no other pairing passes.
fn pair_off(repeat: &Repeat, given: &[Ends], rank: fn(&Ends) -> f64) -> Vec<Term> {
    // PRISM lists a reward for each action that has one. With no actions, one line may be for all.
    let unlisted = match repeat.names_differ {
        true => (0.0, 0.0),
        false => given.iter().copied().fold((0.0, 0.0), mean::hull),
    };
    let mut rewards = given.to_vec();
    rewards.resize(repeat.masses.len(), unlisted);
    rewards.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    let (mut lower, mut upper): (Vec<f64>, Vec<f64>) = repeat.masses.iter().copied().unzip();
    lower.sort_by(f64::total_cmp);
    upper.sort_by(f64::total_cmp);
    let masses = lower.into_iter().zip(upper);
    (masses.zip(rewards))
        .map(|(mass, reward)| Term { mass, reward })
        .collect()
}
