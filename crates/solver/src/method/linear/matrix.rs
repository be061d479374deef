//! Dense matrices. Sums have one fixed order and no fused operations, so every CPU gives the same bits.

use std::ops::{Index, IndexMut};

/// A smaller number is set to 0, since arithmetic on subnormal numbers is slow.
const NEGLIGIBLE: f64 = 1e-140;

/// Indexing gives a row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Matrix {
    pub height: usize,
    pub width: usize,
    entries: Vec<f64>,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor * other` to `sum`.
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    if factor != 0.0 {
        sum.iter_mut()
            .zip(other)
            .for_each(|(sum, x)| *sum += factor * x);
    }
}

pub(crate) fn flush(numbers: &mut [f64]) {
    for x in numbers {
        *x = if x.abs() < NEGLIGIBLE { 0.0 } else { *x };
    }
}

impl Matrix {
    pub fn zeros(height: usize, width: usize) -> Self {
        let entries = vec![0.0; height * width];
        Self {
            height,
            width,
            entries,
        }
    }

    pub fn of_rows<Row: AsRef<[f64]>>(width: usize, rows: impl IntoIterator<Item = Row>) -> Self {
        let mut matrix = Self::zeros(0, width);
        for row in rows {
            matrix.entries.extend(row.as_ref());
            matrix.height += 1;
        }
        matrix
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.height).map(|i| &self[i])
    }

    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    /// The zeros of `self` cost nothing.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.height, other.width);
        for (i, row) in self.rows().enumerate() {
            other.add_combination(row, &mut product[i]);
        }
        flush(&mut product.entries);
        product
    }

    /// Adds each row, times its factor, to `sum`.
    pub fn add_combination(&self, factors: &[f64], sum: &mut [f64]) {
        for (&factor, row) in factors.iter().zip(self.rows()) {
            add_scaled(sum, factor, row);
        }
    }

    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        self.rows().map(|row| dot(row, vector)).collect()
    }

    pub fn transposed(&self) -> Self {
        let column = |j: usize| self.rows().map(|row| row[j]).collect::<Vec<_>>();
        Self::of_rows(self.height, (0..self.width).map(column))
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        add_scaled(&mut self.entries, factor, &other.entries);
        self
    }

    /// X with `self X = right`, for a positive definite `self`, which needs no pivoting.
    pub fn solve(mut self, mut right: Self) -> Self {
        for i in 0..self.height {
            let pivot = self[i][i];
            self[i]
                .iter_mut()
                .chain(&mut right[i])
                .for_each(|x| *x /= pivot);
            let (own, solved) = (self[i].to_vec(), right[i].to_vec());
            for j in (0..self.height).filter(|&j| j != i) {
                let factor = -self[j][i];
                add_scaled(&mut self[j], factor, &own);
                add_scaled(&mut right[j], factor, &solved);
            }
        }
        right
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.entries[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.width..][..self.width]
    }
}
