//! Encloses `m_k`, `A^k S` and `A^k B`, as a gauge sees them (section L3).
//!
//! Products of interval matrices grow without bound, even for a stable loop. So the columns are plain
//! doubles, `Z_k`, and their error is kept in an ellipsoid `M_k`, which A maps with no loss. If step j adds
//! the error `v_j` to a column, then `M_k` is at least the sum of the outer squares of `A^(k-j) v_j`.

use super::closed_loop::{ClosedLoop, Entry, Line};
use crate::arithmetic::interval::{INF, Interval, add_up, point, span};
use crate::error::{Error, Result};

const fn two_to(power: i64) -> f64 {
    const EXPONENT_OF_ONE: i64 = 1023;
    f64::from_bits(((EXPONENT_OF_ONE + power) as u64) << (f64::MANTISSA_DIGITS - 1))
}

/// A sum of at most 201 products in doubles is off by at most a quarter of this, times their sizes.
const GAMMA: f64 = two_to(-43);
/// No entry of A is greater in size, so that what underflows in a product stays small after the next.
const LARGEST_ENTRY: f64 = two_to(200);
/// An entry of Z that is smaller is set to 0, which keeps slow subnormal numbers out.
const SMALLEST_IN_Z: f64 = two_to(-300);
/// Covers that, and underflow.
const FLOOR_OF_RHO: f64 = two_to(-200);
/// The same two for M.
const SMALLEST_IN_M: f64 = two_to(-600);
const FLOOR_OF_M: f64 = two_to(-400);

/// A list of rows.
type Matrix = Vec<Vec<f64>>;

/// A number is within `radius` of `middle`.
#[derive(Clone, Copy)]
struct Ball {
    middle: f64,
    radius: f64,
}

impl Ball {
    fn around(x: Interval) -> Self {
        if !x.is_bounded() {
            return Self {
                middle: 0.0,
                radius: INF,
            };
        }
        let middle = x.lo.midpoint(x.hi);
        Self {
            middle,
            radius: (x - point(middle)).abs().hi,
        }
    }

    /// `gamma |middle| + radius`.
    fn slack(self) -> Interval {
        point(GAMMA) * point(self.middle.abs()) + span(0.0, self.radius)
    }
}

/// An entry of `A'` that is not surely 0, and that of N.
struct Coefficient {
    column: usize,
    middle: f64,
    slack: Interval,
}

/// `N v`, for one row of N.
fn slack_times(row: &[Coefficient], v: &[f64]) -> Interval {
    row.iter()
        .map(|entry| entry.slack * point(v[entry.column]))
        .sum()
}

/// One row of `A'` times a matrix, in doubles.
fn row_times(row: &[Coefficient], matrix: &Matrix) -> Vec<f64> {
    let mut product = vec![0.0; matrix[0].len()];
    for entry in row {
        for (sum, x) in product.iter_mut().zip(&matrix[entry.column]) {
            *sum += entry.middle * x;
        }
    }
    product
}

fn flushed(x: f64, smallest: f64) -> f64 {
    if x.abs() < smallest { 0.0 } else { x }
}

/// a times the true columns at step k.
pub struct Seen {
    /// `a m_k`.
    pub mean: Interval,
    /// `g_k`.
    pub start: Vec<Interval>,
    /// `h_(k+1)`.
    pub step: Vec<Interval>,
}

pub struct Response<'a> {
    closed: &'a ClosedLoop<'a>,
    /// By row.
    a: Vec<Vec<Coefficient>>,
    /// k.
    step: usize,
    /// Its columns are `m_k`, then `A^k S`, and then `A^k B`.
    z: Matrix,
    m: Matrix,
    /// Whether an entry has not been finite. Nothing is known from then on.
    lost: bool,
}

