//! A step's row: bounds on the chance of each cell.

use super::Step;
use crate::error::Error;
use crate::factor::Masses;
use crate::model::Boundary;
use crate::numeric::{Interval, Number};
use crate::row::Row;
use crate::simd::vectorised;
use std::sync::Arc;

/// Cells at the ends of an axis go to the tail while each has less than this share of its mass.
const NEGLIGIBLE: f64 = 1e-14;

/// Covers the roundings of a product of two doubles, and of one sum.
const ROUNDING: f64 = 3.0 * f64::EPSILON;

impl Step<'_> {
    pub(super) fn axis_masses(&self) -> Vec<Arc<Masses>> {
        let masses = |axis| {
            self.prepared
                .masses
                .get(self.key(axis), || self.view(axis).masses())
        };
        (0..self.plan.factors.len()).map(masses).collect()
    }

    /// Encloses the mass that stays in the box, before the boundary applies.
    pub(super) fn inside_range(&self) -> Interval {
        if self.is_product() {
            self.axis_masses()
                .iter()
                .map(|masses| masses.inside)
                .product::<Interval>()
                .meet(Interval::UNIT)
        } else {
            self.joint_masses().1
        }
    }

    /// Fills in the row.
    pub fn row(&self, row: &mut Row) -> Result<(), Error> {
        self.ensure_mass()?;
        let (boundary, inside) = (self.boundary(), self.inside_range());
        let leaving = (Interval::ONE - inside).meet(Interval::UNIT);
        let scale = if boundary == Boundary::Truncate {
            inside.recip()
        } else {
            Interval::ONE
        };
        let returning = if boundary == Boundary::Reinject {
            leaving
        } else {
            Interval::ZERO
        };
        let everywhere = returning.hi > 10.0 * NEGLIGIBLE;

        row.columns.clear();
        row.lower.clear();
        row.upper.clear();
        row.tail = 0.0;
        if self.is_product() {
            self.product_row(row, scale, if everywhere { -1.0 } else { NEGLIGIBLE });
        } else {
            append(row, 0, scale, &self.joint_masses().0);
        }
        let shares = &self.prepared.shares;
        if everywhere {
            vectorised(
                #[inline(always)]
                || {
                    for ((lower, upper), share) in
                        row.lower.iter_mut().zip(&mut row.upper).zip(shares)
                    {
                        *lower = (*lower + returning.lo * share.lo) * (1.0 - ROUNDING);
                        *upper = at_most_one((*upper + returning.hi * share.hi) * (1.0 + ROUNDING));
                    }
                },
            );
        } else if returning.hi > 0.0 {
            for (upper, &column) in row.upper.iter_mut().zip(&row.columns) {
                *upper = at_most_one(
                    (*upper + returning.hi * shares[column as usize].hi) * (1.0 + ROUNDING),
                );
            }
            row.tail = (row.tail + returning.hi) * (1.0 + ROUNDING);
        }
        if row.columns.len() == shares.len() {
            row.tail = 0.0;
        }
        if boundary == Boundary::Absorb {
            append(row, shares.len(), Interval::ONE, &[leaving]);
        }
        Ok(())
    }

    /// Lists the window in which every axis has more than `share` of its mass, and lumps the rest.
    fn product_row(&self, row: &mut Row, scale: Interval, share: f64) {
        let axes = self.axis_masses();
        let total = |masses: &[Interval]| {
            masses
                .iter()
                .map(|mass| Interval::point(mass.hi))
                .sum::<Interval>()
        };
        let mut lines = vec![(0, scale)];
        let (mut kept, mut tail) = (scale, Interval::ZERO);
        for (axis, masses) in axes.iter().enumerate() {
            let cells = &masses.cells[..];
            let counts = |mass: &Interval| {
                share < 0.0 || mass.hi > share * masses.inside.lo.max(1.0 / scale.hi)
            };
            let first = cells.iter().position(counts).unwrap_or(0);
            let end = cells.iter().rposition(counts).unwrap_or(0) + 1;
            let (window, dropped) = (
                total(&cells[first..end]),
                total(&cells[..first]) + total(&cells[end..]),
            );
            (kept, tail) = (kept * window, tail * (window + dropped) + kept * dropped);
            if axis + 1 == axes.len() {
                for &(line, factor) in &lines {
                    append(row, line * cells.len() + first, factor, &cells[first..end]);
                }
            } else {
                let extend = |&(line, factor): &(usize, Interval)| {
                    (first..end)
                        .map(move |index| (line * cells.len() + index, factor * cells[index]))
                };
                lines = lines.iter().flat_map(extend).collect();
            }
        }
        row.tail = tail.hi.min(1.0);
    }
}

#[inline(always)]
fn at_most_one(x: f64) -> f64 {
    if x < 1.0 { x } else { 1.0 }
}

/// Appends the columns from `first` on, with `factor` times the masses, which are not negative.
fn append(row: &mut Row, first: usize, factor: Interval, masses: &[Interval]) {
    let (least, most) = (
        factor.lo.max(0.0) * (1.0 - ROUNDING),
        factor.hi * (1.0 + ROUNDING),
    );
    row.columns
        .extend(first as u32..(first + masses.len()) as u32);
    // A product that underflows errs by less than these two small numbers.
    let lower = |mass: &Interval| {
        if least * mass.lo > 1e-280 {
            least * mass.lo
        } else {
            0.0
        }
    };
    let upper = |mass: &Interval| {
        if mass.hi > 0.0 {
            at_most_one(most * mass.hi + 1e-280)
        } else {
            0.0
        }
    };
    row.lower.extend(masses.iter().map(lower));
    row.upper.extend(masses.iter().map(upper));
}
