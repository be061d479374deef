//! A finite horizon: step by step, and by stretches once the loop has settled (R9, R14).

use super::pace::{Pace, Stretch};
use super::recursion::{Actions, Envelope, Recursion, Track};
use super::relaxation::{Relaxation, WINDOW};
use super::store::Storage;
use super::trace::{Policy, Solved, Trace};
use crate::io::clock::Lap;
use crate::io::error::Error;
use crate::io::json_layout::{MOST_BYTES, too_large};
use crate::method::aim::Aim;
use crate::method::route::Route;
use crate::method::schedule::Schedule;
use crate::method::surface::greater;
use entrocert_check::{Knot, Knots, Numbers};

/// Up to this horizon, and up to this share of a file, every step is stored.
const SHORT_HORIZON: usize = 1000;
const SHORT_SHARE: f64 = 0.5;

/// A loop that has not settled in so many knots never will.
const MOST_KNOTS: usize = 20_000;

/// The numbers that a pair of aims may sweep over in its stretches, before it settles for wider bounds.
const STRETCH_WORK: f64 = 3e8;

/// The most sweeps for the first knot of a stretch.
const MOST_SWEEPS: usize = 100 * WINDOW;

/// The values of one envelope for each aim.
type Images = Vec<Vec<f64>>;

/// The recursion, part of the way back from the horizon.
struct Progress {
    step: usize,
    envelopes: Vec<Envelope>,
    /// From the horizon back.
    knots: Vec<Vec<Knot>>,
    spells: Vec<(Vec<u32>, usize)>,
    bytes: f64,
    /// Of all the stretches, for each aim.
    sweeps: f64,
}

impl Progress {
    fn push(
        &mut self,
        aims: &[Aim],
        envelopes: Vec<Envelope>,
        storage: Storage,
    ) -> Result<(), Error> {
        for ((knots, aim), envelope) in self.knots.iter_mut().zip(aims).zip(&envelopes) {
            knots.push(storage.knot(aim, self.step, envelope));
            self.bytes += knots[knots.len() - 1].values.len() as f64 * storage.bytes();
        }
        self.envelopes = envelopes;
        if self.bytes > MOST_BYTES as f64 || (self.knots[0].len() > MOST_KNOTS && self.step > 0) {
            let why = "the bounds have not settled, and each step until then is stored; use fewer cells or steps";
            return Err(Error::input(format!("{}: {why}", too_large())));
        }
        Ok(())
    }

    /// Goes back by so many steps, all with one table of the policy.
    fn go_back(&mut self, steps: usize, table: Vec<u32>) {
        self.step -= steps;
        match self.spells.last_mut() {
            Some((last, duration)) if *last == table => *duration += steps,
            _ => {
                self.bytes += 2.0 * table.len() as f64;
                self.spells.push((table, steps));
            }
        }
    }
}

