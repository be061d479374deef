//! A horizon in JSON: a whole number, or `"unbounded"`.

use serde::de::{self, Deserializer, Unexpected, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// What a `horizon` field holds if the run has no last step. A file has the word `"unbounded"`.
pub const UNBOUNDED: usize = usize::MAX;

const WORD: &str = "unbounded";

/// The number of steps K, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Horizon {
    Steps(usize),
    Unbounded,
}

impl From<usize> for Horizon {
    fn from(field: usize) -> Self {
        match field {
            UNBOUNDED => Self::Unbounded,
            steps => Self::Steps(steps),
        }
    }
}

impl From<Horizon> for usize {
    fn from(horizon: Horizon) -> Self {
        match horizon {
            Horizon::Steps(steps) => steps,
            Horizon::Unbounded => UNBOUNDED,
        }
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Steps(steps) => steps.fmt(f),
            Self::Unbounded => f.write_str(WORD),
        }
    }
}

impl Serialize for Horizon {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Steps(steps) => steps.serialize(writer),
            Self::Unbounded => WORD.serialize(writer),
        }
    }
}

impl<'de> Deserialize<'de> for Horizon {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(HorizonReader)
    }
}

struct HorizonReader;

impl Visitor<'_> for HorizonReader {
    type Value = Horizon;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a whole number of steps, or \"{WORD}\"")
    }

    fn visit_u64<E: de::Error>(self, steps: u64) -> Result<Horizon, E> {
        match usize::try_from(steps) {
            Ok(steps) if steps != UNBOUNDED => Ok(Horizon::Steps(steps)),
            _ => Err(E::invalid_value(Unexpected::Unsigned(steps), &self)),
        }
    }

    /// TOML has only signed integers.
    fn visit_i64<E: de::Error>(self, steps: i64) -> Result<Horizon, E> {
        match u64::try_from(steps) {
            Ok(steps) => self.visit_u64(steps),
            Err(_) => Err(E::invalid_value(Unexpected::Signed(steps), &self)),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Horizon, E> {
        match text {
            WORD => Ok(Horizon::Unbounded),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

pub fn serialize<S: Serializer>(field: &usize, writer: S) -> Result<S::Ok, S::Error> {
    Horizon::from(*field).serialize(writer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(reader: D) -> Result<usize, D::Error> {
    Horizon::deserialize(reader).map(usize::from)
}

/// The same, for a field that may be absent.
pub mod optional {
    use super::Horizon;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(field: &Option<usize>, writer: S) -> Result<S::Ok, S::Error> {
        field.map(Horizon::from).serialize(writer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<usize>, D::Error> {
        Ok(Option::<Horizon>::deserialize(reader)?.map(usize::from))
    }
}
