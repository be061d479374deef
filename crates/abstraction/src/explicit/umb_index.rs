//! `index.json` of a UMB archive, as far as chains and MDPs need it, and the names of its files.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const VERSION: u32 = 1;

pub const INDEX: &str = "index.json";
pub const STATE_CHOICES: &str = "state-to-choices.bin";
pub const STARTS: &str = "state-is-initial.bin";
pub const CHOICE_BRANCHES: &str = "choice-to-branches.bin";
pub const TARGETS: &str = "branch-to-target.bin";
pub const PROBABILITIES: &str = "branch-to-probability.bin";
pub const ACTIONS: &str = "actions/choices";
pub const VALUATIONS: &str = "valuations/states";
/// These three stand in a folder.
pub const VALUES: &str = "values.bin";
pub const STRING_ENDS: &str = "string-mapping.bin";
pub const STRINGS: &str = "strings.bin";

/// The file with an annotation's values for `states`, `choices` or `branches`.
pub fn annotation_file(group: &str, identifier: &str, entity: &str) -> String {
    format!("annotations/{group}/{identifier}/{entity}/{VALUES}")
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Index {
    pub format_version: u32,
    pub format_revision: u32,
    #[serde(default)]
    pub file_data: BTreeMap<String, serde_json::Value>,
    pub transition_system: System,
    #[serde(default)]
    pub annotations: Annotations,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub valuations: BTreeMap<String, Valuations>,
}

#[derive(Deserialize, Serialize)]
pub struct System {
    pub time: String,
    #[serde(rename = "#players")]
    pub players: usize,
    #[serde(rename = "#states")]
    pub states: usize,
    #[serde(rename = "#initial-states")]
    pub starts: usize,
    #[serde(rename = "#choices")]
    pub choices: usize,
    #[serde(rename = "#choice-actions", default)]
    pub actions: usize,
    #[serde(rename = "#branches")]
    pub branches: usize,
    #[serde(rename = "#branch-actions", default)]
    pub branch_actions: usize,
    #[serde(rename = "#observations", default)]
    pub observations: usize,
    #[serde(rename = "branch-probability-type")]
    pub probability: Option<Type>,
}

#[derive(Default, Deserialize, Serialize)]
pub struct Annotations {
    /// The labels.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub aps: BTreeMap<String, Annotation>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rewards: BTreeMap<String, Annotation>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Annotation {
    pub alias: Option<String>,
    pub applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub kind: Type,
    /// It is there if the values are random.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability_type: Option<Type>,
}

#[derive(Deserialize, Serialize)]
pub struct Valuations {
    #[serde(default)]
    pub unique: bool,
    #[serde(rename = "#strings", skip_serializing_if = "Option::is_none")]
    pub strings: Option<usize>,
    pub classes: Vec<Class>,
}

#[derive(Deserialize, Serialize)]
pub struct Class {
    pub variables: Vec<Field>,
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub enum Field {
    Padding {
        padding: u32,
    },
    Variable {
        name: String,
        #[serde(rename = "is-optional", default)]
        is_optional: bool,
        #[serde(rename = "type")]
        kind: Type,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        offset: Option<i64>,
    },
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Type {
    #[serde(rename = "type")]
    pub name: TypeName,
    size: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum TypeName {
    Bool,
    Int,
    Uint,
    IntInterval,
    UintInterval,
    Double,
    DoubleInterval,
    Rational,
    RationalInterval,
    String,
}

impl TypeName {
    pub fn usual_bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Int | Self::Uint | Self::Double | Self::String => 64,
            Self::IntInterval | Self::UintInterval | Self::DoubleInterval | Self::Rational => 128,
            Self::RationalInterval => 256,
        }
    }
}

impl Type {
    pub fn sized(name: TypeName, bits: u32) -> Self {
        let size = Some(bits);
        Self { name, size }
    }

    pub fn usual(name: TypeName) -> Self {
        Self::sized(name, name.usual_bits())
    }

    pub fn bits(self) -> u32 {
        self.size.unwrap_or(self.name.usual_bits())
    }
}
