//! Storm's DRN text, laid out as Storm needs it.

use super::super::Rewards;
use super::super::number::Ends;
use super::{Export, is_identifier, value, write_entries};
use crate::Row;
use std::io::{self, Write};

pub(super) fn write(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let outline = &export.outline;
    let names: Vec<&str> = outline.rewards.iter().map(|r| r.name.as_str()).collect();
    writeln!(out, "@type: {}", if outline.chain { "DTMC" } else { "MDP" })?;
    writeln!(out, "@value_type: double-interval\n@parameters\n")?;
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
        }
        let paid = rewards(&|r| r.of_choice(outline.choice(state, action)));
        match outline.action_name(state, action) {
            name if is_identifier(name) => writeln!(out, "\taction {name}{paid}")?,
            _ => writeln!(out, "\taction {action}{paid}")?,
        }
        export.row(state, action, &mut row)?;
        write_entries(&row, ["\t\t", " : [", ", ", "]"], out)?;
    }
    Ok(())
}
