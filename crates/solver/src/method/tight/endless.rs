//! No horizon: one envelope for each aim, and one table of the policy (R15).

use super::recursion::{Actions, Envelope, Recursion, Track};
use super::relaxation::{Relaxation, WINDOW};
use super::store::Storage;
use super::trace::{Policy, Solved, Trace};
use crate::io::clock::Lap;
use crate::io::error::Error;
use crate::method::aim::{Aim, Spec};
use crate::method::route::Route;
use crate::method::schedule::Schedule;
use crate::method::surface::{extremes, greater};
use entrocert_abstraction::internal::{Boundary, UNBOUNDED};
use entrocert_check::Knots;

/// The share of a claim that may be lost by stopping, for a chance and for a cost.
const CHANCE_SHARE: f64 = 2e-4;
const COST_SHARE: f64 = 1e-5;

/// The share of a chance that each step costs while a policy is chosen. A policy that waits for luck
/// gains next to nothing, and its bounds would take as long to settle as it does.
const HURRY: f64 = 2e-5;

/// The least margin of a chance.
const LEAST_MARGIN: f64 = 1e-16;

/// The sweeps of one aim after which it settles for less: as many as so many numbers allow, within
/// these limits. It gives up after so many times that.
const NUMBER_SWEEPS: usize = 10_000_000;
const PATIENCE: [usize; 2] = [240, 2400];
const GIVING_UP: usize = 6;

/// The sweeps that choose a policy by several priced aims.
const PRICED_SWEEPS: usize = 200;

/// The policy while one aim is iterated.
enum Table<'a> {
    All,
    Kept(Vec<u32>),
    Improving(Option<Vec<u32>>, &'a [f64]),
}

impl Table<'_> {
    fn actions(&self) -> Actions<'_> {
        match self {
            Self::All => Actions::All,
            Self::Kept(table) => Actions::Given(table),
            Self::Improving(holders, prices) => Actions::Best {
                prices,
                holders: holders.as_deref(),
            },
        }
    }

    fn take(&mut self, chosen: Vec<u32>) {
        if let Self::Improving(holders, _) = self {
            *holders = Some(chosen);
        }
    }

    fn keep(&mut self) {
        if let Self::Improving(Some(table), _) = self {
            *self = Self::Kept(std::mem::take(table));
        }
    }
}

