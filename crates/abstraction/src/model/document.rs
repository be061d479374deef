//! TOML values that remember their place, so that every complaint can point at it.

use super::Decimal;
use crate::error::Error;
use crate::limits;
use crate::text;
use rug::Rational;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The model's own keys that hold one value. TOML gives a key to the last heading above it.
const TOP_KEYS: [&str; 4] = ["name", "horizon", "boundary", "density"];

/// A value, and the key that leads to it.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub text: &'a str,
    pub key: &'a str,
    key_offset: usize,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table's entries, in the order of the file.
pub struct Table<'a> {
    item: Item<'a>,
    pub entries: Vec<Item<'a>>,
}

/// Parses the text as TOML.
pub fn parse(text: &str) -> Result<Spanned<DeValue<'_>>, Error> {
    let table = DeTable::parse(text).map_err(|error| {
        let message = match error.message() {
            deep if deep.contains("recursion") => {
                limits::past("the nesting of lists and tables", limits::TOML_NESTING)
            }
            other => format!("this is not valid TOML: {other}"),
        };
        let offset = error.span().map_or(0, |span| span.start);
        lookalike_on_line(text, offset).unwrap_or_else(|| Error::at(text, offset, message))
    })?;
    Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
}

/// Names a character that only looks like the one meant, on the line of an error and before any
/// quoted text or comment.
fn lookalike_on_line(text: &str, offset: usize) -> Option<Error> {
    let before = &text[..text.floor_char_boundary(offset)];
    let start = before.rfind('\n').map_or(0, |i| i + 1);
    let bare = text[start..].split(['\n', '"', '\'', '#']).next()?;
    bare.char_indices().find_map(|(i, c)| {
        let lookalike = text::Lookalike::of(c)?;
        let message = format!("this is not valid TOML: it has {}", lookalike.name);
        Some(Error::at(text, start + i, message).with_help(lookalike.remedy))
    })
}

impl<'a> Item<'a> {
    pub fn root(text: &'a str, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self {
            text,
            key: "",
            key_offset: 0,
            value,
        }
    }

    pub fn offset(self) -> usize {
        self.value.span().start
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::at(self.text, self.offset(), message)
    }

    pub fn key_error(self, message: impl Into<String>) -> Error {
        Error::at(self.text, self.key_offset, message)
    }

    /// The complaint about an entry under this heading, if its key is one of the model's own.
    pub fn misplaced(self, heading: &str) -> Option<Error> {
        let key = self.key;
        TOP_KEYS.contains(&key).then(|| {
            let message = format!("`{key}` stands below a heading, so it is part of `{heading}`");
            self.key_error(message).with_help(format!(
                "move `{key}` up, above the first heading in brackets"
            ))
        })
    }

    fn expected(self, what: &str) -> Error {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.error(format!("`{}` needs {what} here, not {found}", self.key))
    }

    pub fn is_string(self) -> bool {
        self.value.get_ref().is_str()
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn string(self) -> Result<&'a str, Error> {
        (self.value.get_ref().as_str()).ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn boolean(self) -> Result<bool, Error> {
        (self.value.get_ref().as_bool()).ok_or_else(|| self.expected("true or false"))
    }

    /// Where a string's content starts in the file, unless escapes have changed it.
    pub fn content_offset(self) -> Option<usize> {
        let source = self.text.get(self.value.span())?;
        Some(self.offset() + source.find(self.string().ok()?)?)
    }

    pub fn decimal(self) -> Result<Decimal, Error> {
        let digits = match self.value.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str(),
            DeValue::Integer(_) => return Err(self.error("a number must be in base 10")),
            DeValue::Float(float) => float.as_str(),
            _ => return Err(self.expected("a number")),
        };
        (digits.parse()).map_err(|error: Error| self.error(error.message()))
    }

    pub fn rational(self) -> Result<Rational, Error> {
        Ok(self.decimal()?.value().clone())
    }

    /// A whole number from `least` to `most`.
    pub fn count(self, least: usize, most: usize) -> Result<usize, Error> {
        let value = self.rational()?;
        if !self.value.get_ref().is_integer() || value < least as u64 {
            let key = self.key;
            return Err(self.error(format!("`{key}` must be a whole number, {least} or more")));
        }
        (value.numer().to_usize().filter(|&count| count <= most))
            .ok_or_else(|| self.error(limits::past(&format!("`{}`", self.key), most)))
    }

    pub fn list(self) -> Result<Vec<Self>, Error> {
        let array = (self.value.get_ref().as_array()).ok_or_else(|| self.expected("a list"))?;
        Ok(array.iter().map(|value| Self { value, ..self }).collect())
    }

    pub fn pair(self) -> Result<(Rational, Rational), Error> {
        match self.list()?[..] {
            [low, high] => Ok((low.rational()?, high.rational()?)),
            _ => Err(self.error(format!("`{}` needs two numbers: [low, high]", self.key))),
        }
    }

    /// A table with any keys.
    pub fn open_table(self) -> Result<Table<'a>, Error> {
        let table = (self.value.get_ref().as_table()).ok_or_else(|| self.expected("a table"))?;
        let mut entries: Vec<Self> = (table.iter())
            .map(|(key, value)| Self {
                text: self.text,
                key: key.get_ref(),
                key_offset: key.span().start,
                value,
            })
            .collect();
        entries.sort_by_key(|entry| entry.key_offset);
        Ok(Table {
            item: self,
            entries,
        })
    }

    /// A table with some of these keys, and no others.
    pub fn table(self, keys: &[&str]) -> Result<Table<'a>, Error> {
        let table = self.open_table()?;
        match table
            .entries
            .iter()
            .find(|entry| !keys.contains(&entry.key))
        {
            None => Ok(table),
            Some(entry) => {
                let message = format!("unknown key `{}` in {}", entry.key, table.title());
                let unknown = entry.key_error(message);
                let unknown = unknown.suggesting(entry.key, keys.iter().copied());
                Err(entry.misplaced(self.key).unwrap_or(unknown))
            }
        }
    }
}

impl<'a> Table<'a> {
    fn title(&self) -> String {
        match self.item.key {
            "" => "the model".to_owned(),
            key => format!("`{key}`"),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.item.error(message)
    }

    /// The whole file.
    pub fn text(&self) -> &'a str {
        self.item.text
    }

    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        self.entries.iter().find(|entry| entry.key == key).copied()
    }

    pub fn need(&self, key: &str) -> Result<Item<'a>, Error> {
        self.get(key).ok_or_else(|| {
            let missing = || self.error(format!("{} has no `{key}`", self.title()));
            self.strayed(key).unwrap_or_else(missing)
        })
    }

    /// The complaint about a missing key that stands in one of this table's own tables.
    fn strayed(&self, key: &str) -> Option<Error> {
        let within = |inner: &Item<'_>| inner.open_table().ok()?.get(key)?.misplaced(inner.key);
        self.entries.iter().find_map(within)
    }

    /// The `[[key]]` blocks, if any.
    pub fn blocks(&self, key: &str, keys: &[&str]) -> Result<Vec<Self>, Error> {
        let Some(item) = self.get(key) else {
            return Ok(Vec::new());
        };
        let help = |error: Error| error.with_help(format!("start each block with [[{key}]]"));
        let blocks = item.list().map_err(help)?;
        blocks.into_iter().map(|block| block.table(keys)).collect()
    }
}
