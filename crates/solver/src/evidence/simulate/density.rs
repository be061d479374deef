//! Draws from a typed density, by rejection under a step function that is refined where it matters.

use super::formula::Formula;
use super::{Random, Span};
use rand::RngExt;
use std::collections::BTreeMap;

const FEWEST_PIECES: usize = 24;
const MOST_PIECES: usize = 4096;
const MOST_TRIES: usize = 1_000_000;

/// Boxes that tile the states' box, each with a bound on the density from one state.
pub struct Cover<'a> {
    density: &'a Formula,
    x: &'a [f64],
    pieces: Vec<Piece>,
}

struct Piece {
    spans: Vec<Span>,
    volume: f64,
    floor: f64,
    ceiling: f64,
}

impl Piece {
    fn new(density: &Formula, x: &[f64], spans: Vec<Span>) -> Self {
        let (low, high) = density.over(x, &spans);
        Self {
            volume: spans.iter().map(|(a, b)| b - a).product(),
            floor: low.max(0.0),
            ceiling: if high.is_nan() {
                f64::INFINITY
            } else {
                high.max(0.0)
            },
            spans,
        }
    }

    fn gap(&self) -> f64 {
        (self.ceiling - self.floor).max(0.0) * self.volume
    }

    fn place(&self, y: &mut [f64], random: &mut Random) {
        for (y, (low, high)) in y.iter_mut().zip(&self.spans) {
            *y = low + (high - low) * random.random::<f64>();
        }
    }
}

impl<'a> Cover<'a> {
    /// Halves the piece with the widest gap, until the ceiling's integral is at most twice the floor's.
    pub fn new(density: &'a Formula, x: &'a [f64], whole: &[Span]) -> Self {
        let first = Piece::new(density, x, whole.to_vec());
        // Floats that are not negative sort as their bits do.
        let mut by_gap = BTreeMap::from([((first.gap().to_bits(), 0), first)]);
        let mut serial = 0;
        let mut target = FEWEST_PIECES;
        loop {
            while by_gap.len() < target
                && let Some((_, piece)) = by_gap.pop_last()
            {
                let share =
                    |d: usize| (piece.spans[d].1 - piece.spans[d].0) / (whole[d].1 - whole[d].0);
                let longest = (0..whole.len()).max_by(|&d, &e| share(d).total_cmp(&share(e)));
                let d = longest.unwrap_or(0);
                let middle = piece.spans[d].0.midpoint(piece.spans[d].1);
                let (mut lower, mut upper) = (piece.spans.clone(), piece.spans);
                (lower[d].1, upper[d].0) = (middle, middle);
                for half in [lower, upper].map(|spans| Piece::new(density, x, spans)) {
                    serial += 1;
                    by_gap.insert((half.gap().to_bits(), serial), half);
                }
            }
            let spare = |piece: &Piece| piece.floor * piece.volume - piece.gap();
            if target == MOST_PIECES || by_gap.values().map(spare).sum::<f64>() >= 0.0 {
                let pieces = by_gap.into_values().collect();
                return Self { density, x, pieces };
            }
            target = (target + target / 2).min(MOST_PIECES);
        }
    }

    /// Puts a draw in `y`, unless the density is too small under the cover to find one.
    pub fn draw(&self, y: &mut [f64], random: &mut Random) -> Option<()> {
        let mut total = 0.0;
        let running = |piece: &Piece| {
            total += piece.ceiling * piece.volume;
            total
        };
        let sums: Vec<f64> = self.pieces.iter().map(running).collect();
        if !total.is_normal() {
            return None;
        }
        (0..MOST_TRIES).find_map(|_| {
            let level = total * random.random::<f64>();
            let piece = self.pieces.get(sums.partition_point(|&sum| sum <= level))?;
            piece.place(y, random);
            (piece.ceiling * random.random::<f64>() < self.density.at(self.x, y)).then_some(())
        })
    }

    /// The density's integral, without bias: each piece gives a random point and its mirror image.
    pub fn integral(&self, random: &mut Random) -> f64 {
        let mut y = vec![0.0; self.x.len()];
        let part = |piece: &Piece| {
            piece.place(&mut y, random);
            let first = self.density.at(self.x, &y);
            for (y, (low, high)) in y.iter_mut().zip(&piece.spans) {
                *y = low + high - *y;
            }
            first.midpoint(self.density.at(self.x, &y)) * piece.volume
        };
        self.pieces.iter().map(part).sum()
    }
}
