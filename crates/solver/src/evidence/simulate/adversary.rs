//! Who picks the disturbances, and the start within its interval.

use super::system::{Move, Place, System, Workspace};
use super::{Random, Span};
use entrocert_abstraction::internal::{Memo, Start, nearest};
use entrocert_check::{Certificate, Knots, Proof, Quantity};
use rand::{RngExt, SeedableRng};

/// The values of each disturbance that are tried, ends included.
const LEVELS: usize = 7;
/// The draws of the noise by which each try is judged: a share of those for all places, within limits.
const ALL_SAMPLES: usize = 1 << 18;
const FEWEST_SAMPLES: usize = 12;
const MOST_SAMPLES: usize = 256;
/// The same, for a start.
const START_SAMPLES: u64 = 64;
const PLAYS_BYTES: usize = 128 << 20;

pub struct Adversary<'a> {
    system: &'a System<'a>,
    ranges: Vec<Span>,
    /// For each axis, the interval in which it starts, or any one point.
    starts: Vec<Span>,
    /// Without one, each pick is uniform in its range.
    guide: Option<Guide<'a>>,
    /// The disturbances for each knot, action, layer and cell that has been met.
    plays: Memo<Vec<f64>>,
}

/// A certificate's bound on what is still to come, from the side that the adversary wants.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    /// The proof is of its upper bound, or of the lower bound of `probability`.
    pub quantity: Quantity,
    knots: &'a Knots,
}

impl<'a> Guide<'a> {
    /// That of the quantity which the policy is chosen for.
    pub fn of(certificate: &'a Certificate) -> Option<Self> {
        use Quantity::{Cost, Kl, Objective, Probability, Risk};
        [Objective, Cost, Risk, Probability, Kl]
            .into_iter()
            .find_map(|quantity| {
                let sides = certificate.proofs.get(&quantity)?;
                match if quantity == Probability {
                    &sides.lower
                } else {
                    &sides.upper
                } {
                    Proof::Knots(knots) => Some(Self { quantity, knots }),
                    _ => None,
                }
            })
    }

    /// The first knot at or after a step, or else the last.
    fn knot(&self, step: usize) -> usize {
        let envelopes = &self.knots.envelopes;
        envelopes
            .partition_point(|knot| knot.step < step)
            .min(envelopes.len() - 1)
    }

    /// How good a place is for the adversary. `is_inside` is false once the run has left the box.
    fn harm(&self, system: &System<'_>, knot: usize, place: &Place, is_inside: bool) -> f64 {
        match (self.quantity, place.verdict) {
            (Quantity::Probability | Quantity::Risk, Some(is_met)) => f64::from(!is_met),
            (Quantity::Probability, None) => 1.0 - self.envelope(system, knot, place),
            (_, Some(_)) if !is_inside || system.model.stops() => 0.0,
            _ => self.envelope(system, knot, place),
        }
    }

    fn envelope(&self, system: &System<'_>, knot: usize, place: &Place) -> f64 {
        let values = &self.knots.envelopes[knot].values;
        let corner = |corner: usize| {
            let (mut slot, mut weight) = (system.layer(place), 1.0);
            for (d, axis) in system.space.axes.iter().enumerate() {
                let (cell, end) = (axis.locate(place.x[d]), corner >> d & 1);
                let share =
                    (place.x[d] - axis.edges[cell]) / (axis.edges[cell + 1] - axis.edges[cell]);
                weight *= if end == 1 { share } else { 1.0 - share };
                slot = match self.knots.joined[d] {
                    true => slot * (axis.cells() + 1) + cell + end,
                    false => slot * 2 * axis.cells() + 2 * cell + end,
                };
            }
            weight * values.at(slot)
        };
        (0..1 << place.x.len()).map(corner).sum()
    }
}

impl<'a> Adversary<'a> {
    pub fn random(system: &'a System<'a>) -> Self {
        let model = system.model;
        let start = |start: &Start| {
            start
                .span()
                .map_or((0.0, 0.0), |(low, high)| (nearest(low), nearest(high)))
        };
        Self {
            system,
            ranges: model
                .disturbances()
                .iter()
                .map(|one| (nearest(&one.range.0), nearest(&one.range.1)))
                .collect(),
            starts: model.starts().iter().map(start).collect(),
            guide: None,
            plays: Memo::new(PLAYS_BYTES, |play| size_of_val(&play[..])),
        }
    }

    /// The one who always picks what the guide says is worst.
    pub fn guided(system: &'a System<'a>, guide: Guide<'a>) -> Self {
        let mut adversary = Self::random(system);
        // A start on an edge belongs to the cell above it, so each cell's middle is tried too.
        let tries = |(&(low, high), axis): (&Span, &crate::certify::cells_and_actions::Axis)| {
            let marks = axis
                .edges
                .windows(2)
                .flat_map(|ends| [ends[0], ends[0].midpoint(ends[1])]);
            [low, high]
                .into_iter()
                .chain(marks.filter(|&mark| low < mark && mark < high))
                .collect()
        };
        let tries: Vec<Vec<f64>> = adversary
            .starts
            .iter()
            .zip(&system.space.axes)
            .map(tries)
            .collect();
        let (mut work, mut place) = (system.workspace(sample_stream(0)), system.nowhere());
        let mut harm = |start: &[f64], sample| {
            work.random = sample_stream(sample);
            system
                .start(start, &mut place, &mut work)
                .map_or(0.0, |is_inside| guide.harm(system, 0, &place, is_inside))
        };
        let worst = search(&tries, 2, |start| {
            (0..START_SAMPLES).map(|sample| harm(start, sample)).sum()
        });
        adversary.starts = worst.into_iter().map(|x| (x, x)).collect();
        adversary.guide = Some(guide);
        adversary
    }

