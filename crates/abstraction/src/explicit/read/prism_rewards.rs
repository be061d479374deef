//! PRISM's reward files: `.srew` for states, and `.trew` for transitions.

use super::super::number::Ends;
use super::super::{Imdp, LongNumbers, Rewards};
use super::line::Line;
use super::lines;
use super::prism::same_count;
use crate::Error;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The reward files that go with a `.tra` file, by structure: its suffix, `.srew` and `.trew`.
pub fn reward_files(path: &Path) -> Vec<(String, [Option<PathBuf>; 2])> {
    let beside = |suffix: &str, extension: &str| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("{suffix}.{extension}"));
        Some(path.with_file_name(name)).filter(|file| file.exists())
    };
    let structure = |suffix: String| {
        let files = [beside(&suffix, "srew"), beside(&suffix, "trew")];
        // `name1.srew` belongs to `name1.tra`, if there is such a model.
        let taken = !suffix.is_empty() && beside(&suffix, "tra").is_some();
        (!taken && files != [None, None]).then_some((suffix, files))
    };
    let numbered = (1..).map_while(|number: usize| structure(number.to_string()));
    structure(String::new())
        .into_iter()
        .chain(numbered)
        .collect()
}

pub(super) fn read(path: &Path, imdp: &mut Imdp, long: LongNumbers) -> Result<(), Error> {
    for (suffix, [states, transitions]) in reward_files(path) {
        let mut rewards = Rewards::named(&format!("reward{suffix}"));
        if let Some(file) = &states {
            state_rewards(file, imdp, &mut rewards, long).map_err(|error| error.in_file(file))?;
        }
        if let Some(file) = &transitions {
            transition_rewards(file, imdp, &mut rewards, long).map_err(|e| e.in_file(file))?;
        }
        if imdp.rewards(&rewards.name).is_ok() {
            let error = Error::new(format!(
                "two reward structures are named `{}`",
                rewards.name
            ));
            return Err(error.in_file(&states.or(transitions).unwrap_or_default()));
        }
        imdp.outline.rewards.push(rewards);
    }
    Ok(())
}

/// Reads the structure's name and the header, and hands on each entry.
fn entries(
    path: &Path,
    states: usize,
    name: &mut String,
    mut entry: impl FnMut(&mut Line) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let (mut announced, mut found) = (None, 0);
    lines::each(path, |line| {
        if line.eat(b'#') {
            let titled = line.rest().strip_prefix("Reward structure");
            let quoted = titled.and_then(|rest| rest.split('"').nth(1));
            if let Some(typed) = quoted.filter(|typed| !typed.is_empty()) {
                *name = typed.replace(|c: char| c.is_whitespace() || c == '@' || c == '/', "_");
            }
            return Ok(());
        }
        if announced.is_some() {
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
    same_count(
        "rewards",
        announced.ok_or_else(|| Error::new("the file has no header"))?,
        found,
    )
}

fn state_rewards(
    path: &Path,
    imdp: &Imdp,
    rewards: &mut Rewards,
    long: LongNumbers,
) -> Result<(), Error> {
    entries(path, imdp.states(), &mut rewards.name, |line| {
        let state = line.state(imdp.states())?;
        match rewards.states.insert(state, line.value(long)?) {
            Some(_) => Err(line.error(format!("state {state} already has a reward"))),
            None => Ok(()),
        }
    })
}

/// A choice gets the hull of its transitions' rewards, which holds their mean under any law.
fn transition_rewards(
    path: &Path,
    imdp: &mut Imdp,
    rewards: &mut Rewards,
    long: LongNumbers,
) -> Result<(), Error> {
    let mut given = vec![false; imdp.entries.columns.len()];
    let mut hulls = BTreeMap::<usize, Ends>::new();
    entries(path, imdp.states(), &mut rewards.name, |line| {
        let state = line.state(imdp.states())?;
        let action = if imdp.outline.chain {
            0
        } else {
            line.whole("a choice's number")?
        };
        let target = line.state(imdp.states())? as u32;
        let found = imdp.outline.choice(state, action).and_then(|choice| {
            let place = imdp.entries_of(choice).0.binary_search(&target).ok()?;
            Some((choice, imdp.offsets[choice] + place))
        });
        let (choice, entry) =
            found.ok_or_else(|| line.error("the `.tra` file has no such transition"))?;
        if std::mem::replace(&mut given[entry], true) {
            return Err(line.error("this transition already has a reward"));
        }
        let ends = line.value(long)?;
        let hull = hulls.entry(choice).or_insert(ends);
        *hull = (hull.0.min(ends.0), hull.1.max(ends.1));
        Ok(())
    })?;
    for (&choice, hull) in &mut hulls {
        let mut entries = imdp.offsets[choice]..imdp.offsets[choice + 1];
        if entries.any(|entry| !given[entry] && imdp.entries.upper[entry] > 0.0) {
            *hull = (hull.0.min(0.0), hull.1.max(0.0));
        }
    }
    if hulls
        .values()
        .any(|hull| hull.0.next_up().next_up() < hull.1)
    {
        imdp.notes.push(format!(
            "in `{}` a reward depends on the successor; such an action gets the interval from the \
             least to the greatest",
            rewards.name
        ));
    }
    rewards.choices = hulls;
    Ok(())
}
