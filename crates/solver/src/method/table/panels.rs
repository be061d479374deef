//! The boxes into which panel draws, disturbances and interval starts are cut.

use super::weights::Tails;
use entrocert_abstraction::internal::{DrawLaw, Interval, PanelDraw};
use rug::Rational;
use std::collections::BTreeMap;

/// The low and the high end of one variable of a patch.
pub(super) type Ends = [Interval; 2];

/// The masses beyond the last cuts of an unbounded law, from the bulk outward.
const TAIL_MASSES: [f64; 4] = [1e-3, 1e-6, 1e-10, 1e-16];

/// All the panels of one outcome.
pub(super) struct Panels {
    pub list: Vec<Panel>,
    /// The mass outside them.
    pub rest: f64,
    /// A few values of the draws, which stand equally well for all when actions are compared.
    pub samples: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub(super) struct Panel {
    pub ends: Vec<Ends>,
    /// The weight of each of its corners.
    pub weights: Vec<f64>,
}

impl Panels {
    pub fn new(draws: &[PanelDraw], cuts: &BTreeMap<usize, Vec<f64>>) -> Self {
        let whole = Panel {
            ends: Vec::new(),
            weights: vec![1.0],
        };
        let (mut list, mut rest, mut samples) = (vec![whole], 0.0, Vec::new());
        for draw in draws {
            let (law, cuts) = (Tails::new(DrawLaw::new(&draw.law)), &cuts[&draw.number]);
            let span = |cuts: &[f64]| {
                (
                    [cuts[0], cuts[1]].map(Interval::point),
                    law.ends(cuts[0], cuts[1]),
                )
            };
            let spans: Vec<(Ends, [f64; 2])> = cuts.windows(2).map(span).collect();
            let extended = |panel: &Panel| -> Vec<Panel> {
                let one = |(ends, shares): &(Ends, [f64; 2])| Panel {
                    ends: [&panel.ends[..], &[*ends]].concat(),
                    weights: panel
                        .weights
                        .iter()
                        .flat_map(|w| shares.map(|share| w * share))
                        .collect(),
                };
                spans.iter().map(one).collect()
            };
            list = list.iter().flat_map(extended).collect();
            if !law.is_bounded() {
                rest += law.below(cuts[0]) + law.above(cuts[cuts.len() - 1]);
            }
            let count = if draws.len() == 1 { 5 } else { 2 };
            samples.push(
                (0..count)
                    .map(|k| law.quantile((k as f64 + 0.5) / count as f64))
                    .collect(),
            );
        }
        Self {
            list,
            rest,
            samples: combinations(&samples),
        }
    }
}

/// The cuts of a law into about `count` spans: even in the bulk, and ever wider in the tails.
pub(super) fn cuts(law: &DrawLaw, count: usize) -> Vec<f64> {
    let even = |span: Interval, count: usize| -> Vec<f64> {
        let at = |k: usize| span.lo + (span.hi - span.lo) * k as f64 / count as f64;
        (0..count).map(at).chain([span.hi]).collect()
    };
    let support = law.support();
    if support.is_bounded() {
        return even(support + Interval::within(1e-9 * support.width()), count);
    }
    let tails = TAIL_MASSES.map(|mass| law.reach(mass));
    let mut cuts = even(tails[0], count.saturating_sub(2 * (tails.len() - 1)).max(2));
    cuts.extend(tails[1..].iter().flat_map(|tail| [tail.lo, tail.hi]));
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}

/// The spans between neighbouring points.
pub(super) fn spans(points: &[Rational]) -> Vec<Ends> {
    let ends = |pair: &[Rational]| [Interval::of(&pair[0]), Interval::of(&pair[1])];
    points.windows(2).map(ends).collect()
}

/// Every list with one item from each of these, the last varying fastest.
pub(super) fn combinations<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |heads, list| {
        let extended = |head: &Vec<T>| -> Vec<Vec<T>> {
            list.iter()
                .map(|item| head.iter().chain([item]).cloned().collect())
                .collect()
        };
        heads.iter().flat_map(extended).collect()
    })
}
