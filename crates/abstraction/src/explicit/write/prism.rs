//! PRISM's explicit files.

use super::super::START_LABEL;
use super::super::outline::Outline;
use super::super::read::reward_files;
use super::{Content, Export, Part, fresh, is_identifier, value, write_entries};
use crate::Row;
use std::io::{self, Write};
use std::path::Path;

/// PRISM's own labels, which have the first numbers.
const BUILT_IN: [&str; 2] = [START_LABEL, "deadlock"];

pub(super) fn plan(export: &mut Export, path: &Path) -> Vec<Part> {
    rename(export);
    let beside = |suffix: &str, content| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        Part {
            path: path.with_file_name(name),
            content,
        }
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
    parts
}

/// PRISM's names are identifiers.
fn rename(Export { outline, notes, .. }: &mut Export) {
    let mut fit = |name: &str, taken: &mut Vec<String>| {
        if is_identifier(name) {
            return name.to_owned();
        }
        let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let new = fresh(
            if is_identifier(&plain) {
                plain
            } else {
                format!("_{plain}")
            },
            taken,
        );
        notes.push(format!(
            "PRISM's names are identifiers, so {name:?} becomes `{new}`"
        ));
        new
    };
    let mut taken = outline.labels.keys().cloned().collect();
    let labels = std::mem::take(&mut outline.labels).into_iter();
    outline.labels = labels
        .map(|(name, states)| (fit(&name, &mut taken), states))
        .collect();
    let mut taken = outline
        .rewards
        .iter()
        .map(|rewards| rewards.name.clone())
        .collect();
    for rewards in &mut outline.rewards {
        rewards.name = fit(&rewards.name, &mut taken);
    }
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
        let end = match outline.action_name(state, action) {
            name if is_identifier(name) => format!("] {name}"),
            _ => "]".to_owned(),
        };
        export.row(state, action, &mut row)?;
        write_entries(
            &row,
            [&source(outline, state, action), " [", ",", &end],
            out,
        )?;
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
    writeln!(out, "(s)")?;
    (0..outline.states()).try_for_each(|state| writeln!(out, "{state}:({state})"))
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
