//! UMB: a tar archive of an index and flat lists. It is built in memory, as each file's size comes first.

use super::super::START_LABEL;
use super::super::number::Ends;
use super::super::outline::Outline;
use super::super::umb_index::{
    ACTIONS, Annotation, Annotations, CHOICE_BRANCHES, Class, Field, INDEX, Index, PROBABILITIES,
    STARTS, STATE_CHOICES, STRING_ENDS, STRINGS, System, TARGETS, Type, TypeName, VALUATIONS,
    VALUES, VERSION, Valuations, annotation_file,
};
use super::Export;
use crate::row::Row;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// The files after the index.
#[derive(Default)]
struct Files(Vec<(String, Vec<u8>)>);

pub(super) fn write(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let outline = &export.outline;
    let mut files = Files::default();
    let starts = outline.label(START_LABEL).unwrap_or_default();
    files.add(STARTS, bits(starts, outline.states()));
    let branches = files.rows(export)?;
    let system = System {
        time: "discrete".to_owned(),
        players: usize::from(!outline.chain),
        states: outline.states(),
        starts: starts.len(),
        choices: outline.pairs().count(),
        actions: files.actions(outline),
        branches,
        branch_actions: 0,
        observations: 0,
        probability: Some(number_type(export.is_plain)),
    };
    let index = Index {
        format_version: VERSION,
        format_revision: 0,
        file_data: BTreeMap::from([("tool".to_owned(), "entrocert".into())]),
        transition_system: system,
        annotations: Annotations {
            aps: files.labels(outline),
            rewards: files.rewards(export),
        },
        valuations: files.variables(outline).into_iter().collect(),
    };
    files
        .0
        .insert(0, (INDEX.to_owned(), serde_json::to_vec_pretty(&index)?));

    let mut tar = tar::Builder::new(out);
    for (name, bytes) in &files.0 {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, name, bytes.as_slice())?;
    }
    tar.finish()
}

impl Files {
    fn add(&mut self, name: &str, bytes: Vec<u8>) {
        self.0.push((name.to_owned(), bytes));
    }

    /// Returns the number of branches.
    fn rows(&mut self, export: &Export) -> io::Result<usize> {
        let outline = &export.outline;
        let (mut row, mut lengths) = (Row::default(), Vec::new());
        let (mut targets, mut masses) = (Vec::new(), Vec::new());
        for (state, action) in outline.pairs() {
            export.row(state, action, &mut row)?;
            lengths.push(row.columns.len());
            targets.extend(row.columns.iter().flat_map(|&j| u64::from(j).to_le_bytes()));
            let ends = row.lower.iter().copied().zip(row.upper.iter().copied());
            masses.extend(numbers(ends, export.is_plain));
        }
        if !outline.chain {
            let counts = (0..outline.states()).map(|state| outline.actions(state));
            self.add(STATE_CHOICES, ranges(counts));
        }
        self.add(CHOICE_BRANCHES, ranges(lengths.iter().copied()));
        self.add(TARGETS, targets);
        self.add(PROBABILITIES, masses);
        Ok(lengths.iter().sum())
    }

    /// Returns the number of names, the empty one included.
    fn actions(&mut self, outline: &Outline) -> usize {
        let of_pair = |(state, action)| outline.action_name(state, action);
        let mut names: Vec<&str> = outline.pairs().map(of_pair).collect();
        names.sort_unstable();
        names.dedup();
        if names == [""] {
            return 0;
        }
        let number = |pair| names.partition_point(|&name| name < of_pair(pair)) as u32;
        let numbers = outline.pairs().map(number).flat_map(u32::to_le_bytes);
        self.add(&format!("{ACTIONS}/{VALUES}"), numbers.collect());
        let lengths = names.iter().map(|name| name.len());
        self.add(&format!("{ACTIONS}/{STRING_ENDS}"), ranges(lengths));
        self.add(&format!("{ACTIONS}/{STRINGS}"), names.concat().into_bytes());
        names.len()
    }

