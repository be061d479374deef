//! Takes tokens from the front of a text, for the grammars of expressions and of formulas.

use crate::error::{Result, Rule};
use crate::file::limits;

pub struct Scanner<'a> {
    rest: &'a str,
    /// The levels of nesting that are open.
    depth: usize,
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            depth: 0,
        }
    }

    /// What is left, from the next token on.
    pub fn ahead(&mut self) -> &'a str {
        self.rest = self.rest.trim_ascii_start();
        self.rest
    }

    pub fn expect(&self, found: bool, what: &str) -> Result<()> {
        Rule::Model.require(
            found,
            format_args!("expected {what} at `{:.20}`", self.rest),
        )
    }

    /// Takes this symbol, if it comes next.
    pub fn eat(&mut self, symbol: &str) -> bool {
        let after = self.ahead().strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    /// Takes this symbol, which must come next.
    pub fn take(&mut self, symbol: &str) -> Result<()> {
        let found = self.eat(symbol);
        self.expect(found, &format!("`{symbol}`"))
    }

    pub fn end(&mut self) -> Result<()> {
        let nothing_left = self.ahead().is_empty();
        self.expect(nothing_left, "an operator")
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        token
    }

    /// The word that comes next, which may be empty. It is not taken.
    pub fn next_word(&mut self) -> &'a str {
        let length = self
            .ahead()
            .bytes()
            .take_while(|&byte| is_word_byte(byte))
            .count();
        &self.rest[..length]
    }

    pub fn word(&mut self) -> &'a str {
        let length = self.next_word().len();
        self.advance(length)
    }

    /// Takes what may be a number, if one starts here. No valid text has a letter or a point after one.
    pub fn number(&mut self) -> Option<&'a str> {
        let bytes = self.ahead().as_bytes();
        bytes
            .first()
            .filter(|&&first| first.is_ascii_digit() || first == b'.')?;
        let goes_on = |&at: &usize| match bytes[at] {
            b'+' | b'-' => bytes[at - 1].eq_ignore_ascii_case(&b'e'),
            byte => byte == b'.' || is_word_byte(byte),
        };
        Some(self.advance((0..bytes.len()).take_while(goes_on).count()))
    }

    /// Opens a level of nesting. The limit on these keeps every recursion over a tree short.
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        limits::NESTING.check(self.depth)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}
