//! The integral of an envelope under a product kernel: its coefficients times the weights, one axis
//! at a time, in plain floats.

use super::coefficients::Coefficients;
use super::window::{Lane, Runs, Window};
use entrocert_abstraction::internal::{Axes, Interval, Jet, Patch, members, project, vectorised};
use std::sync::Arc;

/// Sums that are kept in registers together.
const BLOCK: usize = 32;

/// An interval for each coefficient of the axes that are left.
#[derive(Clone)]
struct Sums {
    lo: Vec<f64>,
    hi: Vec<f64>,
}

/// The patch of each coefficient of the axes that are left. An unbounded part is `None`.
#[derive(Clone)]
pub(super) struct Partial {
    /// The states on which it depends.
    axes: Axes,
    corners: Vec<Option<Sums>>,
    value: Option<Sums>,
    derivatives: Vec<[Option<Sums>; 2]>,
}

/// Appends the entries of `values` that the `runs` of every axis pick.
fn gather(values: &[f64], shape: &[usize], runs: &[Runs], picked: &mut Vec<f64>) {
    match runs {
        [] => picked.extend_from_slice(values),
        [last] => last
            .iter()
            .for_each(|run| picked.extend_from_slice(&values[run.clone()])),
        [first, rest @ ..] => {
            let size = values.len() / shape[0];
            for index in first[0].clone().chain(first[1].clone()) {
                gather(&values[index * size..][..size], &shape[1..], rest, picked);
            }
        }
    }
}

impl Partial {
    /// Sums over the first axis, for the coefficients that `rest` picks on the others.
    pub fn first(
        coefficients: &Coefficients,
        window: &Window,
        rest: &[Runs],
        matrix: &mut Vec<f64>,
    ) -> Self {
        let count: usize = rest
            .iter()
            .map(|runs| runs[0].len() + runs[1].len())
            .product();
        if rest.is_empty() {
            return Self::of_only_axis(coefficients, window, matrix);
        }
        let (stride, size) = (
            count.next_multiple_of(BLOCK),
            coefficients.values.len() / coefficients.shape[0],
        );
        matrix.clear();
        for index in window.runs.clone().into_iter().flatten() {
            gather(
                &coefficients.values[index * size..][..size],
                &coefficients.shape[1..],
                rest,
                matrix,
            );
            matrix.resize(matrix.len() + stride - count, 0.0);
        }
        let derivatives = window.derivatives.iter().flatten();
        let lanes: Vec<_> = window
            .corners
            .iter()
            .chain([&window.value])
            .chain(derivatives)
            .collect();
        let empty = || Sums {
            lo: Vec::with_capacity(count),
            hi: Vec::with_capacity(count),
        };
        let mut sums: Vec<_> = lanes
            .iter()
            .map(|lane| lane.as_ref().map(|_| empty()))
            .collect();
        vectorised(
            #[inline(always)]
            || {
                for start in (0..count).step_by(BLOCK) {
                    for (lane, sums) in lanes.iter().zip(&mut sums) {
                        let (Some(lane), Some(sums)) = (lane, sums) else {
                            continue;
                        };
                        let middles = block::<false>(
                            &lane.middles,
                            &matrix[start.min(matrix.len())..],
                            stride,
                        );
                        let radii = if lane.is_sharp { &[] } else { &lane.radii[..] };
                        let radii =
                            block::<true>(radii, &matrix[start.min(matrix.len())..], stride);
                        let (mut lo, mut hi) = ([0.0; BLOCK], [0.0; BLOCK]);
                        for column in 0..BLOCK {
                            (lo[column], hi[column]) = (
                                middles[column] - radii[column],
                                middles[column] + radii[column],
                            );
                        }
                        sums.lo.extend_from_slice(&lo[..BLOCK.min(count - start)]);
                        sums.hi.extend_from_slice(&hi[..BLOCK.min(count - start)]);
                    }
                }
            },
        );
        let mut sums = sums.into_iter();
        let mut next = || sums.next().flatten();
        Self {
            axes: window.axes,
            corners: window.corners.iter().map(|_| next()).collect(),
            value: next(),
            derivatives: window
                .derivatives
                .iter()
                .map(|_| [next(), next()])
                .collect(),
        }
    }

