//! Section 8: the syntax of DRN, and the row that an action's entries mean.

use super::stream::{Piece, state_line};
use crate::error::{Error, Result, Rule::Model};
use crate::interval::{Interval, add_up};
use crate::row::{Column, Row};
use crate::{decimal, limits};
use dashu_int::{IBig, ops::BitTest};
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

pub fn on_line(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.within(format_args!("line {line}"))
}

/// The lines that are not blank or comments, with their numbers.
pub fn lines(piece: &Piece) -> impl Iterator<Item = (&str, usize)> {
    let all = piece.text.split('\n').map(str::trim_ascii).zip(piece.lines + 1..);
    all.filter(|(line, _)| !line.is_empty() && !line.starts_with("//"))
}

fn count(text: &str) -> Result<usize> {
    text.parse().map_err(|_| Model.broken(format!("`{text}` is not a whole number")))
}

#[derive(Default)]
pub struct Header {
    pub chain: bool,
    pub rewards: Vec<String>,
    pub states: usize,
    pub choices: Option<usize>,
    /// The number of the `@model` line.
    pub end: usize,
}

/// Reads the header, which is all in the first piece, since that ends at a state.
pub fn header(piece: &Piece) -> Result<Header> {
    let (mut header, mut seen) = (Header::default(), BTreeSet::new());
    let mut lines = lines(piece).take_while(|line| state_line(line.0).is_none()).peekable();
    while let Some((line, number)) = lines.next() {
        let (key, value) = line.split_once(':').unwrap_or((line, ""));
        let (key, value) = (key.trim_ascii(), value.trim_ascii());
        let next = lines.next_if(|next| key != "@model" && !next.0.starts_with('@'));
        let fault = |reason: &str| Err(on_line(number)(Model.broken(reason)));
        let count = |text| count(text).map_err(on_line(number));
        match (key, value, next.map(|next| next.0)) {
            _ if !seen.insert(key) => return fault("this header stands twice"),
            ("@model", "", _) if seen.contains("@type") && seen.contains("@nr_states") => {
                return Ok(Header { end: number, ..header });
            }
            ("@model", "", _) => return fault("@type or @nr_states is missing"),
            ("@type", "MDP" | "DTMC", None) => header.chain = value == "DTMC",
            ("@value_type", _, None) | ("@parameters" | "@reward_models", "", None) => {}
            ("@reward_models", "", Some(names)) => {
                header.rewards = names.split_ascii_whitespace().map(Into::into).collect();
                if BTreeSet::from_iter(&header.rewards).len() < header.rewards.len() {
                    return fault("two reward structures have the same name");
                }
            }
            ("@nr_states", "", Some(n)) => header.states = count(n)?,
            ("@nr_choices", "", Some(n)) => header.choices = Some(count(n)?),
            _ => return fault("not a DRN header of an MDP or DTMC without parameters"),
        }
    }
    Err(Model.broken("the file has no @model line before its states"))
}

/// Finds `end` outside brackets.
fn outside(end: char) -> impl FnMut(char) -> bool {
    let mut depth = 0;
    move |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == end && depth == 0
    }
}

/// The words of a line, which may be quoted, and its list of rewards, which may be empty.
pub fn words(mut rest: &str) -> Result<(Vec<&str>, &str)> {
    let (mut words, mut rewards) = (Vec::new(), "");
    while let Some(first) = rest.chars().next() {
        let end = match first {
            '[' if rewards.is_empty() => rest.find(outside(']')).map(|end| end + 1),
            '"' => rest[1..].find('"').map(|end| end + 2),
            _ => rest.find([' ', '\t', '[', '"']).or(Some(rest.len())).filter(|&end| end > 0),
        };
        let end = end.ok_or_else(|| Model.broken(format!("this {first} is stray or not closed")))?;
        match first {
            '[' => rewards = &rest[..end],
            _ => words.push(rest[..end].trim_matches('"')),
        }
        rest = rest[end..].trim_ascii_start();
    }
    Ok((words, rewards))
}

fn bracketed(text: &str) -> Option<&str> {
    text.strip_prefix('[')?.strip_suffix(']')
}

/// The value of each of `length` reward structures. A list is ignored if there are none, and may be left out.
pub fn rewards(list: &str, length: usize) -> Result<Vec<Interval>> {
    let list = if length == 0 { "" } else { list };
    let values = bracketed(list).into_iter().flat_map(|inside| inside.split(outside(',')));
    let all: Vec<_> = values.map(|v| ends(v).map(|(_, [a, b])| a.hull(b))).collect::<Result<_>>()?;
    let fits = list.is_empty() || all.len() == length;
    Model.require(fits, format_args!("expected a list of {length} rewards")).map(|()| all)
}

