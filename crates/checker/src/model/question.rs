//! What a model asks: its horizon, how costs add up, and its requirements (sections 3.1 and M1).

use super::boundary::Boundary;
use super::text::description::Description;
use super::text::item::{Item, variant};
use crate::arithmetic::interval::Interval;
use crate::error::{Locate, Result, Rule};
use crate::file::certificate::{Overrides, Quantity, Requirement};
use crate::file::decimal::enclose;
use crate::file::horizon::Horizon;
use crate::file::limits;
use dashu_ratio::RBig;

#[derive(Clone, Debug)]
pub struct Question {
    pub horizon: Horizon,
    /// The quantities that are defined, but for `optimum`. The main one is first.
    pub defined: Vec<Quantity>,
    /// w. It is `[0, 0]` only if w is 0.
    pub kl_weight: Interval,
    /// `None` for 1.
    pub discount: Option<Interval>,
    pub average: bool,
    pub has_terminal: bool,
    pub stop: bool,
    pub has_reach: bool,
    /// Whether some action is an interval, of which the policy uses only a few values.
    pub has_action_range: bool,
    /// Those of `[require]`.
    pub requirements: Vec<(Quantity, Requirement)>,
    /// Those of `subject_to`.
    pub limits: Vec<(Quantity, Requirement)>,
    /// A key of the model that only a proof by knots can take into account, if there is one.
    pub needs_knots: Option<&'static str>,
}

impl Question {
    /// `has_densities` says whether the kernels are such that KL can be defined.
    pub fn read(
        root: &Item,
        overrides: &Overrides,
        description: &Description,
        has_densities: bool,
    ) -> Result<Self> {
        let objective = root.key("objective");
        objective.allow(&[
            "cost",
            "kl_weight",
            "discount",
            "average",
            "terminal",
            "subject_to",
        ])?;
        let written = read_horizon(&root.key("horizon"))?;
        let horizon = overrides.horizon.map_or(written, Horizon::from);
        if let Horizon::Steps(steps) = horizon {
            limits::MISSION.check(steps)?;
        }
        let unbounded = horizon == Horizon::Unbounded;
        let discount = read_discount(&objective.key("discount"))?;
        let average = objective.key("average").flag()?;
        let fault = "`average` needs the horizon \"unbounded\", and no discount";
        objective.require(!average || (unbounded && discount.is_none()), fault)?;
        let has_terminal = description.terminal.is_some();
        objective.require(
            !(has_terminal && unbounded),
            "`terminal` needs a finite horizon",
        )?;

        let stop = root.key("spec").key("stop").flag()?;
        let absorbs = description.boundary == Boundary::Absorb;
        let total = unbounded && discount.is_none() && !average;
        let has_kl = has_densities && !absorbs && !stop && !total;
        let defined = defined(
            objective.is_there(),
            root.key("spec").is_there() || absorbs,
            has_kl,
        )?;
        let kl_weight = objective
            .key("kl_weight")
            .optional(Item::number)?
            .unwrap_or_default();
        root.require(
            has_kl || kl_weight.is_zero(),
            "KL is not defined, but has a weight",
        )?;

        let limits = read_limits(&objective.key("subject_to"))?;
        let for_knots = [
            unbounded.then_some("horizon = \"unbounded\""),
            discount.and(Some("discount")),
            has_terminal.then_some("terminal"),
            stop.then_some("stop"),
            (!limits.is_empty()).then_some("subject_to"),
            description.key_for_knots(),
        ];
        let actions = root.key("action").list()?;
        Ok(Self {
            horizon,
            defined,
            kl_weight: enclose(&kl_weight),
            discount,
            average,
            has_terminal,
            stop,
            has_reach: !description.spec.reach.is_empty(),
            has_action_range: actions.iter().any(|block| block.key("range").is_there()),
            requirements: read_requirements(&root.key("require"))?,
            limits,
            needs_knots: for_knots.into_iter().flatten().next(),
        })
    }

    pub fn defines(&self, quantity: Quantity) -> bool {
        quantity == Quantity::Optimum || self.defined.contains(&quantity)
    }
}

fn read_horizon(item: &Item) -> Result<Horizon> {
    if !item.is_string() {
        return item.count().map(Horizon::Steps);
    }
    item.require(
        item.string()? == "unbounded",
        "must be a whole number, or \"unbounded\"",
    )?;
    Ok(Horizon::Unbounded)
}

fn read_discount(item: &Item) -> Result<Option<Interval>> {
    let discount = item.optional(Item::number)?.unwrap_or(RBig::ONE);
    let valid = RBig::ZERO < discount && discount <= RBig::ONE;
    item.require(valid, "must be above 0, and at most 1")?;
    Ok((!discount.is_one()).then(|| enclose(&discount)))
}

/// R12 sees that each names a defined quantity, and has a limit.
fn read_requirements(table: &Item) -> Result<Vec<(Quantity, Requirement)>> {
    let entry = |(name, item): (&str, Item)| {
        item.allow(&["at_least", "at_most"])?;
        let limit = |key| item.key(key).optional(|end| end.digits().map(String::from));
        let requirement = Requirement {
            at_least: limit("at_least")?,
            at_most: limit("at_most")?,
        };
        Ok((variant(name).within(&item.path)?, requirement))
    };
    table.entries()?.into_iter().map(entry).collect()
}

fn read_limits(table: &Item) -> Result<Vec<(Quantity, Requirement)>> {
    table.allow(&["risk", "probability", "kl", "cost"])?;
    read_requirements(table)
}

/// The quantities that are defined, but for `optimum`. The main one is first.
pub fn defined(objective: bool, probability: bool, kl: bool) -> Result<Vec<Quantity>> {
    Rule::Model.require(objective || probability || kl, "no quantity is defined")?;
    let all = [
        objective.then_some(Quantity::Objective),
        probability.then_some(Quantity::Probability),
        kl.then_some(Quantity::Kl),
        objective.then_some(Quantity::Cost),
        probability.then_some(Quantity::Risk),
    ];
    Ok(all.into_iter().flatten().collect())
}
