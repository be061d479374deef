//! Section M1: the keys that say what is asked.

use super::truth::{breaks, past, read, text};
use crate::error::{Result, Rule};
use crate::file::certificate::Quantity;
use crate::file::horizon::Horizon;
use crate::model::question::Question;

const UNBOUNDED: &str = "'unbounded'";

fn asking(horizon: &str, keys: &str) -> Result<Question> {
    let model = text(
        &format!("boundary = 'truncate'\n{keys}"),
        &[("cells = 2", "normal(x, 1)")],
    );
    Ok(read(&model.replace("horizon = 1", &format!("horizon = {horizon}")))?.question)
}

#[test]
fn each_key_of_a_mission_needs_knots_and_some_leave_kl_out() {
    let cases = [
        ("9", "objective.discount = 1", false, true),
        ("9", "objective.discount = 0.9", true, true),
        ("9", "objective.terminal = 'x'", true, true),
        ("9", "objective.subject_to.kl.at_most = 1", true, true),
        ("9", "spec.stop = true", true, false),
        ("9", "spec.stop = false", false, true),
        (UNBOUNDED, "objective.cost = 1", true, false),
        (UNBOUNDED, "objective.discount = 1", true, false),
        (UNBOUNDED, "objective.discount = 0.9", true, true),
        (UNBOUNDED, "objective.average = true", true, true),
    ];
    for (horizon, keys, needs_knots, has_kl) in cases {
        let question = asking(horizon, keys).unwrap();
        let found = (
            question.needs_knots.is_some(),
            question.defined.contains(&Quantity::Kl),
        );
        assert_eq!(found, (needs_knots, has_kl), "{keys}");
    }
}

#[test]
fn a_horizon_has_up_to_a_million_million_steps() {
    assert_eq!(
        asking("1_000_000_000_000", "").unwrap().horizon,
        Horizon::Steps(1_000_000_000_000)
    );
    past(asking("1_000_000_000_001", ""), "steps in the horizon");
}

#[test]
fn bad_missions_are_invalid() {
    let cases = [
        ("'forever'", "", "or \"unbounded\""),
        ("9", "objective.discount = 0", "above 0"),
        (
            "9",
            "objective.discount = 1.000000000000000000001",
            "at most 1",
        ),
        ("9", "objective.average = true", "`average` needs"),
        ("9", "objective.average = 1", "true or false"),
        (
            "9",
            "objective.subject_to.objective.at_most = 1",
            "unknown key",
        ),
        (
            "9",
            "objective.kl_weight = 1\nspec.stop = true",
            "KL is not defined",
        ),
        (
            UNBOUNDED,
            "objective = { average = true, discount = 0.5 }",
            "no discount",
        ),
        (UNBOUNDED, "objective.terminal = 0", "finite horizon"),
        (UNBOUNDED, "", "no quantity"),
    ];
    for (horizon, keys, words) in cases {
        breaks(asking(horizon, keys), Rule::Model, words);
    }
}
