//! From proved bounds to the parts of a certificate.

use super::trace::Trace;
use super::{Proved, claimed};
use crate::method::signed_bound::Side;
use crate::method::surface::{Layout, Slots, Surface};
use crate::method::task::{Optimum, Solution};
use entrocert_abstraction::internal::Model;
use entrocert_check::{Numbers, Panels, Proof, Quantity, Route, Sides, Table};

/// Up to so many actions, and with no stretch, the policy has one table for each step.
const SPELLED_OUT: usize = 1 << 20;

/// The end of a claim that stands for no bound.
const NO_BOUND: f64 = 1e300;

pub(super) fn assemble(
    model: &Model,
    main: Quantity,
    proved: Proved,
    panels: Panels,
    table: Option<Table>,
) -> Solution {
    let Proved {
        quantities,
        solved,
        optimum,
        meets_limits,
        ..
    } = proved;
    let all = || {
        solved
            .traces
            .iter()
            .chain(optimum.iter().map(|(trace, _)| trace))
    };
    let mut solution = Solution {
        table: table.filter(|_| all().any(|trace| trace.proof.route == Route::Table)),
        panels: Some(panels)
            .filter(|_| all().any(|trace| trace.proof.route == Route::Sums || trace.aim.kl != 0.0)),
        ..Solution::default()
    };
    let is_plain = model.ensure_plain("").is_ok()
        && !quantities.contains(&Quantity::Risk)
        && all().all(|trace| is_by_steps(model, trace));

    let entries = model.grid().cell_count() * model.layer_count();
    let has_every_step = all().all(|trace| trace.proof.envelopes.len() - 1 == model.horizon());
    if is_plain || (has_every_step && entries * model.horizon() <= SPELLED_OUT) {
        solution.policy = (0..model.horizon())
            .map(|step| solved.policy.at(step).to_vec())
            .collect();
    } else {
        let (durations, tables) = solved
            .policy
            .spells()
            .map(|(steps, table)| (steps.len(), table.to_vec()))
            .unzip();
        (solution.policy, solution.durations) =
            (tables, Some(durations).filter(|_| !model.is_unbounded()));
    }

    let mut traces = solved.traces.into_iter();
    for &quantity in &quantities {
        let [first, second] = [(); 2].map(|()| traces.next().expect("a quantity has two traces"));
        let (upper, lower) = if first.aim.sign > 0.0 {
            (first, second)
        } else {
            (second, first)
        };
        let claim = Sides {
            lower: -claimed(&lower) + 0.0,
            upper: claimed(&upper) + 0.0,
        };
        let [lower, upper] = [lower, upper].map(|trace| {
            if is_plain {
                Proof::Envelopes(by_steps(model, &trace))
            } else {
                Proof::Knots(trace.proof)
            }
        });
        solution.proofs.insert(quantity, Sides { lower, upper });
        solution.claims.insert(quantity, claim);
        if quantity == Quantity::Risk {
            solution
                .claims
                .insert(Quantity::Probability, complement(claim));
        }
    }
    let own = solution.claims[&if quantities[0] == Quantity::Risk {
        main
    } else {
        quantities[0]
    }];
    solution.claims.insert(main, own);

    if let Some((trace, prices)) = optimum {
        let far = trace.aim.sign
            * if prices.is_some() {
                trace.claim
            } else {
                claimed(&trace)
            }
            + 0.0;
        let claim = match quantities[0] {
            Quantity::Risk => Sides {
                upper: complement(Sides {
                    lower: far,
                    upper: far,
                })
                .upper,
                ..own
            },
            Quantity::Probability => Sides { upper: far, ..own },
            _ if meets_limits => Sides {
                lower: far.min(own.upper),
                ..own
            },
            _ => Sides {
                lower: far,
                upper: NO_BOUND,
            },
        };
        if prices.as_ref().is_none_or(|prices| prices.objective == 1) {
            solution.claims.insert(Quantity::Optimum, claim);
        }
        solution.prices = prices;
        if is_plain {
            solution.optimum = Some(by_steps(model, &trace));
        } else {
            solution.optimum_proof = Some(trace.proof);
        }
    }
    solution
}

/// An interval that holds 1 less each member.
fn complement(claim: Sides<f64>) -> Sides<f64> {
    let (lower, upper) = (1.0 - claim.upper, 1.0 - claim.lower);
    // One of the two subtractions is exact, so this finds out which way the other was rounded.
    Sides {
        lower: if 1.0 - lower < claim.upper {
            lower.next_down()
        } else {
            lower
        },
        upper: if 1.0 - upper > claim.lower {
            upper.next_up()
        } else {
            upper
        },
    }
}

/// Whether a proof fits the key `envelopes`, which every version of the checker reads.
fn is_by_steps(model: &Model, trace: &Trace) -> bool {
    let knots = &trace.proof.envelopes;
    let is_plain = knots
        .iter()
        .all(|knot| matches!(knot.values, Numbers::Plain(_)));
    trace.proof.route == Route::Sums && knots.len() - 1 == model.horizon() && is_plain
}

/// For each step before the horizon, the corners of each cell in turn.
fn by_steps(model: &Model, trace: &Trace) -> Vec<Vec<f64>> {
    let axes = model.grid().axes().iter();
    let layout = Layout::new(
        axes.map(|axis| Slots::new(axis.cell_count(), |_| true))
            .collect(),
    );
    let corners = |knot: &entrocert_check::Knot| {
        let values = (0..layout.size())
            .map(|slot| knot.values.at(slot))
            .collect();
        Surface {
            layout: &layout,
            values,
        }
        .by_cell()
    };
    trace.proof.envelopes[..model.horizon()]
        .iter()
        .map(corners)
        .collect()
}

/// The optimum in the form that goes with proofs by rows, unless it has a stretch.
pub(super) fn optimum_by_steps(model: &Model, trace: &Trace) -> Option<Optimum> {
    (trace.proof.envelopes.len() - 1 == model.horizon()).then(|| Optimum {
        side: if trace.aim.sign > 0.0 {
            Side::Upper
        } else {
            Side::Lower
        },
        claim: trace.aim.sign * claimed(trace) + 0.0,
        values: by_steps(model, trace),
    })
}