    fn labels(&mut self, outline: &Outline) -> BTreeMap<String, Annotation> {
        let labels = outline
            .labels
            .iter()
            .filter(|(name, _)| *name != START_LABEL);
        let add = |(place, (name, states)): (usize, (&String, &Vec<usize>))| {
            let identifier = format!("label-{place}");
            let file = annotation_file("aps", &identifier, "states");
            self.add(&file, bits(states, outline.states()));
            let kind = Type::usual(TypeName::Bool);
            (identifier, annotation(name, &["states"], kind))
        };
        labels.enumerate().map(add).collect()
    }

    fn rewards(&mut self, export: &Export) -> BTreeMap<String, Annotation> {
        let outline = &export.outline;
        let mut annotations = BTreeMap::new();
        for (place, rewards) in outline.rewards.iter().enumerate() {
            let identifier = format!("reward-{place}");
            let file = |entity| annotation_file("rewards", &identifier, entity);
            // Storm wants rewards of the same type as the probabilities.
            let is_plain = export.is_plain;
            let by_state = (0..outline.states()).map(|state| rewards.of_state(state));
            self.add(&file("states"), numbers(by_state, is_plain).collect());
            let choices = outline.pairs().map(|(s, a)| outline.choice(s, a));
            let by_choice = choices.map(|choice| rewards.of_choice(choice));
            self.add(&file("choices"), numbers(by_choice, is_plain).collect());
            let entry = annotation(&rewards.name, &["states", "choices"], number_type(is_plain));
            annotations.insert(identifier, entry);
        }
        annotations
    }

    /// Each takes four bytes: a whole number, or a bit and its padding.
    fn variables(&mut self, outline: &Outline) -> Option<(String, Valuations)> {
        let variables = &outline.variables;
        if variables.names().is_empty() {
            return None;
        }
        let mut fields = Vec::new();
        for (name, first) in variables.names().iter().zip(variables.of_state(0)) {
            let (kind, padding) = match first.parse::<bool>() {
                Ok(_) => (Type::usual(TypeName::Bool), Some(i32::BITS - 1)),
                Err(_) => (Type::sized(TypeName::Int, i32::BITS), None),
            };
            fields.push(Field::Variable {
                name: name.clone(),
                is_optional: false,
                kind,
                offset: None,
            });
            fields.extend(padding.map(|padding| Field::Padding { padding }));
        }
        let values = (0..outline.states()).flat_map(|state| variables.of_state(state));
        let numbers = values.map(|value| value.parse().unwrap_or(i32::from(value == "true")));
        let bytes = numbers.flat_map(i32::to_le_bytes).collect();
        self.add(&format!("{VALUATIONS}/valuations.bin"), bytes);
        let valuations = Valuations {
            unique: false,
            strings: None,
            classes: vec![Class { variables: fields }],
        };
        Some(("states".to_owned(), valuations))
    }
}

fn annotation(name: &str, applies_to: &[&str], kind: Type) -> Annotation {
    Annotation {
        alias: Some(name.to_owned()),
        applies_to: applies_to.iter().map(|&to| to.to_owned()).collect(),
        kind,
        probability_type: None,
    }
}

fn number_type(is_plain: bool) -> Type {
    Type::usual(match is_plain {
        true => TypeName::Double,
        false => TypeName::DoubleInterval,
    })
}

fn numbers(values: impl Iterator<Item = Ends>, is_plain: bool) -> impl Iterator<Item = u8> {
    let count = if is_plain { 1 } else { 2 };
    let doubles = values.flat_map(move |(lower, upper)| [lower, upper].into_iter().take(count));
    doubles.flat_map(f64::to_le_bytes)
}

/// Where ranges of these lengths start, and where the last ends.
fn ranges(lengths: impl Iterator<Item = usize>) -> Vec<u8> {
    let ends = std::iter::once(0).chain(lengths).scan(0, |end, length| {
        *end += length as u64;
        Some(*end)
    });
    ends.flat_map(u64::to_le_bytes).collect()
}

fn bits(members: &[usize], count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count.div_ceil(64) * 8];
    for member in members {
        bytes[member / 8] |= 1 << (member % 8);
    }
    bytes
}
