//! Section 3.1: the names that a model declares: states, parameters, actions and Gaussians.

use crate::prelude::*;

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
    pub fn read(
        grid: &Grid,
        [parameters, actions, gaussians]: [Item; 3],
        overrides: &Overrides,
    ) -> Result<Self> {
        let mut names = Self {
            actions: 1,
            ..Self::default()
        };
        grid.axes
            .iter()
            .enumerate()
            .try_for_each(|(d, axis)| names.declare(&axis.name, Meaning::State(d)))?;
        for (name, item) in parameters.entries()? {
            names.declare(name, Meaning::Parameter(item.number()?))?;
        }
        for (name, text) in &overrides.set {
            let known = matches!(names.meanings.get(name), Some(Meaning::Parameter(_)));
            Rule::Model.require(known, format_args!("there is no parameter `{name}` to set"))?;
            names
                .meanings
                .insert(name.clone(), Meaning::Parameter(decimal::parse(text)?));
        }
        actions
            .list(Ok)?
            .iter()
            .rev()
            .try_for_each(|block| names.action(block))?;
        gaussians.list(|block| names.gaussian(&block))?;
        Ok(names)
    }

    fn declare(&mut self, name: &str, meaning: Meaning) -> Result<()> {
        let word = name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let valid = word && name.starts_with(|first: char| !first.is_ascii_digit());
        Rule::Model.require(valid, format_args!("`{name}` is not a name"))?;
        let law = FAMILIES.iter().any(|family| family.call.0 == name);
        let reserved =
            law || ["pi", "clamp", "mixture"].contains(&name) || named::<Operation>(name).is_ok();
        let free = !reserved && self.meanings.insert(name.into(), meaning).is_none();
        Rule::Model.require(free, format_args!("the name `{name}` is taken"))
    }

    fn action(&mut self, block: &Item) -> Result<()> {
        let [name, values] = block.fields("name values")?;
        let (values, stride) = (values.numbers()?, self.actions);
        let different = BTreeSet::from_iter(&values).len();
        block.require(
            different == values.len().max(1),
            "needs one value or more, all different",
        )?;
        self.actions = stride.saturating_mul(different);
        limits::ACTIONS.check(self.actions)?;
        self.declare(name.string()?, Meaning::Action(values, stride))
    }

    fn gaussian(&mut self, block: &Item) -> Result<()> {
        let [names, matrix] = block.fields("names covariance")?;
        let (names, first) = (names.list(|name| name.string())?, self.gaussians);
        names
            .iter()
            .zip(first..)
            .try_for_each(|(name, k)| self.declare(name, Meaning::Gaussian(k)))?;
        self.gaussians += names.len();
        limits::COMPONENTS.check(self.gaussians)?;
        let (mut rows, n) = (matrix.list(|row| row.numbers())?, names.len());
        let square = n > 0 && rows.len() == n && rows.iter().all(|row| row.len() == n);
        block.require(
            square,
            "needs a row and a column for each name, and one name or more",
        )?;
        for (k, l) in (0..n * n).map(|i| (i / n, i % n)) {
            block.require(rows[k][l] == rows[l][k], "the covariance is not symmetric")?;
            self.covariances
                .push((first + k, first + l, rows[k][l].clone()));
        }
        // A symmetric matrix is positive definite just when every pivot of its elimination is positive.
        while let Some(last) = rows.pop() {
            let pivot = &last[rows.len()];
            block.require(
                *pivot > RBig::ZERO,
                "the covariance is not positive definite",
            )?;
            for (i, row) in rows.iter_mut().enumerate() {
                row.iter_mut()
                    .zip(&last[..=i])
                    .for_each(|(entry, x)| *entry -= &last[i] / pivot * x);
                row.iter()
                    .try_for_each(|entry| limits::BITS.check(decimal::bits(entry)))?;
            }
        }
        Ok(())
    }
}
