//! Tiny certificates from the solver, which follows the format page with code of its own. Each must be
//! accepted, and rejected once any one number moves inward, so every enclosure is pinned from both sides.
//! `just tiny-certificates` makes them again.

use crate::common::*;
use entrocert_check::{Certificate, CheckOptions, Error, Report, Rule, check};
use serde_json::Value;

/// A little more than the solver's slack, for numbers of size 1.
const NUDGE: f64 = 2e-8;

fn outcome(certificate: &Value) -> Result<Report, Error> {
    let mut options = CheckOptions::default();
    options.model = certificate
        .get("explicit")
        .map(|_| fixture("tiny/maze.drn"));
    check(&Certificate::from_json(certificate.to_string())?, &options)
}

/// Each number of a table by step: its step, its pointer, and the size of the table's largest number.
fn entries(good: &Value, table: &str) -> Vec<(usize, String, f64)> {
    let steps: Vec<Vec<f64>> = good
        .pointer(table)
        .map_or(vec![], |t| serde_json::from_value(t.clone()).unwrap());
    let size = steps
        .iter()
        .flatten()
        .fold(0.0, |size, x| x.abs().max(size));
    let places = steps
        .iter()
        .enumerate()
        .flat_map(|(k, step)| (0..step.len()).map(move |i| (k, i)));
    places
        .map(|(k, i)| (k, format!("{table}/{k}/{i}"), size))
        .collect()
}

/// At most `spare` corners may move and still be accepted. Both cases of R9 can hold at once, and so can
/// several alternatives of section 7.5. And where W
/// has no jump at a kink, the checker finds an exact 0 and the solver a small number times an unbounded one.
fn pinned(name: &str, spare: usize) {
    let good: Value = serde_json::from_str(&text(&format!("tiny/{name}.cert.json"))).unwrap();
    outcome(&good).unwrap();
    let mut loose = Vec::new();
    let mut pin = |from: &Value, pointer: &str, by: f64, rule: Rule, step| match outcome(&moved(
        from, pointer, by,
    )) {
        Ok(_) => loose.push(pointer.to_owned()),
        Err(error) => assert_eq!(
            error.rejection().map(|r| (r.rule, r.step)),
            Some((rule, step)),
            "{pointer}: {error}"
        ),
    };
    let least = good["claims"].get("objective").is_some()
        || good["claims"].get("probability").is_none()
        || good["explicit"]["minimize"] == true;
    for (side, inward) in [("lower", NUDGE), ("upper", -NUDGE)] {
        for (quantity, claim) in good["claims"].as_object().unwrap() {
            let proof = format!("/proofs/{quantity}/{side}");
            let (table, step_rule, claim_rule) = match quantity.as_str() {
                "optimum" if least == (side == "lower") => {
                    ("/optimum".into(), Rule::Optimum, Rule::Optimum)
                }
                "optimum" => (proof, Rule::Optimum, Rule::Optimum),
                _ if good["method"] == "tight" => {
                    (proof + "/envelopes", Rule::EnvelopeStep, Rule::Claim)
                }
                _ => (proof + "/rows/values", Rule::RowStep, Rule::Claim),
            };
            let mut scale = 1.0 + claim[side].as_f64().unwrap().abs();
            let entries = entries(&good, &table);
            // A moved corner of step 1 makes a jump in W, which could fail step 0 first if that had no room.
            let roomy = good["claims"]
                .as_object()
                .unwrap()
                .keys()
                .fold(good.clone(), |c, key| {
                    moved(&c, &format!("/claims/{key}/{side}"), -1e6 * inward)
                });
            let roomy = entries
                .iter()
                .filter(|e| e.0 == 0)
                .fold(roomy, |c, e| moved(&c, &e.1, -1e5 * inward));
            for (step, pointer, size) in entries {
                pin(
                    if step == 0 { &good } else { &roomy },
                    &pointer,
                    inward * (1.0 + size),
                    step_rule,
                    Some(step),
                );
                scale = scale.max(1.0 + size);
            }
            // The ends of a claim that is nearly a point would cross, which breaks R4 first.
            if claim["upper"].as_f64().unwrap() - claim["lower"].as_f64().unwrap() > NUDGE * scale {
                pin(
                    &good,
                    &format!("/claims/{quantity}/{side}"),
                    inward * scale,
                    claim_rule,
                    None,
                );
            }
        }
    }
    for (key, value) in good["epsilon"].as_object().into_iter().flatten() {
        pin(
            &good,
            &format!("/epsilon/{key}"),
            -NUDGE * (1.0 + value.as_f64().unwrap().abs()),
            Rule::Epsilon,
            None,
        );
    }
    assert!(
        loose.len() <= spare,
        "{} numbers may move: {loose:?}",
        loose.len()
    );
}

macro_rules! cases {
    ($($name:ident $(($spare:literal))?)*) => {
        $(#[test]
        fn $name() {
            pinned(stringify!($name), 0 $(+ $spare)?);
        })*

        #[test]
        fn every_fixture_is_listed() {
            let files = fixture("tiny").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
            let names = files.filter_map(|file| Some(file.to_str()?.strip_suffix(".cert.json")?.to_owned()));
            for name in names {
                assert!([$(stringify!($name)),*].contains(&name.as_str()), "{name}");
            }
        }
    };
}

cases! {
    best_probability(1) beyond_the_box cost_exp_log cost_fast_waves cost_kinks cost_powers cost_root_at_zero
    cost_roots cost_tanh cost_waves density_global density_kinked(5) density_smooth density_steep density_steep_in_x
    explicit_avoid explicit_cost explicit_least_reach explicit_negative explicit_positive explicit_reach
    falling_mirrored(12) falling_rows falling_shifted_rows falling_truncate(4) global_actions global_fixed
    global_horizon_zero horizon_zero joint_absorb joint_beside_a_law joint_narrow joint_of_three joint_of_three_rows
    joint_reinject joint_rows_absorb joint_rows_reinject joint_rows_truncate joint_slopes joint_truncate(20)
    laplace_far_rows laplace_far_tails laplace_mirrored(8) laplace_rows laplace_shifted_rows laplace_truncate least_kl
    local_triangular mixture_mirrored mixture_rows mixture_shifted_rows mixture_truncate(4) moving_cut(8) moving_mode
    moving_weights negative_global negative_local negative_optimum noise_free_inside_local
    noise_free_inside_tight(8) noise_free_local noise_free_tight(9) normal_far_rows normal_far_tails normal_mirrored
    normal_rows normal_shifted_rows normal_truncate partly_fixed_local partly_fixed_tight(28) plane_far_rows
    plane_global_reinject plane_global_truncate plane_reinject plane_seams plane_shared_axis plane_start
    plane_truncate positive_global positive_local positive_optimum rising_mirrored rising_rows rising_shifted_rows
    rising_truncate seams_on_edges(16) space(63) sum_of_normals triangular_inside triangular_mirrored triangular_rows
    triangular_shifted_rows triangular_truncate truncated_inside(7) truncated_mirrored(20) truncated_rows
    truncated_shifted_rows truncated_truncate(8) uncorrelated_names uniform_inside(7) uniform_mirrored(6)
    uniform_rows uniform_shifted_rows uniform_truncate(8)
}
