//! Section 3.1: the model's TOML, with numbers read from their source text.

use super::range::Exact;
use crate::error::{Error, Result, Rule};
use crate::{decimal, text::short};
use dashu_ratio::RBig;
use toml::de::{DeTable, DeValue};

/// A value, with the path of keys that leads to it. Each item copies its path, so keys are cut short.
pub struct Item<'a> {
    pub path: String,
    value: &'a DeValue<'a>,
}

/// Parses the text, for [`Item::root`].
pub fn parse(text: &str) -> Result<DeValue<'_>> {
    let table = DeTable::parse(text).map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        Rule::Model.broken(format!("line {line} of the model: {}", error.message()))
    })?;
    Ok(DeValue::Table(table.into_inner()))
}

impl<'a> Item<'a> {
    pub fn root(value: &'a DeValue<'a>) -> Self {
        Self { path: "model".into(), value }
    }

    pub fn invalid(&self, reason: &str) -> Error {
        Rule::Model.broken(reason).within(&self.path)
    }

    pub fn require(&self, holds: bool, reason: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.invalid(reason)) }
    }

    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.value.as_table().ok_or_else(|| self.invalid("must be a table"))?;
        let entry = |key, value| (key, Self { path: format!("{}.{}", self.path, short(key)), value });
        Ok(table.iter().map(|(key, value)| entry(&**key.get_ref(), value.get_ref())).collect())
    }

    /// The values of a table that has no keys but these.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let mut fields = [const { None }; N];
        for (key, item) in self.entries()? {
            let unknown = || item.invalid(&format!("unknown key; use {}", keys.join(", ")));
            let index = keys.iter().position(|known| *known == key).ok_or_else(unknown)?;
            fields[index] = Some(item);
        }
        Ok(fields)
    }

    pub fn needs(&self, field: Option<Self>, key: &str) -> Result<Self> {
        field.ok_or_else(|| self.invalid(&format!("`{key}` is missing")))
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let array = self.value.as_array().ok_or_else(|| self.invalid("must be a list"))?;
        let item = |i, value| Self { path: format!("{}[{i}]", self.path), value };
        Ok(array.iter().enumerate().map(|(i, value)| item(i, value.get_ref())).collect())
    }

    pub fn string(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.invalid("must be a string"))
    }

    /// A number's digits, less any underscores.
    pub fn digits(&self) -> Result<&'a str> {
        match self.value {
            DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str()),
            DeValue::Float(number) if !number.as_str().contains('n') => Ok(number.as_str()),
            _ => Err(self.invalid("must be a decimal number")),
        }
    }

    pub fn expression(&self) -> Result<&'a str> {
        self.string().or_else(|_| self.digits())
    }

    pub fn number(&self) -> Result<RBig> {
        decimal::parse(self.digits()?).map_err(|error| error.within(&self.path))
    }

    pub fn numbers(&self) -> Result<Vec<RBig>> {
        self.list()?.iter().map(Self::number).collect()
    }

    pub fn pair(&self) -> Result<Exact> {
        let pair = Exact::try_from(self.numbers()?).ok().filter(|[a, b]| a <= b);
        pair.ok_or_else(|| self.invalid("must be [a, b], with a <= b"))
    }

    /// A count too large to hold is past every limit.
    pub fn count(&self) -> Result<usize> {
        let number = self.number()?;
        self.require(self.value.is_integer() && number >= RBig::ZERO, "must be a whole number")?;
        Ok(usize::try_from(number.numerator()).unwrap_or(usize::MAX))
    }
}

/// The items of a list that may be left out.
pub fn list<'a>(item: &Option<Item<'a>>) -> Result<Vec<Item<'a>>> {
    item.as_ref().map_or(Ok(Vec::new()), Item::list)
}

/// The entries of a table that may be left out.
pub fn entries<'a>(item: &Option<Item<'a>>) -> Result<Vec<(&'a str, Item<'a>)>> {
    item.as_ref().map_or(Ok(Vec::new()), Item::entries)
}

/// The fields of a table that may be left out.
pub fn fields<'a, const N: usize>(item: &Option<Item<'a>>, keys: [&str; N]) -> Result<[Option<Item<'a>>; N]> {
    item.as_ref().map_or(Ok([const { None }; N]), |item| item.fields(keys))
}
