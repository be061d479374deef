//! The plan of the method `linear`, as CSV.

use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::text::number;
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_check::Plan;
use std::path::Path;

/// A column for each action. The rows are the ends of its range, its gain on each state, and its offset at each step.
pub(super) fn write(model: &LinearModel, plan: &Plan, path: &Path) -> Result<(), Error> {
    if model.actions.is_empty() {
        return Err(Error::input(
            "the model has no action, so there is no plan to export",
        ));
    }
    write_atomically(path, |out| {
        let names: Vec<&str> = model
            .actions
            .iter()
            .map(|action| &action.name[..])
            .collect();
        writeln!(out, "kind,of,{}", names.join(","))?;
        let mut row = |kind: &str, of: &str, values: &mut dyn Iterator<Item = f64>| {
            writeln!(
                out,
                "{kind},{of},{}",
                values.map(number).collect::<Vec<_>>().join(",")
            )
        };
        row(
            "range",
            "low",
            &mut model.actions.iter().map(|action| action.range.low),
        )?;
        row(
            "range",
            "high",
            &mut model.actions.iter().map(|action| action.range.high),
        )?;
        for (index, state) in model.states.iter().enumerate() {
            row(
                "gain",
                &state.name,
                &mut plan.gain.iter().map(|gain| gain[index]),
            )?;
        }
        for (step, offsets) in plan.offsets.iter().enumerate() {
            row("offset", &step.to_string(), &mut offsets.iter().copied())?;
        }
        Ok(())
    })
}