impl<R: Route> Recursion<'_, R> {
    pub fn finite(&self, aims: &[Aim], policy: Policy, stage: &str) -> Result<Solved, Error> {
        let horizon = self.model.horizon();
        let numbers = |steps: usize| (aims.len() * self.size(&aims[0])) as f64 * steps as f64;
        let is_game = aims[0].every_action && !self.model.disturbances().is_empty();
        let is_long =
            horizon > SHORT_HORIZON || numbers(horizon) * 5.4 > SHORT_SHARE * MOST_BYTES as f64;
        if is_game && horizon > MOST_KNOTS {
            return Err(Error::input(format!(
                "with disturbances, `optimum` needs a horizon of at most {MOST_KNOTS}, or \"unbounded\""
            )));
        }
        let mut pace = (is_long && !is_game).then(|| Pace::new(aims, policy));
        let storage = Storage::new(
            numbers(if pace.is_some() {
                horizon.min(SHORT_HORIZON)
            } else {
                horizon
            }),
            false,
        );
        let units = if pace.is_some() {
            0
        } else {
            horizon * self.size(&aims[0]) / self.layout.size() * self.layout.cell_count()
        };
        let lap = self.clock.start(stage, units as u64);

        let mut tracks: Vec<Track> = aims.iter().copied().map(Track::new).collect();
        // A stretch has no exemption for one end alone, and the key `envelopes` has none at all.
        let may_be_trivial = pace.is_none() && R::NAME == entrocert_check::Route::Table;
        tracks
            .iter_mut()
            .for_each(|track| track.may_be_trivial = may_be_trivial);
        let mut progress = Progress {
            step: horizon,
            envelopes: Vec::new(),
            knots: vec![Vec::new(); aims.len()],
            spells: Vec::new(),
            bytes: 0.0,
            sweeps: 0.0,
        };
        let last = aims
            .iter()
            .map(|aim| self.last(aim))
            .collect::<Result<_, _>>()?;
        progress.push(aims, self.stored(aims, last, storage), storage)?;
        while progress.step > 0 {
            let holders = progress.spells.last().map(|(table, _)| &table[..]);
            let is_settled = pace.as_ref().is_some_and(Pace::keeps_policy);
            let (actions, room) = match (policy, holders) {
                (Policy::Given(given), _) => (
                    Actions::Given(given.at(progress.step - 1)),
                    given.steps_alike_before(progress.step),
                ),
                (Policy::Priced(_), Some(table)) if is_settled => {
                    (Actions::Given(table), progress.step)
                }
                (Policy::Priced(prices), _) => (Actions::Best { prices, holders }, progress.step),
                (Policy::Any { .. }, _) => (Actions::All, progress.step),
            };
            let stepped = self.step(
                &mut tracks,
                &progress.envelopes.iter().collect::<Vec<_>>(),
                actions,
                &lap,
            )?;
            let (mut steps, mut images, mut storage) = (1, stepped.images, storage);
            if let Some(pace) = &mut pace {
                if holders != Some(&stepped.policy) {
                    pace.policy_changed();
                }
                let used = (progress.bytes / MOST_BYTES as f64)
                    .max(progress.knots[0].len() as f64 / MOST_KNOTS as f64)
                    .max(2.0 * progress.sweeps * self.size(&aims[0]) as f64 / STRETCH_WORK);
                pace.observe(
                    &self.claims(aims, &progress.envelopes)?,
                    &self.claims(aims, &self.stored(aims, images.clone(), storage.exact()))?,
                    (progress.step, used),
                );
                let actions = if aims[0].every_action {
                    Actions::All
                } else {
                    Actions::Given(&stepped.policy)
                };
                if let Some(stretch) = pace.propose(&progress.envelopes, &images, room) {
                    tracks.iter_mut().for_each(|track| track.is_frozen = true);
                    let (found, sweeps) = self.stretch(
                        &stretch,
                        &mut tracks,
                        (&progress.envelopes, &images),
                        actions,
                        &lap,
                    )?;
                    progress.sweeps += sweeps as f64 / aims.len() as f64;
                    pace.record(found.is_some().then_some(stretch.steps));
                    if let Some(found) = found {
                        (steps, images) = (stretch.steps, found);
                    }
                }
                tracks
                    .iter_mut()
                    .for_each(|track| track.is_frozen = pace.keeps_policy());
                storage.is_exact = steps > 1 || pace.needs_every_digit(&images);
            }
            progress.go_back(steps, stepped.policy);
            progress.push(aims, self.stored(aims, images, storage), storage)?;
        }

        let mut traces = Vec::new();
        for (index, (claim, mut knots)) in self
            .claims(aims, &progress.envelopes)?
            .into_iter()
            .zip(progress.knots)
            .enumerate()
        {
            let (aim, mut claim) = (aims[index], claim);
            if let Some(trivial) = aim
                .trivial()
                .filter(|_| pace.as_ref().is_some_and(|pace| pace.is_spent(index)))
            {
                knots.iter_mut().for_each(|knot| {
                    *knot = Knot::new(knot.step, Numbers::Plain(vec![aim.sign * trivial + 0.0]))
                });
                claim = trivial;
            }
            knots.reverse();
            let proof = Knots::new(R::NAME, self.joined.clone(), knots);
            traces.push(Trace { aim, claim, proof });
        }
        let (tables, durations): (Vec<_>, Vec<_>) = progress.spells.into_iter().rev().unzip();
        Ok(Solved {
            policy: Schedule::new(tables, durations),
            traces,
        })
    }

    /// The envelopes as the certificate will have them.
    fn stored(&self, aims: &[Aim], images: Vec<Vec<f64>>, storage: Storage) -> Vec<Envelope> {
        let one = |(aim, mut values): (&Aim, Vec<f64>)| {
            storage.round(&mut values);
            self.envelope(aim, values)
        };
        aims.iter().zip(images).map(one).collect()
    }

    fn claims(&self, aims: &[Aim], envelopes: &[Envelope]) -> Result<Vec<f64>, Error> {
        aims.iter()
            .zip(envelopes)
            .map(|(aim, envelope)| self.claim(aim, envelope))
            .collect()
    }

    /// The first knot A of a stretch for each track, given its last knot B and B's image. There are
    /// none if one of them is not found. The sweeps that it took come second.
    fn stretch(
        &self,
        stretch: &Stretch,
        tracks: &mut [Track],
        (lasts, images): (&[Envelope], &[Vec<f64>]),
        actions: Actions,
        lap: &Lap,
    ) -> Result<(Option<Images>, usize), Error> {
        let (steps, mut firsts, mut sweeps) = (stretch.steps as f64, Vec::new(), 0);
        for (((track, last), image), guess) in tracks
            .iter_mut()
            .zip(lasts)
            .zip(images)
            .zip(&stretch.guesses)
        {
            let Some(guess) = guess else {
                firsts.push(last.values.clone());
                continue;
            };
            // The last step of the stretch holds if A is at least B plus so many of its rises.
            let at_least = |(b, image): (&f64, &f64)| {
                let floor =
                    b + steps * (image - b + 8.0 * f64::EPSILON * greater(b.abs(), image.abs()));
                floor + 8.0 * f64::EPSILON * floor.abs()
            };
            let floor: Vec<f64> = last.values.iter().zip(image).map(at_least).collect();
            let damping = 1.0 + steps * guess.leak;
            let start = |(b, floor): (&f64, &f64)| {
                greater(*floor, b + (floor - b) / damping) + guess.loss / damping
            };
            let mut first = Relaxation::new(
                last.values.iter().zip(&floor).map(start).collect(),
                guess.loss / steps,
            );
            (first.floor, first.longest) = (Some(&floor[..]), steps);
            let mut spare = if stretch.is_last { 0 } else { 10 * WINDOW };
            loop {
                let base = self.envelope(&track.aim, first.values.clone()).base;
                let values = first
                    .values
                    .iter()
                    .zip(&last.values)
                    .map(|(a, b)| a - (a - b) / steps)
                    .collect();
                let image = self.step_one(track, &Envelope { values, base }, actions, lap)?;
                // What still wobbles would be multiplied by the length of the next stretch.
                if first.holds(&image) {
                    if spare == 0 || first.wobble <= first.margin / 200.0 {
                        break;
                    }
                    spare -= 1;
                } else if first.sweeps >= MOST_SWEEPS {
                    return Ok((None, sweeps));
                } else if first.stalls >= 2 {
                    (first.margin, first.stalls) = (4.0 * first.margin, 0);
                }
                first.advance(&image);
                sweeps += 1;
            }
            firsts.push(first.values);
        }
        Ok((Some(firsts), sweeps))
    }
}
