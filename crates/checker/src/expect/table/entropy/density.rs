//! T6: the density a of the noise, times the volume of the box, on a cell of offsets. Lengths are in steps.

use crate::arithmetic::interval::{Interval, point, span};
use crate::arithmetic::patch::{Layout, Part, Patch};
use crate::error::{Result, Rule};
use crate::expect::table::coordinates::in_cells;
use crate::file::decimal::enclose;
use crate::model::drawn_kernel::Case;
use crate::model::grid::Grid;

/// The sum of a case's table draws.
pub struct Gaussian {
    mean: Vec<Interval>,
    /// P.
    precision: Vec<Vec<Interval>>,
    /// `log a` at the mean.
    log_peak: Interval,
}

/// Jets on a cell of offsets. The one corner of each is the value in the middle of the cell.
pub struct Density {
    pub a: Patch,
    pub log_a: Patch,
}

/// The inverse of a symmetric matrix and the logarithm of its determinant, by elimination, if that shows it to be
/// positive definite.
fn invert(mut matrix: Vec<Vec<Interval>>) -> Option<(Vec<Vec<Interval>>, Interval)> {
    let n = matrix.len();
    let unit = |d| Vec::from_iter((0..n).map(|e| point(f64::from(d == e))));
    let mut inverse = Vec::from_iter((0..n).map(unit));
    let mut log_determinant = Interval::ZERO;
    for d in 0..n {
        let pivot = Some(matrix[d][d]).filter(|pivot| pivot.lo > 0.0)?;
        log_determinant = log_determinant + pivot.log();
        let column = Vec::from_iter(matrix.iter().map(|row| row[d]));
        for rows in [&mut matrix, &mut inverse] {
            let own = Vec::from_iter(rows[d].iter().map(|&entry| entry / pivot));
            for (row, &factor) in rows.iter_mut().zip(&column) {
                row.iter_mut()
                    .zip(&own)
                    .for_each(|(entry, &own)| *entry = *entry - factor * own);
            }
            rows[d] = own;
        }
    }
    Some((inverse, log_determinant))
}

impl Gaussian {
    pub fn new(grid: &Grid, case: &Case, refine: usize) -> Result<Self> {
        let unfit = |need| Rule::Shape.broken(format!("`entropy` needs {need}"));
        if case.held.contains(&true) {
            return Err(unfit("a step with no held axis"));
        }
        let n = grid.axes.len();
        let steps = point(refine as f64);
        let mut mean = vec![Interval::ZERO; n];
        let mut covariance = vec![vec![Interval::ZERO; n]; n];
        for draw in &case.table_draws {
            let deviation = draw
                .law
                .normal_deviation()
                .ok_or_else(|| unfit("normal draws"))?;
            let direction = in_cells(grid, &draw.direction);
            let direction = Vec::from_iter(direction.iter().map(|entry| enclose(entry) * steps));
            for (d, row) in covariance.iter_mut().enumerate() {
                mean[d] = mean[d] + direction[d] * draw.law.mean();
                for (entry, &other) in row.iter_mut().zip(&direction) {
                    *entry = *entry + direction[d] * other * deviation.square();
                }
            }
        }
        let (precision, log_determinant) =
            invert(covariance).ok_or_else(|| unfit("a positive definite covariance"))?;
        let volume: Interval = grid
            .axes
            .iter()
            .map(|axis| point(axis.cells() as f64) * steps)
            .product();
        let log_scale = point(n as f64) * (Interval::PI + Interval::PI).log() + log_determinant;
        Ok(Self {
            mean,
            precision,
            log_peak: volume.log() - Interval::HALF * log_scale,
        })
    }

    /// On the cell with this lowest corner. At `u + h`, `log a` has gained `g h - h' P h / 2`, and `|h_d| <= 1/2`.
    pub fn on_cell(&self, lowest: &[i64]) -> Density {
        let u = lowest.iter().zip(&self.mean);
        let u = Vec::from_iter(u.map(|(&node, &mean)| point(node as f64) + Interval::HALF - mean));
        let dot = |row: &[Interval]| row.iter().zip(&u).map(|(&a, &b)| a * b).sum::<Interval>();
        let size = |row: &[Interval]| row.iter().map(|entry| entry.abs()).sum::<Interval>();
        let g = Vec::from_iter(self.precision.iter().map(|row| -dot(row)));
        let row_sizes = Vec::from_iter(self.precision.iter().map(|row| size(row)));

        let log_middle = self.log_peak + Interval::HALF * dot(&g);
        let rise = Interval::HALF * size(&g);
        let fall = rise + point(0.125) * size(&row_sizes);
        let layout = Layout {
            axes: u.len(),
            corners: 1,
        };
        let log_a = Patch::from_parts(layout, |part| match part {
            Part::Value => log_middle + span(-fall.hi, rise.hi),
            Part::First(d) => g[d] + span(-0.5, 0.5) * row_sizes[d],
            Part::Second(d) => -self.precision[d][d],
            Part::Corner(_) => log_middle,
        });
        let value = log_a.value().exp();
        let a = Patch::from_parts(layout, |part| match part {
            Part::Value => value,
            Part::First(_) => value * log_a[part],
            Part::Second(d) => value * (log_a[Part::First(d)].square() + log_a[part]),
            Part::Corner(_) => log_middle.exp(),
        });
        Density { a, log_a }
    }
}
