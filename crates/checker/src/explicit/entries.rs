//! The row that an action's entries mean.

use super::syntax;
use crate::arithmetic::interval::{Interval, span};
use crate::error::{Result, Rule, Side};
use crate::file::decimal::{self, Decimal};
use crate::file::limits;
use crate::system::row::{Column, Row};
use dashu_int::IBig;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// A row may miss a sum of 1 by one part in so many.
const TOLERANCE: u32 = 1_000_000;

/// The entries of one action, as far as they are read.
#[derive(Default)]
pub struct Entries<'a> {
    columns: Vec<Column>,
    lower: Ends<'a>,
    upper: Ends<'a>,
}

/// The lower ends of all entries, or the upper ends.
#[derive(Default)]
struct Ends<'a> {
    texts: Vec<&'a str>,
    sum: Interval,
}

impl<'a> Entries<'a> {
    /// Reads `TARGET : VALUE`.
    pub fn push(&mut self, line: &'a str, states: usize) -> Result<()> {
        let Some((target, value)) = line.split_once(':') else {
            return Err(Rule::Model.broken("expected TARGET : VALUE"));
        };
        let target = syntax::count(target.trim_ascii())?;
        let (lo, hi) = syntax::ends(value)?;
        Rule::Model.require(target < states, format_args!("there is no state {target}"))?;
        Rule::Model.require(lo.value.lo >= 0.0, "a probability is negative")?;
        for (ends, number) in [(&mut self.lower, lo), (&mut self.upper, hi)] {
            ends.texts.push(number.text);
            ends.sum = ends.sum + number.value;
        }
        self.columns.push(Column {
            cell: target as u32,
            lo: lo.value.lo,
            hi: hi.value.hi,
        });
        limits::ENTRIES.check(self.columns.len())
    }

    /// The row, and whether it was widened.
    pub fn finish(mut self) -> Result<(Row, bool)> {
        let slack = span(
            -self.lower.miss(Side::Lower)?,
            self.upper.miss(Side::Upper)?,
        );
        self.columns.sort_by_key(|column| column.cell);
        let mut row = Row::default();
        for same in self.columns.chunk_by(|a, b| a.cell == b.cell) {
            let mass = same
                .iter()
                .fold(slack, |sum, entry| sum + span(entry.lo, entry.hi));
            row.push(same[0].cell as usize, mass);
        }
        Ok((row, !slack.is_zero()))
    }
}

impl Ends<'_> {
    /// By how much the lower ends sum to more than 1, or the upper ends to less, rounded up.
    fn miss(&self, side: Side) -> Result<f64> {
        if side.signed(Interval::ONE - self.sum).hi <= 0.0 {
            return Ok(0.0);
        }
        let sum = self.exact_sum()?;
        let miss = side.signed(RBig::ONE - &sum);
        if &miss * RBig::from(TOLERANCE) > RBig::ONE {
            let (ends, sum) = (side.pick("lower", "upper"), sum.to_f64().value());
            let reason = format!("the row cannot sum to 1: its {ends} ends sum to {sum:?}");
            return Err(Rule::Model.broken(reason));
        }
        Ok(decimal::enclose(&miss).hi.max(0.0))
    }

    fn exact_sum(&self) -> Result<RBig> {
        let mut sum = RBig::ZERO;
        // Decimals of one power of ten add as whole numbers, which is many times faster.
        let mut by_power = BTreeMap::<isize, IBig>::new();
        for text in &self.texts {
            match Decimal::parse(text) {
                Ok(Decimal { digits, power }) => *by_power.entry(power).or_default() += digits,
                Err(_) => sum += syntax::rational(text)?,
            }
            limits::BITS.check(decimal::bits(&sum))?;
        }
        for (power, digits) in by_power {
            sum += Decimal { digits, power }.value();
        }
        Ok(sum)
    }
}
