//! V: an envelope after the regions, or the formula, have had their say.
//!
//! A run that arrives at a site moves its memory on. Where the site allows several next memories, V is the
//! worst of their values, so it errs against the bound.

use crate::arithmetic::interval::INF;
use crate::error::Result;
use crate::file::horizon::Horizon;
use crate::meter::Meter;
use crate::model::region::{Letters, Moment};
use crate::rules::envelope::Envelope;
use crate::rules::goal::{Evidence, Goal};
use crate::rules::shape::LARGEST;
use crate::rules::spec::FIRST_MEMORY;
use std::collections::BTreeSet;

/// The signed value of a run with this memory, if nothing that follows can change it.
fn constant(goal: &Goal, memory: usize) -> Option<f64> {
    let met = goal.problem.spec.memories[memory].verdict?;
    let is_over = goal.aim.quantity.is_chance() || goal.problem.question.stop;
    is_over.then(|| goal.aim.side.signed(goal.payment(met)))
}

/// The signed value that needs no proof, if there is one. A chance lies in `[0, 1]`.
#[inline]
pub fn trivial_bound(goal: &Goal) -> Option<f64> {
    if goal.aim.quantity.is_chance() {
        return Some(goal.aim.side.pick(0.0, 1.0));
    }
    may_be_infinite(goal).then_some(LARGEST)
}

/// Whether 1e300 stands for infinity in a proof of a total with no horizon. It does so state by state in an
/// explicit model. The routes of a continuous one need finite values, so there it is all or nothing.
#[inline]
fn may_be_infinite(goal: &Goal) -> bool {
    let Evidence::Knots(knots, _) = &goal.evidence else {
        return false;
    };
    let question = &goal.problem.question;
    let is_total = question.horizon == Horizon::Unbounded
        && question.discount.is_none()
        && !question.average
        && !goal.aim.quantity.is_chance();
    is_total && (goal.problem.is_explicit() || knots.envelopes[0].values.len() == 1)
}

/// The memories from which the proof must show its steps.
pub fn running_memories(goal: &Goal) -> impl Iterator<Item = usize> {
    (0..goal.aim.memories).filter(|&memory| constant(goal, memory).is_none())
}

/// At some sites, `s V` is the greatest of a constant and of `s W` in some memories.
struct Choices {
    /// Minus infinity if there is none.
    constant: f64,
    memories: BTreeSet<usize>,
}

fn choices(goal: &Goal, memory: usize, letters: Letters) -> Choices {
    let mut choices = Choices {
        constant: -INF,
        memories: BTreeSet::new(),
    };
    for next in goal.problem.spec.successors(memory, letters) {
        if let Some(value) = constant(goal, next) {
            choices.constant = choices.constant.max(value);
        } else if goal.aim.memories == 1 {
            choices.memories.insert(FIRST_MEMORY);
        } else {
            choices.memories.insert(next);
        }
    }
    // No true value is worse than the trivial bound.
    if trivial_bound(goal) == Some(choices.constant) {
        choices.memories.clear();
    }
    choices
}

/// Calls `visit` with each site in turn and its choices, for a run that arrives with this memory.
fn for_each_site(
    goal: &Goal,
    moment: Moment,
    memory: usize,
    mut visit: impl FnMut(usize, &Choices),
) {
    let classes = goal.problem.spec.classes(moment);
    let by_class = classes
        .letters
        .iter()
        .map(|&letters| choices(goal, memory, letters));
    let by_class: Vec<Choices> = by_class.collect();
    for (site, &class) in classes.of_site.iter().enumerate() {
        visit(site, &by_class[class as usize]);
    }
}

/// Upper bounds of `s V` at the corners of each site. A multilinear function that is the greatest at each
/// corner is so on the whole cell.
pub fn values(goal: &Goal, envelope: &Envelope, moment: Moment, memory: usize) -> Vec<f64> {
    let corners = goal.corners();
    let mut values = Vec::with_capacity(goal.problem.sites() * corners);
    for_each_site(goal, moment, memory, |site, choices| {
        let first = values.len();
        values.resize(first + corners, choices.constant);
        for &next in &choices.memories {
            let position = goal.position(site, next);
            for (corner, value) in values[first..].iter_mut().enumerate() {
                let own = goal.aim.side.signed(envelope.corner(position, corner));
                *value = value.max(own.hi);
            }
        }
    });
    if may_be_infinite(goal) {
        values
            .iter_mut()
            .filter(|value| **value >= LARGEST)
            .for_each(|value| *value = INF);
    }
    values
}

/// `s V` of a run that leaves the box. It has failed, unless it was fulfilled before.
pub fn outside(goal: &Goal, memory: usize) -> f64 {
    let met = goal.problem.spec.memories[memory].verdict == Some(true);
    goal.aim.side.signed(goal.payment(met))
}

/// For each position, whether V reads the envelope there: at a later step, or where the start may be. Any
/// other is *decided*, and no bound depends on its numbers.
pub fn live_positions(goal: &Goal, meter: &Meter) -> Result<Vec<bool>> {
    let mut is_live = vec![false; goal.problem.sites() * goal.aim.memories];
    let mut mark = |site, choices: &Choices| {
        for &next in &choices.memories {
            is_live[goal.position(site, next)] = true;
        }
    };
    for_each_site(goal, Moment::Start, FIRST_MEMORY, |site, choices| {
        if goal.problem.may_start_in[site] {
            mark(site, choices);
        }
    });
    for memory in running_memories(goal) {
        meter.in_time()?;
        for_each_site(goal, Moment::Later, memory, &mut mark);
    }
    Ok(is_live)
}
