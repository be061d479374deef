//! The tokens of one line. Each call also passes the white space after its token.

use super::super::Reading;
use super::super::number::{self, Ends};
use super::super::outline::no_state;
use crate::error::Error;

/// A number's enclosure and its text.
#[derive(Clone, Copy)]
pub(super) struct Typed<'a> {
    pub ends: Ends,
    pub text: &'a str,
}

pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    reading: Reading,
    text: &'a str,
    rest: &'a str,
    /// What was left before the last token.
    token: &'a str,
}

impl<'a> Line<'a> {
    #[inline]
    pub fn new(number: usize, text: &'a str, reading: Reading) -> Self {
        let rest = text.trim_ascii_start();
        Self {
            number,
            reading,
            text,
            rest,
            token: rest,
        }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// The whole line, with any white space round it.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// An error at the last token.
    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::on_line(
            self.number,
            self.text,
            self.text.len() - self.token.len(),
            message,
        )
    }

    /// An error at what comes next.
    #[cold]
    pub fn expected(&mut self, what: &str) -> Error {
        self.token = self.rest;
        self.error(format!("expected {what}"))
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        (self.token, self.rest) = (self.rest, rest.trim_ascii_start());
        token
    }

    #[inline]
    pub fn eat(&mut self, symbol: u8) -> bool {
        let found = self.rest.as_bytes().first() == Some(&symbol);
        if found {
            self.take(1);
        }
        found
    }

    #[inline]
    pub fn symbol(&mut self, symbol: u8) -> Result<(), Error> {
        match self.eat(symbol) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{}`", char::from(symbol)))),
        }
    }

    #[inline]
    pub fn end(&mut self) -> Result<(), Error> {
        if self.rest.is_empty() {
            Ok(())
        } else {
            Err(self.expected("the end of the line"))
        }
    }

    /// The text before the first of `stops`, or all that is left.
    pub fn until(&mut self, stops: &[char]) -> &'a str {
        self.take(self.rest.find(stops).unwrap_or(self.rest.len()))
            .trim_ascii_end()
    }

    /// Text between double quotes, or else a word.
    pub fn name(&mut self) -> Result<&'a str, Error> {
        let name = match self.rest.strip_prefix('"').map(|inside| inside.find('"')) {
            Some(Some(length)) => &self.take(length + 2)[1..=length],
            Some(None) => return Err(self.expected("a name whose quote is closed")),
            None => self.until(&[' ', '\t', '"', '[']),
        };
        if name.is_empty() {
            Err(self.error("expected a name"))
        } else {
            Ok(name)
        }
    }

    /// A whole number, which is `what`.
    #[inline]
    pub fn whole(&mut self, what: &str) -> Result<usize, Error> {
        let (mut value, mut length) = (0usize, 0);
        for byte in self.rest.bytes() {
            match byte {
                b'0'..=b'9' => {
                    value = value
                        .saturating_mul(10)
                        .saturating_add(usize::from(byte - b'0'));
                }
                b' ' | b'\t' | b':' | b'[' | b'=' => break,
                _ => return Err(self.expected(what)),
            }
            length += 1;
        }
        if length == 0 || value == usize::MAX {
            return Err(self.expected(what));
        }
        self.take(length);
        Ok(value)
    }

    #[inline]
    pub fn state(&mut self, states: usize) -> Result<usize, Error> {
        let state = self.whole("a state's number")?;
        if state < states {
            Ok(state)
        } else {
            Err(self.error(no_state(state, states)))
        }
    }

    /// A state, a choice unless the model is a chain, and a target.
    #[inline]
    pub fn transition(
        &mut self,
        states: usize,
        chain: bool,
    ) -> Result<(usize, usize, usize), Error> {
        let state = self.state(states)?;
        let action = match chain {
            true => 0,
            false => self.whole("a choice's number")?,
        };
        Ok((state, action, self.state(states)?))
    }

    #[inline]
    pub fn decimal(&mut self) -> Result<Typed<'a>, Error> {
        let is_whole_token = |&(_, length): &(Ends, usize)| {
            matches!(
                self.rest.as_bytes().get(length),
                None | Some(b' ' | b'\t' | b',' | b']')
            )
        };
        match number::parse(self.rest, self.reading).filter(is_whole_token) {
            Some((ends, length)) => Ok(Typed {
                ends,
                text: self.take(length),
            }),
            None => Err(self.no_number()),
        }
    }

    #[cold]
    fn no_number(&mut self) -> Error {
        self.token = self.rest;
        match number::past_limit(self.rest) {
            Some(message) => self.error(message),
            None => self.expected("a finite decimal or a fraction"),
        }
    }

    /// A number as both ends, or `[lo, hi]` in any order.
    #[inline]
    pub fn number_or_pair(&mut self) -> Result<[Typed<'a>; 2], Error> {
        let start = self.rest;
        if !self.eat(b'[') {
            return Ok([self.decimal()?; 2]);
        }
        let lower = self.decimal()?;
        self.symbol(b',')?;
        let upper = self.decimal()?;
        self.symbol(b']')?;
        self.token = start;
        Ok([lower, upper])
    }

    /// A number, or `[lo, hi]`.
    pub fn value(&mut self) -> Result<Ends, Error> {
        let [lower, upper] = self.number_or_pair()?;
        self.interval(lower, upper)
    }

    /// Joins two numbers, which must be in order.
    #[inline]
    pub fn interval(&self, lower: Typed, upper: Typed) -> Result<Ends, Error> {
        let (lo, hi) = (lower.text, upper.text);
        if lower.ends.1 <= upper.ends.0 || lo == hi || number::in_order(lo, hi) {
            Ok((lower.ends.0, upper.ends.1))
        } else {
            Err(self.error(format!("the lower end {lo} is above the upper end {hi}")))
        }
    }
}
