//! Forgeries of an explicit model's proofs by knots. Each makes a false claim, and must be rejected.

use crate::explicit_missions::Case;
use crate::oracle::{Dice, Maze};
use crate::truth::{check_all, seeds};
use entrocert::explicit::Question;
use entrocert_check::{Certificate, CheckOptions, check};
use serde_json::{Value, json};
use std::path::Path;

/// The number that stands for no bound.
const NO_BOUND: f64 = 1e300;
/// A maze's start.
const START: usize = 2;

/// The rule that rejects a certificate. It must be readable.
fn verdict(certificate: &Value, model: &Path) -> Result<(), String> {
    let mut options = CheckOptions::default();
    options.model = Some(model.to_owned());
    let certificate = Certificate::from_json(certificate.to_string()).unwrap();
    match check(&certificate, &options) {
        Ok(_) => Ok(()),
        Err(error) => {
            let message = error.to_string();
            let rule = message.split_once("rule ").expect(&message).1;
            Err(rule.split([':', ',', ' ']).next().unwrap().to_owned())
        }
    }
}

/// An honest claim is within 1e-8 of the extreme that it bounds, so one moved inward is false.
fn attack(seed: u64) -> Result<(), String> {
    let mut dice = Dice::new(seed);
    let question = dice.pick(&[Question::unbounded(), Question::within(2000)]);
    let (maze, case) = (Maze::random(&mut dice), Case::random(&mut dice, question));
    let file = tempfile::NamedTempFile::new().unwrap();
    let Ok(certified) = case.certify(&maze, file.path()) else {
        return Ok(());
    };
    let honest = serde_json::to_value(certified.certificate()).unwrap();
    let quantities: Vec<String> = honest["proofs"]
        .as_object()
        .unwrap()
        .keys()
        .cloned()
        .collect();
    for number in 0..20 {
        let mut forged = honest.clone();
        let quantity = dice.pick(&quantities);
        let (side, other, sign) = dice.pick(&[("upper", "lower", 1.0), ("lower", "upper", -1.0)]);
        let claim = honest["claims"][&quantity][side].as_f64().unwrap();
        let amount = -sign * dice.pick(&[1e-6, 1e-3, 0.2]) * (1.0 + claim.abs());
        // Only this claim changes, and its other end makes room. Those that rest on it say nothing.
        let claims = forged["claims"].as_object_mut().unwrap();
        claims.remove("optimum");
        let resting = if quantity == "cost" {
            "objective"
        } else {
            "probability"
        };
        claims[resting] = json!({ "lower": -NO_BOUND, "upper": NO_BOUND });
        claims[&quantity] = json!({ side: claim + amount, other: -sign * NO_BOUND });
        forged.as_object_mut().unwrap().remove("optimum_proof");

        let knots = &mut forged["proofs"][&quantity][side]["knots"]["envelopes"];
        let knots = knots.as_array_mut().unwrap();
        let (all, some) = (knots.len(), 1 + dice.below(knots.len()));
        let (moved, more) = (dice.pick(&[1, some, all]), dice.pick(&[1.001, 2.0]));
        let (is_everywhere, exempt) = (dice.one_in(2), dice.below(12));
        for knot in &mut knots[..moved] {
            let values = knot["values"].as_array_mut().into_iter().flatten();
            for (state, value) in values.enumerate() {
                if state == START || is_everywhere {
                    *value = json!(value.as_f64().unwrap() + more * amount);
                }
                if state == exempt {
                    *value = json!(sign * NO_BOUND);
                }
            }
        }
        match verdict(&forged, file.path()) {
            Ok(()) => {
                return Err(format!(
                    "seed {seed}, forgery {number} is accepted: {forged}"
                ));
            }
            Err(rule) if rule == "R4" => return Err(format!("seed {seed}: misshapen: {forged}")),
            Err(_) => {}
        }
    }
    Ok(())
}

#[test]
fn no_claim_is_moved_past_the_truth_with_its_proof() {
    check_all(seeds(60), attack);
}

