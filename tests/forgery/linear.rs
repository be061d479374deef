//! Forgeries of certificates of the method `linear`, judged by Monte Carlo.

use crate::linear::{certify, confirm};
use crate::oracle::{AffineLoop, Dice};
use crate::truth::{check_all, seeds};
use entrocert_abstraction::internal::sha256;
use entrocert_check::{Certificate, CheckOptions, Quantity, check};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const RUNS: usize = 3000;
const FORGERIES_EACH: usize = 10;

/// Changes the claims, the plan or the system, and keeps all else as it is.
fn forge(certificate: &mut Certificate, system: &mut AffineLoop, dice: &mut Dice) {
    match (dice.below(6), &mut certificate.plan) {
        (0, Some(plan)) => plan.gain[0]
            .iter_mut()
            .for_each(|gain| *gain = dice.between(-2.0, 2.0)),
        (1, Some(plan)) => plan.offsets.last_mut().unwrap()[0] += dice.pick(&[1e-9, -0.3, 1e300]),
        (2, _) => {
            system.horizon += 1 + dice.below(20);
            certificate.overrides.horizon = Some(system.horizon);
        }
        (3, _) => {
            let factor = dice.pick(&[0.0, 0.5, 1.000_000_1, 2.0]);
            system
                .noise
                .iter_mut()
                .flatten()
                .for_each(|noise| *noise *= factor);
            system.limit *= dice.pick(&[0.05, 1.0]);
            let text = system.text(None);
            certificate.model.sha256 = sha256(&text);
            certificate.model.text = Some(text);
        }
        _ => {
            let quantities: Vec<Quantity> = certificate.claims.keys().copied().collect();
            let claim = certificate.claims.get_mut(&dice.pick(&quantities)).unwrap();
            let amount = (claim.upper - claim.lower) * dice.pick(&[1e-9, 0.5, 1.0]);
            match dice.one_in(2) {
                true => claim.lower = claim.upper.min(claim.lower + amount),
                false => claim.upper = claim.lower.max(claim.upper - amount),
            }
        }
    }
}

#[test]
fn no_forgery_is_accepted_unless_it_is_true() {
    let (accepted, rejected) = (AtomicUsize::new(0), AtomicUsize::new(0));
    check_all(seeds(21), |seed| {
        let system = AffineLoop::random(seed, 1 + seed as usize % 4);
        let (honest, mut dice) = (certify(&system.text(None)), Dice::new(seed));
        for _ in 0..FORGERIES_EACH {
            let (mut certificate, mut system) = (honest.certificate().clone(), system.clone());
            forge(&mut certificate, &mut system, &mut dice);
            let Ok(report) = check(&certificate, &CheckOptions::default()) else {
                rejected.fetch_add(1, Relaxed);
                continue;
            };
            accepted.fetch_add(1, Relaxed);
            confirm(&system, &certificate, &report, RUNS)?;
        }
        Ok(())
    });
    println!("{accepted:?} accepted and true, {rejected:?} rejected");
    assert!(accepted.into_inner() > 0 && rejected.into_inner() > 0);
}

#[test]
fn each_claim_is_held_to_a_thousandth_and_each_key_to_its_shape() {
    let text = "name = 'm'\nhorizon = 2\nboundary = 'absorb'\nobjective = { cost = 'x^2 + u^2' }
        action = [{ name = 'u', range = [-2, 2] }]
        state = [{ name = 'x', range = [-1, 1], initial = 0.5, next = 'x + u + normal(0, 0.4)' }]";
    let honest = json!(certify(text).certificate());
    let is_accepted = |json: &Value| {
        let certificate = Certificate::from_json(json.to_string());
        certificate
            .and_then(|certificate| check(&certificate, &CheckOptions::default()))
            .is_ok()
    };
    assert!(is_accepted(&honest));

    let mut edits = vec![
        ("/plan/gain".to_owned(), json!([])),
        ("/plan/gain/0".to_owned(), json!([0.0, 0.0])),
        ("/plan/gain/0/0".to_owned(), json!(1e308)),
        ("/plan/offsets".to_owned(), json!([])),
        ("/plan/offsets".to_owned(), json!([[0.0], [0.0], [0.0]])),
        ("/plan/offsets/0".to_owned(), json!([])),
        ("/policy".to_owned(), json!([[0]])),
        ("/method".to_owned(), json!("tight")),
        ("/version".to_owned(), json!(1)),
        ("/overrides".to_owned(), json!({ "cells": [4] })),
        ("/overrides".to_owned(), json!({ "horizon": "unbounded" })),
    ];
    for quantity in ["risk", "probability", "cost", "objective"] {
        for (side, factor) in [("lower", 1.001), ("upper", 0.999)] {
            let pointer = format!("/claims/{quantity}/{side}");
            let value = honest.pointer(&pointer).unwrap().as_f64().unwrap();
            edits.push((pointer, json!(value * factor)));
        }
    }
    for (pointer, value) in edits {
        let mut forged = honest.clone();
        *forged.pointer_mut(&pointer).unwrap() = value;
        assert!(!is_accepted(&forged), "{forged}");
    }
    let mut forged = honest.clone();
    forged.as_object_mut().unwrap().remove("plan");
    assert!(!is_accepted(&forged));
    for quantity in ["optimum", "kl"] {
        let mut forged = honest.clone();
        forged["claims"][quantity] = honest["claims"]["cost"].clone();
        assert!(!is_accepted(&forged), "{forged}");
    }
}
