//! Section 8: the syntax of DRN, and the row that an action's entries mean.

use super::stream::{Piece, state_line};
use crate::prelude::*;
use Rule::Model;

pub fn on_line<T>(line: usize, result: Result<T>) -> Result<T> {
    result.within(format_args!("line {line}"))
}

/// The lines that are not blank or comments, with their numbers.
pub fn lines(piece: &Piece) -> impl Iterator<Item = (&str, usize)> {
    let all = piece
        .text
        .split('\n')
        .map(str::trim_ascii)
        .zip(piece.lines + 1..);
    all.filter(|(line, _)| !line.is_empty() && !line.starts_with("//"))
}

fn count(text: &str) -> Result<usize> {
    text.parse()
        .map_err(|_| Model.broken(format!("`{text}` is not a whole number")))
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
    let mut lines = lines(piece)
        .take_while(|line| state_line(line.0).is_none())
        .peekable();
    while let Some((line, number)) = lines.next() {
        let [key, value] = line
            .split_once(':')
            .map_or([line, ""], Into::into)
            .map(str::trim_ascii);
        let next = lines.next_if(|next| key != "@model" && !next.0.starts_with('@'));
        header.end = number;
        let require = |holds, reason| on_line(number, Model.require(holds, reason));
        require(seen.insert(key), "this header stands twice")?;
        let complete = seen.contains("@type") && seen.contains("@nr_states");
        match (key, value, next.map(|next| next.0)) {
            ("@model", "", _) => {
                return require(complete, "@type or @nr_states is missing").map(|()| header);
            }
            ("@type", "MDP" | "DTMC", None) => header.chain = value == "DTMC",
            ("@value_type", _, None) | ("@parameters" | "@reward_models", "", None) => {}
            ("@reward_models", "", Some(all)) => header
                .rewards
                .extend(all.split_ascii_whitespace().map(Into::into)),
            ("@nr_states", "", Some(n)) => header.states = on_line(number, count(n))?,
            ("@nr_choices", "", Some(n)) => header.choices = Some(on_line(number, count(n))?),
            _ => require(
                false,
                "not a DRN header of an MDP or DTMC without parameters",
            )?,
        }
        let distinct = BTreeSet::from_iter(&header.rewards).len() == header.rewards.len();
        require(distinct, "two reward structures have the same name")?;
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
            _ => rest
                .find([' ', '\t', '[', '"'])
                .or(Some(rest.len()))
                .filter(|&end| end > 0),
        };
        let stray = || Model.broken(format!("this {first} is stray or not closed"));
        let (word, after) = rest.split_at(end.ok_or_else(stray)?);
        words.extend((first != '[').then(|| word.trim_matches('"')));
        (rewards, rest) = (
            if first == '[' { word } else { rewards },
            after.trim_ascii_start(),
        );
    }
    Ok((words, rewards))
}

fn bracketed(text: &str) -> Option<&str> {
    text.strip_prefix('[')?.strip_suffix(']')
}

/// The value of the reward structure that has this name. A list is ignored if there are none, and may be left out.
pub fn reward(list: &str, names: &[String], name: &Option<String>) -> Result<Interval> {
    let (list, length) = (if names.is_empty() { "" } else { list }, names.len());
    let values = bracketed(list)
        .into_iter()
        .flat_map(|inside| inside.split(outside(',')));
    let all: Vec<_> = values
        .map(|v| ends(v).map(|(_, [a, b])| a.hull(b)))
        .collect::<Result<_>>()?;
    Model.require(
        list.is_empty() || all.len() == length,
        format_args!("expected a list of {length} rewards"),
    )?;
    Ok(names
        .iter()
        .zip(all)
        .find(|reward| Some(reward.0) == name.as_ref())
        .map_or(Interval::ZERO, |reward| reward.1))
}