/// State 0 moves to 1, to the goal or to 3. State 1 is a trap, and 3 moves to the goal.
const TRAP: &str = "@type: DTMC\n@reward_models\nfuel\n@nr_states\n4\n@model
state 0 [1] init\naction\n1 : 0.25\n2 : 0.25\n3 : 0.5
state 1 [0]
state 2 [0] goal
state 3 [1]\naction\n2 : 1\n";

/// The verdict on proofs for `TRAP`. Each knot is a step and its values.
fn on_trap(quantity: &str, horizon: Value, knots: [&[(u64, [f64; 4])]; 2]) -> Result<(), String> {
    let proof = |knots: &[(u64, [f64; 4])]| {
        let knots = knots
            .iter()
            .map(|(step, values)| json!({ "step": step, "values": values }));
        json!({ "knots": { "route": "rows", "joined": [], "envelopes": knots.collect::<Vec<_>>() } })
    };
    let claim = json!({ "lower": knots[0][0].1[0] - 1e-9, "upper": knots[1][0].1[0] + 1e-9 });
    let mut certificate = json!({
        "version": 2,
        "method": "explicit",
        "model": { "sha256": entrocert_abstraction::internal::sha256(TRAP) },
        "explicit": {
            "name": "trap", "states": 4, "horizon": horizon, "start": 0, "minimize": false,
            "reach": { "label": "goal", "states": [2] },
        },
        "policy": [[0, 0, 0, 0]],
        "claims": { quantity: claim },
        "proofs": { quantity: { "lower": proof(knots[0]), "upper": proof(knots[1]) } },
    });
    if horizon.is_u64() {
        certificate["durations"] = json!([horizon]);
    }
    if quantity == "cost" {
        certificate["claims"]["objective"] = claim;
        certificate["explicit"]["cost"] = json!("fuel");
        certificate["explicit"]["stop"] = json!(true);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, TRAP).unwrap();
    verdict(&certificate, file.path())
}

#[test]
fn a_trap_may_claim_no_value_of_its_own() {
    let forever = |quantity, lower, upper| {
        on_trap(quantity, json!("unbounded"), [&[(0, lower)], &[(0, upper)]])
    };
    let rejected = Err("R15".to_owned());
    // The goal is reached with probability 0.75.
    let (lower, upper) = ([0.74, 0.0, 1.0, 0.99], [0.76, 0.0, 1.0, 1.0]);
    assert_eq!(forever("probability", lower, upper), Ok(()));
    assert_eq!(
        forever("probability", [0.9, 0.9, 1.0, 0.99], [1.0; 4]),
        rejected
    );
    assert_eq!(
        forever("probability", [0.0; 4], [0.6, -1.0, 1.0, 1.0]),
        rejected
    );
    // The total is 1.5.
    let (lower, upper) = ([1.4, 0.0, 0.0, 0.9], [1.6, 0.0, 0.0, 1.1]);
    assert_eq!(forever("cost", lower, upper), Ok(()));
    assert_eq!(
        forever("cost", [2.0, 4.0, 0.0, 0.9], [9.0, 0.0, 0.0, 1.1]),
        rejected
    );
    assert_eq!(forever("cost", [0.0; 4], [1.0, -4.0, 0.0, 1.1]), rejected);
    // A state with no bound may not lie on the way.
    assert_eq!(
        forever("cost", [0.0; 4], [1.1, 0.0, 0.0, NO_BOUND]),
        rejected
    );
}

#[test]
fn a_stretch_must_hold_at_both_ends() {
    let within = |upper: &[(u64, [f64; 4])]| {
        on_trap(
            "cost",
            json!(1000),
            [&[(0, [0.0; 4]), (1000, [0.0; 4])], upper],
        )
    };
    let settled = [1.6, 0.0, 0.0, 1.1];
    assert_eq!(within(&[(0, settled), (1000, settled)]), Ok(()));
    let rejected = Err("R14".to_owned());
    assert_eq!(within(&[(0, settled), (1000, [0.0; 4])]), rejected);
    assert_eq!(
        within(&[(0, [1.4, 0.0, 0.0, 1.1]), (1000, settled)]),
        rejected
    );
}
