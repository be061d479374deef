//! The `[[gaussian]]` blocks, as one block-diagonal covariance.

use super::document::{Item, Table};
use super::names::{Names, Symbol};
use crate::{Error, limits};
use rug::Rational;

type Matrix = Vec<Vec<Rational>>;

/// The covariance of all Gaussian names, in the order of the file.
pub struct Covariance(Matrix);

impl Covariance {
    pub fn read<'a>(root: &Table<'a>, names: &mut Names<'a>) -> Result<Self, Error> {
        let mut all = Matrix::new();
        for block in root.blocks("gaussian", &["names", "covariance"])? {
            let (list, earlier) = (block.need("names")?, all.len());
            let declared = list.list()?;
            if declared.is_empty() {
                return Err(list.error("`names` needs one name or more"));
            }
            if earlier + declared.len() > limits::GAUSSIANS {
                let message = limits::past("the number of Gaussian names", limits::GAUSSIANS);
                return Err(list.error(message));
            }
            for (i, name) in declared.iter().enumerate() {
                let symbol = Symbol::Gaussian(earlier + i);
                names.declare(name.string()?, symbol, |message| name.error(message))?;
            }
            for row in matrix(block.need("covariance")?, declared.len())? {
                all.push([vec![Rational::new(); earlier], row].concat());
            }
        }
        let size = all.len();
        for row in &mut all {
            row.resize(size, Rational::new());
        }
        Ok(Self(all))
    }

    pub fn get(&self, k: usize, l: usize) -> &Rational {
        &self.0[k][l]
    }
}

fn matrix(item: Item<'_>, size: usize) -> Result<Matrix, Error> {
    let rows = (item.list()?.into_iter().map(Item::list)).collect::<Result<Vec<_>, _>>()?;
    if rows.len() != size || rows.iter().any(|row| row.len() != size) {
        let message = format!("`covariance` must be {size} by {size}, with a row for each name");
        return Err(item.error(message));
    }
    let numbers = |row: &Vec<Item<'_>>| row.iter().map(|entry| entry.rational()).collect();
    let matrix: Matrix = rows.iter().map(numbers).collect::<Result<_, _>>()?;
    for (i, row) in rows.iter().enumerate() {
        if let Some(j) = (0..i).find(|&j| matrix[i][j] != matrix[j][i]) {
            return Err(row[j].error("`covariance` is not symmetric"));
        }
    }
    if !is_positive_definite(matrix.clone()) {
        return Err(item
            .error("`covariance` is not positive definite")
            .with_help(
                "each variance must be positive, and no name may be a combination of the others",
            ));
    }
    Ok(matrix)
}

/// A symmetric matrix is positive definite exactly if each pivot of its elimination is positive.
fn is_positive_definite(mut matrix: Matrix) -> bool {
    while let Some(row) = matrix.pop() {
        let last = matrix.len();
        if row[last] <= 0 {
            return false;
        }
        for (i, other) in matrix.iter_mut().enumerate() {
            let ratio = row[i].clone() / &row[last];
            for (entry, part) in other.iter_mut().zip(&row).take(i + 1) {
                *entry -= ratio.clone() * part;
            }
        }
    }
    true
}