    /// With one axis there is one sum for each lane, so the vectors must run along the lane.
    fn of_only_axis(coefficients: &Coefficients, window: &Window, picked: &mut Vec<f64>) -> Self {
        picked.clear();
        gather(
            &coefficients.values,
            &coefficients.shape,
            std::slice::from_ref(&window.runs),
            picked,
        );
        let sum = |lane: &Option<Lane>| {
            let lane = lane.as_ref()?;
            let radii = if lane.is_sharp { &[] } else { &lane.radii[..] };
            let (middle, radius) = vectorised(
                #[inline(always)]
                || {
                    (
                        along::<false>(&lane.middles, picked),
                        along::<true>(radii, picked),
                    )
                },
            );
            Some(Sums {
                lo: vec![middle - radius],
                hi: vec![middle + radius],
            })
        };
        Self {
            axes: window.axes,
            corners: window.corners.iter().map(sum).collect(),
            value: sum(&window.value),
            derivatives: window
                .derivatives
                .iter()
                .map(|pair| pair.each_ref().map(sum))
                .collect(),
        }
    }

    /// The part that `runs` picks, where this holds all coefficients of a given `shape`.
    pub fn within(&self, shape: &[usize], runs: &[Runs]) -> Self {
        let pick = |values: &[f64]| {
            let mut picked = Vec::with_capacity(
                runs.iter()
                    .map(|runs| runs[0].len() + runs[1].len())
                    .product(),
            );
            gather(values, shape, runs, &mut picked);
            picked
        };
        let part = |sums: &Option<Sums>| {
            sums.as_ref().map(|sums| Sums {
                lo: pick(&sums.lo),
                hi: pick(&sums.hi),
            })
        };
        Self {
            axes: self.axes,
            corners: self.corners.iter().map(part).collect(),
            value: part(&self.value),
            derivatives: self
                .derivatives
                .iter()
                .map(|pair| pair.each_ref().map(part))
                .collect(),
        }
    }

    /// Sums over the remaining axes, for a cell with `dimension` axes.
    pub fn finish(self, windows: &[Arc<Window>], dimension: usize) -> Patch {
        let mut partial = self;
        for (index, window) in windows.iter().enumerate() {
            partial = partial.next(
                window,
                windows[index + 1..]
                    .iter()
                    .map(|window| window.len())
                    .product(),
                dimension,
            );
        }
        let interval = |sums: &Option<Sums>| {
            let interval = sums
                .as_ref()
                .map(|sums| Interval::new(sums.lo[0], sums.hi[0]));
            interval
                .filter(|interval| interval.is_bounded())
                .unwrap_or(Interval::WHOLE)
        };
        let mut patch = Patch::constant(interval(&partial.value), dimension);
        for (corner, value) in patch.corners.iter_mut().enumerate() {
            *value = interval(&partial.corners[project(corner, dimension, partial.axes)]);
        }
        for (axis, [slope, curvature]) in members(partial.axes).zip(&partial.derivatives) {
            patch.jets[axis] = Jet {
                slope: interval(slope),
                curvature: interval(curvature),
                ..patch.jets[axis]
            };
        }
        patch
    }

    /// Sums over one more axis, by the product rule, which leaves `count` coefficients.
    fn next(&self, window: &Window, count: usize, dimension: usize) -> Self {
        let axes = self.axes | window.axes;
        let sum = |terms: &[(&Option<Sums>, &Option<Lane>)]| {
            let mut total = Sums {
                lo: vec![0.0; count],
                hi: vec![0.0; count],
            };
            for (sums, lane) in terms {
                add_products(&mut total, sums.as_ref()?, lane.as_ref()?);
            }
            Some(total)
        };
        let others = members(!axes & ((1 << dimension) - 1))
            .fold(0, |bits, axis| bits | 1 << (dimension - 1 - axis));
        let corner = |corner| {
            let [mine, its] = [self.axes, window.axes].map(|axes| project(corner, dimension, axes));
            sum(&[(&self.corners[mine], &window.corners[its])])
        };
        let along = |axis: usize| {
            let place = |axes: Axes| members(axes).position(|member| member == axis);
            let (f, g) = (&self.value, &window.value);
            match (
                place(self.axes).map(|at| &self.derivatives[at]),
                place(window.axes).map(|at| &window.derivatives[at]),
            ) {
                (Some([f1, f2]), Some([g1, g2])) => [
                    sum(&[(f1, g), (f, g1)]),
                    sum(&[(f2, g), (f1, g1), (f1, g1), (f, g2)]),
                ],
                (Some([f1, f2]), None) => [sum(&[(f1, g)]), sum(&[(f2, g)])],
                (None, Some([g1, g2])) => [sum(&[(f, g1)]), sum(&[(f, g2)])],
                (None, None) => unreachable!("the axis is one of theirs"),
            }
        };
        Self {
            axes,
            corners: (0..1 << dimension)
                .filter(|corner| corner & others == 0)
                .map(corner)
                .collect(),
            value: sum(&[(&self.value, &window.value)]),
            derivatives: members(axes).map(along).collect(),
        }
    }
}

