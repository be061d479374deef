//! What certificates are made for, and the true values of what a forged one describes.

use crate::oracle::{Chain, Controller, Dice, Question, System, random_system};
use crate::soundness::{certify, options};
use crate::truth::Reference;
use entrocert::explicit;
use entrocert_abstraction::{Model, Overrides};
use entrocert_check::{Certificate, Method, Quantity, Sides};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub enum Subject {
    Continuous(Box<System>),
    Explicit(Chain),
}

impl Subject {
    /// A subject and an honest certificate. An explicit model is written to `file`.
    pub fn certified(seed: u64, file: &Path) -> Result<(Self, Certificate), String> {
        let methods = [
            Method::Tight,
            Method::Local,
            Method::Tight,
            Method::Global,
            Method::Explicit,
        ];
        let mut dice = Dice::new(seed);
        let method = methods[seed as usize % methods.len()];
        let mut options = options(if method == Method::Explicit {
            Method::Tight
        } else {
            method
        });
        options.optimum = dice.one_in(3);
        options.exact = dice.one_in(2).then_some(10);
        if method == Method::Explicit {
            let subject = Self::Explicit(Chain::random(&mut dice));
            subject.save(file);
            return Ok((subject, explicit_certificate(file, &options, &mut dice)?));
        }
        let mut system = random_system(seed, if seed % 9 == 8 { 2 } else { 1 });
        system.horizon = system.horizon.max(1);
        let certified = match certify(&system, &options)? {
            Some(certified) => certified,
            None => certify(&system, &self::options(Method::Tight))?.ok_or("refused")?,
        };
        Ok((
            Self::Continuous(system.into()),
            certified.certificate().clone(),
        ))
    }

    pub fn text(&self) -> String {
        match self {
            Self::Continuous(system) => system.text(),
            Self::Explicit(chain) => chain.text(),
        }
    }

    /// Writes the model's file, if the checker needs one.
    pub fn save(&self, file: &Path) -> Option<PathBuf> {
        let Self::Explicit(chain) = self else {
            return None;
        };
        std::fs::write(file, chain.text()).unwrap();
        Some(file.to_owned())
    }
}

fn explicit_certificate(
    file: &Path,
    options: &entrocert::Options,
    dice: &mut Dice,
) -> Result<Certificate, String> {
    let mut question = explicit::Question::within(1 + dice.below(4));
    let mut maybe = |text: &str| dice.one_in(2).then(|| text.to_owned());
    (question.avoid, question.cost) = (maybe("bad"), maybe("fuel"));
    question.reach = maybe("goal").or_else(|| question.avoid.is_none().then(|| "goal".to_owned()));
    question.kl_weight = dice
        .pick(&[None, None, Some("0.5"), Some("-1")])
        .map(str::to_owned);
    question.minimize = question.cost.is_none() && question.kl_weight.is_none() && dice.one_in(2);
    let certified =
        explicit::certify(file, &question, options).map_err(|error| error.to_string())?;
    let mut certificate = certified.certificate().clone();
    // The name comes from the temporary file's, and a seed must give the same forgeries each time.
    certificate.explicit.as_mut().unwrap().name = "chain".to_owned();
    Ok(certificate)
}

/// Finds true values, and remembers those that took quadrature.
#[derive(Default)]
pub struct Judge(HashMap<(String, Vec<Vec<u32>>), Reference>);

impl Judge {
    fn reference(
        &mut self,
        system: &System,
        certificate: &Certificate,
    ) -> Result<&Reference, String> {
        if certificate.model.text != Some(system.text()) {
            return Err("its text is not the model's".to_owned());
        }
        let overrides = &certificate.overrides;
        let mut system = system
            .clone()
            .with_cells(overrides.cells.as_deref().unwrap_or_default());
        system.horizon = overrides.horizon.unwrap_or(system.horizon);
        for (name, value) in &overrides.set {
            let gain = value.parse().ok().filter(|_| name == "gain");
            system.gain = gain.ok_or(format!("it sets `{name}` to {value}"))?;
        }
        let key = (system.text(), certificate.policy.clone());
        if !self.0.contains_key(&key) {
            let fits = |actions: &Vec<u32>| actions.len() == system.cells();
            if key.1.len() != system.horizon || !key.1.iter().all(fits) {
                return Err("its policy has the wrong shape".to_owned());
            }
            Model::parse(&key.0, &Overrides::default()).map_err(|error| error.to_string())?;
        }
        Ok(self
            .0
            .entry(key)
            .or_insert_with(|| Reference::new(&system, &certificate.policy)))
    }

