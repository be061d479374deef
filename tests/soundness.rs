//! Certified bounds against quadrature: they hold the truth, and they close in at the promised rate.

use crate::oracle::{Boundary, Motion, Noise, State, System, Term};
use crate::truth::{
    Reference, check_all, correlated_walk, noisy, random_policy, random_systems, seeds, walk,
};
use entrocert::{Certified, Event, Options, certify_text};
use entrocert_check::{Method, Quantity, Route};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub fn options(method: Method) -> Options {
    let mut options = Options::default();
    options.method = method;
    options
}

/// Certifies a system, unless the method is one of the paper's and says that it does not apply.
pub fn certify(system: &System, options: &Options) -> Result<Option<Certified>, String> {
    at_first_try(&system.text(), options)
}

/// Needing more slack is a failure: it shows that the solver and the checker follow different recipes.
pub fn at_first_try(model: &str, options: &Options) -> Result<Option<Certified>, String> {
    let (mut options, retry) = (options.clone(), Arc::new(OnceLock::new()));
    let noted = Arc::clone(&retry);
    options.observer = Arc::new(move |event| match event {
        Event::Note(note) if note.contains("solving again") => drop(noted.set(note.to_owned())),
        _ => {}
    });
    match certify_text(model, &options) {
        Ok(certified) => retry.get().cloned().map_or(Ok(Some(certified)), Err),
        Err(error) if error.to_string().contains("bounds KL only if") => Ok(None),
        Err(error) => Err(error.to_string()),
    }
}

fn holds_the_truth(system: &System, certified: &Certified) -> Result<(), String> {
    let reference = Reference::new(system, &certified.certificate().policy);
    let mut bounds = certified.report().bounds.iter();
    bounds.try_for_each(|(&quantity, &bounds)| reference.is_in(quantity, bounds))
}

fn check_random_systems(check: impl Fn(&System) -> Result<(), String> + Sync + Send) {
    // Seed 121 takes `xlogx` of a mass that is 0 up to rounding, where the two crates must still agree.
    // Seed 246 has a square root at zero in the corner of a cell.
    let systems = random_systems(seeds(56), seeds(14)).chain(random_systems(121..122, 246..247));
    check_all(systems, |(label, system)| {
        match check(&system) {
            // One cell for the whole box can be too coarse to show that `truncate` keeps any mass.
            Err(cause) if system.cells() == 1 && cause.contains("no mass in the box") => Ok(()),
            verdict => verdict.map_err(|cause| format!("{label}: {cause}\n{}", system.text())),
        }
    });
}

#[test]
fn tight_and_the_optimum_hold_the_truth() {
    check_random_systems(|system| {
        let mut options = options(Method::Tight);
        options.optimum = true;
        let certified = certify(system, &options)?.ok_or("refused")?;
        let bounds = &certified.report().bounds;
        assert!(bounds.contains_key(&Quantity::Optimum));
        assert_eq!(bounds.contains_key(&Quantity::Kl), system.has_kl());
        assert_eq!(
            bounds.contains_key(&Quantity::Probability),
            system.has_probability()
        );
        holds_the_truth(system, &certified)
    });
}

#[test]
fn the_route_by_tables_holds_the_truth() {
    let taken = AtomicUsize::new(0);
    check_random_systems(|system| {
        let mut options = options(Method::Tight);
        (options.optimum, options.route) = (true, Some(Route::Table));
        match certify(system, &options) {
            Err(cause) if cause.contains("needs the route `table`") => Ok(()),
            // On a few cells its joins can hide the mass that `truncate` keeps. `tight` then takes sums.
            Err(cause) if system.cells() <= 25 && cause.contains("no mass in the box") => Ok(()),
            certified => {
                taken.fetch_add(1, Relaxed);
                holds_the_truth(system, &certified?.ok_or("refused")?)
            }
        }
    });
    assert!(taken.into_inner() >= 10);
}