/// The weighted sum of a block of each of the matrix's rows, or of their absolute values.
#[inline(always)]
fn block<const ABSOLUTE: bool>(weights: &[f64], matrix: &[f64], stride: usize) -> [f64; BLOCK] {
    let mut sums = [0.0; BLOCK];
    for (index, weight) in weights.iter().enumerate() {
        let row = &matrix[index * stride..][..BLOCK];
        for column in 0..BLOCK {
            sums[column] += weight
                * if ABSOLUTE {
                    row[column].abs()
                } else {
                    row[column]
                };
        }
    }
    sums
}

/// The weighted sum of the values, or of their absolute values.
#[inline(always)]
fn along<const ABSOLUTE: bool>(weights: &[f64], values: &[f64]) -> f64 {
    let mut sums = [0.0; BLOCK];
    let mut add = |weights: &[f64], values: &[f64]| {
        for ((sum, weight), value) in sums.iter_mut().zip(weights).zip(values) {
            *sum += weight * if ABSOLUTE { value.abs() } else { *value };
        }
    };
    let (weights, last_weights) = weights.as_chunks::<BLOCK>();
    for (weights, values) in weights.iter().zip(values.as_chunks::<BLOCK>().0) {
        add(weights, values);
    }
    add(last_weights, &values[weights.len() * BLOCK..]);
    sums.iter().sum()
}

/// Adds each row of `sums` times its weight, as intervals.
fn add_products(total: &mut Sums, sums: &Sums, lane: &Lane) {
    let count = total.lo.len();
    vectorised(
        #[inline(always)]
        || {
            if count == 1 {
                let [lo, hi] = dot(sums, lane);
                (total.lo[0], total.hi[0]) = (total.lo[0] + lo, total.hi[0] + hi);
                return;
            }
            for (index, (middle, radius)) in lane.middles.iter().zip(&lane.radii).enumerate() {
                let row = sums.lo[index * count..][..count]
                    .iter()
                    .zip(&sums.hi[index * count..][..count]);
                for ((total_lo, total_hi), (lo, hi)) in
                    total.lo.iter_mut().zip(&mut total.hi).zip(row)
                {
                    let product = product(*middle, *radius, *lo, *hi);
                    (*total_lo, *total_hi) = (*total_lo + product[0], *total_hi + product[1]);
                }
            }
        },
    );
}

/// The same for rows of one entry, where the vectors must run across the rows.
#[inline(always)]
fn dot(sums: &Sums, lane: &Lane) -> [f64; 2] {
    let (mut lows, mut highs) = ([0.0; BLOCK], [0.0; BLOCK]);
    for start in (0..lane.middles.len()).step_by(BLOCK) {
        let weights = lane.middles[start..].iter().zip(&lane.radii[start..]);
        let terms = weights.zip(sums.lo[start..].iter().zip(&sums.hi[start..]));
        for ((low, high), ((middle, radius), (lo, hi))) in
            lows.iter_mut().zip(&mut highs).zip(terms)
        {
            let product = product(*middle, *radius, *lo, *hi);
            (*low, *high) = (*low + product[0], *high + product[1]);
        }
    }
    for half in [16, 8, 4, 2, 1] {
        for index in 0..half {
            lows[index] += lows[index + half];
            highs[index] += highs[index + half];
        }
    }
    [lows[0], highs[0]]
}

#[inline(always)]
fn product(middle: f64, radius: f64, lo: f64, hi: f64) -> [f64; 2] {
    let least = |a: f64, b: f64| if a < b { a } else { b };
    let most = |a: f64, b: f64| if a > b { a } else { b };
    let (a, b) = (middle - radius, middle + radius);
    [
        least(least(a * lo, a * hi), least(b * lo, b * hi)),
        most(most(a * lo, a * hi), most(b * lo, b * hi)),
    ]
}
