//! `[[gaussian]]` blocks, and the factors `L D L'` of their covariances (section T1).

use super::expression::Name;
use super::item::Item;
use super::names::Names;
use crate::error::Result;
use crate::file::{decimal, limits};
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// A Gaussian name k. Its maps go by the numbers of the names of its block, and leave out zeros.
#[derive(Default)]
pub struct Gaussian {
    /// `cov_kl`.
    pub covariances: BTreeMap<usize, RBig>,
    /// `L_kj`, where `D_j > 0`.
    pub loadings: BTreeMap<usize, RBig>,
    /// `D_k`.
    pub own_variance: RBig,
}

pub fn read_gaussians(blocks: &Item, names: &mut Names) -> Result<Vec<Gaussian>> {
    let mut all = Vec::new();
    for block in blocks.list()? {
        block.allow(&["names", "covariance"])?;
        let own = block.key("names").list()?;
        limits::COMPONENTS.check(all.len() + own.len())?;
        for (offset, name) in own.iter().enumerate() {
            names.declare(name.string()?, Name::Gaussian(all.len() + offset))?;
        }
        let matrix = symmetric_matrix(&block, own.len())?;
        all.extend(factorise(&block, matrix, all.len())?);
    }
    Ok(all)
}

fn symmetric_matrix(block: &Item, size: usize) -> Result<Vec<Vec<RBig>>> {
    let rows = block.key("covariance").list()?;
    let rows: Vec<_> = rows.iter().map(Item::numbers).collect::<Result<_>>()?;
    let square = size > 0 && rows.len() == size && rows.iter().all(|row| row.len() == size);
    block.require(
        square,
        "needs a row and a column for each name, and one name or more",
    )?;
    let symmetric = (0..size).all(|k| (0..k).all(|l| rows[k][l] == rows[l][k]));
    block.require(symmetric, "the covariance is not symmetric")?;
    Ok(rows)
}

/// Eliminates one name after another. A symmetric matrix is positive semidefinite just when no pivot is
/// negative, and each pivot of 0 has only zeros in its row. The block's names count from `first`.
fn factorise(block: &Item, mut matrix: Vec<Vec<RBig>>, first: usize) -> Result<Vec<Gaussian>> {
    let with_covariances = |row: &Vec<RBig>| Gaussian {
        covariances: (first..)
            .zip(row.clone())
            .filter(|(_, x)| !x.is_zero())
            .collect(),
        ..Gaussian::default()
    };
    let mut names: Vec<_> = matrix.iter().map(with_covariances).collect();
    for j in 0..names.len() {
        let pivot_row = matrix[j].clone();
        let pivot = &pivot_row[j];
        if pivot_row.iter().all(RBig::is_zero) {
            continue;
        }
        block.require(
            *pivot > RBig::ZERO,
            "the covariance is not positive semidefinite",
        )?;
        names[j].own_variance = pivot.clone();
        for k in (j..names.len()).filter(|&k| !pivot_row[k].is_zero()) {
            let loading = &pivot_row[k] / pivot;
            for (entry, above) in matrix[k].iter_mut().zip(&pivot_row) {
                *entry -= &loading * above;
                limits::BITS.check(decimal::bits(entry))?;
            }
            names[k].loadings.insert(first + j, loading);
        }
    }
    Ok(names)
}
