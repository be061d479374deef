//! Compares intervals with the oracle, which is itself checked against closed forms here.

use crate::oracle::{Boundary, Mesh, Motion, Next, Noise, State, System, Term, Truth};
use entrocert_check::{Quantity, Sides};
use std::cell::OnceCell;
use std::f64::consts::{E, LN_10, TAU};
use std::ops::Range;

/// The error allowed for quadrature, on top of twice the change between the two finest meshes.
const TOLERANCE: f64 = 2e-6;

/// The seeds to try: the first few, or those in `ENTROCERT_SEEDS`, such as `100..400`.
pub fn seeds(few: u64) -> Range<u64> {
    let Ok(typed) = std::env::var("ENTROCERT_SEEDS") else {
        return 0..few;
    };
    let (from, to) = typed.split_once("..").expect("ENTROCERT_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// Runs a check on each case in parallel, and reports all that fail.
pub fn check_all<T: Send>(
    cases: impl Iterator<Item = T>,
    check: impl Fn(T) -> Result<(), String> + Sync + Send,
) {
    use rayon::prelude::*;
    let cases: Vec<T> = cases.collect();
    let count = cases.len();
    let failures: Vec<String> = cases
        .into_par_iter()
        .filter_map(|case| check(case).err())
        .collect();
    assert!(
        count > 0 && failures.is_empty(),
        "{} of {count} cases fail:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
}

/// The true values of one system under one policy, on meshes that are refined on demand.
pub struct Reference {
    system: System,
    policy: Vec<Vec<u32>>,
    levels: [OnceCell<Truth>; Mesh::LEVELS],
}

impl Reference {
    pub fn new(system: &System, policy: &[Vec<u32>]) -> Self {
        Self {
            system: system.clone(),
            policy: policy.to_vec(),
            levels: Default::default(),
        }
    }

    pub fn value(&self, quantity: Quantity, level: usize) -> f64 {
        let system = &self.system;
        let truth = self.levels[level].get_or_init(|| Mesh::new(system, level).truth(&self.policy));
        match (quantity, &system.objective) {
            (Quantity::Objective, Some((_, weight))) => truth.cost + weight * truth.kl,
            (Quantity::Cost, Some(_)) => truth.cost,
            (Quantity::Kl, _) if system.has_kl() => truth.kl,
            (Quantity::Probability, _) if system.has_probability() => truth.probability,
            (Quantity::Risk, _) if system.has_probability() => 1.0 - truth.probability,
            (Quantity::Optimum, _) => truth.optimum,
            _ => f64::NAN,
        }
    }

    /// Fails if the interval misses the truth on every mesh, by more than quadrature can explain.
    pub fn is_in(
        &self,
        quantity: Quantity,
        Sides { lower, upper }: Sides<f64>,
    ) -> Result<(), String> {
        let holds = |value: f64, error: f64| {
            let slack = error + TOLERANCE * (1.0 + value.abs());
            lower - slack <= value && value <= upper + slack
        };
        if (0..Mesh::LEVELS).any(|level| holds(self.value(quantity, level), 0.0)) {
            return Ok(());
        }
        let [coarse, fine] = [2, 1].map(|back| self.value(quantity, Mesh::LEVELS - back));
        let error = 2.0 * (fine - coarse).abs();
        match holds(fine, error) {
            true => Ok(()),
            false => Err(format!(
                "{quantity:?} is {fine} within {error:.1e}, outside [{lower}, {upper}]"
            )),
        }
    }
}

pub fn noisy(laws: impl IntoIterator<Item = Noise>) -> Motion {
    Motion::Product(laws.into_iter().map(Next::Noisy).collect())
}

/// The random walk of `certificates/gaussian-walk.toml`, with one state or two.
pub fn walk(states: usize, cells: usize, horizon: usize) -> System {
    let start = noisy((0..states).map(|_| Noise::law("normal", [0.5, 0.2])));
    let step = noisy((0..states).map(|d| Noise::law("normal", [0.0, 0.2]).shifted(Term::state(d))));
    System::new(
        horizon,
        Boundary::Reinject,
        vec![State::even(0.0, 1.0, cells); states],
        start,
        step,
    )
}

/// The walk of `certificates/correlated-walk.toml`.
pub fn correlated_walk(cells: usize, horizon: usize) -> System {
    let terms = |d| {
        [
            Term::state(d),
            f64::from(d == 0).into(),
            f64::from(d == 1).into(),
        ]
    };
    System {
        step: Motion::Correlated([0, 1].map(terms)),
        covariance: [0.04, 0.02, 0.04],
        ..walk(2, cells, horizon)
    }
}

fn uncontrolled(system: &System, quantity: Quantity) -> f64 {
    Reference::new(system, &vec![vec![0; system.cells()]; system.horizon]).value(quantity, 0)
}

#[test]
fn the_oracle_gives_each_law_its_entropy() {
    for (law, entropy) in [
        (
            Noise::law("normal", [0.5, 0.01]),
            (TAU * E * 1e-4).ln() / 2.0,
        ),
        (Noise::law("laplace", [0.5, 0.01]), (0.02 * E).ln()),
        (
            Noise::law("uniform", [0.1, 0.2])
                .scaled((-3.0).into())
                .shifted(1.0.into()),
            0.3_f64.ln(),
        ),
        (
            Noise::law("triangular", [0.1, 0.2, 0.5]),
            0.5 + 0.2_f64.ln(),
        ),
        (
            Noise::law("truncated_normal", [0.5, 0.1, 0.5, 1.0]),
            (TAU * E * 1e-2 / 4.0).ln() / 2.0,
        ),
    ] {
        let system = System {
            start: noisy([law]),
            ..walk(1, 1, 0)
        };
        assert!(
            (uncontrolled(&system, Quantity::Kl) + entropy).abs() < 1e-5,
            "{}",
            system.text()
        );
    }
}

#[test]
fn the_oracle_reproduces_the_examples() {
    assert!((uncontrolled(&walk(2, 1, 4), Quantity::Kl) - 2.292826).abs() < 1e-4);
    assert!((uncontrolled(&correlated_walk(1, 4), Quantity::Kl) - 2.649611).abs() < 1e-4);

    let x = || Term::state(0);
    let noise =
        Noise::law("normal", [0.0, 0.2]).mixed(0.8.into(), Noise::law("laplace", [0.3, 0.25]));
    let start = noisy([Noise::law("truncated_normal", [-1.0, 0.2, -1.5, -0.5])]);
    let step = noisy([noise.shifted(x() + (x() - x().power(3)) * 0.25)]);
    let double_well = System {
        objective: Some((x().power(2), 0.5)),
        reach: vec![vec![Some([0.8, 1.2])]],
        avoid: vec![vec![Some([-2.0, -1.6])]],
        ..System::new(
            12,
            Boundary::Truncate,
            vec![State::even(-2.0, 2.0, 1)],
            start,
            step,
        )
    };
    for (quantity, value) in [
        (Quantity::Kl, 17.7434),
        (Quantity::Cost, 8.8468),
        (Quantity::Probability, 0.13669),
    ] {
        assert!(
            (uncontrolled(&double_well, quantity) / value - 1.0).abs() < 1e-4,
            "{quantity:?}"
        );
    }
}

#[test]
fn the_first_seeds_cover_every_feature() {
    let texts: String = random_systems(0..28, 0..14)
        .map(|(_, system)| system.text())
        .collect();
    let features = "contained reinject truncate absorb density normal( laplace( uniform( triangular( \
                    truncated_normal( mixture( *a edges reach avoid abs( clamp( max( sqrt(";
    for feature in features.split(' ') {
        assert!(texts.contains(feature), "{feature}");
    }
}

/// Systems of one state and of two, each with a label that says how to make it again.
pub fn random_systems(one: Range<u64>, two: Range<u64>) -> impl Iterator<Item = (String, System)> {
    let cases = (one.map(|seed| (seed, 1))).chain(two.map(|seed| (seed, 2)));
    cases.map(|(seed, states)| {
        (
            format!("seed {seed} with {states} states"),
            crate::oracle::random_system(seed, states),
        )
    })
}

/// A policy whose action is drawn afresh for each step and cell.
pub fn random_policy(system: &System) -> Vec<Vec<u32>> {
    let mut dice = crate::oracle::Dice::new(system.text().len() as u64);
    let mut step = || {
        (0..system.cells())
            .map(|_| dice.below(system.actions.len()) as u32)
            .collect()
    };
    (0..system.horizon).map(|_| step()).collect()
}

#[test]
fn an_interval_that_just_misses_is_caught() {
    let reference = Reference::new(
        &System {
            start: noisy([Noise::law("uniform", [0.2, 0.3])]),
            ..walk(1, 1, 0)
        },
        &[],
    );
    let holds = |lower, upper| {
        reference
            .is_in(Quantity::Kl, Sides { lower, upper })
            .is_ok()
    };
    assert!(holds(LN_10, LN_10));
    assert!(!holds(LN_10 + 1e-5, 3.0) && !holds(2.0, LN_10 - 1e-5));
}
