//! Finds an envelope that covers its own image, by iterating `W = image(W) + margin`.
//!
//! A run may last 10^12 steps, and plain iteration would need as many sweeps. But once the quick
//! motions of the system have died out, each update is the last one times a number just below 1, so
//! all that are still to come can be added at once. Nothing rests on this: the caller sees for itself
//! whether the envelope [holds](Relaxation::holds).

use crate::method::surface::{extremes, greater};
use entrocert_abstraction::internal::log;

/// The sweeps over which the rate of decay is measured.
pub(super) const WINDOW: usize = 12;

/// The share of a number that its margin has at least, which is well above its rounding.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

pub(super) struct Relaxation<'a> {
    pub values: Vec<f64>,
    pub margin: f64,
    /// No value goes below these.
    pub floor: Option<&'a [f64]>,
    /// An image of exactly this value gains no margin, so that a trap keeps it.
    pub rest: Option<f64>,
    /// The most updates that are added at once.
    pub longest: f64,
    /// For about how many sweeps an update goes on having an effect.
    pub memory: f64,
    /// Whether `memory` was measured in the last window.
    pub is_decaying: bool,
    /// The memory of the slowest motion that has been seen.
    slowest: f64,
    pub sweeps: usize,
    /// The windows in a row in which the values went nowhere, though they moved.
    pub stalls: usize,
    /// What the last sweep added, and the greatest change from the sweep before.
    update: Vec<f64>,
    pub wobble: f64,
    window: Option<Snapshot>,
    /// The state before the last jump, and that jump's length.
    anchor: Option<(Snapshot, f64)>,
}

struct Snapshot {
    values: Vec<f64>,
    update: Vec<f64>,
    margin: f64,
}

fn size(values: &[f64]) -> f64 {
    let (least, greatest) = extremes(values.iter().copied());
    greater(-least, greatest)
}

