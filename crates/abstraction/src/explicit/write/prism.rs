//! PRISM's explicit files.

use super::super::files::{extension, with_ending};
use super::super::outline::{Outline, fresh};
use super::super::read::reward_files;
use super::super::{DEADLOCK_LABEL, START_LABEL};
use super::{Content, Export, Part, is_identifier, value};
use crate::error::Error;
use crate::row::Row;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

/// PRISM's own labels, which have the first numbers.
const BUILT_IN: [&str; 2] = [START_LABEL, DEADLOCK_LABEL];
/// The words that PRISM takes for no name.
const KEYWORDS: &str = "A bool C clock const csg ctmc ctmdp double dtmc E endinit endinvariant \
    endmodule endobservables endplayer endrewards endsystem F false filter formula func G global \
    I idtmc imdp init int invariant ipomdp label lts max mdp min module nondeterministic observable \
    observables of P player Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin pomdp popta prob \
    probabilistic pta R rate rewards Rmax Rmaxmax Rmaxmin Rmin Rminmax Rminmin S smg stochastic \
    system true U W X";

pub(super) fn plan(export: &mut Export, path: &Path) -> Result<Vec<Part>, Error> {
    rename(export);
    note_zero_lower_end(export)?;
    let packing = match extension(path).as_deref() {
        Some("gz") => ".gz",
        _ => "",
    };
    let beside = |ending: &str, content| Part {
        path: with_ending(path, &format!("{ending}{packing}")),
        content,
    };
    let mut parts = vec![
        Part {
            path: path.to_owned(),
            content: Content::Transitions,
        },
        beside(".lab", Content::Labels),
        beside(".sta", Content::States),
    ];
    let count = export.outline.rewards.len();
    for place in 0..count {
        let number = if count == 1 {
            String::new()
        } else {
            (place + 1).to_string()
        };
        parts.push(beside(
            &format!("{number}.srew"),
            Content::StateRewards(place),
        ));
        parts.push(beside(
            &format!("{number}.trew"),
            Content::TransitionRewards(place),
        ));
    }
    for old in reward_files(path)
        .into_iter()
        .flat_map(|(_, files)| files)
        .flatten()
    {
        if parts.iter().all(|part| part.path != old) {
            let old = old.display();
            export.notes.push(format!(
                "{old} is not part of this model, but would be read with it"
            ));
        }
    }
    Ok(parts)
}

fn note_zero_lower_end(export: &mut Export) -> Result<(), Error> {
    let mut row = Row::default();
    for (state, action) in export.outline.pairs().filter(|_| !export.is_plain) {
        (export.rows)(state, action, &mut row)?;
        if row.lower.contains(&0.0) {
            export.notes.push(format!(
                "PRISM refuses an interval whose lower end is 0, and state {state} has the first; \
                 Storm and IntervalMDP.jl take them"
            ));
            break;
        }
    }
    Ok(())
}

/// PRISM's names are identifiers, and not its keywords.
fn rename(Export { outline, notes, .. }: &mut Export) {
    let is_fit = |name: &str| is_identifier(name) && !KEYWORDS.split(' ').any(|word| word == name);
    let mut fit = |names: Vec<&mut String>| {
        let mut taken: BTreeSet<String> = names.iter().map(|name| (*name).clone()).collect();
        for name in names
            .into_iter()
            .filter(|name| !name.is_empty() && !is_fit(name))
        {
            let mut plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            if !is_identifier(&plain) {
                plain.insert(0, '_');
            }
            // A keyword is taken, by the name itself.
            let new = fresh(plain, &mut taken);
            notes.push(format!(
                "PRISM's names are identifiers and not its keywords, so {name:?} becomes `{new}`"
            ));
            *name = new;
        }
    };
    let mut labels: Vec<_> = std::mem::take(&mut outline.labels).into_iter().collect();
    let names = labels.iter_mut().map(|(name, _)| name);
    fit(names.filter(|name| *name != START_LABEL).collect());
    outline.labels = labels.into_iter().collect();
    fit(outline.rewards.iter_mut().map(|r| &mut r.name).collect());
    // An action that goes by a number needs no name.
    for name in &mut outline.action_names {
        if name.parse::<usize>().is_ok() {
            name.clear();
        }
    }
    fit(outline.action_names.iter_mut().collect());
    fit(outline.variables.names_mut().iter_mut().collect());
}

