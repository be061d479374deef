//! T6: the mean over the box of a function of the noise's density, as the mean of a step moves.

use super::lattice::Span;
use crate::method::surface::{outer_sums, strides};
use entrocert_abstraction::internal::{Interval, Jet, Number, Patch, log};

/// What a box sum is widened by, as a share of the sizes of its terms. It covers both sides' rounding.
const ROUNDING: f64 = 1e-13;

/// Normal noise, with lengths in steps of the lattice.
pub(super) struct Normal {
    pub mean: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
}

/// The logarithm of the density times the box's volume, on each lattice cell of offsets.
pub(super) struct Density {
    /// The lattice cells of the box, and the nodes of the result, along each axis.
    window: Vec<usize>,
    nodes: Vec<usize>,
    middles: Vec<Interval>,
    jets: Vec<Jet>,
}

/// The box sums of one function at each node.
pub(super) struct Mean {
    /// Its integral, its value, and then its two derivatives along each axis.
    fields: Vec<Vec<Interval>>,
}

impl Density {
    /// For a box of `window` cells, and means on the `nodes`.
    pub fn logarithm(noise: &Normal, window: &[usize], nodes: &[Span]) -> Self {
        let (axes, (precision, determinant)) = (window.len(), inverse(&noise.covariance));
        let volume: f64 = window.iter().map(|&cells| cells as f64).product();
        let peak =
            log(volume) - 0.5 * (axes as f64 * log(std::f64::consts::TAU) + log(determinant));
        let rows: Vec<f64> = precision
            .iter()
            .map(|row| row.iter().map(|entry| entry.abs()).sum())
            .collect();
        let counts: Vec<usize> = window
            .iter()
            .zip(nodes)
            .map(|(cells, nodes)| cells + nodes.cells())
            .collect();
        let (strides, size) = (strides(counts.iter().copied()), counts.iter().product());
        let (mut middles, mut jets) = (Vec::with_capacity(size), Vec::with_capacity(size * axes));
        let (mut offset, mut slope) = (vec![0.0; axes], vec![0.0; axes]);
        for cell in 0..size {
            for d in 0..axes {
                offset[d] = (cell / strides[d] % counts[d]) as f64 + 0.5
                    - nodes[d].last as f64
                    - noise.mean[d];
            }
            for d in 0..axes {
                slope[d] = -precision[d]
                    .iter()
                    .zip(&offset)
                    .map(|(entry, offset)| entry * offset)
                    .sum::<f64>();
            }
            let middle = peak
                + 0.5
                    * slope
                        .iter()
                        .zip(&offset)
                        .map(|(slope, offset)| slope * offset)
                        .sum::<f64>();
            let middle = Interval::point(middle) + Interval::within(1e-12 * (1.0 + middle.abs()));
            let reach = 0.5 * slope.iter().map(|slope| slope.abs()).sum::<f64>();
            let value = middle + Interval::new(-reach - rows.iter().sum::<f64>() / 8.0, reach);
            middles.push(middle);
            jets.extend((0..axes).map(|d| Jet {
                value,
                slope: Interval::point(slope[d]) + Interval::within(0.5 * rows[d]),
                curvature: Interval::point(-precision[d][d]),
            }));
        }
        Self {
            window: window.to_vec(),
            nodes: nodes.iter().map(|nodes| nodes.cells() + 1).collect(),
            middles,
            jets,
        }
    }

    /// Another function of the density, given for values and for jets.
    pub fn map(
        &self,
        on_middle: impl Fn(Interval) -> Interval,
        on_jet: impl Fn(Jet) -> Jet,
    ) -> Self {
        Self {
            window: self.window.clone(),
            nodes: self.nodes.clone(),
            middles: self.middles.iter().copied().map(on_middle).collect(),
            jets: self.jets.iter().copied().map(on_jet).collect(),
        }
    }

    /// The mean of a function of this one, which is given for values and for jets.
    pub fn mean(
        &self,
        on_middle: impl Fn(Interval) -> Interval,
        on_jet: impl Fn(Jet) -> Jet,
    ) -> Mean {
        let axes = self.window.len();
        let mut fields: Vec<Vec<Interval>> = (0..2 + 2 * axes)
            .map(|_| Vec::with_capacity(self.middles.len()))
            .collect();
        for (middle, jets) in self.middles.iter().zip(self.jets.chunks(axes)) {
            let mut integral = on_middle(*middle);
            for (d, jet) in jets.iter().copied().map(&on_jet).enumerate() {
                integral = integral + jet.curvature * Interval::point(1.0 / 24.0);
                if d == 0 {
                    fields[1].push(jet.value);
                }
                // The offset falls as the mean rises.
                fields[2 + 2 * d].push(-jet.slope);
                fields[3 + 2 * d].push(jet.curvature);
            }
            fields[0].push(integral);
        }
        Mean {
            fields: fields
                .into_iter()
                .map(|field| self.box_means(field))
                .collect(),
        }
    }

