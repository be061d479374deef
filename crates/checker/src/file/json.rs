//! Reading the file, so that no other JSON reader could take it differently.

use crate::prelude::*;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

impl Certificate {
    /// Reads a certificate file. It is not checked yet.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, limit) = (path.as_ref(), &limits::FILE);
        text::read(path, limit.1, limit)
            .and_then(Self::from_json)
            .within(path.display())
    }

    /// Reads a certificate from JSON, as strictly as the format demands. It is not checked yet.
    pub fn from_json(bytes: impl AsRef<[u8]>) -> Result<Self> {
        limits::FILE.check(bytes.as_ref().len())?;
        let json = text::decode(bytes.as_ref())?;
        let unreadable = |e: serde_json::Error| match e.to_string() {
            e if e.starts_with("recursion limit") => limits::NESTING.error(),
            e if e.starts_with("past the limit") => Error::Limit(e),
            e => Error::Unreadable(format!("not a certificate: {e}")),
        };
        known(
            serde_json::from_str::<Versioned>(&json)
                .map_err(unreadable)?
                .version,
        )?;
        let reader = &mut serde_json::Deserializer::from_str(&json);
        Strict {
            top: true,
            list: None,
        }
        .deserialize(reader)
        .map_err(unreadable)?;
        serde_json::from_str(&json).map_err(unreadable)
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Versioned {
    version: u32,
}

pub fn known(version: u32) -> Result<()> {
    let reason =
        format!("format version {version} is unknown; this checker reads version {VERSION}");
    if version == VERSION {
        Ok(())
    } else {
        Err(Error::Unreadable(reason))
    }
}

/// A visitor's methods for some types of scalar, which all give the same value.
macro_rules! accept {
    ($scalar:pat, $value:expr; $($method:ident($type:ty)),*) => {
        $(fn $method<E>(self, $scalar: $type) -> Result<Self::Value, E> { Ok($value) })*
    };
}

/// Refuses what derived readers let through: null, a repeated key in a map, and a list in place of
/// an object. Lists hold only numbers and witnesses, whose readers are strict already.
struct Strict {
    top: bool,
    /// The most items, if a list may stand here.
    list: Option<&'static limits::Limit>,
}

/// No list under one of these keys is longer than the horizon. Short inner lists would cost much memory.
const LISTS: &str = "policy cells envelopes values witnesses start below above";

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict {
    type Value = ();
    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value of the type that the format gives this key")
    }
    accept!(_, (); visit_bool(bool), visit_u64(u64), visit_i64(i64), visit_f64(f64), visit_str(&str));
    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<(), A::Error> {
        let limit = self
            .list
            .ok_or_else(|| de::Error::invalid_type(de::Unexpected::Seq, &self))?;
        let items = Vec::<IgnoredAny>::deserialize(de::value::SeqAccessDeserializer::new(list))?;
        limit.check(items.len()).map_err(de::Error::custom)
    }
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut seen = BTreeSet::new();
        while let Some(key) = map.next_key::<String>()? {
            let short = LISTS.split(' ').any(|k| k == key) || self.top && key == "optimum";
            let list = if key == "states" {
                Some(&limits::CELLS)
            } else {
                short.then_some(&limits::HORIZON)
            };
            seen.replace(key).map_or(Ok(()), |key| {
                Err(de::Error::custom(format!("duplicate key `{key}`")))
            })?;
            // The largest map is `set`, whose keys all stand in the model's text.
            limits::TEXT.check(seen.len()).map_err(de::Error::custom)?;
            map.next_value_seed(Strict { top: false, list })?;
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
    accept!(m, Witness::Multiplier(m as f64); visit_u64(u64), visit_i64(i64));
    accept!(m, Witness::Multiplier(m); visit_f64(f64));
    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Witness, A::Error> {
        Deserialize::deserialize(de::value::SeqAccessDeserializer::new(list))
            .map(|(m, j)| Witness::Extreme(m, j))
    }
    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Witness, A::Error> {
        Box::<Branch>::deserialize(de::value::MapAccessDeserializer::new(map)).map(Witness::Branch)
    }
}