    /// A true value of an honest certificate's quantity: for an explicit model, a high or a low one.
    pub fn truth(
        &mut self,
        subject: &Subject,
        honest: &Certificate,
        quantity: Quantity,
        high: bool,
    ) -> f64 {
        match subject {
            Subject::Continuous(system) => {
                self.reference(system, honest).unwrap().value(quantity, 0)
            }
            Subject::Explicit(chain) => {
                extremes(chain, honest, quantity).unwrap()[usize::from(high)]
            }
        }
    }

    pub fn confirm(
        &mut self,
        subject: &Subject,
        certificate: &Certificate,
        quantity: Quantity,
        bounds: Sides<f64>,
    ) -> Result<(), String> {
        match subject {
            Subject::Continuous(system) => {
                self.reference(system, certificate)?.is_in(quantity, bounds)
            }
            Subject::Explicit(chain) => match extremes(chain, certificate, quantity) {
                Some([low, high])
                    if bounds.lower <= low + 1e-12 && high - 1e-12 <= bounds.upper =>
                {
                    Ok(())
                }
                values => Err(format!(
                    "{quantity} takes the values {values:?}, outside {bounds:?}"
                )),
            },
        }
    }
}

/// A low and a high value that the quantity takes, if it is defined.
fn extremes(chain: &Chain, certificate: &Certificate, quantity: Quantity) -> Option<[f64; 2]> {
    if quantity == Quantity::Risk {
        let [low, high] = extremes(chain, certificate, Quantity::Probability)?;
        return Some([1.0 - high, 1.0 - low]);
    }
    let asked = certificate.explicit.as_ref()?;
    let weight: Option<f64> = asked
        .kl_weight
        .as_ref()
        .map(|weight| weight.parse().unwrap());
    let has_objective = asked.cost.is_some() || weight.is_some();
    let durations = certificate
        .durations
        .iter()
        .flatten()
        .copied()
        .chain(std::iter::repeat(1));
    let spells = certificate.policy.iter().zip(durations);
    let policy: Vec<Vec<u32>> = spells
        .flat_map(|(table, steps)| vec![table.clone(); steps])
        .collect();
    let (quantity, controller) = match quantity {
        Quantity::Optimum if has_objective => (Quantity::Objective, Controller::Best(f64::min)),
        Quantity::Optimum if asked.minimize => (Quantity::Probability, Controller::Best(f64::min)),
        Quantity::Optimum => (Quantity::Probability, Controller::Best(f64::max)),
        _ => (quantity, Controller::Policy(&policy)),
    };
    let mut question = Question {
        start: asked.start,
        horizon: asked.horizon,
        cost_weight: f64::from(asked.cost.is_some()),
        kl_weight: 0.0,
        settled: Vec::new(),
        last: 0.0,
    };
    match quantity {
        Quantity::Objective if has_objective => question.kl_weight = weight.unwrap_or(0.0),
        Quantity::Cost if has_objective => {}
        Quantity::Kl if weight.is_some() => (question.cost_weight, question.kl_weight) = (0.0, 1.0),
        Quantity::Probability if asked.reach.is_some() || asked.avoid.is_some() => {
            (question.cost_weight, question.last) = (0.0, f64::from(asked.reach.is_none()));
            for (label, value) in [(&asked.reach, 1.0), (&asked.avoid, 0.0)] {
                let Some(label) = label else { continue };
                let (_, state) = Chain::LABELS
                    .into_iter()
                    .find(|known| known.0 == label.label)?;
                question.settled.push((state, value));
            }
        }
        _ => return None,
    }
    Some([f64::min, f64::max].map(|nature| chain.value(&question, &controller, nature)))
}
