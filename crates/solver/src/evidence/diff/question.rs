//! Whether two certificates ask the same question: the horizon, the spec, the start and the boundary.
//!
//! The parts are compared as typed, but for layout, order and the spelling of numbers. Parameters count
//! by their values, and definitions by their text. So a rewording may count as a change, but no
//! change goes unseen.

use crate::io::error::Error;
use crate::io::text::horizon;
use entrocert_abstraction::internal::Decimal;
use entrocert_check::Certificate;
use serde_json::{Value as Json, json};
use std::collections::{BTreeMap, BTreeSet};
use toml::de::{DeTable, DeValue};

const PARTS: [&str; 4] = ["horizon", "spec", "start", "boundary"];

/// The parts of the question that differ.
pub(super) fn changes(old: &Certificate, new: &Certificate) -> Result<Vec<&'static str>, Error> {
    // A state's number means nothing in a model of another size.
    let size = |certificate: &Certificate| Some(certificate.explicit.as_ref()?.states);
    let same_states = size(old) == size(new);
    let (old, new) = (question(old, same_states)?, question(new, same_states)?);
    Ok(PARTS
        .into_iter()
        .filter(|part| old[part] != new[part])
        .collect())
}

/// An object with a key for each of the parts.
fn question(certificate: &Certificate, with_states: bool) -> Result<Json, Error> {
    let Some(text) = &certificate.model.text else {
        return Ok(of_explicit(&json!(certificate.explicit), with_states));
    };
    let document = DeTable::parse(text).map_err(Error::input)?;
    let mut model = of_table(document.get_ref());
    for (name, value) in &certificate.overrides.set {
        model["parameters"][name] = json!(value);
    }
    if let Some(steps) = certificate.overrides.horizon {
        model["horizon"] = json!(horizon(steps));
    }
    Ok(of_model(&model))
}

fn of_explicit(asked: &Json, with_states: bool) -> Json {
    let region = |key: &str| match with_states {
        true => &asked[key]["states"],
        false => &asked[key]["label"],
    };
    json!({
        "horizon": [asked["horizon"], asked["discount"]],
        "spec": [region("reach"), region("avoid"), asked["minimize"], asked["cost"], asked["stop"]],
        "start": asked["start"],
    })
}

fn of_model(model: &Json) -> Json {
    let of_states = |key: &str| -> Json {
        let states = model["state"].as_array().into_iter().flatten();
        let entry =
            |state: &Json| Some((state["name"].as_str()?.to_owned(), state.get(key)?.clone()));
        Json::Object(states.filter_map(entry).collect())
    };
    let (objective, boundary) = (&model["objective"], model["boundary"].as_str());
    let meaning = |part: Json| Names::new(model).meaning(&part);
    json!({
        "horizon": meaning(json!([model["horizon"], objective["discount"], objective["average"]])),
        "spec": meaning(model["spec"].clone()),
        "start": meaning(of_states("initial")),
        "boundary": [boundary.unwrap_or("contained"), meaning(of_states("range"))],
    })
}

/// The table as JSON, with each number as its text.
fn of_table(table: &DeTable) -> Json {
    let entries = table.iter();
    Json::Object(
        entries
            .map(|(key, value)| (key.get_ref().to_string(), of_value(value.get_ref())))
            .collect(),
    )
}

fn of_value(value: &DeValue) -> Json {
    match value {
        DeValue::String(text) => json!(text),
        DeValue::Integer(number) => json!(number.to_string()),
        DeValue::Float(number) => json!(number.as_str()),
        DeValue::Boolean(true) => json!(true),
        DeValue::Boolean(false) | DeValue::Datetime(_) => Json::Null,
        DeValue::Array(items) => items.iter().map(|item| of_value(item.get_ref())).collect(),
        DeValue::Table(table) => of_table(table),
    }
}

/// Follows the names that a part uses.
struct Names<'a> {
    model: &'a Json,
    /// Those that are met, and not yet followed.
    waiting: BTreeSet<&'a str>,
}

impl<'a> Names<'a> {
    fn new(model: &'a Json) -> Self {
        Self {
            model,
            waiting: BTreeSet::new(),
        }
    }

    /// The part, with every definition and Gaussian block that it rests on.
    fn meaning(mut self, part: &'a Json) -> Json {
        let part = self.plain(part);
        let mut used = BTreeMap::new();
        while let Some(name) = self.waiting.pop_first() {
            if !used.contains_key(name) {
                used.insert(name, self.declaration(name).map(|text| self.plain(text)));
            }
        }
        used.retain(|_, declaration| declaration.is_some());
        json!([part, used])
    }

    fn declaration(&self, name: &str) -> Option<&'a Json> {
        let declares = |block: &&Json| {
            block["names"]
                .as_array()
                .is_some_and(|all| all.contains(&json!(name)))
        };
        let block = || self.model["gaussian"].as_array()?.iter().find(declares);
        self.model["define"].get(name).or_else(block)
    }

    fn plain(&mut self, value: &'a Json) -> Json {
        match value {
            Json::String(text) => json!(
                words(text)
                    .map(|word| self.word(word))
                    .collect::<Vec<_>>()
                    .join(" ")
            ),
            Json::Array(items) => {
                let mut items: Vec<Json> = items.iter().map(|item| self.plain(item)).collect();
                // The boxes of a region have no order.
                if items.iter().all(Json::is_object) {
                    items.sort_by_cached_key(Json::to_string);
                }
                Json::Array(items)
            }
            Json::Object(entries) => {
                let entries = entries.iter().filter(|(_, value)| !value.is_null());
                Json::Object(
                    entries
                        .map(|(key, value)| (key.clone(), self.plain(value)))
                        .collect(),
                )
            }
            other => other.clone(),
        }
    }

    fn word(&mut self, word: &'a str) -> String {
        let text = self.model["parameters"][word].as_str().unwrap_or(word);
        text.parse::<Decimal>().map_or_else(
            |_| {
                self.waiting.insert(word);
                text.to_owned()
            },
            |number| format!("({})", number.value()),
        )
    }
}

/// The names, the numbers and the other characters of an expression, without its spaces.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let first = text.chars().next()?;
        let is_number = first.is_ascii_digit() || first == '.';
        let goes_on = |(i, c): (usize, char)| {
            let is_exponent_sign = is_number && "+-".contains(c) && text[..i].ends_with(['e', 'E']);
            c.is_alphanumeric() || "_.".contains(c) || is_exponent_sign
        };
        let end = text.char_indices().find(|&at| !goes_on(at));
        let word;
        (word, text) = text.split_at(end.map_or(text.len(), |(i, _)| i.max(first.len_utf8())));
        Some(word)
    })
}
