//! A gauge is a linear combination y of the variables, with the limits that faces put on it (section L1).

use super::affine::Affine;
use super::faces::{Face, Faces};
use super::number::Number;
use crate::arithmetic::interval::Interval;
use crate::error::Side;
use dashu_ratio::RBig;
use std::collections::BTreeMap;
use std::ops::Range;

/// `s y <= bound`, or `<` if it is strict. s is 1 for a high limit, and -1 for a low one.
pub struct Limit {
    pub side: Side,
    pub bound: Number,
    /// That of `bound`.
    pub enclosure: Interval,
    pub strict: bool,
    pub steps: Range<usize>,
    /// The number of its face.
    pub face: usize,
}

pub struct Gauge {
    /// It has no constant.
    pub y: Affine,
    /// On each side, the tightest come first.
    limits: Vec<Limit>,
}

impl Gauge {
    /// The tightest limit on one side that applies at all these steps.
    pub fn limit(&self, side: Side, first: usize, last: usize) -> Option<&Limit> {
        let applies = |limit: &&Limit| limit.steps.contains(&first) && limit.steps.contains(&last);
        self.limits
            .iter()
            .filter(applies)
            .find(|limit| limit.side == side)
    }
}

/// A face's y and its limit. If all its numbers are rational, the first coefficient of y is made 1.
fn split(number: usize, face: &Face) -> (Affine, Limit) {
    let excess = &face.inequality.excess;
    let terms = excess.constant.exact().and(excess.exact_terms());
    let leading = terms
        .and_then(|terms| Some(terms.first()?.1.clone()))
        .unwrap_or(RBig::ONE);
    let side = if leading < RBig::ZERO {
        Side::Lower
    } else {
        Side::Upper
    };
    // Divided by the size of the leading coefficient, the excess is `s y - bound`.
    let mut y = excess.times(&Number::Exact(RBig::ONE / leading));
    let constant = std::mem::replace(&mut y.constant, Number::ZERO);
    let bound = constant.times(&Number::Exact(side.signed(RBig::NEG_ONE)));
    let limit = Limit {
        side,
        enclosure: bound.enclosure(),
        bound,
        strict: face.inequality.strict,
        steps: face.steps.clone(),
        face: number,
    };
    (y, limit)
}

/// Faces share a gauge if all their numbers are rational, and their y are the same.
pub fn gauges(faces: &Faces) -> Vec<Gauge> {
    let mut gauges = Vec::new();
    let mut shared = BTreeMap::new();
    for (number, face) in faces.0.iter().enumerate() {
        let (y, limit) = split(number, face);
        let own = match limit.bound.exact().and(y.exact_terms()) {
            Some(terms) => *shared.entry(terms).or_insert(gauges.len()),
            None => gauges.len(),
        };
        if own == gauges.len() {
            gauges.push(Gauge {
                y,
                limits: Vec::new(),
            });
        }
        gauges[own].limits.push(limit);
    }
    for gauge in &mut gauges {
        gauge
            .limits
            .sort_by_cached_key(|limit| (limit.bound.exact().cloned(), !limit.strict));
    }
    gauges
}
