//! Rule R9: near misses, made from a valid fixture.

use crate::common::*;
use entrocert_check::Rule;

#[test]
fn r9_every_corner_is_checked_closely() {
    let good = valid("tight");
    for (quantity, sides) in good["proofs"].as_object().unwrap() {
        for (side, inward) in [("lower", 1e-6), ("upper", -1e-6)] {
            for (k, step) in sides[side]["envelopes"].as_array().unwrap().iter().enumerate() {
                for i in 0..step.as_array().unwrap().len() {
                    let near = moved(&good, &format!("/proofs/{quantity}/{side}/envelopes/{k}/{i}"), inward);
                    rejected(run(&near), Rule::EnvelopeStep, &format!("{side} bound of {quantity}, step {k}, "));
                }
            }
        }
    }
}
