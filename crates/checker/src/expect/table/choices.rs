//! R4 and the limits, for the certificate's key `table`.

use super::transition::Catalogue;
use crate::error::{Result, Rule};
use crate::file::knots;
use crate::file::limits::{self, Limit};
use crate::model::Model;

fn check_count(key: &str, count: usize, limit: &Limit) -> Result<()> {
    Rule::Shape.require(
        count > 0,
        format_args!("`table`: `{key}` must be 1 or more"),
    )?;
    limit.check(count)
}

pub fn check(model: &Model, choices: &knots::Table) -> Result<()> {
    let states = model.grid.axes.len();
    limits::TABLE_STATES.check(states)?;
    Rule::Shape.require(model.grid.even, "the route `table` needs an even grid")?;
    Rule::Shape.require(
        choices.axes.len() == states,
        "`table` needs one of `axes` for each state",
    )?;
    Rule::Shape.require(
        choices.parts.len() == model.disturbances.len(),
        "`table` needs one of `parts` for each disturbance",
    )?;
    check_count("start", choices.start, &limits::REFINE)?;
    for axis in &choices.axes {
        check_count("refine", axis.refine, &limits::REFINE)?;
    }
    for &parts in &choices.parts {
        check_count("parts", parts, &limits::PARTS)?;
    }
    if let Some(entropy) = choices.entropy {
        check_count("refine", entropy.refine, &limits::REFINE)?;
        check_count("levels", entropy.levels, &limits::LEVELS)?;
    }
    for (draw, cuts) in &choices.cuts {
        limits::CUTS.check(cuts.len())?;
        let rise = cuts.is_sorted_by(|a, b| a < b) && cuts.iter().all(|cut| cut.is_finite());
        Rule::Shape.require(
            rise && cuts.len() > 1,
            format_args!("`table`: draw {draw} needs two or more `cuts`, which rise"),
        )?;
    }
    Ok(())
}

pub fn check_cuts_are_used(choices: &knots::Table, catalogues: [&Catalogue; 2]) -> Result<()> {
    choices.cuts.keys().try_for_each(|&draw| {
        Rule::Shape.require(
            catalogues
                .iter()
                .any(|catalogue| catalogue.has_panel_draw(draw)),
            format_args!("`table` has `cuts` for draw {draw}, which is no panel draw"),
        )
    })
}