#[test]
fn tight_holds_the_truth_for_a_policy_that_switches_from_cell_to_cell() {
    check_random_systems(|system| {
        let policy = random_policy(system);
        if system.actions.len() == 1 || policy.is_empty() {
            return Ok(());
        }
        let mut table = tempfile::NamedTempFile::new().unwrap();
        writeln!(table, "step,cell,u").unwrap();
        for (step, actions) in policy.iter().enumerate() {
            for (cell, &action) in actions.iter().enumerate() {
                writeln!(table, "{step},{cell},{}", system.actions[action as usize]).unwrap();
            }
        }
        let mut options = options(Method::Tight);
        options.policy = Some(table.path().to_owned());
        let certified = certify(system, &options)?.ok_or("refused")?;
        assert_eq!(certified.certificate().policy, policy);
        holds_the_truth(system, &certified)
    });
}

#[test]
fn the_paper_s_methods_hold_the_truth() {
    check_random_systems(|system| {
        for (method, exact) in [(Method::Local, None), (Method::Global, Some(20))] {
            let mut options = options(method);
            options.exact = exact;
            let certified =
                certify(system, &options).map_err(|cause| format!("{method}: {cause}"))?;
            let verdict = certified.map_or(Ok(()), |certified| holds_the_truth(system, &certified));
            verdict.map_err(|cause| format!("{method}: {cause}"))?;
        }
        Ok(())
    });
}

#[test]
fn both_crates_agree_on_the_greater_of_two_functions_of_equal_slope() {
    let kl = |mean: &str| {
        let state = |name, next| {
            format!(
                "[[state]]\nname = '{name}'\nrange = [0, 1]\ncells = 8\ninitial = 'uniform(0, 1)'\nnext = '{next}'\n"
            )
        };
        // The closed form and the quadrature of kappa are about equally wide for this mixture.
        let mixture = "mixture(0.3, normal(2*x - 0.5, 0.1), 0.7, x*y - 0.5*truncated_normal(0.3, 0.7, -1, 0.8))";
        let states = state("x", mixture) + &state("y", &format!("laplace({mean}, 0.25)"));
        let model = format!("name = 'm'\nhorizon = 1\nboundary = 'reinject'\n{states}");
        let certified = at_first_try(&model, &options(Method::Tight));
        certified.unwrap().unwrap().report().bounds[&Quantity::Kl]
    };
    let plain = kl("y");
    for mean in ["min(y, y + 0.01)", "max(y, y)", "max(y - x, y)"] {
        let kinked = kl(mean);
        assert!(kinked.lower <= plain.upper && plain.lower <= kinked.upper);
    }
}

/// The paper's algorithm as printed leaves out the start's own divergence, which dominates here.
#[test]
fn one_step_from_a_very_narrow_start_holds_the_truth() {
    for start in [
        Noise::law("normal", [0.51, 0.001]),
        Noise::law("triangular", [0.3, 0.3001, 0.3004]),
    ] {
        let system = System {
            start: noisy([start]),
            ..walk(1, 8, 1)
        };
        for method in [Method::Tight, Method::Local, Method::Global] {
            let certified = certify(&system, &options(method)).unwrap().unwrap();
            holds_the_truth(&system, &certified).unwrap();
            assert!(certified.report().bounds[&Quantity::Kl].upper > 5.0);
        }
    }
}

/// `cells` makes each side about a third of the noise's deviation.
fn assert_second_order(mut system: System, cells: usize) {
    system.objective = Some(((Term::state(0) * 3.0).call("sin"), 0.5));
    let [coarse, fine] = [cells, 2 * cells].map(|cells| {
        let system = system.clone().with_cells(&[cells; 2]);
        // The route `table` gives a coarse grid a finer lattice, which hides the rate.
        let mut options = options(Method::Tight);
        options.route = Some(Route::Sums);
        let certified = certify(&system, &options).unwrap().unwrap();
        holds_the_truth(&system, &certified).unwrap();
        certified.report().bounds.clone()
    });
    let gain = |quantity: &Quantity| {
        let [coarse, fine] = [coarse[quantity], fine[quantity]].map(|b| b.upper - b.lower);
        (*quantity, coarse, fine, coarse / fine)
    };
    let gains: Vec<_> = coarse.keys().map(gain).collect();
    assert!(
        gains.iter().all(|gain| gain.3 >= 3.0),
        "{gains:?}\n{}",
        system.text()
    );
}

