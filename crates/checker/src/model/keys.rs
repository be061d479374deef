//! Section 3.1: the model's TOML, with numbers read from their source text.

use crate::prelude::*;
use toml::de::{DeTable, DeValue};

/// A value, or a key that is left out, with the path that leads to it. Each item copies its path, so
/// keys are cut short.
pub struct Item<'a> {
    pub path: String,
    pub value: Option<&'a DeValue<'a>>,
}

pub fn parse(text: &str) -> Result<DeValue<'_>> {
    DeTable::parse(text)
        .map(|table| DeValue::Table(table.into_inner()))
        .map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            Rule::Model.broken(format!("line {line} of the model: {}", error.message()))
        })
}

/// The variant of an enum that has this name.
pub fn named<'a, T: Deserialize<'a>>(name: &str) -> Result<T> {
    T::deserialize(json!(name)).map_err(|error| Rule::Model.broken(error))
}

impl<'a> Item<'a> {
    pub fn require(&self, holds: bool, reason: &str) -> Result<()> {
        Rule::Model.require(holds, reason).within(&self.path)
    }

    fn read<T>(&self, kind: &str, get: impl Fn(&'a DeValue<'a>) -> Option<T>) -> Result<T> {
        let fault = || {
            Rule::Model.broken(
                self.value
                    .map_or("is missing".into(), |_| format!("must be {kind}")),
            )
        };
        self.value
            .and_then(get)
            .ok_or_else(fault)
            .within(&self.path)
    }

    /// Reads a key that may be left out.
    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.value.map(|_| read(self)).transpose()
    }

    /// A table that is left out is empty.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.optional(|item| item.read("a table", DeValue::as_table))?;
        let item = |key, value| Self {
            path: format!("{}.{}", self.path, text::short(key)),
            value: Some(value),
        };
        Ok(table
            .into_iter()
            .flatten()
            .map(|(k, v)| (&**k.get_ref(), item(k.get_ref(), v.get_ref())))
            .collect())
    }

    /// The values of a table that has no keys but these N.
    pub fn fields<const N: usize>(&self, keys: &str) -> Result<[Self; N]> {
        let (entries, keys) = (self.entries()?, Vec::from_iter(keys.split(' ')));
        let unknown = format!("unknown key; use {}", keys.join(", "));
        entries
            .iter()
            .try_for_each(|(key, item)| item.require(keys.contains(key), &unknown))?;
        let value = |key| entries.iter().find(|entry| entry.0 == key)?.1.value;
        Ok(std::array::from_fn(|i| Self {
            path: format!("{}.{}", self.path, keys[i]),
            value: value(keys[i]),
        }))
    }

    /// A list that is left out is empty.
    pub fn list<T>(&self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let list = self
            .optional(|item| item.read("a list", DeValue::as_array))?
            .into_iter()
            .flatten()
            .enumerate();
        list.map(|(i, v)| {
            read(Self {
                path: format!("{}[{i}]", self.path),
                value: Some(v.get_ref()),
            })
        })
        .collect()
    }

    pub fn string(&self) -> Result<&'a str> {
        self.read("a string", DeValue::as_str)
    }

    /// A number's digits, less any underscores.
    pub fn digits(&self) -> Result<&'a str> {
        self.read("a decimal number", |value| match value {
            DeValue::Integer(number) => Some(number.as_str()).filter(|_| number.radix() == 10),
            _ => Some(value.as_float()?.as_str()).filter(|digits| !digits.contains('n')),
        })
    }

    pub fn number(&self) -> Result<RBig> {
        decimal::parse(self.digits()?).within(&self.path)
    }

    pub fn numbers(&self) -> Result<Vec<RBig>> {
        self.list(|item| item.number())
    }

    pub fn pair(&self) -> Result<Exact> {
        let numbers = self.numbers()?;
        self.read("[a, b], with a <= b", |_| {
            Exact::try_from(numbers.clone())
                .ok()
                .filter(|[a, b]| a <= b)
        })
    }

    /// A count too large to hold is past every limit.
    pub fn count(&self) -> Result<usize> {
        let number = self.number()?;
        self.read("a whole number", |value| {
            (value.is_integer() && number >= RBig::ZERO).then_some(())
        })?;
        Ok(usize::try_from(number.numerator()).unwrap_or(usize::MAX))
    }
}
