//! Regions, and conditions of a formula, that have no volume inside the box.

use crate::meter::Meter;
use crate::model::Model;
use crate::model::form::exact_range::{Extent, Span};
use crate::model::form::operation::Truth;
use crate::model::form::tape::Tape;
use crate::model::region::{Membership, Moment, admits, condition_tape};
use crate::model::text::expression::Keyed;
use crate::model::text::spec::{BoxSide, Region, RegionBox};
use std::collections::VecDeque;

/// The most boxes on which a condition is tried, in one setting.
const TRIES: usize = 1 << 14;

pub fn empty_regions(model: &Model, meter: &Meter) -> Vec<String> {
    let (spec, later) = (&model.description.spec, model.memberships(Moment::Later));
    let mut empty = Vec::new();
    for (name, region, sites) in [
        ("reach", &spec.reach, &later.reach),
        ("avoid", &spec.avoid, &later.avoid),
    ] {
        let has_volume = match region {
            Region::Boxes(boxes) => boxes.iter().any(|own| box_has_volume(model, own)),
            Region::Condition { condition, .. } => {
                sites.contains(&Membership::Inside) || condition_has_volume(model, condition, meter)
            }
        };
        if !has_volume && !region.is_empty() {
            empty.push(name);
        }
    }
    if let Some(formula) = &spec.formula {
        let sure = model
            .letters(Moment::Later)
            .iter()
            .fold(0, |all, own| all | own.sure);
        for (bit, (name, condition)) in formula
            .parsed
            .names
            .iter()
            .zip(&formula.conditions)
            .enumerate()
        {
            if sure >> bit & 1 == 0 && !condition_has_volume(model, condition, meter) {
                empty.push(name);
            }
        }
    }
    let warning = |name| {
        format!("`{name}` has no volume inside the box, which is made of the states' ranges")
    };
    empty.into_iter().map(warning).collect()
}

fn box_has_volume(model: &Model, own: &RegionBox) -> bool {
    let overlaps = |side: &BoxSide| {
        let range = &model.grid.axes[side.number].range;
        (&side.span.low).max(&range.low) < (&side.span.high).min(&range.high)
    };
    own.states.iter().all(overlaps)
        && (0..model.settings).any(|setting| admits(&model.description, own, setting))
}

fn condition_has_volume(model: &Model, condition: &Keyed, meter: &Meter) -> bool {
    (0..model.settings).any(|setting| {
        let tape = condition_tape(&model.description, &model.grid, condition, setting, meter);
        tape.is_ok_and(|tape| is_true_on_some_box(model, &tape, meter))
    })
}

/// Halves the box, along each state in turn, wherever the condition is open.
fn is_true_on_some_box(model: &Model, condition: &Tape, meter: &Meter) -> bool {
    let axes = &model.grid.axes;
    let used: Vec<usize> = (0..axes.len())
        .filter(|&d| condition.uses().has(d))
        .collect();
    let whole: Vec<Span> = axes.iter().map(|axis| axis.range.clone()).collect();
    let mut waiting = VecDeque::from([(whole, 0)]);
    for _ in (0..TRIES).take_while(|_| meter.in_time().is_ok()) {
        let Some((spans, cuts)) = waiting.pop_front() else {
            break;
        };
        let extents: Vec<Extent> = spans.iter().cloned().map(Extent::closed).collect();
        match condition.truth(&extents) {
            Truth::True => return true,
            Truth::Open if !used.is_empty() => waiting.extend([0, 1].map(|half| {
                let (mut smaller, d) = (spans.clone(), used[cuts % used.len()]);
                smaller[d] = spans[d].part(half, 2);
                (smaller, cuts + 1)
            })),
            Truth::Open | Truth::False => {}
        }
    }
    false
}
