//! The model's TOML, with numbers read from their source text (section 3.1).

use crate::error::{Error, Locate, Result, Rule};
use crate::file::{decimal, text};
use crate::model::form::exact_range::Span;
use dashu_ratio::RBig;
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub fn parse_toml(text: &str) -> Result<Spanned<DeValue<'_>>> {
    let table = DeTable::parse(text).map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        Rule::Model.broken(format!("line {line} of the model: {}", error.message()))
    })?;
    Ok(Spanned::new(
        table.span(),
        DeValue::Table(table.into_inner()),
    ))
}

/// The variant of an enum that has this name.
pub fn variant<T: DeserializeOwned>(name: &str) -> Result<T> {
    T::deserialize(name.into_deserializer())
        .map_err(|error: value::Error| Rule::Model.broken(error))
}

/// A value, or a key that is left out, with the path that leads to it. Each item copies its path, so
/// keys are cut short.
#[derive(Clone)]
pub struct Item<'a> {
    pub path: String,
    value: Option<&'a Spanned<DeValue<'a>>>,
}

impl<'a> Item<'a> {
    pub fn root(document: &'a Spanned<DeValue<'a>>) -> Self {
        Self {
            path: "model".into(),
            value: Some(document),
        }
    }

    fn value(&self) -> Option<&'a DeValue<'a>> {
        self.value.map(Spanned::get_ref)
    }

    pub fn is_there(&self) -> bool {
        self.value.is_some()
    }

    pub fn is_list(&self) -> bool {
        self.value().is_some_and(DeValue::is_array)
    }

    pub fn is_string(&self) -> bool {
        self.value().is_some_and(DeValue::is_str)
    }

    /// Where it stands in the text, if it is there.
    pub fn position(&self) -> Option<usize> {
        self.value.map(|value| value.span().start)
    }

    pub fn fault(&self, reason: &str) -> Error {
        Rule::Model.broken(format!("{}: {reason}", self.path))
    }

    pub fn require(&self, holds: bool, reason: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.fault(reason))
        }
    }

    fn read<T>(&self, kind: &str, get: impl FnOnce(&'a DeValue<'a>) -> Option<T>) -> Result<T> {
        let value = self.value().ok_or_else(|| self.fault("is missing"))?;
        get(value).ok_or_else(|| self.fault(&format!("must be {kind}")))
    }

    /// Reads a key that may be left out.
    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.value.map(|_| read(self)).transpose()
    }

    /// One key of a table.
    pub fn key(&self, key: &str) -> Self {
        Self {
            path: format!("{}.{}", self.path, text::short(key)),
            value: self.value().and_then(|table| table.as_table()?.get(key)),
        }
    }

    /// The keys and values of a table. One that is left out is empty.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.optional(|item| item.read("a table", DeValue::as_table))?;
        let keys = table.into_iter().flat_map(DeTable::keys);
        Ok(keys
            .map(|key| (&**key.get_ref(), self.key(key.get_ref())))
            .collect())
    }

    /// Requires a table with no other keys than these.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        match self.entries()?.iter().find(|(key, _)| !keys.contains(key)) {
            Some((_, item)) => Err(item.fault(&format!("unknown key; use {}", keys.join(", ")))),
            None => Ok(()),
        }
    }

    /// The items of a list. One that is left out is empty.
    pub fn list(&self) -> Result<Vec<Self>> {
        let list = self.optional(|item| item.read("a list", DeValue::as_array))?;
        let item = |(number, value)| Self {
            path: format!("{}[{number}]", self.path),
            value: Some(value),
        };
        Ok(list.into_iter().flatten().enumerate().map(item).collect())
    }

    pub fn string(&self) -> Result<&'a str> {
        self.read("a string", DeValue::as_str)
    }

    /// One that is left out is false.
    pub fn flag(&self) -> Result<bool> {
        let flag = self.optional(|item| item.read("true or false", DeValue::as_bool))?;
        Ok(flag.unwrap_or(false))
    }

    /// A number's digits, less any underscores.
    pub fn digits(&self) -> Result<&'a str> {
        self.read("a decimal number", |value| match value {
            DeValue::Integer(number) if number.radix() == 10 => Some(number.as_str()),
            // Only `inf` and `nan` have this letter.
            DeValue::Float(number) if !number.as_str().contains('n') => Some(number.as_str()),
            _ => None,
        })
    }

    /// An expression, as a string or a number.
    pub fn expression_text(&self) -> Result<&'a str> {
        if self.is_string() {
            self.string()
        } else {
            self.digits()
        }
    }

    pub fn number(&self) -> Result<RBig> {
        decimal::parse(self.digits()?).within(&self.path)
    }

    pub fn numbers(&self) -> Result<Vec<RBig>> {
        self.list()?.iter().map(Self::number).collect()
    }

    pub fn span(&self) -> Result<Span> {
        let ends = <[RBig; 2]>::try_from(self.numbers()?).ok();
        let span = ends.map(|[low, high]| Span { low, high });
        self.read("[a, b], with a <= b", |_| {
            span.filter(|span| span.low <= span.high)
        })
    }

    /// A span that is more than a point.
    pub fn range(&self) -> Result<Span> {
        let span = self.span()?;
        self.require(span.low < span.high, "is a single point")?;
        Ok(span)
    }

    /// A count too large to hold is past every limit.
    pub fn count(&self) -> Result<usize> {
        let number = self.number()?;
        let whole = |value: &DeValue| (value.is_integer() && number >= RBig::ZERO).then_some(());
        self.read("a whole number", whole)?;
        Ok(usize::try_from(number.numerator()).unwrap_or(usize::MAX))
    }
}
