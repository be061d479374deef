//! Reads a bound for each start from a proof of any kind.

use crate::certify::cells_and_actions::Space;
use crate::method::explicit::label_value;
use crate::method::signed_bound::Side;
use entrocert_abstraction::internal::Model;
use entrocert_check::Quantity::{self, Cost, Kl, Objective, Probability, Risk};
use entrocert_check::{Certificate, Knots, Method, Proof, Sides};
use std::collections::BTreeSet;

/// An accepted certificate, at step 0.
pub(super) struct FirstStep<'a> {
    pub certificate: &'a Certificate,
    pub space: &'a Space,
    /// An explicit model has none.
    pub model: Option<&'a Model>,
}

/// What the specification may make of a start.
#[derive(Clone, Copy)]
struct Fate {
    memory: usize,
    /// Whether it is met, if the start decides that.
    is_met: Option<bool>,
}

impl FirstStep<'_> {
    /// For each setting and cell, unless no proof is about this quantity.
    pub fn bounds(&self, quantity: Quantity) -> Option<Vec<Sides<f64>>> {
        let proofs = &self.certificate.proofs;
        if let Some(proof) = proofs.get(&quantity) {
            return Some(self.by(quantity, proof));
        }
        let complement = |other| {
            let bounds = self.by(other, proofs.get(&other)?);
            Some(bounds.into_iter().map(one_less).collect())
        };
        match quantity {
            Objective => self.bounds(Cost),
            Probability => complement(Risk),
            Risk => complement(Probability),
            _ => None,
        }
    }

    fn by(&self, quantity: Quantity, proof: &Sides<Proof>) -> Vec<Sides<f64>> {
        let bounds = |start: usize| {
            let (setting, cell) = (start / self.space.cells, start % self.space.cells);
            let fates = self.fates(setting, cell);
            let bound = |proof, side| {
                let value = |fate: &Fate| {
                    let layer = setting * self.space.memories.len().max(1) + fate.memory;
                    self.value(quantity, side, *fate, || {
                        self.number(proof, side, layer, cell)
                    })
                };
                worst(side, fates.iter().map(value))
            };
            Sides {
                lower: bound(&proof.lower, Side::Lower),
                upper: bound(&proof.upper, Side::Upper),
            }
        };
        (0..self.space.settings() * self.space.cells)
            .map(bounds)
            .collect()
    }

    fn fates(&self, setting: usize, cell: usize) -> Vec<Fate> {
        let fate = |is_met| Fate { memory: 0, is_met };
        let Some(model) = self.model else {
            let label = (self.certificate.explicit.as_ref()).and_then(|e| label_value(e, cell));
            return vec![fate(label.map(|chance| chance == 1.0))];
        };
        if let Some(automaton) = model.automaton() {
            let letters = model.letters(setting, cell, false).iter();
            let next = BTreeSet::from_iter(letters.map(|letter| automaton.next(0, letter)));
            let fate = |memory: usize| Fate {
                memory,
                is_met: automaton.memories()[memory].verdict,
            };
            return next.into_iter().map(fate).collect();
        }
        let cell = model.membership_in(setting, cell, false);
        let possible = [
            (cell.may_avoid, Some(false)),
            (!cell.in_avoid && cell.may_reach, Some(true)),
            (!cell.in_avoid && !cell.in_reach, None),
        ];
        let possible = possible.into_iter().filter(|(is_possible, _)| *is_possible);
        possible.map(|(_, is_met)| fate(is_met)).collect()
    }

    /// One side's bound for a start with this fate. `number` is the proof's, unless there are no steps.
    fn value(
        &self,
        quantity: Quantity,
        side: Side,
        fate: Fate,
        number: impl Fn() -> Option<f64>,
    ) -> f64 {
        let explicit = self.certificate.explicit.as_ref();
        if matches!(quantity, Probability | Risk) {
            let has_reach = self.model.is_some_and(Model::has_reach)
                || explicit.is_some_and(|explicit| explicit.reach.is_some());
            let chance = |is_met: bool| f64::from(is_met == (quantity == Probability));
            let value = fate.is_met.map(chance).or_else(number);
            return value.unwrap_or(chance(!has_reach)).clamp(0.0, 1.0);
        }
        let stops =
            self.model.is_some_and(Model::stops) || explicit.is_some_and(|e| e.stop == Some(true));
        if fate.is_met.is_some() && stops {
            return 0.0;
        }
        let weight = match quantity {
            Objective => self.model.map_or(0, |m| m.exact_kl_weight().cmp0() as i8),
            other => i8::from(other == Kl),
        };
        // `global` adds its term to the claim alone, so on that side its values bound nothing.
        let lacks_term =
            self.certificate.method == Method::Global && f64::from(weight) == side.sign();
        number().map_or(
            0.0,
            |number| if lacks_term { no_bound(side) } else { number },
        )
    }

    /// The worst of a proof's numbers on a cell: a multilinear function is worst at a corner.
    fn number(&self, proof: &Proof, side: Side, layer: usize, cell: usize) -> Option<f64> {
        let corners = 1 << self.space.axes.len();
        Some(match proof {
            Proof::Rows { values, .. } => values.first()?[cell],
            Proof::Envelopes(steps) => worst(
                side,
                steps.first()?[cell * corners..][..corners].iter().copied(),
            ),
            // A long-run average is the same from every start.
            Proof::Knots(Knots {
                gain: Some(gain), ..
            }) => *gain,
            Proof::Knots(knots) => {
                let values = &knots.envelopes.first()?.values;
                let at = |corner| values.at(self.slot(&knots.joined, layer, cell, corner));
                worst(side, (0..corners).map(at))
            }
            _ => no_bound(side),
        })
    }

    /// Where a knot has the number for a corner, whose bits say which end it takes along each axis.
    fn slot(&self, joined: &[bool], layer: usize, cell: usize, corner: usize) -> usize {
        if self.space.axes.is_empty() {
            return cell;
        }
        let axes = self.space.axes.iter().zip(joined).enumerate();
        axes.fold(layer, |slot, (d, (axis, &is_joined))| {
            let (place, end) = (self.space.coordinate(cell, d), corner >> d & 1);
            match is_joined {
                true => slot * (axis.cells() + 1) + place + end,
                false => slot * 2 * axis.cells() + 2 * place + end,
            }
        })
    }
}

fn no_bound(side: Side) -> f64 {
    side.sign() * f64::INFINITY
}

fn worst(side: Side, values: impl Iterator<Item = f64>) -> f64 {
    let worse = match side {
        Side::Lower => f64::min,
        Side::Upper => f64::max,
    };
    values.reduce(worse).unwrap_or(no_bound(side))
}

/// 1 less a chance, rounded outward.
fn one_less(chance: Sides<f64>) -> Sides<f64> {
    let (lower, upper) = (1.0 - chance.upper, 1.0 - chance.lower);
    // Only a result above 1/2 can have been rounded, and 1 less that result is exact.
    Sides {
        lower: if 1.0 - lower < chance.upper {
            lower.next_down()
        } else {
            lower
        },
        upper: if 1.0 - upper > chance.lower {
            upper.next_up()
        } else {
            upper
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_complement_of_a_tiny_risk_is_still_a_bound() {
        let of = |lower, upper| one_less(Sides { lower, upper });
        assert_eq!(
            of(1e-30, 1e-20),
            Sides {
                lower: 1f64.next_down(),
                upper: 1.0
            }
        );
        assert_eq!(
            of(0.0, 0.25),
            Sides {
                lower: 0.75,
                upper: 1.0
            }
        );
    }
}
