//! Forges proofs by knots. Whatever the checker still accepts must agree with Monte Carlo.

use super::plant::Plant;
use super::runs::Estimates;
use crate::oracle::Dice;
use entrocert_check::{Certificate, CheckOptions, Knots, Numbers, Proof, Quantity, check};
use std::collections::BTreeMap;

const FORGERIES_EACH: usize = 16;

/// For each kind of edit, how many forgeries with it were refused, and how many accepted.
pub type Counts = BTreeMap<&'static str, [usize; 2]>;

pub struct Forgery<'a> {
    certificate: Certificate,
    dice: &'a mut Dice,
    quantity: Quantity,
    is_upper: bool,
}

type Edit = fn(&mut Forgery) -> Option<()>;

pub const EDITS: [(&str, Edit); 9] = [
    ("one lattice step a cell", |f| {
        let table = f.certificate.table.as_mut()?;
        table
            .axes
            .iter_mut()
            .for_each(|axis| (axis.refine, axis.ramp) = (1, f.dice.one_in(2)));
        table.start = 1;
        Some(())
    }),
    ("panels that miss mass", |f| {
        let cuts = f.certificate.table.as_mut()?.cuts.values_mut().next()?;
        *cuts = f
            .dice
            .pick(&[vec![-0.1, 0.1], vec![-9.0, 9.0], vec![-9.0, 0.0]]);
        Some(())
    }),
    ("one part", |f| {
        f.certificate
            .table
            .as_mut()?
            .parts
            .first_mut()
            .map(|parts| *parts = 1)
    }),
    ("another base", |f| {
        let base = f.dice.pick(&[-3.0, 0.5, 1e9, 1e300]);
        f.knots()?
            .envelopes
            .iter_mut()
            .for_each(|knot| knot.base = base);
        Some(())
    }),
    ("a stretch in place of steps", |f| {
        let knots = &mut f.knots()?.envelopes;
        (knots.len() > 2).then(|| drop(knots.drain(1..knots.len() - 1)))
    }),
    ("one number for all", |f| {
        let place = f.dice.below(8);
        for knot in &mut f.knots()?.envelopes {
            knot.values = Numbers::Plain(vec![knot.values.at(place % knot.values.len())]);
        }
        Some(())
    }),
    ("the other side's proof", |f| {
        let sides = f.certificate.proofs.get_mut(&f.quantity)?;
        let (own, other) = if f.is_upper {
            (&mut sides.upper, &sides.lower)
        } else {
            (&mut sides.lower, &sides.upper)
        };
        own.clone_from(other);
        Some(())
    }),
    ("the other route", |f| {
        let knots = f.knots()?;
        knots.route = if knots.route == entrocert_check::Route::Table {
            entrocert_check::Route::Sums
        } else {
            entrocert_check::Route::Table
        };
        Some(())
    }),
    ("another policy", |f| {
        let changed = f
            .certificate
            .policy
            .iter_mut()
            .flatten()
            .filter(|_| f.dice.one_in(3));
        changed.for_each(|action| *action ^= 1);
        Some(())
    }),
];

impl Forgery<'_> {
    fn knots(&mut self) -> Option<&mut Knots> {
        let sides = self.certificate.proofs.get_mut(&self.quantity)?;
        match if self.is_upper {
            &mut sides.upper
        } else {
            &mut sides.lower
        } {
            Proof::Knots(knots) => Some(knots),
            _ => None,
        }
    }

    /// Moves the claim past the truth, and the knots with it: some of them all the way, or each by its share.
    fn lie(&mut self, [low, high]: [f64; 2]) -> Option<()> {
        let (quantity, is_upper) = (self.quantity, self.is_upper);
        let claim = self.certificate.claims.get_mut(&quantity)?;
        let amount = if is_upper {
            low - 1e-3 - claim.upper
        } else {
            high + 1e-3 - claim.lower
        };
        (claim.lower, claim.upper) = if is_upper {
            (claim.lower.min(low - 1e-3), low - 1e-3)
        } else {
            (high + 1e-3, claim.upper.max(high + 1e-3))
        };
        let claim = *claim;
        // Claims that have no proof of their own follow.
        self.certificate.claims.remove(&Quantity::Optimum);
        (self.certificate.optimum_proof, self.certificate.optimum) = (None, None);
        match quantity {
            Quantity::Cost => drop(self.certificate.claims.insert(Quantity::Objective, claim)),
            Quantity::Risk => drop(self.certificate.claims.insert(
                Quantity::Probability,
                entrocert_check::Sides {
                    lower: -9.0,
                    upper: 9.0,
                },
            )),
            _ => {}
        }
        let (is_spread, more) = (self.dice.one_in(2), self.dice.pick(&[1.0, 1.5, 5.0]));
        let count = self.knots()?.envelopes.len();
        let moved = 1 + self.dice.below(count);
        for (index, knot) in self.knots()?.envelopes.iter_mut().enumerate().take(moved) {
            let share = if is_spread {
                1.0 - index as f64 / moved as f64
            } else {
                1.0
            };
            knot.values = Numbers::Plain(
                knot.values
                    .iter()
                    .map(|value| value + more * share * amount)
                    .collect(),
            );
        }
        Some(())
    }
}

pub fn attack(
    seed: u64,
    plant: &Plant,
    honest: &Certificate,
    estimates: &Estimates,
) -> Result<Counts, String> {
    let (dice, mut counts) = (&mut Dice::new(seed), Counts::new());
    let quantities: Vec<Quantity> = honest
        .proofs
        .keys()
        .copied()
        .filter(|&quantity| estimates.of(quantity).is_some())
        .collect();
    for number in 0..FORGERIES_EACH {
        let mut forgery = Forgery {
            certificate: honest.clone(),
            quantity: dice.pick(&quantities),
            is_upper: dice.one_in(2),
            dice,
        };
        let mut kinds = Vec::new();
        if number % 4 != 0
            && forgery
                .lie(estimates.of(forgery.quantity).unwrap())
                .is_some()
        {
            kinds.push("false claim");
        }
        for _ in 0..forgery.dice.pick(&[0, 1, 1, 2]) {
            let (kind, edit) = forgery.dice.pick(&EDITS);
            kinds.extend(edit(&mut forgery).map(|()| kind));
        }
        let certificate = forgery.certificate;
        let verdict = check(&certificate, &CheckOptions::default());
        if let Ok(report) = &verdict {
            let own =
                (certificate.policy != honest.policy).then(|| Estimates::new(plant, &certificate));
            own.as_ref()
                .unwrap_or(estimates)
                .confirm(report)
                .map_err(|cause| format!("forgery {number} {kinds:?} is accepted, but {cause}"))?;
        }
        kinds
            .into_iter()
            .for_each(|kind| counts.entry(kind).or_default()[usize::from(verdict.is_ok())] += 1);
    }
    Ok(counts)
}
