//! Rule R9: near misses.

use crate::common::*;
use entrocert_check::Rule;
use serde_json::json;

#[test]
fn r9_every_corner_is_checked_closely() {
    let good = valid("tight");
    for (quantity, sides) in good["proofs"].as_object().unwrap() {
        for (side, inward) in [("lower", 1e-6), ("upper", -1e-6)] {
            for (k, step) in sides[side]["envelopes"]
                .as_array()
                .unwrap()
                .iter()
                .enumerate()
            {
                for i in 0..step.as_array().unwrap().len() {
                    let near = moved(
                        &good,
                        &format!("/proofs/{quantity}/{side}/envelopes/{k}/{i}"),
                        inward,
                    );
                    rejected(
                        run(&near),
                        Rule::EnvelopeStep,
                        &format!("{side} bound of {quantity}, step {k}, "),
                    );
                }
            }
        }
    }
}

#[test]
fn r9_reports_the_case_that_comes_nearer() {
    let good = valid("tight");
    for (side, inward) in [("lower", 1e-6), ("upper", -1e-6)] {
        let error = run(&moved(
            &good,
            &format!("/proofs/cost/{side}/envelopes/0/1"),
            inward,
        ))
        .unwrap_err()
        .to_string();
        let mut numbers = error
            .rsplit([' ', ','])
            .filter_map(|word| word.parse::<f64>().ok());
        assert!(
            (numbers.next().unwrap() - numbers.next().unwrap()).abs() < 2e-6,
            "{error}"
        );
    }
}

/// The solver's slack hides tails this thin, so here W is huge in them, and its integral has a closed form.
#[test]
fn far_tails_count_though_they_are_lumped() {
    const HUGE: f64 = 1e30;
    const SCALE: f64 = 0.04;
    let state = "name = 'x'\nrange = [0, 9]\ncells = 9\ninitial = 'laplace(4.5, 0.04)'\nnext = 4.5";
    let text = format!(
        "name = 'm'\nhorizon = 1\nboundary = 'absorb'\nobjective = {{}}\n[[state]]\n{state}"
    );
    for (side, sign) in [("lower", -1.0), ("upper", 1.0)] {
        for (cell, ramp) in [0, 1, 2, 6, 7, 8]
            .into_iter()
            .flat_map(|cell| [(cell, false), (cell, true)])
        {
            // W rises at the cell's inner edge, at once or with slope HUGE, and goes on so to the end of the box.
            let (away, inner) = if cell < 4 {
                (-1.0, f64::from(cell + 1))
            } else {
                (1.0, f64::from(cell))
            };
            let corner = |i: i32| {
                let beyond = away * (f64::from(i / 2) + 0.5 - inner) > 0.0;
                let height = if ramp {
                    away * (f64::from(i / 2 + i % 2) - inner)
                } else {
                    1.0
                };
                sign * (1.0 + if beyond { HUGE * height } else { 0.0 })
            };
            let truth = HUGE * (-(inner - 4.5f64).abs() / SCALE).exp() / 2.0
                * if ramp { SCALE } else { 1.0 };
            let mut certificate = json!({
                "version": 1, "model": {"sha256": sha256(&text), "text": text}, "method": "tight",
                "policy": [vec![0; 9]], "panels": {"start": 1, "step": 1},
                "claims": {"objective": {"lower": -HUGE, "upper": HUGE}, "cost": {"lower": -HUGE, "upper": HUGE}},
                "proofs": {"cost": {"lower": {"envelopes": [vec![-1; 18]]}, "upper": {"envelopes": [vec![1; 18]]}}},
            });
            certificate["proofs"]["cost"][side]["envelopes"][0] = (0..18).map(corner).collect();
            let claim = |size: f64| {
                run(&with(
                    &certificate,
                    &format!("/claims/cost/{side}"),
                    sign * size,
                ))
            };
            claim(1e-12 * HUGE).unwrap();
            rejected(claim(0.999 * (1.0 + truth)), Rule::Claim, side);
        }
    }
}