impl<'a> Response<'a> {
    /// At step 0.
    pub fn new(closed: &'a ClosedLoop) -> Result<Self> {
        let states = closed.next.len();
        let coefficient = |entry: &Entry| {
            if entry.value.abs().hi > LARGEST_ENTRY {
                return Err(Error::Limit(
                    "past the limit of 2^200 in an entry of the loop's matrix".into(),
                ));
            }
            let ball = Ball::around(entry.value);
            Ok(Coefficient {
                column: entry.number,
                middle: ball.middle,
                slack: ball.slack(),
            })
        };
        let row = |line: &Line| line.states.iter().map(coefficient).collect();
        let mut response = Self {
            closed,
            a: closed.next.iter().map(row).collect::<Result<_>>()?,
            step: 0,
            z: Vec::new(),
            m: vec![vec![0.0; states]; states],
            lost: false,
        };
        for (i, (start, next)) in closed.start.iter().zip(&closed.next).enumerate() {
            let entries = [&[start.constant(&[])], &start.inputs[..], &next.inputs].concat();
            let balls: Vec<_> = entries.into_iter().map(Ball::around).collect();
            let rho = balls.iter().map(|ball| ball.radius).fold(0.0, f64::max);
            response.m[i][i] = add_up((point(states as f64) * point(rho).square()).hi, FLOOR_OF_M);
            response
                .z
                .push(balls.iter().map(|ball| ball.middle).collect());
        }
        response.note_if_lost();
        Ok(response)
    }

    fn note_if_lost(&mut self) {
        self.lost = !self
            .z
            .iter()
            .chain(&self.m)
            .flatten()
            .all(|x| x.is_finite());
    }

    /// Goes from step k to step k + 1.
    pub fn advance(&mut self) {
        if !self.lost {
            let (z, rho) = self.next_z();
            self.m = self.next_m(&rho);
            self.z = z;
            self.note_if_lost();
        }
        self.step += 1;
    }

    /// `Z_(k+1)`, and for each row a bound rho on the error that this step adds to any column.
    fn next_z(&self) -> (Matrix, Vec<Interval>) {
        let offsets = self.closed.plan.offsets_at(self.step);
        let greatest = |row: &Vec<f64>| row.iter().map(|x| x.abs()).fold(0.0, f64::max);
        let sizes: Vec<_> = self.z.iter().map(greatest).collect();
        let next = |(row, line): (&Vec<Coefficient>, &Line)| {
            let c = Ball::around(line.constant(offsets));
            let mut z = row_times(row, &self.z);
            z[0] += c.middle;
            z.iter_mut().for_each(|x| *x = flushed(*x, SMALLEST_IN_Z));
            (
                z,
                slack_times(row, &sizes) + c.slack() + point(FLOOR_OF_RHO),
            )
        };
        self.a.iter().zip(&self.closed.next).map(next).unzip()
    }

    /// `M_(k+1) >= A M_k A^T + v v^T`. An error of at most `u_i u_j` in each entry (i, j) is at most
    /// `n diag(u^2)`. For `v v^T`, u is rho, and for the rounding of the product it is `N s / sqrt(gamma)`.
    fn next_m(&self, rho: &[Interval]) -> Matrix {
        let states = self.a.len();
        let s: Vec<_> = (0..states).map(|l| point(self.m[l][l]).sqrt().hi).collect();
        let mut next = vec![vec![0.0; states]; states];
        for (i, row) in self.a.iter().enumerate() {
            let left = row_times(row, &self.m);
            for (j, other) in self.a.iter().enumerate().skip(i) {
                let sum = other
                    .iter()
                    .map(|entry| left[entry.column] * entry.middle)
                    .sum();
                next[i][j] = flushed(sum, SMALLEST_IN_M);
                next[j][i] = next[i][j];
            }
            let squares = rho[i].square() + slack_times(row, &s).square() / point(GAMMA);
            let added = point(states as f64) * squares + point(FLOOR_OF_M);
            next[i][i] = add_up(next[i][i], added.hi);
        }
        next
    }

    /// `sqrt((k + 1) a M_k a^T)`, which by Cauchy-Schwarz bounds the sum of the k + 1 errors.
    fn error(&self, a: &[Entry]) -> f64 {
        let row = |i: &Entry| -> Interval {
            a.iter()
                .map(|j| j.value * point(self.m[i.number][j.number]))
                .sum()
        };
        let form: Interval = a.iter().map(|i| i.value * row(i)).sum();
        (point((self.step + 1) as f64) * form).sqrt().hi
    }

    pub fn seen_by(&self, a: &[Entry]) -> Seen {
        let mut columns = vec![Interval::WHOLE; self.z[0].len()];
        if !self.lost {
            let error = self.error(a);
            columns.fill(span(-error, error));
            for entry in a {
                for (sum, &z) in columns.iter_mut().zip(&self.z[entry.number]) {
                    *sum = *sum + entry.value * point(z);
                }
            }
        }
        let step = columns.split_off(1 + self.closed.start_inputs.count());
        let start = columns.split_off(1);
        Seen {
            mean: columns[0],
            start,
            step,
        }
    }
}