impl<R: Route> Recursion<'_, R> {
    pub fn endless(&self, aims: &[Aim], policy: Policy, stage: &str) -> Result<Solved, Error> {
        let lap = self.clock.start(stage, 0);
        let mut table = match policy {
            Policy::Given(given) => Table::Kept(given.at(0).to_vec()),
            Policy::Priced(_) if self.model.action_count() == 1 => {
                Table::Kept(vec![0; self.model.layer_count() * self.layout.cell_count()])
            }
            Policy::Priced(prices) if prices[1..].iter().all(|price| *price == 0.0) => {
                Table::Improving(None, &prices[..1])
            }
            Policy::Priced(prices) => {
                Table::Kept(self.priced_policy(&aims[..prices.len()], prices, &lap)?)
            }
            Policy::Any { .. } => Table::All,
        };
        let storage = Storage::new((aims.len() * self.size(&aims[0])) as f64 * 4.0, true);
        let mut traces = Vec::new();
        // The second side of a quantity starts from the first, and its errors last as long.
        let (mut other_side, mut memory) = (None, WINDOW as f64);
        for (index, &aim) in aims.iter().enumerate() {
            let (envelope, gain) = if self.model.is_average() && aim.spec != Spec::Chance {
                self.average(aim, &mut table, &lap)?
            } else {
                let first = other_side.take().map_or_else(|| self.last(&aim), Ok)?;
                (
                    self.fixed_point(aim, first, &mut memory, &mut table, &lap)?,
                    None,
                )
            };
            let is_telling = envelope
                .values
                .iter()
                .any(|value| Some(*value) != aim.trivial());
            if index % 2 == 0 && gain.is_none() && is_telling {
                other_side = Some(envelope.values.iter().map(|value| -value).collect());
            }
            table.keep();
            if other_side.is_none() {
                memory = WINDOW as f64;
            }
            let mut proof = Knots::new(
                R::NAME,
                self.joined.clone(),
                vec![storage.knot(&aim, 0, &envelope)],
            );
            proof.gain = gain.map(|gain| aim.sign * gain + 0.0);
            let claim = gain.map_or_else(|| self.claim(&aim, &envelope), Ok)?;
            traces.push(Trace { aim, claim, proof });
        }
        let tables = if let Table::Kept(table) = table {
            vec![table]
        } else {
            Vec::new()
        };
        Ok(Solved {
            policy: Schedule::new(tables, [UNBOUNDED]),
            traces,
        })
    }

    fn patience(&self, aim: &Aim) -> usize {
        (NUMBER_SWEEPS / self.size(aim)).clamp(PATIENCE[0], PATIENCE[1])
    }

    /// One sweep of one track, which may improve the policy.
    fn sweep(
        &self,
        track: &mut Track,
        envelope: &Envelope,
        table: &mut Table,
        lap: &Lap,
    ) -> Result<Vec<f64>, Error> {
        let mut stepped = self.step(
            std::slice::from_mut(track),
            &[envelope],
            table.actions(),
            lap,
        )?;
        table.take(stepped.policy);
        Ok(stepped.images.remove(0))
    }

    /// An envelope that covers itself: for a chance, a total, or a discounted sum.
    fn fixed_point(
        &self,
        aim: Aim,
        first: Vec<f64>,
        memory: &mut f64,
        table: &mut Table,
        lap: &Lap,
    ) -> Result<Envelope, Error> {
        let (mut track, patience) = (Track::new(aim), self.patience(&aim));
        let least_margin = if aim.spec == Spec::Chance {
            LEAST_MARGIN
        } else {
            0.0
        };
        let mut relaxation = Relaxation::new(first, least_margin);
        relaxation.expect_memory(*memory);
        relaxation.rest = Some(self.regions.last_value(&aim, 0));
        let (mut looseness, mut earlier_claim, mut quiet_windows, mut largest) =
            (1.0, f64::NAN, 0, None);
        while relaxation.sweeps < GIVING_UP * patience {
            let envelope = self.envelope(&aim, relaxation.values.clone());
            // A policy changes little from one sweep to the next, and choosing it costs most.
            let image = match &*table {
                Table::Improving(Some(kept), _)
                    if relaxation.sweeps > 2 * WINDOW && !relaxation.sweeps.is_multiple_of(3) =>
                {
                    self.step_one(&mut track, &envelope, Actions::Given(kept), lap)?
                }
                _ => self.sweep(&mut track, &envelope, table, lap)?,
            };
            let is_improving = matches!(table, Table::Improving(..));
            if !is_improving
                && relaxation.holds(&image)
                && (quiet_windows >= 2 || relaxation.is_tight(&image))
            {
                *memory = relaxation.memory;
                return Ok(envelope);
            }
            relaxation.advance(&image);
            let size = relaxation.size();
            if size > *largest.get_or_insert(1e17 * (size + aim.trivial().map_or(0.0, |_| 1e-15))) {
                break;
            }
            if relaxation.sweeps % WINDOW != 1 {
                continue;
            }

            let claim = self.claim(&aim, &envelope)?;
            let (share, scale) = match aim.spec {
                Spec::Chance => (
                    CHANCE_SHARE,
                    greater(claim.abs().min(1.0 - claim.abs()), 0.0),
                ),
                _ => (COST_SHARE, greater(claim.abs(), 1e-3 * size)),
            };
            let change = (claim - std::mem::replace(&mut earlier_claim, claim)).abs();
            let still_to_come = change * greater(relaxation.memory / WINDOW as f64, 1.0);
            let is_late = relaxation.sweeps > patience;
            if is_improving {
                // Actions that are about as good as each other may take turns for ever.
                let is_calm = relaxation.largest_update() <= 1e-3 * size
                    || relaxation.stalls > 0
                    || relaxation.sweeps > 4 * WINDOW;
                let is_done = is_calm
                    && (still_to_come < 10.0 * share * scale
                        || relaxation.largest_update() <= 2.0 * relaxation.margin);
                if is_done || (relaxation.sweeps > patience / 2 && scale > 0.0) || is_late {
                    table.keep();
                }
            } else {
                let is_quiet = still_to_come < looseness * share * scale && relaxation.is_decaying;
                quiet_windows = if is_quiet || relaxation.sweeps > (GIVING_UP - 1) * patience {
                    quiet_windows + 1
                } else {
                    0
                };
                if relaxation.stalls >= 2
                    || quiet_windows >= 3
                    || (is_late && relaxation.sweeps % (8 * WINDOW) == 1)
                {
                    looseness *= if track.is_frozen { 2.0 } else { 1.0 };
                    (track.is_frozen, relaxation.stalls) = (true, 0);
                }
            }
            let hurry = if is_improving && aim.spec == Spec::Chance {
                HURRY * scale
            } else {
                0.0
            };
            let margin = looseness
                * greater(
                    greater(share * scale / relaxation.memory, hurry),
                    least_margin,
                );
            if !(0.3..3.0).contains(&(margin / relaxation.margin)) {
                relaxation.margin = margin;
            }
        }
        if let Some(trivial) = aim.trivial() {
            let side = if (aim.sign > 0.0) == (aim.success != 0.0) {
                "upper"
            } else {
                "lower"
            };
            self.clock.note(&format!("the {side} bound of `probability` did not settle in {} sweeps, so it is the trivial one", relaxation.sweeps));
            return Ok(self.envelope(&aim, vec![trivial; self.size(&aim)]));
        }
        Err(Error::input(if self.model.is_discounted() {
            "the discounted sum did not settle; use more cells, or a smaller `discount`"
        } else {
            "the total until the run ends did not settle: it is infinite, or the grid is too coarse to prove that the run ends; \
             give the objective a `discount` or `average = true`, or use a horizon or more cells"
        }))
    }

    /// An envelope, and a gain with which it covers itself. Any envelope has one.
    fn average(
        &self,
        aim: Aim,
        table: &mut Table,
        lap: &Lap,
    ) -> Result<(Envelope, Option<f64>), Error> {
        /// Keeping a little of the old values damps a system that goes round in a cycle.
        const STEP: f64 = 0.9;
        let may_end = self.model.stops() || self.model.boundary_at(false) == Boundary::Absorb;
        let (mut track, mut values) = (Track::new(aim), self.last(&aim)?);
        let (mut earlier, most) = (f64::INFINITY, GIVING_UP * self.patience(&aim));
        for sweep in 1.. {
            let envelope = self.envelope(&aim, values);
            let image = self.sweep(&mut track, &envelope, table, lap)?;
            let rises = || {
                image
                    .iter()
                    .zip(&envelope.values)
                    .map(|(image, value)| image - value)
            };
            let (least, gain) = extremes(rises());
            let (low, high) = extremes(image.iter().copied());
            let tolerance = COST_SHARE * greater(gain.abs(), 1e-3 * (high - low).min(1.0));
            let is_stuck = sweep % (4 * WINDOW) == 0
                && std::mem::replace(&mut earlier, gain) - gain <= tolerance;
            if gain - least <= tolerance || (is_stuck && track.is_frozen) || sweep >= most {
                let gain = gain + 8.0 * f64::EPSILON * (gain.abs() + greater(-low, high));
                return Ok((
                    envelope,
                    Some(if may_end { greater(gain, 0.0) } else { gain }),
                ));
            }
            if is_stuck {
                track.is_frozen = true;
                table.keep();
            }
            let level = if may_end { 0.0 } else { gain };
            values = envelope
                .values
                .iter()
                .zip(rises())
                .map(|(value, rise)| value + STEP * (rise - level))
                .collect();
        }
        unreachable!("the loop ends at its last sweep")
    }

    /// The table that is best far from the horizon.
    fn priced_policy(&self, aims: &[Aim], prices: &[f64], lap: &Lap) -> Result<Vec<u32>, Error> {
        let mut tracks: Vec<Track> = aims.iter().copied().map(Track::new).collect();
        let mut images: Vec<Vec<f64>> = aims
            .iter()
            .map(|aim| self.last(aim))
            .collect::<Result<_, _>>()?;
        let mut table: Option<Vec<u32>> = None;
        for _ in 0..PRICED_SWEEPS {
            let envelopes: Vec<Envelope> = aims
                .iter()
                .zip(images)
                .map(|(aim, values)| self.envelope(aim, values))
                .collect();
            let actions = Actions::Best {
                prices,
                holders: table.as_deref(),
            };
            let stepped = self.step(
                &mut tracks,
                &envelopes.iter().collect::<Vec<_>>(),
                actions,
                lap,
            )?;
            (table, images) = (Some(stepped.policy), stepped.images);
        }
        Ok(table.unwrap_or_default())
    }
}
