//! The `[[gaussian]]` blocks, as one block-diagonal covariance.

use super::document::{Item, Table};
use super::names::{Names, Symbol};
use super::range::is_too_long;
use crate::error::Error;
use crate::limits;
use rug::Rational;

type Matrix = Vec<Vec<Rational>>;

/// The covariance of all Gaussian names, in the order of the file, and its factors `L D L'`.
#[derive(Debug)]
pub struct Covariance {
    matrix: Matrix,
    /// Row k has `L_kj` for each j up to k.
    lower: Matrix,
    /// The diagonal of D.
    variances: Vec<Rational>,
}

impl Covariance {
    pub(super) fn read<'a>(root: &Table<'a>, names: &mut Names<'a>) -> Result<Self, Error> {
        let mut all = Self {
            matrix: Matrix::new(),
            lower: Matrix::new(),
            variances: Vec::new(),
        };
        for block in root.blocks("gaussian", &["names", "covariance"])? {
            let (list, earlier) = (block.need("names")?, all.count());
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
            let item = block.need("covariance")?;
            for row in matrix(item, declared.len())? {
                all.add_name([vec![Rational::new(); earlier], row].concat(), item)?;
            }
        }
        Ok(all)
    }

    /// Adds a row, and its row of the factors. A symmetric matrix is positive semidefinite just if
    /// no pivot is negative, and each pivot of 0 has only zeros below it.
    fn add_name(&mut self, row: Vec<Rational>, item: Item<'_>) -> Result<(), Error> {
        let indefinite = || {
            (item.error("`covariance` is not positive semidefinite")).with_help(
                "no variance may be negative, and no correlation may lie outside [-1, 1]",
            )
        };
        let k = self.count();
        let mut lower: Vec<Rational> = Vec::new();
        for (j, entry) in row.iter().enumerate().take(k + 1) {
            let other = self.lower.get(j).unwrap_or(&lower);
            let explained = (0..j).map(|i| lower[i].clone() * &other[i] * &self.variances[i]);
            let rest = explained.fold(entry.clone(), |rest, part| rest - part);
            if is_too_long(&rest) {
                let what = "the number of bits in the factors of `covariance`";
                return Err(item.error(limits::past(what, limits::RATIONAL_BITS)));
            }
            lower.push(match self.variances.get(j) {
                None if rest < 0 => return Err(indefinite()),
                None => {
                    self.variances.push(rest);
                    Rational::from(1)
                }
                Some(_) if rest.is_zero() => rest,
                Some(pivot) if pivot.is_zero() => return Err(indefinite()),
                Some(pivot) => rest / pivot,
            });
        }
        self.lower.push(lower);
        self.matrix.push(row);
        Ok(())
    }

    /// The number of names.
    pub fn count(&self) -> usize {
        self.matrix.len()
    }

    /// Past the declared names come those made from `normal` laws, which are standard and independent.
    pub(super) fn get(&self, k: usize, l: usize) -> Rational {
        match self.matrix.get(k.max(l)) {
            Some(row) => row[k.min(l)].clone(),
            None => u8::from(k == l).into(),
        }
    }

    /// The independent draws that a name is the sum of.
    pub fn sources(&self, name: usize) -> impl Iterator<Item = Independent<'_>> {
        let parts = self.lower[name].iter().zip(&self.variances).enumerate();
        parts
            .filter(|(_, (factor, variance))| !factor.is_zero() && !variance.is_zero())
            .map(|(number, (factor, variance))| Independent {
                number,
                factor,
                variance,
            })
    }
}

/// One term of a Gaussian name: a factor times a normal draw with mean 0.
pub struct Independent<'a> {
    /// The draw's number.
    pub number: usize,
    /// The factor.
    pub factor: &'a Rational,
    /// The draw's variance.
    pub variance: &'a Rational,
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
    Ok(matrix)
}
