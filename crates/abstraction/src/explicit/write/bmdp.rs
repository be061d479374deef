//! bmdp-tool's text, which holds rows and goal states, and nothing else.

use super::super::number;
use super::super::outline::Outline;
use super::super::{DEADLOCK_LABEL, GOAL_LABEL, START_LABEL};
use super::Export;
use crate::error::Error;
use crate::row::Row;
use std::io::{self, Write};

/// Settles which states are the goal, and notes what is lost.
pub(super) fn plan(export: &mut Export) -> Result<(), Error> {
    let Export {
        outline,
        notes,
        question: (goal, trap),
        ..
    } = export;
    let mut others: Vec<&str> = outline.labels.keys().map(String::as_str).collect();
    others.retain(|&name| !outline.labels[name].is_empty());
    others.retain(|&name| name != START_LABEL && Some(name) != trap.as_deref());
    if goal.is_none() && trap.is_none() {
        let mut candidates = others.clone();
        candidates.retain(|&name| name != DEADLOCK_LABEL);
        let usual = [GOAL_LABEL, "reach", "target"]
            .into_iter()
            .find(|n| candidates.contains(n));
        *goal = match (usual, &candidates[..]) {
            (Some(name), _) | (None, &[name]) => Some(name.to_owned()),
            (None, []) => None,
            _ => {
                let help = format!("name one of `{}` with `--reach`", candidates.join("`, `"));
                return Err(
                    Error::new("bmdp-tool's format holds one set of goal states").with_help(help),
                );
            }
        };
    }
    notes.push(match goal {
        Some(goal) => {
            format!("the goal states are those labelled `{goal}`; their own rows are not kept")
        }
        None => "there are no goal states".to_owned(),
    });
    if let Some(trap) = trap {
        notes.push(format!(
            "the states labelled `{trap}` are never left, and are no goal states"
        ));
    }
    others.retain(|&name| Some(name) != goal.as_deref());
    let rewards: Vec<&str> = outline.rewards.iter().map(|r| r.name.as_str()).collect();
    for (what, names) in [("labels", others), ("rewards", rewards)] {
        if !names.is_empty() {
            notes.push(format!(
                "the format has no {what}; left out: `{}`",
                names.join("`, `")
            ));
        }
    }
    let actions = most_actions(outline);
    if (0..outline.states()).any(|state| outline.actions(state) < actions) {
        notes.push(format!(
            "IntervalMDP.jl needs all {actions} actions in every state, so a state with fewer \
             repeats its last"
        ));
    }
    if let Ok(starts @ [_, ..]) = outline.label(START_LABEL) {
        notes.push(match starts {
            [start] => format!("the format has no start; it is state {start}"),
            _ => format!(
                "the format has no start; {} states were labelled `init`",
                starts.len()
            ),
        });
    }
    Ok(())
}

pub(super) fn write(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let outline = &export.outline;
    let states = |label: &Option<String>| {
        label
            .as_ref()
            .and_then(|label| outline.label(label).ok())
            .unwrap_or_default()
    };
    let traps = states(&export.question.1);
    let mut goals = states(&export.question.0).to_vec();
    goals.retain(|goal| traps.binary_search(goal).is_err());
    let actions = most_actions(outline);
    writeln!(out, "{}\n{actions}\n{}", outline.states(), goals.len())?;
    for goal in &goals {
        writeln!(out, "{goal}")?;
    }
    let (mut row, mut line) = (Row::default(), String::new());
    for state in 0..outline.states() {
        let stays = goals.binary_search(&state).is_ok() || traps.binary_search(&state).is_ok();
        for action in 0..actions {
            if stays {
                row = Row::certain(state as u32);
            } else if action < outline.actions(state) {
                export.row(state, action, &mut row)?;
            }
            for (j, target) in row.columns.iter().enumerate() {
                line.clear();
                number::push(&mut line, row.lower[j]);
                line.push(' ');
                number::push(&mut line, row.upper[j]);
                writeln!(out, "{state} {action} {target} {line}")?;
            }
        }
    }
    Ok(())
}

fn most_actions(outline: &Outline) -> usize {
    let counts = (0..outline.states()).map(|state| outline.actions(state));
    counts.max().unwrap_or(1)
}
