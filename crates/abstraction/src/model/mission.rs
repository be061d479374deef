//! Section M1 of the certificate format: how long a run lasts, and how its costs add up.

use super::document::{Item, Table};
use crate::error::Error;
use crate::limits;
use rug::Rational;

/// The horizon of a run that has none.
pub const UNBOUNDED: usize = usize::MAX;

#[derive(Clone, Debug)]
pub struct Mission {
    pub horizon: usize,
    pub discount: Rational,
    pub average: bool,
    pub stop: bool,
}

impl Mission {
    /// `instead` replaces the typed horizon.
    pub fn read(
        root: &Table<'_>,
        objective: Option<&Table<'_>>,
        spec: Option<&Table<'_>>,
        instead: Option<usize>,
    ) -> Result<Self, Error> {
        let horizon = instead.unwrap_or(horizon(root.need("horizon")?)?);
        if horizon > limits::LONGEST_HORIZON && horizon != UNBOUNDED {
            return Err(Error::new(limits::past(
                "the horizon",
                limits::LONGEST_HORIZON,
            )));
        }
        let key = |key| objective?.get(key);
        let flag = |item: Option<Item<'_>>| item.map_or(Ok(false), Item::boolean);
        let mission = Self {
            horizon,
            discount: key("discount").map_or(Ok(1.into()), discount)?,
            average: flag(key("average"))?,
            stop: flag(spec.and_then(|spec| spec.get("stop")))?,
        };
        if let Some(average) = key("average").filter(|_| mission.average) {
            if horizon != UNBOUNDED {
                let message =
                    format!("`average` needs the horizon \"unbounded\", but it is {horizon}");
                return Err(average.key_error(message));
            }
            if mission.discount != 1 {
                return Err(average.key_error("give `average` or `discount`, not both"));
            }
        }
        match key("terminal").filter(|_| horizon == UNBOUNDED) {
            Some(terminal) => {
                Err(terminal
                    .key_error("`terminal` needs a last step, but the horizon is unbounded"))
            }
            None => Ok(mission),
        }
    }

    /// Why these keys leave `kl` undefined.
    pub fn why_no_kl(&self) -> Option<&'static str> {
        let is_total = self.horizon == UNBOUNDED && self.discount == 1 && !self.average;
        match self.stop {
            true => Some("`stop` ends the run"),
            false => {
                is_total.then_some("the horizon is unbounded, with no `discount` or `average`")
            }
        }
    }
}

fn horizon(item: Item<'_>) -> Result<usize, Error> {
    match item.string() {
        Ok("unbounded") => Ok(UNBOUNDED),
        Ok(_) => {
            Err(item.error("`horizon` must be a whole number with no quotes, or \"unbounded\""))
        }
        Err(_) => item.count(0, limits::LONGEST_HORIZON),
    }
}

fn discount(item: Item<'_>) -> Result<Rational, Error> {
    match item.rational()? {
        discount if discount > 0 && discount <= 1 => Ok(discount),
        _ => Err(item.error("`discount` must be above 0, and at most 1")),
    }
}
