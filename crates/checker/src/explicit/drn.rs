//! Section 8: the syntax of DRN, and the row that an action's entries mean.

use super::stream::{Piece, state_line};
use crate::error::{Error, Result, Rule};
use crate::interval::{Interval, add_up};
use crate::row::{Column, Row};
use crate::{decimal, limits};
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

fn invalid(reason: impl Into<String>) -> Error {
    Rule::Model.broken(reason)
}

pub fn on_line(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.within(format_args!("line {line}"))
}

pub fn count(text: &str) -> Result<usize> {
    text.parse().map_err(|_| invalid(format!("`{text}` is not a whole number")))
}

#[derive(Default)]
pub struct Header {
    pub rewards: Vec<String>,
    pub states: Option<usize>,
    pub choices: Option<usize>,
}

/// Takes the header off the first piece.
pub fn header(piece: &mut Piece) -> Result<Header> {
    let (mut header, mut key, mut length) = (Header::default(), "", 0);
    for line in piece.text.split_inclusive('\n').take_while(|line| state_line(line).is_none()) {
        (length, piece.lines) = (length + line.len(), piece.lines + 1);
        let mut value = line.trim_ascii();
        if value.starts_with('@') {
            (key, value) = value.split_once([':', ' ', '\t']).unwrap_or((value, ""));
        }
        let words = split(value.trim_start_matches([':', ' '])).map_err(on_line(piece.lines))?.0;
        let read = match (key, &words[..]) {
            ("@model", []) => break,
            (
                "" | "@type" | "@value_type" | "@parameters" | "@placeholders" | "@nr_states"
                | "@nr_choices",
                [],
            )
            | ("@type", ["MDP" | "DTMC"])
            | ("@value_type", [_]) => Ok(()),
            ("@reward_models", _) => {
                header.rewards.extend(words.iter().map(|&name| name.into()));
                limits::TEXT.check(header.rewards.len())
            }
            ("@nr_states", [n]) => count(n).map(|n| header.states = Some(n)),
            ("@nr_choices", [n]) => count(n).map(|n| header.choices = Some(n)),
            _ => Err(invalid("this is not in the DRN header of an MDP or DTMC without parameters")),
        };
        read.map_err(on_line(piece.lines))?;
    }
    Rule::Model.require(key == "@model", "the file has no `@model` line before its states")?;
    piece.text.drain(..length);
    Ok(header)
}

/// The words of a line, which may be quoted, and what stands in its brackets.
pub fn split(mut rest: &str) -> Result<(Vec<&str>, Option<&str>)> {
    let (mut words, mut rewards) = (Vec::new(), None);
    loop {
        rest = rest.trim_ascii_start();
        let word;
        if rest.is_empty() || rest.starts_with("//") {
            return Ok((words, rewards));
        } else if let Some(inside) = rest.strip_prefix('[') {
            let mut depth = 1;
            let closes = |c| {
                depth += i32::from(c == '[') - i32::from(c == ']');
                depth == 0
            };
            (word, rest) =
                inside.split_once(closes).ok_or_else(|| invalid("a `[` is not closed"))?;
            Rule::Model
                .require(rewards.replace(word).is_none(), "there are two lists of rewards")?;
            continue;
        } else if let Some(inside) = rest.strip_prefix('"') {
            (word, rest) =
                inside.split_once('"').ok_or_else(|| invalid("a quote is not closed"))?;
        } else {
            (word, rest) = rest.split_at(
                rest.find(|c: char| c.is_ascii_whitespace() || c == '[').unwrap_or(rest.len()),
            );
        }
        words.push(word);
    }
}

/// The reward at `index` in a list of `length`, each a number or an interval.
pub fn reward(list: &str, index: usize, length: usize) -> Result<Interval> {
    let mut depth = 0;
    let parts = |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    };
    let all: Vec<&str> = list.split(parts).collect();
    Rule::Model.require(
        all.len() == length,
        format_args!("there are {} rewards, but {length} names", all.len()),
    )?;
    let (_, [lo, hi]) = ends(all[index])?;
    Ok(lo.hull(hi))
}

fn rational(text: &str) -> Result<RBig> {
    let Some((above, below)) = text.split_once('/') else { return decimal::parse(text) };
    let (above, below) = (decimal::parse(above.trim_ascii())?, decimal::parse(below.trim_ascii())?);
    Rule::Model.require(!below.is_zero(), format_args!("`{text}` divides by 0"))?;
    Ok(above / below)
}

/// A short text that reads as a normal double is a decimal within the limits, less than 1 ulp away.
fn number(text: &str) -> Result<Interval> {
    match text.parse::<f64>() {
        _ if matches!(text, "0" | "0.0") => Ok(Interval::ZERO),
        _ if matches!(text, "1" | "1.0") => Ok(Interval::ONE),
        Ok(x) if x.is_normal() && text.len() < 80 => Ok(Interval::new(x.next_down(), x.next_up())),
        _ => Ok(decimal::enclose(&rational(text)?)),
    }
}

/// The texts and enclosures of the two ends of `[lo, hi]`, or of a bare number.
fn ends(text: &str) -> Result<([&str; 2], [Interval; 2])> {
    let text = text.trim_ascii();
    let pair =
        text.strip_prefix('[').and_then(|t| t.strip_suffix(']')).and_then(|t| t.split_once(','));
    let (a, b) = pair.map_or((text, text), |(a, b)| (a.trim_ascii(), b.trim_ascii()));
    let (lo, hi) = (number(a)?, number(b)?);
    let ordered = lo.hi <= hi.lo || a == b || rational(a)? <= rational(b)?;
    Rule::Model.require(ordered, format_args!("the lower end {a} is above the upper end {b}"))?;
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
    /// Reads `TARGET : value`.
    pub fn push(&mut self, line: &'a str, states: usize) -> Result<()> {
        let (target, value) = line
            .split_once(':')
            .ok_or_else(|| invalid("expected a state, an action or `TARGET : [lo, hi]`"))?;
        let target = count(target.trim_ascii())?;
        Rule::Model.require(target < states, format_args!("there is no state {target}"))?;
        let (texts, [lo, hi]) =
            ends(value).or_else(|e| ends(value.split_once("//").ok_or(e)?.0))?;
        Rule::Model.require(lo.lo >= 0.0, "a probability is negative")?;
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
        let mut sum = RBig::ZERO;
        for texts in &self.texts {
            sum += rational(texts[end])?;
            limits::BITS.check(sum.denominator().bit_len())?;
        }
        let miss = ((&sum - RBig::ONE) * RBig::from(sign)).max(RBig::ZERO);
        let reason =
            format_args!("the row cannot sum to 1: its {name} ends sum to {}", sum.to_f64_fast());
        Rule::Model.require(&miss * RBig::from(1_000_000) <= RBig::ONE, reason)?;
        Ok(decimal::enclose(&miss).hi)
    }

    /// Moves the entries into `row`. Returns by how much the row was widened.
    pub fn finish(&mut self, row: &mut Row) -> Result<f64> {
        let (over, under) = (self.miss(0)?, self.miss(1)?);
        self.columns.sort_by_key(|column| column.cell);
        row.columns.clear();
        for same in self.columns.chunk_by(|a, b| a.cell == b.cell) {
            let mass = same
                .iter()
                .fold(Interval::new(-over, under), |sum, c| sum + Interval::new(c.lo, c.hi));
            row.push(same[0].cell as usize, mass);
        }
        self.columns.clear();
        self.texts.clear();
        self.sums = [0.0; 2];
        Ok(over.max(under))
    }
}