    /// The start of a guided adversary, along each axis that starts in an interval.
    pub fn worst_start(&self) -> Vec<Option<f64>> {
        let axes = self.starts.iter().zip(self.system.model.starts());
        axes.map(|(&(x, _), start)| matches!(start, Start::Interval(..)).then_some(x))
            .collect()
    }

    pub fn start(&self, work: &mut Workspace) -> Vec<f64> {
        self.starts
            .iter()
            .map(|&span| uniform(span, &mut work.random))
            .collect()
    }

    pub fn disturb(
        &self,
        step: usize,
        from: &Place,
        action: usize,
        picks: &mut [f64],
        work: &mut Workspace,
    ) {
        let Some(guide) = self.guide.filter(|_| !picks.is_empty()) else {
            picks
                .iter_mut()
                .zip(&self.ranges)
                .for_each(|(pick, &span)| *pick = uniform(span, &mut work.random));
            return;
        };
        let (system, knot) = (self.system, guide.knot(step + 1));
        let cell = system.cell(from);
        let digits = [
            (action, system.model.action_count()),
            (system.layer(from), system.model.layer_count()),
            (cell, system.space.cells),
            (
                usize::from(from.verdict.is_some()) + usize::from(from.verdict == Some(true)),
                3,
            ),
        ];
        let key = digits.into_iter().fold(knot as u64, |key, (digit, base)| {
            key * base as u64 + digit as u64
        });
        let play = self.plays.get(key, || {
            // The play must not depend on which run meets the cell first.
            let middle = |axis| {
                let [low, high] = system.space.span(cell, axis);
                low.midpoint(high)
            };
            let from = Place {
                x: (0..from.x.len()).map(middle).collect(),
                ..*from
            };
            self.worst_play(guide, knot, &from, action)
        });
        picks.copy_from_slice(&play);
    }

    fn worst_play(&self, guide: Guide<'_>, knot: usize, from: &Place, action: usize) -> Vec<f64> {
        let system = self.system;
        let (mut work, mut to) = (system.workspace(sample_stream(0)), system.nowhere());
        let places = guide.knots.envelopes.len() * system.model.layer_count() * system.space.cells;
        let samples = (ALL_SAMPLES / places).clamp(FEWEST_SAMPLES, MOST_SAMPLES);
        let streams: Vec<Random> = (0..samples as u64).map(sample_stream).collect();
        let has_cost = matches!(guide.quantity, Quantity::Objective | Quantity::Cost);
        let level = |(low, high): Span, level: usize| {
            (low + (high - low) * level as f64 / (LEVELS - 1) as f64).min(high)
        };
        let tries: Vec<Vec<f64>> = self
            .ranges
            .iter()
            .map(|&span| (0..LEVELS).map(|i| level(span, i)).collect())
            .collect();
        search(&tries, 1, |disturbances| {
            let step = Move {
                from,
                action,
                disturbances,
            };
            let cost = if has_cost {
                system.cost(step, &mut work)
            } else {
                0.0
            };
            let harm = |stream: &Random| {
                work.random.clone_from(stream);
                system
                    .step(step, &mut to, &mut work)
                    .map_or(0.0, |is_inside| guide.harm(system, knot, &to, is_inside))
            };
            cost + system.model.discount().max(f64::from(!has_cost))
                * streams.iter().map(harm).sum::<f64>()
                / samples as f64
        })
    }
}

/// Every try is judged by the same draws, so that their noise cancels.
fn sample_stream(sample: u64) -> Random {
    Random::seed_from_u64(u64::MAX - sample)
}

fn uniform((low, high): Span, random: &mut Random) -> f64 {
    match low < high {
        true => low + (high - low) * random.random::<f64>(),
        false => low,
    }
}

/// A point of great harm, found by changing one coordinate at a time to the worst of its tries.
fn search(tries: &[Vec<f64>], rounds: usize, mut harm: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
    let mut point: Vec<f64> = tries
        .iter()
        .map(|values| values[values.len() / 2])
        .collect();
    let mut worst = harm(&point);
    for (axis, values) in tries.iter().enumerate().cycle().take(rounds * tries.len()) {
        let (first, mut kept) = (point[axis], point[axis]);
        for &value in values.iter().filter(|&&value| value != first) {
            point[axis] = value;
            let found = harm(&point);
            if found > worst {
                (worst, kept) = (found, value);
            }
        }
        point[axis] = kept;
    }
    point
}