fn wide_start() -> Motion {
    noisy([0.5, 0.4].map(|mean| Noise::law("normal", [mean, 0.4])))
}

#[test]
fn twice_the_cells_cut_the_width_by_three_for_normal_noise() {
    for boundary in [Boundary::Reinject, Boundary::Truncate] {
        let avoid = vec![vec![Some([0.0, 0.25])]];
        assert_second_order(
            System {
                boundary,
                avoid,
                ..walk(1, 1, 3)
            },
            16,
        );
    }
    let wide = |d| Noise::law("normal", [0.0, 0.4]).shifted(Term::state(d));
    let (start, step) = (wide_start(), noisy([0, 1].map(wide)));
    assert_second_order(
        System {
            start,
            step,
            ..walk(2, 1, 2)
        },
        8,
    );
}

#[test]
fn twice_the_cells_cut_the_width_by_three_for_correlated_noise() {
    let start = wide_start();
    let covariance = [0.16, 0.08, 0.16];
    assert_second_order(
        System {
            start,
            covariance,
            ..correlated_walk(1, 2)
        },
        8,
    );
}

#[test]
fn twice_the_cells_cut_the_width_by_three_for_state_dependent_noise() {
    let noise = Noise::law("normal", [0.0, 1.0]).scaled(Term::state(0) * 0.1 + 0.1);
    let step = noisy([noise.shifted((Term::state(0) * 1.2).call("sin"))]);
    for boundary in [Boundary::Reinject, Boundary::Truncate] {
        assert_second_order(
            System {
                boundary,
                step: step.clone(),
                ..walk(1, 1, 3)
            },
            30,
        );
    }
}

#[test]
fn twice_the_cells_cut_the_width_by_three_for_triangular_noise() {
    let x = || Term::state(0);
    let start = noisy([Noise::law("triangular", [0.1, 0.33, 0.7])]);
    let step = noisy([Noise::law(
        "triangular",
        [x() * 0.1, x() * 0.5 + 0.21, x() * 0.4 + 0.55],
    )]);
    let states = vec![State::even(0.0, 1.0, 1)];
    assert_second_order(System::new(3, Boundary::Contained, states, start, step), 28);
}

/// In both, the envelopes that are best on each cell give a worse claim than constants do.
#[test]
fn with_quiet_noise_tight_is_no_wider_than_local() {
    let reach = "[spec]\nreach = [{ x = [-0.1, 0.1] }]";
    let avoid = "[spec]\navoid = [{ x = [0.6, 1] }]";
    for (boundary, start, next, spec) in [
        (
            "absorb",
            "0.33",
            "x + 0.03 + (0.06 + 0.001*x)*uniform(-1, 1)",
            avoid,
        ),
        (
            "reinject",
            "normal(0.2, 0.1)",
            "normal(1.1*x, 0.02 + 0.001*x)",
            reach,
        ),
    ] {
        let model = format!(
            "name = 'm'\nhorizon = 8\nboundary = '{boundary}'\n[[state]]\nname = 'x'\nrange = [-1, 1]\ncells = 20\ninitial = '{start}'\nnext = '{next}'\n{spec}"
        );
        let [tight, local] = [Method::Tight, Method::Local].map(|method| {
            let certified = at_first_try(&model, &options(method)).unwrap().unwrap();
            certified.report().bounds[&Quantity::Probability]
        });
        assert!(
            tight.lower >= local.lower - 1e-7 && tight.upper <= local.upper + 1e-7,
            "{next}: {tight:?} against {local:?}"
        );
    }
}
