//! UMB, the binary format that Storm and PRISM share.

mod archive;
mod valuations;

use super::builder::{Builder, row_error};
use super::mean::{self, Term};
use crate::error::Error;
use crate::explicit::number::{self, Ends};
use crate::explicit::outline::unsupported;
use crate::explicit::umb_index::{
    ACTIONS, Annotation, CHOICE_BRANCHES, INDEX, Index, PROBABILITIES, STARTS, STATE_CHOICES,
    System, TARGETS, Type, TypeName, VALUES, VERSION, annotation_file,
};
use crate::explicit::{Imdp, Reading, Rewards, START_LABEL, UNNAMED_REWARD};
use archive::{Archive, fault};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

pub fn read(path: &Path, reading: Reading) -> Result<Imdp, Error> {
    let archive = Archive::open(path)?;
    let index = index(&archive)?;
    let system = &index.transition_system;
    let mut builder = Builder::new(reading);
    builder.set_states(system.states).map_err(Error::new)?;
    builder.outline.chain = system.players == 0;
    let graph = Graph::read(&archive, system)?;
    graph.add_rows(&archive, system, &mut builder)?;

    let starts = archive.members(STARTS, system.states)?;
    builder.label(START_LABEL).extend(starts);
    for (identifier, label) in &index.annotations.aps {
        let file = annotation_file("aps", identifier, "states");
        if label.kind.name != TypeName::Bool || label.applies_to != ["states"] {
            return Err(fault(&file, "a label must be a `bool` of the states"));
        }
        let name = name_of(identifier, label).replace(|c: char| c == '"' || c.is_control(), "_");
        (builder.label(&name)).extend(archive.members(&file, system.states)?);
    }
    builder.label_deadlocks();
    if let Some(valuations) = index.valuations.get("states") {
        match valuations::read(&archive, valuations, system.states) {
            Ok(variables) => builder.outline.variables = variables,
            Err(error) => {
                (builder.notes).push(format!("the states' variables are left out: {error}"))
            }
        }
    }
    let mut imdp = builder.finish(archive.sha256())?;
    for (identifier, annotation) in &index.annotations.rewards {
        let rewards = graph.rewards(&archive, identifier, annotation)?;
        if annotation.applies_to.iter().any(|to| to == "branches") {
            imdp.notes.extend(mean::note(&rewards));
        }
        imdp.outline.add_rewards(rewards)?;
    }
    Ok(imdp)
}

fn index(archive: &Archive) -> Result<Index, Error> {
    let index: Index =
        serde_json::from_slice(archive.bytes(INDEX)?).map_err(|error| fault(INDEX, error))?;
    match index.format_version {
        VERSION => Ok(index),
        other => Err(fault(
            INDEX,
            format!("its version is {other}, and only {VERSION} is known"),
        )),
    }
}

/// The type of the probabilities, if the model is a chain or an MDP.
fn probability_type(system: &System) -> Result<Type, Error> {
    let kind = match (system.time.as_str(), system.players, system.probability) {
        ("stochastic", 0, _) => "CTMC",
        ("stochastic", ..) => "CTMDP",
        ("urgent-stochastic", ..) => "Markov automaton",
        ("discrete", 2.., _) => "game",
        ("discrete", _, None) => "LTS",
        ("discrete", ..) if system.observations > 0 => "POMDP",
        ("discrete", _, Some(probability)) => return Ok(probability),
        (other, ..) => return Err(fault(INDEX, format!("its `time` is {other:?}"))),
    };
    Err(Error::new(unsupported(kind)))
}

fn name_of<'a>(identifier: &'a str, annotation: &'a Annotation) -> &'a str {
    let alias = annotation.alias.as_deref();
    alias.filter(|name| !name.is_empty()).unwrap_or(identifier)
}

/// States have choices, and choices have branches.
struct Graph {
    first_choices: Vec<usize>,
    first_branches: Vec<usize>,
    masses: Vec<Ends>,
}

