//! A place in a string of the model file, for the parsers of expressions and of formulas.

use super::document::Item;
use super::names::starts_name;
use crate::error::Error;
use crate::limits;
use crate::text::Lookalike;

pub struct Cursor<'a> {
    item: Item<'a>,
    pub source: &'a str,
    base: Option<usize>,
    pub position: usize,
    /// How many nested parts are open.
    open: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(item: Item<'a>) -> Result<Self, Error> {
        Ok(Self {
            item,
            source: item.string()?,
            base: item.content_offset(),
            position: 0,
            open: 0,
        })
    }

    pub fn rest(&self) -> &'a str {
        &self.source[self.position..]
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    pub fn peek(&mut self) -> Option<char> {
        self.take_while(|c| c.is_ascii_whitespace());
        self.rest().chars().next()
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(token);
        self.position += if found { token.len() } else { 0 };
        found
    }

    /// Takes a token that must come next. `wanted` is all that might have.
    pub fn expect(&mut self, token: &str, wanted: &str) -> Result<(), Error> {
        match self.eat(token) {
            true => Ok(()),
            false => Err(self.unexpected(wanted)),
        }
    }

    /// The next token's offset in the file.
    pub fn offset(&mut self) -> usize {
        self.peek();
        (self.base).map_or(self.item.offset(), |base| base + self.position)
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::at(self.item.text, offset, message)
    }

    /// Opens a nested part, unless that is past the limit.
    pub fn enter(&mut self) -> Result<(), Error> {
        self.open += 1;
        let offset = self.offset();
        match self.open > limits::NESTING {
            true => Err(self.error(
                offset,
                limits::past("the nesting of this expression", limits::NESTING),
            )),
            false => Ok(()),
        }
    }

    pub fn leave(&mut self) {
        self.open -= 1;
    }

    pub fn unexpected(&mut self, wanted: &str) -> Error {
        let offset = self.offset();
        let Some(found) = self.peek() else {
            return self.error(
                offset,
                format!("expected {wanted}, but the expression ends"),
            );
        };
        if let Some(Lookalike { name, remedy }) = Lookalike::of(found) {
            let message = format!("expected {wanted}, but found {name}");
            return self.error(offset, message).with_help(remedy);
        }
        let error = self.error(offset, format!("expected {wanted}, but found `{found}`"));
        let word = self.rest().split(|c| !starts_name(c)).next();
        match found {
            c if !c.is_ascii() => error.with_help("an expression uses ASCII characters only"),
            _ if matches!(found, '&' | '|') || matches!(word, Some("and" | "or")) => {
                error.with_help("conditions are joined by a single `&` or `|`")
            }
            _ if self.item.key == "formula" => error.with_help(
                "a formula joins the names of conditions in `[define]` with `! X F G U & | ->`",
            ),
            '*' => error.with_help("a power is written with `^`"),
            '=' => error.with_help("the comparisons are `<`, `<=`, `>`, `>=` and `==`"),
            '!' => error.with_help("for `a != b`, write `!(a == b)`"),
            '?' => error.with_help("for `c ? a : b`, write `if(c, a, b)`"),
            c if c == '(' || starts_name(c) => error.with_help("a product needs `*`"),
            _ => error,
        }
    }
}