fn rational(text: &str) -> Result<RBig> {
    let Some((above, below)) = text.split_once('/') else {
        return decimal::parse(text);
    };
    let (above, below) = (decimal::parse(above)?, decimal::parse(below)?);
    let whole = !text.contains(['.', 'e', 'E']) && below > RBig::ZERO;
    Model
        .require(whole, format_args!("`{text}` is not a fraction"))
        .map(|()| above / below)
}

/// A short text that reads as a normal double is a decimal within the limits, less than 1 ulp away.
fn number(text: &str) -> Result<Interval> {
    match text.parse::<f64>() {
        Ok(x) if matches!(text, "0" | "0.0" | "1" | "1.0") => Ok(point(x)),
        Ok(x) if x.is_normal() && text.len() < 80 => Ok(near(x)),
        _ => Ok(decimal::enclose(&rational(text)?)),
    }
}

/// The texts and enclosures of the two ends of `[lo, hi]`, or of a bare number.
fn ends(text: &str) -> Result<([&str; 2], [Interval; 2])> {
    let pair = bracketed(text.trim_ascii()).and_then(|inside| inside.split_once(','));
    let [a, b] = pair.map_or([text, text], Into::into).map(str::trim_ascii);
    let (lo, hi) = (number(a)?, number(b)?);
    let ordered = lo.hi <= hi.lo || a == b || rational(a)? <= rational(b)?;
    Model
        .require(
            ordered,
            format_args!("the lower end {a} is above the upper end {b}"),
        )
        .map(|()| ([a, b], [lo, hi]))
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
        let entry = line
            .split_once(':')
            .ok_or_else(|| Model.broken("expected TARGET : VALUE"))?;
        let (target, (texts, [lo, hi])) = (count(entry.0.trim_ascii())?, ends(entry.1)?);
        Model.require(target < states, format_args!("there is no state {target}"))?;
        Model.require(lo.lo >= 0.0, "a probability is negative")?;
        self.sums = [add_up(self.sums[0], lo.hi), add_up(self.sums[1], -hi.lo)];
        self.columns.push(Column {
            cell: target as u32,
            lo: lo.lo,
            hi: hi.hi,
        });
        self.texts.push(texts);
        limits::ENTRIES.check(self.texts.len())
    }

    /// By how much the `lo` (end 0) sum to more than 1, or the `hi` (end 1) to less, rounded up.
    fn miss(&self, end: usize) -> Result<f64> {
        let (sign, name) = [(1, "lower"), (-1, "upper")][end];
        if self.sums[end] <= f64::from(sign) {
            return Ok(0.0);
        }
        // Decimals of one power of ten add as whole numbers, which is many times faster.
        let (mut sum, mut decimals) = (RBig::ZERO, BTreeMap::<_, dashu_int::IBig>::new());
        for texts in &self.texts {
            match decimal::Decimal::parse(texts[end]) {
                Ok(decimal::Decimal { power, digits }) => {
                    *decimals.entry(power).or_default() += digits
                }
                Err(_) => sum += rational(texts[end])?,
            }
            limits::BITS.check(decimal::bits(&sum))?;
        }
        decimals
            .into_iter()
            .for_each(|(power, digits)| sum += decimal::Decimal { power, digits }.value());
        let (miss, sum) = ((&sum - RBig::ONE) * RBig::from(sign), sum.to_f64().value());
        let reason = format_args!("the row cannot sum to 1: its {name} ends sum to {sum:?}");
        Model
            .require(&miss * RBig::from(1_000_000) <= RBig::ONE, reason)
            .map(|()| decimal::enclose(&miss).hi.max(0.0))
    }

    /// The row, and whether it was widened.
    pub fn finish(mut self) -> Result<(Row, bool)> {
        let (mut row, slack) = (Row::default(), span(-self.miss(0)?, self.miss(1)?));
        self.columns.sort_by_key(|column| column.cell);
        for same in self.columns.chunk_by(|a, b| a.cell == b.cell) {
            row.push(
                same[0].cell as usize,
                same.iter().fold(slack, |sum, c| sum + span(c.lo, c.hi)),
            );
        }
        Ok((row, !slack.is_zero()))
    }
}
