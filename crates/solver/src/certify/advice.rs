//! What keeps a requirement undecided, and what to try. Which way it will fall is never guessed.

use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::width::fewest_cells;
use crate::io::text::{NO_BOUND, nearly, number};
use entrocert_abstraction::internal::{Axis, Model, Zone, nearest};
use entrocert_check::{Finding, Method, Quantity, Report, Verdict};
use rug::Rational;

/// A probability whose bounds are further apart than this has its causes named, required or not.
const WIDE: f64 = 0.05;

/// The suggested width is this many times narrower.
const NARROWER: f64 = 20.0;

/// The most faces that are named.
const FACES: usize = 3;

/// An even grid is suggested if it has at most this many times the cells on each axis.
const AFFORDABLE: usize = 10;

impl Certified {
    /// Sentences on what makes the bounds wide, and on what to try for each undecided requirement.
    pub fn advice(&self) -> Vec<String> {
        let report = self.report();
        let undecided = || {
            report
                .requirements
                .iter()
                .filter(|f| f.verdict == Verdict::Undecided)
        };
        let chance = report.bounds.get(&Quantity::Probability);
        let chance_is_wide = chance.is_some_and(|bounds| bounds.upper - bounds.lower > WIDE)
            || undecided().any(|finding| is_chance(finding.quantity, report));
        let (mut advice, mut has_floor) = (Vec::new(), false);
        let is_wanted = chance_is_wide || undecided().next().is_some();
        if is_wanted && let Ok((_, Some(model))) = Space::of(self.certificate()) {
            if chance_is_wide {
                advice.extend(faces_off_the_grid(&model));
                advice.extend(cut_by_conditions(&model));
            }
            let floor = adversary(&model);
            has_floor = floor.is_some();
            advice.extend(floor);
        }
        advice.extend(undecided().map(|finding| {
            let Finding {
                quantity,
                requirement,
                ..
            } = finding;
            format!(
                "{quantity} {requirement} is undecided: {}",
                self.linear_remedy(finding.quantity)
                    .unwrap_or_else(|| remedy(report, finding, has_floor))
            )
        }));
        advice
    }
}

fn is_chance(quantity: Quantity, report: &Report) -> bool {
    match quantity {
        Quantity::Optimum => report.main == Quantity::Probability,
        other => matches!(other, Quantity::Probability | Quantity::Risk),
    }
}

/// Names the faces of `reach` and `avoid` that lie inside cells, and a grid that has them on edges.
fn faces_off_the_grid(model: &Model) -> Option<String> {
    let mut named = Vec::new();
    let mut counts = Vec::new();
    for (d, axis) in model.grid().axes().iter().enumerate() {
        let mut all = Vec::new();
        for (region, zones) in [("reach", model.reach()), ("avoid", model.avoid())] {
            for face in faces(zones, d, axis) {
                let name = format!("{} = {} of `{region}`", axis.name(), number(nearest(face)));
                if axis.edges().binary_search(face).is_err() && !named.contains(&name) {
                    named.push(name);
                }
                all.push(face);
            }
        }
        let unit = fewest_cells(axis, all.into_iter()).to_usize();
        let unit = unit.filter(|&unit| unit <= AFFORDABLE * axis.cell_count());
        counts.push(unit.map(|unit| axis.cell_count().next_multiple_of(unit).to_string()));
    }
    let subject = match named.len() {
        0 => return None,
        1 => format!("the face {} lies", named[0]),
        2..=FACES => format!("the faces {} lie", named.join(", ")),
        count => format!(
            "the faces {} and {} more lie",
            named[..FACES].join(", "),
            count - FACES
        ),
    };
    let remedy = match counts.into_iter().collect::<Option<Vec<_>>>() {
        Some(counts) => format!("`--cells {}` puts every face on an edge", counts.join(",")),
        None => "choose each `range` and `cells` so that every face is on an edge".to_owned(),
    };
    Some(format!(
        "{subject} inside a cell, and each bound on the probability must take the worst for that whole cell; {remedy}"
    ))
}

/// Counts the cells on which a region's condition, or one of a formula, may be true or false.
fn cut_by_conditions(model: &Model) -> Option<String> {
    let is_cut = |setting, cell| {
        if model.automaton().is_some() {
            return model.letters(setting, cell, false).open != 0;
        }
        let cell = model.membership_in(setting, cell, false);
        (model.reach_text().is_some() && cell.may_reach && !cell.in_reach)
            || (model.avoid_text().is_some() && cell.may_avoid && !cell.in_avoid)
    };
    let cells = 0..model.grid().cell_count();
    let cut = cells
        .filter(|&cell| (0..model.setting_count()).any(|s| is_cut(s, cell)))
        .count();
    (cut > 0).then(|| format!(
        "the spec's conditions cut through {cut} of the cells, and each bound on the probability must take the worst for those whole cells"
    ))
}

/// Names what gives the bounds a width that no grid removes.
fn adversary(model: &Model) -> Option<String> {
    let choices = match (!model.disturbances().is_empty(), model.has_interval_start()) {
        (false, false) => return None,
        (true, false) => "disturbance",
        (false, true) => "start",
        (true, true) => "start and disturbance",
    };
    Some(format!(
        "the bounds run from the best {choices} to the worst, and no grid narrows that part of their width"
    ))
}

/// The faces across one axis that lie within its range.
fn faces<'a>(zones: &'a [Zone], d: usize, axis: &'a Axis) -> impl Iterator<Item = &'a Rational> {
    let (low, high) = axis.range();
    let spans = zones
        .iter()
        .filter_map(move |zone| zone.spans()[d].as_ref());
    spans
        .flat_map(|(a, b)| [a, b])
        .filter(move |&face| low < face && face < high)
}

/// If the width has a floor, no `--width` is suggested: it might lie below that.
fn remedy(report: &Report, finding: &Finding, has_floor: bool) -> String {
    let Some(bounds) = report.bounds.get(&finding.quantity) else {
        return match finding.quantity {
            Quantity::Optimum => "certify with `--optimum`",
            _ => "it has no bound; certify with `--method tight`",
        }
        .to_owned();
    };
    if bounds.lower <= -NO_BOUND || bounds.upper >= NO_BOUND {
        return "it is bounded on one side at most".to_owned();
    }
    match report.method {
        Method::Tight => {}
        Method::Explicit => {
            return "the width comes from the model's own intervals, so narrow those".to_owned();
        }
        _ => return "`--method tight` gives far narrower bounds on the same grid".to_owned(),
    }
    let width = bounds.upper - bounds.lower;
    // `--width` is that of the main quantity, and all the widths shrink at about the same rate.
    let main = report.bounds[&report.main];
    let target = (main.upper - main.lower) / NARROWER;
    let finer = match target > 0.0 && !has_floor {
        true => format!("`--width {}`, or more `--cells`", nearly(target, 1)),
        false => "more `--cells`".to_owned(),
    };
    format!(
        "the limit lies between its bounds, which are {} apart; for narrower ones try {finer}",
        nearly(width, 2)
    )
}
