//! Storm's DRN text, laid out as Storm needs it.

use super::super::number::Ends;
use super::super::{Rewards, Variables};
use super::{Export, is_identifier, value};
use crate::row::Row;
use std::io::{self, Write};

pub(super) fn write(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let outline = &export.outline;
    let names: Vec<&str> = outline.rewards.iter().map(|r| r.name.as_str()).collect();
    writeln!(out, "@type: {}", if outline.chain { "DTMC" } else { "MDP" })?;
    let has_intervals = !export.is_plain || outline.rewards.iter().any(Rewards::has_intervals);
    let interval = if has_intervals { "-interval" } else { "" };
    writeln!(out, "@value_type: double{interval}\n@parameters\n")?;
    writeln!(out, "@reward_models\n{}", names.join(" "))?;
    writeln!(out, "@nr_states\n{}", outline.states())?;
    writeln!(out, "@nr_choices\n{}\n@model", outline.pairs().count())?;

    let rewards = |pick: &dyn Fn(&Rewards) -> Ends| {
        let values: Vec<String> = outline.rewards.iter().map(|r| value(pick(r))).collect();
        if values.is_empty() {
            String::new()
        } else {
            format!(" [{}]", values.join(", "))
        }
    };
    let spelled = |name: &String| match is_identifier(name) {
        true => name.clone(),
        false => format!("\"{name}\""),
    };
    let labels: Vec<String> = outline.labels.keys().map(spelled).collect();
    let by_state = outline.labels_by_state();
    let mut row = Row::default();
    for (state, action) in outline.pairs() {
        if action == 0 {
            write!(out, "state {state}{}", rewards(&|r| r.of_state(state)))?;
            for &place in by_state.get(&state).into_iter().flatten() {
                write!(out, " {}", labels[place])?;
            }
            writeln!(out)?;
            variables(&outline.variables, state, out)?;
        }
        let paid = rewards(&|r| r.of_choice(outline.choice(state, action)));
        match outline.action_name(state, action) {
            "" => writeln!(out, "\taction {action}{paid}")?,
            name => writeln!(out, "\taction {}{paid}", name.replace(ends_a_word, "_"))?,
        }
        export.row(state, action, &mut row)?;
        export.write_entries(&row, ["\t\t", " : ", ""], out)?;
    }
    Ok(())
}

fn ends_a_word(c: char) -> bool {
    c.is_whitespace() || c.is_control() || c == '['
}

/// The comment in which Storm gives a state's variables.
fn variables(variables: &Variables, state: usize, out: &mut dyn Write) -> io::Result<()> {
    let pairs = variables.names().iter().zip(variables.of_state(state));
    let assignments: Vec<String> = pairs.map(|(name, x)| format!("{name}={x}")).collect();
    match assignments.is_empty() {
        true => Ok(()),
        false => writeln!(out, "//[{}]", assignments.join("\t& ")),
    }
}