impl Relaxation<'_> {
    pub fn new(values: Vec<f64>, margin: f64) -> Self {
        Self {
            update: vec![0.0; values.len()],
            values,
            margin,
            floor: None,
            rest: None,
            longest: f64::INFINITY,
            memory: WINDOW as f64,
            is_decaying: false,
            slowest: 4.0,
            sweeps: 0,
            stalls: 0,
            wobble: f64::INFINITY,
            window: None,
            anchor: None,
        }
    }

    /// Takes it as known that errors last for about so many sweeps.
    pub fn expect_memory(&mut self, memory: f64) {
        (self.memory, self.slowest) = (
            memory,
            if memory > WINDOW as f64 {
                memory
            } else {
                self.slowest
            },
        );
    }

    pub fn size(&self) -> f64 {
        size(&self.values)
    }

    pub fn largest_update(&self) -> f64 {
        size(&self.update)
    }

    fn margin_at(&self, value: f64, image: f64) -> f64 {
        if self.rest == Some(image) {
            0.0
        } else {
            self.margin + ROUNDING * value.abs()
        }
    }

    /// Whether the values cover their image, with room to spare.
    pub fn holds(&self, image: &[f64]) -> bool {
        let covers =
            |(&value, &image): (&f64, &f64)| image + self.margin_at(value, image) / 4.0 <= value;
        self.values.iter().zip(image).all(covers)
    }

    /// Whether no value would still fall by more than its margin.
    pub fn is_tight(&self, image: &[f64]) -> bool {
        let is_near = |(&value, &image): (&f64, &f64)| {
            value <= image + 2.0 * (self.margin + ROUNDING * value.abs())
        };
        self.values.iter().zip(image).all(is_near)
    }

    pub fn advance(&mut self, image: &[f64]) {
        self.wobble = 0.0;
        for (slot, &image) in image.iter().enumerate() {
            let value = self.values[slot];
            let floor = self.floor.map_or(f64::NEG_INFINITY, |floor| floor[slot]);
            self.values[slot] = greater(image + self.margin_at(value, image), floor);
            let update = self.values[slot] - value;
            self.wobble = greater(
                self.wobble,
                (update - self.update[slot]).abs() - ROUNDING * value.abs(),
            );
            self.update[slot] = update;
        }
        self.sweeps += 1;
        if self.sweeps.is_multiple_of(WINDOW) {
            let jumped = self
                .window
                .take()
                .is_some_and(|earlier| self.review(&earlier));
            self.window = (!jumped).then(|| self.snapshot());
        }
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            values: self.values.clone(),
            update: self.update.clone(),
            margin: self.margin,
        }
    }

    /// Measures the decay over the last window, and jumps if it is slow and steady.
    fn review(&mut self, earlier: &Snapshot) -> bool {
        let (now, before) = (size(&self.update), size(&earlier.update));
        let Some(peak) = self
            .update
            .iter()
            .position(|update| update.abs() == now)
            .filter(|_| now > 0.0)
        else {
            return false;
        };
        let moved: f64 = self
            .values
            .iter()
            .zip(&earlier.values)
            .map(|(a, b)| (a - b).abs())
            .sum();
        let effort = WINDOW as f64 * self.update.iter().map(|update| update.abs()).sum::<f64>();
        self.stalls = if now > 0.9 * before && moved < 0.3 * effort {
            self.stalls + 1
        } else {
            0
        };
        self.is_decaying = now < 0.97 * before && earlier.margin == self.margin;
        if self.is_decaying {
            // Once a slow motion has been seen, a quick one says nothing of how long errors last.
            self.memory = greater(WINDOW as f64 / -log(now / before), self.slowest);
        }

        let ratio = self.update[peak] / earlier.update[peak];
        let pairs = self.update.iter().zip(&earlier.update);
        let misfit = extremes(pairs.map(|(now, before)| (now - ratio * before).abs())).1 / now;
        let noise = ROUNDING * size(&self.values) / now;
        let is_resolved = 1.0 - ratio > 5.0 * misfit;
        let is_steady = misfit < 0.02 && (is_resolved || misfit < 1e-4 + noise);
        if !(is_steady
            && ratio > 0.4
            && ratio < 1.0 + 5.0 * misfit + noise
            && earlier.margin == self.margin)
        {
            return false;
        }
        let by_secant = self.anchor.as_ref().map(|(old, length)| {
            let fall = (old.update[peak] - old.margin) - (self.update[peak] - self.margin);
            let leak = fall / (self.values[peak] - old.values[peak]);
            if leak > 0.0 {
                (1.0 / leak).min(1e4 * length)
            } else {
                1e3 * length
            }
        });
        let length = match by_secant {
            _ if is_resolved => WINDOW as f64 / -log(ratio),
            Some(length) => length,
            None => WINDOW as f64 / ((1.0 - ratio).abs() + 5.0 * misfit + 1e-9),
        };
        let length = length.min(self.longest);
        // A length that is only a guess from below does not shorten what is known.
        self.slowest = if is_resolved {
            length
        } else {
            greater(self.slowest, length)
        };
        (self.memory, self.anchor) = (self.slowest, Some((self.snapshot(), length)));
        for (slot, (value, update)) in self.values.iter_mut().zip(&self.update).enumerate() {
            *value = greater(
                *value + (length - 1.0) * update,
                self.floor.map_or(f64::NEG_INFINITY, |floor| floor[slot]),
            );
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two states that mix quickly, one of which leaks. Each step costs 1.
    #[test]
    fn reaches_a_mean_time_of_a_billion_steps_in_a_few_hundred_sweeps() {
        let leak = 2e-9;
        let image = |w: &[f64]| {
            let mixed = [w[0] + 0.25 * (w[1] - w[0]), w[1] + 0.25 * (w[0] - w[1])];
            [1.0 + mixed[0], 1.0 + mixed[1] - leak * w[1]]
        };
        let mut relaxation = Relaxation::new(vec![0.0; 2], 1e-4);
        loop {
            let image = image(&relaxation.values);
            if relaxation.holds(&image) && relaxation.is_tight(&image) {
                break;
            }
            relaxation.advance(&image);
            assert!(relaxation.sweeps < 500);
        }
        let truth = 2.0 / leak;
        assert!((truth..1.001 * truth).contains(&relaxation.values[1]));
    }
}
