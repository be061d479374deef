//! `least(B)`: a lower bound of `Z_d` under `truncate`, found by halving the cell (section 6).
//!
//! Each box's own enclosure is a bound on that box, and two halves cover their box. So the result is
//! sound wherever the halving stops.

use super::noisy_axis::{NoisyAxis, component_at_edge};
use crate::arithmetic::interval::{Interval, span};
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::meter::Meter;
use crate::model::law::family::Function;
use crate::model::law::pieces::{ComponentJets, Flank};

/// A box is left whole if the upper end of its mass is less than this many times the lower.
const RATIO: f64 = 16.0;
const MOST_HALVINGS: usize = 32;
/// Of all the boxes of one cell together.
const MOST_HALVINGS_IN_ALL: usize = 65_536;

pub fn least_total(noisy: &NoisyAxis, meter: &Meter) -> Result<f64> {
    let sides = &noisy.frame.sides;
    let mut halving = Halving {
        noisy,
        states: (0..sides.len())
            .filter(|&state| noisy.law.uses().has(state))
            .collect(),
        meter,
        made: 0,
    };
    let cell: Vec<Interval> = sides.iter().map(|side| side.low.hull(side.high)).collect();
    halving.least(&cell, 0)
}

struct Halving<'a, 'b> {
    noisy: &'b NoisyAxis<'a>,
    /// Those that the law uses.
    states: Vec<usize>,
    meter: &'b Meter,
    /// The halvings so far.
    made: usize,
}

impl Halving<'_, '_> {
    /// On a box that comes from so many halvings.
    fn least(&mut self, part: &[Interval], halvings: usize) -> Result<f64> {
        let own = self.total(part);
        let spent = halvings == MOST_HALVINGS || self.made == MOST_HALVINGS_IN_ALL;
        if own.lo * RATIO > own.hi || self.states.is_empty() || spent {
            return Ok(own.lo);
        }
        self.meter.in_time()?;
        self.made += 1;
        let state = self.states[halvings % self.states.len()];
        let Interval { lo, hi } = part[state];
        let mut least_on = |side: Interval| {
            let mut half = part.to_vec();
            half[state] = side;
            self.least(&half, halvings + 1)
        };
        let below = least_on(span(lo, lo.midpoint(hi)))?;
        if below <= own.lo {
            // The other half cannot help.
            return Ok(own.lo);
        }
        let above = least_on(span(lo.midpoint(hi), hi))?;
        Ok(below.min(above).max(own.lo))
    }

    /// Holds `Z_d` on a box.
    fn total(&self, part: &[Interval]) -> Interval {
        let law = self.noisy.law.on(self.noisy.frame.rounding, |state| {
            Jet::constant(part[state])
        });
        let total = law.weighted_sum(|component| Jet::constant(self.in_range(component)));
        total.value.clip(0.0, 1.0)
    }

    /// A component's mass on the state's range `[a, b]`.
    fn in_range(&self, component: &ComponentJets) -> Interval {
        let axis = self.noisy.centre.axis;
        let tail =
            |flank, edge| component_at_edge(component, Function::Tail, flank, axis, edge).value;
        let below_a = tail(Flank::Left, 0);
        let below_b = tail(Flank::Left, axis.cells());
        let above_a = tail(Flank::Right, 0);
        let above_b = tail(Flank::Right, axis.cells());
        (below_b - below_a)
            .meet(Interval::ONE - below_a - above_b)
            .meet(above_a - above_b)
            .clip(0.0, 1.0)
    }
}
