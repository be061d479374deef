//! A law whose forms are on a tape, ready to be evaluated.

use super::component::Law;
use super::family::{Family, Shape};
use super::pieces::{ComponentJets, LawJets, Seam};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::rounding::Rounding;
use crate::arithmetic::uses::Uses;
use crate::model::form::atom::{Atoms, Form, Variable};
use crate::model::form::tape::Tape;

/// A component, with the number of an output of the tape in place of each form.
#[derive(PartialEq)]
struct TapedComponent {
    family: &'static Family,
    weight: usize,
    shape: Shape<usize>,
    seam_places: Vec<usize>,
    seams: Vec<Seam>,
    mirror_seams: Vec<Seam>,
}

/// Two are equal only if they are the same law.
#[derive(PartialEq)]
pub struct TapedLaw {
    tape: Tape,
    components: Vec<TapedComponent>,
    /// Every component's `low` and `high`, if all have them.
    pub support_ends: Option<Tape>,
}

/// The density jumps at every seam of some families, and wherever a piece is missing.
fn seams(family: &Family, places: &[Form]) -> Vec<Seam> {
    let seam = |(number, place): (usize, &Form)| Seam {
        rational: place.rational().cloned(),
        jumps: family.jumps || places.iter().filter(|other| *other == place).count() > 1,
        is_next_too: places.get(number + 1) == Some(place),
    };
    places.iter().enumerate().map(seam).collect()
}

impl TapedLaw {
    pub fn new(law: &Law, atoms: &Atoms, variables: &[Variable]) -> Self {
        let mut forms = Vec::new();
        let mut output = |form| {
            forms.push(form);
            forms.len() - 1
        };
        let mut components = Vec::new();
        for component in &law.components {
            components.push(TapedComponent {
                family: component.family,
                weight: output(&component.weight),
                shape: component.shape.map(&mut output),
                seam_places: component.seams.iter().map(&mut output).collect(),
                seams: seams(component.family, &component.seams),
                mirror_seams: seams(component.family, &component.clone().mirror().seams),
            });
        }
        Self {
            tape: Tape::new(atoms, &forms, variables),
            components,
            support_ends: (law.support_ends()).map(|ends| Tape::new(atoms, &ends, variables)),
        }
    }

    pub fn uses(&self) -> Uses {
        self.tape.uses()
    }

    pub fn size(&self) -> usize {
        self.tape.size()
    }

    /// The law on one lane, given each variable's jet by its number.
    pub fn on(&self, rounding: Rounding, at: impl Fn(usize) -> Jet) -> LawJets<'_> {
        let run = self.tape.run_rounded(rounding, at);
        let components = self.components.iter().map(|component| ComponentJets {
            family: component.family,
            weight: run.output(component.weight),
            shape: (component.shape.map(|&output| run.output(output))).with_mass(component.family),
            seam_jets: std::array::from_fn(|number| match component.seam_places.get(number) {
                Some(&output) => run.output(output),
                None => Jet::ZERO,
            }),
            seams: &component.seams,
            mirror_seams: &component.mirror_seams,
            rigid: self.tape.uses_of(component.shape.length).is_empty(),
        });
        LawJets {
            components: components.collect(),
        }
    }
}