impl Graph {
    fn read(archive: &Archive, system: &System) -> Result<Self, Error> {
        let masses = archive.numbers(PROBABILITIES, system.branches, probability_type(system)?)?;
        Ok(Self {
            first_branches: archive.ranges(CHOICE_BRANCHES, system.choices, masses.len())?,
            first_choices: archive.ranges(STATE_CHOICES, system.states, system.choices)?,
            masses,
        })
    }

    fn branches(&self, choice: usize) -> Range<usize> {
        self.first_branches[choice]..self.first_branches[choice + 1]
    }

    fn add_rows(
        &self,
        archive: &Archive,
        system: &System,
        builder: &mut Builder,
    ) -> Result<(), Error> {
        archive.bytes(TARGETS)?;
        let targets = archive.wholes(TARGETS, system.branches, 8, system.states)?;
        let targets = targets.unwrap_or_default();
        let names = archive.strings(ACTIONS, system.actions)?;
        let file = format!("{ACTIONS}/{VALUES}");
        let actions = archive.wholes(&file, system.choices, 4, system.actions)?;
        for (state, ends) in self.first_choices.windows(2).enumerate() {
            for (action, choice) in (ends[0]..ends[1]).enumerate() {
                let fail = |why: &str| Err(row_error(None, state, action, why.to_owned()));
                if builder.outline.chain && action > 0 {
                    return fail("a state of a chain has only one action");
                }
                let name = names.get(actions.as_ref().map_or(0, |actions| actions[choice]));
                builder.row(None, state, action, name.unwrap_or(&""))?;
                for branch in self.branches(choice) {
                    if self.masses[branch].0 < 0.0 {
                        return fail("a probability cannot be negative");
                    }
                    builder.entry(targets[branch], self.masses[branch]);
                }
            }
        }
        Ok(())
    }

    fn rewards(
        &self,
        archive: &Archive,
        identifier: &str,
        annotation: &Annotation,
    ) -> Result<Rewards, Error> {
        let mut rewards = Rewards::default();
        rewards.rename(match (identifier, &annotation.alias) {
            // This is what Storm calls a structure with no name.
            ("default", None) => UNNAMED_REWARD,
            _ => name_of(identifier, annotation),
        });
        let is_known = |to: &String| ["states", "choices", "branches"].contains(&to.as_str());
        if annotation.probability_type.is_some() || !annotation.applies_to.iter().all(is_known) {
            let why = "must be plain numbers for states, choices or branches";
            return Err(Error::new(format!("the rewards `{}` {why}", rewards.name)));
        }
        let values = |entity: &str, count: usize| {
            let file = annotation_file("rewards", identifier, entity);
            match annotation.applies_to.iter().any(|to| to == entity) {
                true => archive.numbers(&file, count, annotation.kind),
                false => Ok(Vec::new()),
            }
        };
        let (states, choices) = (self.first_choices.len() - 1, self.first_branches.len() - 1);
        let mut by_choice = values("choices", choices)?;
        let by_branch = values("branches", self.masses.len())?;
        if !by_branch.is_empty() {
            by_choice.resize(choices, Ends::default());
            for (choice, own) in by_choice.iter_mut().enumerate() {
                let term = |branch: usize| Term {
                    mass: self.masses[branch],
                    reward: by_branch[branch],
                };
                let terms: Vec<Term> = self.branches(choice).map(term).collect();
                *own = number::sum(&[*own, mean::enclose(&terms)]).ok_or_else(|| {
                    Error::new(format!(
                        "a reward in `{}` is past the doubles",
                        rewards.name
                    ))
                })?;
            }
        }
        rewards.states = not_zero(values("states", states)?);
        rewards.choices = not_zero(by_choice);
        Ok(rewards)
    }
}

fn not_zero(values: Vec<Ends>) -> BTreeMap<usize, Ends> {
    let numbered = values.into_iter().enumerate();
    numbered.filter(|&(_, ends)| ends != (0.0, 0.0)).collect()
}
