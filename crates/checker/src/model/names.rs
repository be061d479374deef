//! Section 3.1: the names that a model declares: states, parameters, actions and Gaussians.

use super::expression::is_reserved;
use super::form::bits;
use super::grid::Grid;
use super::keys::{self, Item};
use crate::error::{Result, Rule};
use crate::{decimal, limits};
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

pub enum Meaning {
    State(usize),
    Parameter(RBig),
    /// The values, and how far apart the numbers of actions with neighbouring values are.
    Action(Vec<RBig>, usize),
    Gaussian(usize),
}

#[derive(Default)]
pub struct Names {
    pub meanings: BTreeMap<String, Meaning>,
    pub actions: usize,
    /// The number of Gaussian names, and `(k, l, cov_kl)` for the pairs within each block.
    pub gaussians: usize,
    pub covariances: Vec<(usize, usize, RBig)>,
}

impl Names {
    pub fn new(grid: &Grid) -> Result<Self> {
        let mut names = Self { actions: 1, ..Self::default() };
        let mut states = grid.axes.iter().enumerate();
        states.try_for_each(|(d, axis)| names.declare(&axis.name, Meaning::State(d)))?;
        Ok(names)
    }

    fn declare(&mut self, name: &str, meaning: Meaning) -> Result<()> {
        let word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let valid = word && name.starts_with(|first: char| !first.is_ascii_digit());
        Rule::Model.require(valid, format_args!("`{name}` is not a name"))?;
        let free = !is_reserved(name) && self.meanings.insert(name.into(), meaning).is_none();
        Rule::Model.require(free, format_args!("the name `{name}` is taken"))
    }

    pub fn parameters(&mut self, table: &Option<Item>, set: &BTreeMap<String, String>) -> Result<()> {
        for (name, item) in keys::entries(table)? {
            self.declare(name, Meaning::Parameter(item.number()?))?;
        }
        for (name, text) in set {
            let Some(Meaning::Parameter(value)) = self.meanings.get_mut(name) else {
                return Err(Rule::Model.broken(format!("there is no parameter `{name}` to set")));
            };
            *value = decimal::parse(text)?;
        }
        Ok(())
    }

    pub fn actions(&mut self, blocks: &Option<Item>) -> Result<()> {
        for block in keys::list(blocks)?.iter().rev() {
            let [name, values] = block.fields(["name", "values"])?;
            let values = block.needs(values, "values")?.numbers()?;
            let count = values.iter().collect::<BTreeSet<_>>().len();
            block.require(count == values.len().max(1), "needs one value or more, all different")?;
            let name = block.needs(name, "name")?.string()?;
            self.declare(name, Meaning::Action(values, self.actions))?;
            self.actions = self.actions.saturating_mul(count);
            limits::ACTIONS.check(self.actions)?;
        }
        Ok(())
    }

    pub fn gaussians(&mut self, blocks: &Option<Item>) -> Result<()> {
        for block in keys::list(blocks)? {
            let [names, matrix] = block.fields(["names", "covariance"])?;
            let (names, first) = (block.needs(names, "names")?.list()?, self.gaussians);
            for name in &names {
                self.declare(name.string()?, Meaning::Gaussian(self.gaussians))?;
                self.gaussians += 1;
            }
            limits::COMPONENTS.check(self.gaussians)?;
            let rows = block.needs(matrix, "covariance")?.list()?;
            let rows = rows.iter().map(Item::numbers).collect::<Result<Vec<_>>>()?;
            let n = names.len();
            let square = n > 0 && rows.len() == n && rows.iter().all(|row| row.len() == n);
            block.require(square, "needs a row and a column for each name, and one name or more")?;
            for (k, l) in (0..n * n).map(|i| (i / n, i % n)) {
                block.require(rows[k][l] == rows[l][k], "the covariance is not symmetric")?;
                self.covariances.push((first + k, first + l, rows[k][l].clone()));
            }
            block.require(is_definite(rows)?, "the covariance is not positive definite")?;
        }
        Ok(())
    }
}

/// A symmetric matrix is positive definite just when every pivot of its elimination is positive.
fn is_definite(mut rows: Vec<Vec<RBig>>) -> Result<bool> {
    while let Some(last) = rows.pop() {
        let k = rows.len();
        if last[k] <= RBig::ZERO {
            return Ok(false);
        }
        for (i, row) in rows.iter_mut().enumerate() {
            let ratio = &last[i] / &last[k];
            row.iter_mut().zip(&last[..=i]).for_each(|(entry, x)| *entry -= &ratio * x);
            row.iter().try_for_each(|entry| limits::BITS.check(bits(entry)))?;
        }
    }
    Ok(true)
}
