//! Lists of numbers, plain or packed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// A list of numbers, and the way in which a file stores it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Numbers {
    /// A JSON array.
    Plain(Vec<f64>),
    /// Base64 of IEEE 754 singles.
    F32(Vec<f32>),
    /// Base64 of IEEE 754 doubles.
    F64(Vec<f64>),
}

impl Default for Numbers {
    fn default() -> Self {
        Self::Plain(Vec::new())
    }
}

impl Numbers {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Plain(list) | Self::F64(list) => list.len(),
            Self::F32(list) => list.len(),
        }
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number at `index`. A list of one number stands for that number at every index.
    ///
    /// # Panics
    /// If any other list has no such index.
    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        let index = if self.len() == 1 { 0 } else { index };
        match self {
            Self::Plain(list) | Self::F64(list) => list[index],
            Self::F32(list) => list[index].into(),
        }
    }

    /// The numbers that are stored, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.len()).map(|index| self.at(index))
    }
}

/// A packed list, as the file has it.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Packed {
    F32(String),
    F64(String),
}

fn pack<const SIZE: usize>(numbers: impl Iterator<Item = [u8; SIZE]>) -> String {
    BASE64.encode(numbers.flatten().collect::<Vec<u8>>())
}

fn unpack<const SIZE: usize, T>(text: &str, number: fn([u8; SIZE]) -> T) -> Result<Vec<T>, String> {
    let bytes = BASE64
        .decode(text)
        .map_err(|error| format!("a packed list is not Base64: {error}"))?;
    let (numbers, []) = bytes.as_chunks() else {
        return Err("a packed list ends inside a number".into());
    };
    Ok(numbers.iter().copied().map(number).collect())
}

impl Serialize for Numbers {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        let packed = match self {
            Self::Plain(list) => return list.serialize(writer),
            Self::F32(list) => Packed::F32(pack(list.iter().map(|x| x.to_le_bytes()))),
            Self::F64(list) => Packed::F64(pack(list.iter().map(|x| x.to_le_bytes()))),
        };
        packed.serialize(writer)
    }
}

impl<'de> Deserialize<'de> for Numbers {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(NumbersReader)
    }
}

struct NumbersReader;

impl<'de> Visitor<'de> for NumbersReader {
    type Value = Numbers;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of numbers, or an object with the key `f32` or `f64`")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Numbers, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Numbers::Plain)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Numbers, A::Error> {
        let numbers = match Packed::deserialize(MapAccessDeserializer::new(map))? {
            Packed::F32(text) => unpack(&text, f32::from_le_bytes).map(Numbers::F32),
            Packed::F64(text) => unpack(&text, f64::from_le_bytes).map(Numbers::F64),
        };
        let numbers = numbers.map_err(de::Error::custom)?;
        if !numbers.iter().all(f64::is_finite) {
            return Err(de::Error::custom("a packed number is not finite"));
        }
        Ok(numbers)
    }
}
