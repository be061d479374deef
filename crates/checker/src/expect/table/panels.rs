//! T5: the panels of some panel draws, and their weights.

use super::rounding::times_up;
use super::weights::Weigher;
use crate::arithmetic::frame::FrameSide;
use crate::arithmetic::interval::{Interval, add_up, point};
use crate::error::{Result, Rule};
use crate::file::limits;
use crate::model::drawn_kernel::Draw;
use crate::model::law::pieces::Flank;
use std::collections::BTreeMap;

/// One span of each draw.
#[derive(Clone)]
pub struct Panel {
    pub sides: Vec<FrameSide>,
    /// On the panel, a multilinear function's expectation is the sum of its corners times these.
    weights: Vec<Interval>,
}

pub struct Panels {
    /// With no draws there is one, which has no sides and the weight 1.
    pub panels: Vec<Panel>,
    /// The mass outside them all.
    pub outside: Interval,
}

impl Panels {
    /// Each list of cuts must rise.
    pub fn new(draws: &[Draw], cuts: &BTreeMap<usize, Vec<f64>>) -> Result<Self> {
        let mut all = Self {
            panels: vec![Panel {
                sides: Vec::new(),
                weights: vec![Interval::ONE],
            }],
            outside: Interval::ZERO,
        };
        for draw in draws {
            let missing = || Rule::Shape.broken(format!("draw {} needs `cuts`", draw.number));
            let cuts = cuts.get(&draw.number).ok_or_else(missing)?;
            limits::STEP_PANELS.check(all.panels.len().saturating_mul(cuts.len() - 1))?;
            all = all.with_draw(&Weigher::new(draw.law.clone()), cuts);
        }
        Ok(all)
    }

    /// The draws are independent, so their weights multiply.
    fn with_draw(self, law: &Weigher, cuts: &[f64]) -> Self {
        let ends = Vec::from_iter(cuts.windows(2).map(|span| law.ends(span[0], span[1])));
        let mut panels = Vec::new();
        for panel in &self.panels {
            for (span, ends) in cuts.windows(2).zip(&ends) {
                let side = FrameSide::between(point(span[0]), point(span[1]));
                let weights = panel.weights.iter();
                panels.push(Panel {
                    sides: [&panel.sides[..], &[side]].concat(),
                    weights: weights
                        .flat_map(|&w| [w * ends.lower, w * ends.upper])
                        .collect(),
                });
            }
        }
        let beyond = law.tail(Flank::Left, cuts[0]) + law.tail(Flank::Right, cuts[cuts.len() - 1]);
        let outside = self.outside + (Interval::ONE - self.outside) * beyond;
        Self {
            panels,
            outside: outside.clip(0.0, 1.0),
        }
    }
}

impl Panel {
    /// The corners of its sides.
    pub fn corners(&self) -> usize {
        self.weights.len()
    }

    /// Adds the expectation of a bound on this panel to `sum`. The bound's box has the sides of `sum`'s, and then
    /// those of the panel.
    #[inline]
    pub fn add_expectation(&self, bound: &[f64], sum: &mut [f64]) {
        for (sum, corners) in sum.iter_mut().zip(bound.chunks_exact(self.corners())) {
            for (&weight, &corner) in self.weights.iter().zip(corners) {
                *sum = add_up(*sum, times_up(weight, corner));
            }
        }
    }
}
