//! The lines, words and numbers of DRN.

use super::stream::Piece;
use crate::arithmetic::interval::{Interval, near, point};
use crate::error::{Locate, Result, Rule};
use crate::file::decimal;
use dashu_ratio::RBig;

/// A text of fewer characters that reads as a normal double is a decimal within the limits.
const SHORT_NUMBER: usize = 80;

/// A line that is not blank or a comment.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without the white space at its ends.
    pub text: &'a str,
    pub untrimmed: &'a str,
    pub number: usize,
}

impl Line<'_> {
    /// Says that an error is on this line.
    #[inline]
    pub fn locate<T>(self, result: Result<T>) -> Result<T> {
        result.within(format_args!("line {}", self.number))
    }
}

pub fn lines(piece: &Piece) -> impl Iterator<Item = Line<'_>> {
    let numbered = piece.text.split('\n').zip(piece.lines + 1..);
    let all = numbered.map(|(untrimmed, number)| Line {
        text: untrimmed.trim_ascii(),
        untrimmed,
        number,
    });
    all.filter(|line| !line.text.is_empty() && !line.text.starts_with("//"))
}

/// What follows the word `state`, on a line that opens one.
pub fn state_line(line: &str) -> Option<&str> {
    let rest = line.trim_ascii_start().strip_prefix("state")?;
    let rest = rest.strip_prefix([' ', '\t'])?.trim_ascii_start();
    rest.starts_with(|c: char| c.is_ascii_digit())
        .then_some(rest)
}

/// The line of an action, as what comes before its list of rewards, and that list.
pub fn split_action(line: &str) -> (&str, &str) {
    line.split_at(line.find('[').unwrap_or(line.len()))
}

pub fn count(text: &str) -> Result<usize> {
    let invalid = |_| Rule::Model.broken(format!("`{text}` is not a whole number"));
    text.parse().map_err(invalid)
}

/// Finds `end` outside brackets.
fn outside(end: char) -> impl FnMut(char) -> bool {
    let mut depth = 0;
    move |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == end && depth == 0
    }
}

/// The words of a state's line, which may be quoted, and its list of rewards, which may be empty.
pub fn words(mut rest: &str) -> Result<(Vec<&str>, &str)> {
    let mut words = Vec::new();
    let mut rewards = "";
    while let Some(first) = rest.chars().next() {
        let end = match first {
            '[' if rewards.is_empty() => rest.find(outside(']')).map(|end| end + 1),
            '[' => None,
            '"' => rest[1..].find('"').map(|end| end + 2),
            _ => Some(rest.find([' ', '\t', '[', '"']).unwrap_or(rest.len())),
        };
        let Some(end) = end else {
            return Err(Rule::Model.broken(format!("this {first} is stray or not closed")));
        };
        let (word, after) = rest.split_at(end);
        match first {
            '[' => rewards = word,
            _ => words.push(word.trim_matches('"')),
        }
        rest = after.trim_ascii_start();
    }
    Ok((words, rewards))
}

fn bracketed(text: &str) -> Option<&str> {
    text.strip_prefix('[')?.strip_suffix(']')
}

/// The items of a list of rewards. Any other text has none.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    bracketed(list)
        .into_iter()
        .flat_map(|inside| inside.split(outside(',')))
}

/// A decimal, or a fraction of whole numbers.
pub fn rational(text: &str) -> Result<RBig> {
    let Some((above, below)) = text.split_once('/') else {
        return decimal::parse(text);
    };
    let (above, below) = (decimal::parse(above)?, decimal::parse(below)?);
    let is_fraction = !text.contains(['.', 'e', 'E']) && below > RBig::ZERO;
    Rule::Model.require(is_fraction, format_args!("`{text}` is not a fraction"))?;
    Ok(above / below)
}

/// A number, and its enclosure.
#[derive(Clone, Copy)]
pub struct Number<'a> {
    pub text: &'a str,
    pub value: Interval,
}

impl<'a> Number<'a> {
    fn read(text: &'a str) -> Result<Self> {
        let text = text.trim_ascii();
        let value = match text.parse::<f64>() {
            Ok(x) if matches!(text, "0" | "0.0" | "1" | "1.0") => point(x),
            // The standard library rounds to the nearest double.
            Ok(x) if x.is_normal() && text.len() < SHORT_NUMBER => near(x),
            _ => decimal::enclose(&rational(text)?),
        };
        Ok(Self { text, value })
    }
}

/// The two ends of `[lo, hi]`, or of a bare number.
pub fn ends(text: &str) -> Result<(Number<'_>, Number<'_>)> {
    let pair = bracketed(text.trim_ascii()).and_then(|inside| inside.split_once(','));
    let Some((lo, hi)) = pair else {
        let number = Number::read(text)?;
        return Ok((number, number));
    };
    let (lo, hi) = (Number::read(lo)?, Number::read(hi)?);
    let in_order = lo.value.hi <= hi.value.lo
        || lo.text == hi.text
        || rational(lo.text)? <= rational(hi.text)?;
    let reason = format_args!(
        "the lower end {} is above the upper end {}",
        lo.text, hi.text
    );
    Rule::Model.require(in_order, reason)?;
    Ok((lo, hi))
}
