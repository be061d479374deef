//! The two ends of the recursion: the envelope at the horizon (R13), and the claim (R10).

use super::recursion::{Envelope, Recursion, ensure_finite};
use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::route::Route;
use crate::method::surface::{Surface, extremes, greater};
use entrocert_abstraction::internal::{Axis, Interval, Lattice, Model, Start};
use rug::Rational;

impl<R: Route> Recursion<'_, R> {
    /// The least envelope that is at least `C_K`.
    pub fn last(&self, aim: &Aim) -> Result<Vec<f64>, Error> {
        let mut values = Vec::with_capacity(self.size(aim));
        for setting in 0..self.model.setting_count() {
            let terminal = self.terminal(aim, setting);
            for memory in 0..self.regions.memories(aim) {
                let spec = self.regions.last_value(aim, memory);
                let raised = |cost: &f64| cost + spec + self.slack * (cost.abs() + spec.abs());
                match terminal
                    .as_ref()
                    .filter(|_| self.regions.constant(aim, memory).is_none())
                {
                    Some(terminal) => values.extend(terminal.iter().map(raised)),
                    None => values.extend(std::iter::repeat_n(spec, self.layout.size())),
                }
            }
        }
        ensure_finite(&values)?;
        Ok(values)
    }

    fn terminal(&self, aim: &Aim, setting: usize) -> Option<Vec<f64>> {
        let (grid, form) = (
            self.model.grid(),
            self.model
                .terminal_in(setting)
                .filter(|_| aim.cost != 0.0)?,
        );
        let (patcher, rulers) = (
            self.model.patcher([form], &grid.variables()),
            Lattice::new(grid, 1).rulers,
        );
        let (mut patch, mut layer) = (
            patcher.buffer(),
            vec![f64::NEG_INFINITY; self.layout.size()],
        );
        for cell in 0..grid.cell_count() {
            let places = rulers.iter().zip(grid.coordinates(cell));
            let ends: Vec<_> = places
                .map(|(ruler, index)| [ruler.edges[index], ruler.edges[index + 1]])
                .collect();
            patcher.on(&ends, &mut patch);
            let (remainder, size) = (patch.remainder(0), patch.range(0).magnitude());
            let lift = (Interval::point(aim.cost) * remainder).hi
                + self.slack * aim.cost.abs() * (1.0 + size);
            let corners: Vec<f64> = patch
                .corners(0)
                .iter()
                .map(|corner| aim.cost * corner + lift)
                .collect();
            self.raise(&mut layer, cell, &corners);
        }
        Some(layer)
    }

    /// s times the claim that an envelope of step 0 gives.
    pub fn claim(&self, aim: &Aim, first: &Envelope) -> Result<f64, Error> {
        let aim = Aim {
            cost: 0.0,
            discount: 1.0,
            ..*aim
        };
        let claim = match known_starts(self.model) {
            Some(outcomes) => {
                let surfaces = self.regions.ahead(&aim, 0, &first.values, true);
                let each = outcomes.iter().map(|(weight, setting)| {
                    (weight, self.worst_start(&surfaces[*setting], first.base))
                });
                match outcomes.len() {
                    1 => each.map(|(_, worst)| worst).sum(),
                    _ => each
                        .map(|(weight, worst)| {
                            weight * worst + 1e-3 * self.slack * (weight * worst).abs()
                        })
                        .sum(),
                }
            }
            None => self.route.start(&self.prepare((0, aim), 0, first, true))?,
        };
        ensure_finite(&[claim])?;
        Ok(claim)
    }

    /// The greatest value of V at any start, with slack.
    fn worst_start(&self, surface: &Surface, base: f64) -> f64 {
        let (grid, layout) = (self.model.grid(), surface.layout);
        let along = |(axis, start): (&Axis, &Start)| match start {
            Start::Point(point) => places(axis, point, point),
            Start::Interval(low, high) => places(axis, low, high),
            Start::Random => unreachable!("these starts are known"),
        };
        let axes: Vec<Vec<(usize, f64)>> = grid
            .axes()
            .iter()
            .zip(self.model.starts())
            .map(along)
            .collect();
        let mut worst = f64::NEG_INFINITY;
        for mut number in 0..axes.iter().map(Vec::len).product() {
            let (mut first, mut shares) = (0, Vec::new());
            for (axis, places) in axes.iter().enumerate().rev() {
                let (cell, share) = places[number % places.len()];
                number /= places.len();
                first += layout.axes[axis].lower(cell) * layout.strides[axis];
                shares.push(share);
            }
            let mut corners: Vec<f64> = layout
                .corners
                .iter()
                .map(|at| surface.values[first + at])
                .collect();
            let (least, greatest) = extremes(corners.iter().copied());
            for share in shares {
                corners = corners
                    .chunks(2)
                    .map(|ends| ends[0] + share * (ends[1] - ends[0]))
                    .collect();
            }
            let slack = self.slack * (greatest - least)
                + 64.0 * f64::EPSILON * greater(greater(-least, greatest), base.abs());
            worst = greater(worst, greatest.min(corners[0] + slack));
        }
        worst
    }
}

/// If no state starts at random, the weight and the setting of each outcome of the start.
fn known_starts(model: &Model) -> Option<Vec<(f64, usize)>> {
    if model
        .starts()
        .iter()
        .any(|start| matches!(start, Start::Random))
    {
        return None;
    }
    if !model.has_draws() {
        return Some(vec![(1.0, 0)]);
    }
    let mut outcomes = Vec::new();
    for outcome in &model.start_move().outcomes {
        let [case] = &outcome.cases[..] else {
            return None;
        };
        let mut weight = [0.0];
        model
            .patcher([&outcome.weight], &[])
            .at(&[], &mut Vec::new(), &mut weight);
        outcomes.push((weight[0], case.setting));
    }
    Some(outcomes)
}

/// The ends of each cell that holds a point from `low` to `high`, cut down to those points: each as
/// the cell, and the share of its side.
fn places(axis: &Axis, low: &Rational, high: &Rational) -> Vec<(usize, f64)> {
    let [first, last] = [low, high].map(|point| axis.cell_of(point).unwrap_or(0));
    let ends = |cell: usize| {
        let (a, b) = (&axis.edges()[cell], &axis.edges()[cell + 1]);
        [low.max(a), high.min(b)].map(|point| {
            (
                cell,
                (Rational::from(point - a) / Rational::from(b - a)).to_f64(),
            )
        })
    };
    let mut places: Vec<(usize, f64)> = (first..=last).flat_map(ends).collect();
    places.dedup();
    places
}
