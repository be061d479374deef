//! Reading the file, so that no other JSON reader could take it differently.
//!
//! The text is read three times: for its version, for what derived readers would let through, and for
//! its content.

use crate::error::{Error, Locate, Result};
use crate::file::certificate::{Branch, Certificate, Witness};
use crate::file::limits::{self, Limit};
use crate::file::{text, version};
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::collections::BTreeSet;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

impl Certificate {
    /// Reads a certificate file. It is not checked yet.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        text::read(path, limits::FILE.most, &limits::FILE)
            .and_then(Self::from_json)
            .within(path.display())
    }

    /// Reads a certificate from JSON, as strictly as the format demands. It is not checked yet.
    pub fn from_json(bytes: impl AsRef<[u8]>) -> Result<Self> {
        limits::FILE.check(bytes.as_ref().len())?;
        let json = text::decode(bytes.as_ref())?;
        let explain = |error| explain(&json, &error);

        let versioned: Versioned = serde_json::from_str(&json).map_err(explain)?;
        version::require_known(versioned.version)?;

        let mut reader = serde_json::Deserializer::from_str(&json);
        Strict::TOP.deserialize(&mut reader).map_err(explain)?;

        let certificate = serde_json::from_str(&json).map_err(explain)?;
        version::require_keys(&certificate)?;
        Ok(certificate)
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Versioned {
    version: u32,
}

/// Why `text` is not a certificate.
fn explain(text: &str, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    if message.starts_with("recursion limit") {
        return limits::NESTING.error();
    }
    if message.starts_with("past the limit") {
        return Error::Limit(message);
    }
    let cause = if looks_like_a_model(text) {
        "this is a model; `entrocert certify` makes a certificate from it"
    } else {
        &message
    };
    Error::Unreadable(format!("not a certificate: {cause}"))
}

/// Whether a line opens a state of a model file, or the states of a DRN file. No line of JSON does.
fn looks_like_a_model(text: &str) -> bool {
    let opens_states = |line: &str| line.starts_with("[[state]]") || line.starts_with("@model");
    text.lines().map(str::trim_start).any(opens_states)
}

/// Refuses what derived readers let through: null, a repeated key in a map, and a list in place of
/// an object.
#[derive(Clone, Copy)]
struct Strict {
    /// The kind of object that may stand here.
    object: Object,
    /// The kind of list that may stand here, if any.
    list: Option<List>,
}

/// The objects in which a key has a meaning of its own.
#[derive(Clone, Copy)]
enum Object {
    Certificate,
    Knots,
    Knot,
    Table,
    Cuts,
    Other,
}

/// A list, with the most items that it may have. Outer lists are limited before they are stored, because
/// millions of short inner lists would cost much more memory than text.
#[derive(Clone, Copy)]
enum List {
    /// Of numbers, witnesses or lists of those, whose readers are strict already.
    Plain(&'static Limit),
    Of(Object, &'static Limit),
}

impl Strict {
    const TOP: Self = Self::object(Object::Certificate);

    const fn object(object: Object) -> Self {
        Self { object, list: None }
    }

    /// The reader for the value of one of this object's keys.
    fn under(self, key: &str) -> Self {
        let list = match (self.object, key) {
            (Object::Certificate, "table") => return Self::object(Object::Table),
            (Object::Table, "cuts") => return Self::object(Object::Cuts),
            (_, "knots" | "optimum_proof") => return Self::object(Object::Knots),
            (Object::Table, "axes") => List::Of(Object::Other, &limits::STATES),
            (Object::Table, "parts") => List::Plain(&limits::STATES),
            (Object::Cuts, _) => List::Plain(&limits::CUTS),
            (Object::Knots, "envelopes") => List::Of(Object::Knot, &limits::KNOTS),
            (Object::Knot, "values") => List::Plain(&limits::CORNERS),
            // Within `claims`, this key has an object.
            (Object::Certificate, "optimum") => List::Plain(&limits::HORIZON),
            (_, "states") => List::Plain(&limits::CELLS),
            (_, "gain") => List::Plain(&limits::LINEAR_ACTIONS),
            (_, "offsets") => List::Plain(&limits::LINEAR_HORIZON),
            (_, "policy" | "durations" | "envelopes" | "values" | "witnesses") => {
                List::Plain(&limits::HORIZON)
            }
            // These have a few items. Any modest limit serves.
            (_, "cells" | "joined" | "start" | "below" | "above") => List::Plain(&limits::HORIZON),
            _ => return Self::object(Object::Other),
        };
        Self {
            object: Object::Other,
            list: Some(list),
        }
    }
}

/// Reads each item of a list with `item`, and keeps none.
fn count_items<'de, A: SeqAccess<'de>>(
    mut list: A,
    item: impl DeserializeSeed<'de> + Copy,
    limit: &Limit,
) -> Result<(), A::Error> {
    let mut count = 0;
    while list.next_element_seed(item)?.is_some() {
        count += 1;
        limit.check(count).map_err(de::Error::custom)?;
    }
    Ok(())
}

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

/// There is no `visit_unit`, so null is refused.
impl<'de> Visitor<'de> for Strict {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value of the type that the format gives this key")
    }

    fn visit_bool<E>(self, _: bool) -> Result<(), E> {
        Ok(())
    }

    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_i64<E>(self, _: i64) -> Result<(), E> {
        Ok(())
    }

    fn visit_f64<E>(self, _: f64) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<(), A::Error> {
        match self.list {
            Some(List::Plain(limit)) => count_items(list, PhantomData::<IgnoredAny>, limit),
            Some(List::Of(object, limit)) => count_items(list, Self::object(object), limit),
            None => Err(de::Error::invalid_type(de::Unexpected::Seq, &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut seen = BTreeSet::new();
        while let Some(key) = map.next_key::<String>()? {
            if seen.contains(&key) {
                return Err(de::Error::custom(format!("duplicate key `{key}`")));
            }
            let reader = self.under(&key);
            seen.insert(key);
            // The largest map is `set`, whose keys all stand in the model's text.
            limits::TEXT.check(seen.len()).map_err(de::Error::custom)?;
            map.next_value_seed(reader)?;
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Witness {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(WitnessReader)
    }
}

struct WitnessReader;

impl<'de> Visitor<'de> for WitnessReader {
    type Value = Witness;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a witness: a multiplier, [multiplier, pivot] or a branch")
    }

    fn visit_u64<E>(self, multiplier: u64) -> Result<Witness, E> {
        Ok(Witness::Multiplier(multiplier as f64))
    }

    fn visit_i64<E>(self, multiplier: i64) -> Result<Witness, E> {
        Ok(Witness::Multiplier(multiplier as f64))
    }

    fn visit_f64<E>(self, multiplier: f64) -> Result<Witness, E> {
        Ok(Witness::Multiplier(multiplier))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Witness, A::Error> {
        let (multiplier, pivot) = Deserialize::deserialize(SeqAccessDeserializer::new(list))?;
        Ok(Witness::Extreme(multiplier, pivot))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Witness, A::Error> {
        let branch = Branch::deserialize(MapAccessDeserializer::new(map))?;
        Ok(Witness::Branch(Box::new(branch)))
    }
}