/// The start of a line about a transition.
fn source(outline: &Outline, state: usize, action: usize) -> String {
    if outline.chain {
        format!("{state} ")
    } else {
        format!("{state} {action} ")
    }
}

/// The header of a file about the rows of `pairs`, which takes a pass over them.
fn header(export: &Export, pairs: impl Iterator<Item = (usize, usize)>) -> io::Result<String> {
    let (mut row, mut entries) = (Row::default(), 0);
    for (state, action) in pairs {
        export.row(state, action, &mut row)?;
        entries += row.columns.len();
    }
    let outline = &export.outline;
    Ok(format!(
        "{}{entries}",
        source(outline, outline.states(), outline.pairs().count())
    ))
}

pub(super) fn transitions(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let outline = &export.outline;
    writeln!(out, "{}", header(export, outline.pairs())?)?;
    let mut row = Row::default();
    for (state, action) in outline.pairs() {
        let name = match outline.action_name(state, action) {
            "" => String::new(),
            name => format!(" {name}"),
        };
        export.row(state, action, &mut row)?;
        export.write_entries(&row, [&source(outline, state, action), " ", &name], out)?;
    }
    Ok(())
}

pub(super) fn labels(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let mut names = BUILT_IN.to_vec();
    let mut numbers = Vec::new();
    for name in outline.labels.keys() {
        numbers.push(
            BUILT_IN
                .iter()
                .position(|own| own == name)
                .unwrap_or_else(|| {
                    names.push(name);
                    names.len() - 1
                }),
        );
    }
    let declared = names
        .iter()
        .enumerate()
        .map(|(number, name)| format!("{number}=\"{name}\""));
    writeln!(out, "{}", declared.collect::<Vec<_>>().join(" "))?;
    for (state, mut places) in outline.labels_by_state() {
        places.sort_by_key(|&place| numbers[place]);
        let list: String = places
            .iter()
            .map(|&place| format!(" {}", numbers[place]))
            .collect();
        writeln!(out, "{state}:{list}")?;
    }
    Ok(())
}

pub(super) fn states(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let variables = &outline.variables;
    if variables.names().is_empty() {
        writeln!(out, "(s)")?;
        return (0..outline.states()).try_for_each(|state| writeln!(out, "{state}:({state})"));
    }
    writeln!(out, "({})", variables.names().join(","))?;
    (0..outline.states()).try_for_each(|state| {
        let values: Vec<&str> = variables.of_state(state).collect();
        writeln!(out, "{state}:({})", values.join(","))
    })
}

pub(super) fn state_rewards(
    outline: &Outline,
    place: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let rewards = &outline.rewards[place];
    writeln!(
        out,
        "# Reward structure \"{}\"\n# State rewards",
        rewards.name
    )?;
    writeln!(out, "{} {}", outline.states(), rewards.states.len())?;
    rewards
        .states
        .iter()
        .try_for_each(|(state, &ends)| writeln!(out, "{state} {}", value(ends)))
}

pub(super) fn transition_rewards(
    export: &Export,
    place: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let outline = &export.outline;
    let rewards = &outline.rewards[place];
    let reward = |state, action| rewards.of_choice(outline.choice(state, action));
    let paid = || {
        outline
            .pairs()
            .filter(|&(state, action)| reward(state, action) != (0.0, 0.0))
    };
    writeln!(
        out,
        "# Reward structure \"{}\"\n# Transition rewards",
        rewards.name
    )?;
    writeln!(out, "{}", header(export, paid())?)?;
    let mut row = Row::default();
    for (state, action) in paid() {
        let (source, reward) = (source(outline, state, action), value(reward(state, action)));
        export.row(state, action, &mut row)?;
        for target in &row.columns {
            writeln!(out, "{source}{target} {reward}")?;
        }
    }
    Ok(())
}