    /// The mean of the terms in the box, from each node.
    fn box_means(&self, mut terms: Vec<Interval>) -> Vec<Interval> {
        let mut counts: Vec<usize> = self
            .window
            .iter()
            .zip(&self.nodes)
            .map(|(window, nodes)| window + nodes - 1)
            .collect();
        for (axis, (&window, &nodes)) in self.window.iter().zip(&self.nodes).enumerate() {
            let inner: usize = counts[axis + 1..].iter().product();
            let mut means = Vec::with_capacity(terms.len() / counts[axis] * nodes);
            let (mut sums, mut sizes) = (Vec::new(), Vec::new());
            for block in terms.chunks(counts[axis] * inner) {
                sums.clear();
                sums.resize(inner, [0.0; 2]);
                sizes.clear();
                sizes.resize(inner, 0.0);
                for (index, term) in block.iter().enumerate() {
                    sums.push([sums[index][0] + term.lo, sums[index][1] + term.hi]);
                }
                for row in block.chunks(inner) {
                    sizes
                        .iter_mut()
                        .zip(row)
                        .for_each(|(size, term)| *size += ROUNDING * term.magnitude());
                }
                for first in (0..nodes).rev() {
                    let ends = sums[first * inner..]
                        .iter()
                        .zip(&sums[(first + window) * inner..])
                        .zip(&sizes);
                    let mean = |((before, after), size): ((&[f64; 2], &[f64; 2]), &f64)| {
                        Interval::new(
                            (after[0] - before[0] - size) / window as f64,
                            (after[1] - before[1] + size) / window as f64,
                        )
                    };
                    means.extend(ends.map(mean));
                }
            }
            (terms, counts[axis]) = (means, nodes);
        }
        terms
    }

    /// The first node of each lattice cell of the result, and how far its corners lie from that.
    pub fn cells(&self) -> (Vec<usize>, Vec<usize>) {
        let strides = strides(self.nodes.iter().copied());
        let places = |count: &dyn Fn(usize) -> usize| {
            let along = |(nodes, stride): (&usize, &usize)| {
                (0..count(*nodes)).map(|node| node * stride).collect()
            };
            outer_sums(
                &self
                    .nodes
                    .iter()
                    .zip(&strides)
                    .map(along)
                    .collect::<Vec<_>>(),
            )
        };
        (places(&|nodes| nodes - 1), places(&|_| 2))
    }
}

impl Mean {
    /// Its patch on the lattice cell with these nodes as corners.
    pub fn patch(&self, nodes: &[usize]) -> Patch {
        let hull = |field: &[Interval]| {
            nodes
                .iter()
                .map(|&node| field[node])
                .reduce(Interval::hull)
                .unwrap_or(Interval::WHOLE)
        };
        let jet = |derivatives: &[Vec<Interval>]| Jet {
            value: hull(&self.fields[1]),
            slope: hull(&derivatives[0]),
            curvature: hull(&derivatives[1]),
        };
        let mut patch = Patch {
            corners: nodes.iter().map(|&node| self.fields[0][node]).collect(),
            jets: self.fields[2..].chunks(2).map(jet).collect(),
        };
        let range = patch.range(&[Interval::ONE; super::lookup::MOST_AXES]);
        patch
            .jets
            .iter_mut()
            .for_each(|jet| *jet = jet.with_value(range));
        patch
    }
}

/// The inverse and the determinant of a positive definite matrix.
fn inverse(matrix: &[Vec<f64>]) -> (Vec<Vec<f64>>, f64) {
    let (mut entries, mut determinant) = (matrix.to_vec(), 1.0);
    for k in 0..entries.len() {
        let pivot = std::mem::replace(&mut entries[k][k], 1.0);
        determinant *= pivot;
        entries[k].iter_mut().for_each(|entry| *entry /= pivot);
        let own = entries[k].clone();
        for (_, row) in entries
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| *index != k)
        {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut()
                .zip(&own)
                .for_each(|(entry, own)| *entry -= factor * own);
        }
    }
    (entries, determinant)
}