fn rational(text: &str) -> Result<RBig> {
    let Some((above, below)) = text.split_once('/') else { return decimal::parse(text) };
    let (above, below) = (decimal::parse(above)?, decimal::parse(below)?);
    let whole = !text.contains(['.', 'e', 'E']) && below > RBig::ZERO;
    Model.require(whole, format_args!("`{text}` is not a fraction")).map(|()| above / below)
}

/// A short text that reads as a normal double is a decimal within the limits, less than 1 ulp away.
fn number(text: &str) -> Result<Interval> {
    match text.parse::<f64>() {
        Ok(x) if matches!(text, "0" | "0.0" | "1" | "1.0") => Ok(Interval::point(x)),
        Ok(x) if x.is_normal() && text.len() < 80 => Ok(Interval::new(x.next_down(), x.next_up())),
        _ => Ok(decimal::enclose(&rational(text)?)),
    }
}

/// The texts and enclosures of the two ends of `[lo, hi]`, or of a bare number.
fn ends(text: &str) -> Result<([&str; 2], [Interval; 2])> {
    let pair = bracketed(text.trim_ascii()).and_then(|inside| inside.split_once(','));
    let [a, b] = pair.map_or([text, text], Into::into).map(str::trim_ascii);
    let (lo, hi) = (number(a)?, number(b)?);
    let ordered = lo.hi <= hi.lo || a == b || rational(a)? <= rational(b)?;
    Model.require(ordered, format_args!("the lower end {a} is above the upper end {b}"))?;
    Ok(([a, b], [lo, hi]))
}

/// The entries of one action, as far as they are read.
#[derive(Default)]
pub struct Entries<'a> {
    columns: Vec<Column>,
    texts: Vec<[&'a str; 2]>,
    /// Upper bounds on the sum of `lo`, and on minus the sum of `hi`.
    sums: [f64; 2],
}

impl<'a> Entries<'a> {
    /// Reads `TARGET : VALUE`.
    pub fn push(&mut self, line: &'a str, states: usize) -> Result<()> {
        let entry = line.split_once(':').ok_or_else(|| Model.broken("expected TARGET : VALUE"))?;
        let (target, (texts, [lo, hi])) = (count(entry.0.trim_ascii())?, ends(entry.1)?);
        Model.require(target < states, format_args!("there is no state {target}"))?;
        Model.require(lo.lo >= 0.0, "a probability is negative")?;
        self.sums = [add_up(self.sums[0], lo.hi), add_up(self.sums[1], -hi.lo)];
        self.columns.push(Column { cell: target as u32, lo: lo.lo, hi: hi.hi });
        self.texts.push(texts);
        Ok(())
    }

    /// By how much the `lo` (end 0) sum to more than 1, or the `hi` (end 1) to less, rounded up.
    fn miss(&self, end: usize) -> Result<f64> {
        let (sign, name) = [(1, "lower"), (-1, "upper")][end];
        if self.sums[end] <= f64::from(sign) {
            return Ok(0.0);
        }
        // Decimals of one power of ten add as whole numbers, which is many times faster.
        let (mut sum, mut decimals) = (RBig::ZERO, BTreeMap::<_, IBig>::new());
        for texts in &self.texts {
            match decimal::parts(texts[end]) {
                Ok((power, digits)) => *decimals.entry(power).or_default() += digits,
                Err(_) => sum += rational(texts[end])?,
            }
            limits::BITS.check(sum.denominator().bit_len())?;
        }
        decimals.into_iter().for_each(|(power, digits)| sum += RBig::from(digits) * decimal::ten_to(power));
        let (miss, sum) = ((&sum - RBig::ONE) * RBig::from(sign), sum.to_f64().value());
        let reason = format_args!("the row cannot sum to 1: its {name} ends sum to {sum:?}");
        Model.require(&miss * RBig::from(1_000_000) <= RBig::ONE, reason)?;
        Ok(decimal::enclose(&miss).hi.max(0.0))
    }

    /// The row, and whether it was widened.
    pub fn finish(mut self) -> Result<(Row, bool)> {
        let (mut row, slack) = (Row::default(), Interval::new(-self.miss(0)?, self.miss(1)?));
        self.columns.sort_by_key(|column| column.cell);
        for same in self.columns.chunk_by(|a, b| a.cell == b.cell) {
            let mass = same.iter().fold(slack, |sum, c| sum + Interval::new(c.lo, c.hi));
            row.push(same[0].cell as usize, mass);
        }
        Ok((row, !slack.is_zero()))
    }
}
