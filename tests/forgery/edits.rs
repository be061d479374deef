//! Edits that may leave a certificate valid. Each gives `None` if it finds nothing to change.

use super::subject::Subject;
use super::{Edit, Forgery};
use crate::oracle::{Boundary, Dice, Term};
use serde_json::{Value, json};

pub const ALL: &[(&str, Edit)] = &[
    ("claim", claim),
    ("claim without a proof", unproved_claim),
    ("one value", value),
    ("looser proof", loosen),
    ("huge values", swamp),
    ("extreme number", extreme_number),
    ("witness", witness),
    ("branch", branch),
    ("epsilon", epsilon),
    ("panels", panels),
    ("method", method),
    ("swapped proofs", swap),
    ("policy", policy),
    ("override", overrides),
    ("requirement", requirement),
    ("fewer steps in concert", shorten),
    ("missing part", remove),
    ("extra part", repeat),
    ("model with a new hash", model),
    ("ambiguous expression", ambiguity),
    ("explicit question", question),
];

const EXTREMES: [f64; 10] = [
    0.0,
    -0.0,
    5e-324,
    -5e-324,
    1e-310,
    1e17,
    -1e17,
    1e300,
    f64::MAX,
    f64::MIN,
];

fn amount(dice: &mut Dice) -> f64 {
    dice.pick(&[1e-12, 1e-7, 1e-3, 0.1, 10.0]) * dice.pick(&[1.0, -1.0])
}

/// Walks down from a value at random, until `stop` says so or there is nothing below.
pub fn wander<'a>(
    value: &'a mut Value,
    dice: &mut Dice,
    stop: fn(&mut Dice) -> bool,
) -> &'a mut Value {
    let size = |value: &Value| {
        value
            .as_array()
            .map(Vec::len)
            .or(value.as_object().map(|map| map.len()))
    };
    let Some(count) = size(value).filter(|&count| count > 0 && !stop(dice)) else {
        return value;
    };
    let index = dice.below(count);
    let child = match value {
        Value::Object(map) => map.values_mut().nth(index).unwrap(),
        array => &mut array[index],
    };
    wander(child, dice, stop)
}

fn leaf<'a>(forgery: &'a mut Forgery<'_>, pointer: &str) -> Option<&'a mut Value> {
    Some(wander(
        forgery.json.pointer_mut(pointer)?,
        forgery.dice,
        |_| false,
    ))
}

fn claim(forgery: &mut Forgery<'_>) -> Option<()> {
    let amount = amount(forgery.dice);
    forgery.move_claim(amount)
}

fn unproved_claim(forgery: &mut Forgery<'_>) -> Option<()> {
    let name = forgery
        .dice
        .pick(&["objective", "cost", "kl", "probability", "optimum"]);
    let value = forgery.dice.between(0.0, 1.0);
    let root = forgery.json.as_object_mut()?;
    root.remove(name);
    root.get_mut("proofs")?.as_object_mut()?.remove(name);
    root.get_mut("claims")?[name] = json!({ "lower": value, "upper": value });
    Some(())
}

fn value(forgery: &mut Forgery<'_>) -> Option<()> {
    let amount = amount(forgery.dice);
    let value = leaf(forgery, &format!("{}/{}", forgery.numbers(), forgery.step))?;
    *value = json!(value.as_f64()? + amount);
    Some(())
}

fn loosen(forgery: &mut Forgery<'_>) -> Option<()> {
    let room = forgery.dice.pick(&[1e-3, 0.1]);
    widen(forgery, room)
}

/// Gives every step of every proof some room, so that other edits may pass.
pub fn widen(forgery: &mut Forgery<'_>, room: f64) -> Option<()> {
    let steps = forgery.json.get("policy")?.as_array()?.len();
    let aim = (forgery.quantity, forgery.side);
    let claims = forgery.json.get("proofs")?.as_object()?.keys();
    let quantities: Vec<_> = claims
        .filter_map(|key| serde_json::from_value(json!(key)).ok())
        .collect();
    for quantity in quantities {
        for side in ["lower", "upper"] {
            (forgery.quantity, forgery.side) = (quantity, side);
            let room = room * forgery.sign();
            (0..steps).for_each(|step| forgery.move_step(step, room * (steps - step) as f64));
            forgery.move_claim(room * (steps + 1) as f64);
        }
    }
    (forgery.quantity, forgery.side) = aim;
    Some(())
}

/// Makes the numbers on one side of the aimed step so large that rounding could swallow its rule.
fn swamp(forgery: &mut Forgery<'_>) -> Option<()> {
    let size = forgery.dice.pick(&[1e13, 1e17, 1e154, 1e308]) * forgery.dice.pick(&[1.0, -1.0]);
    let steps = forgery.json.pointer(&forgery.numbers())?.as_array()?.len();
    let range = forgery
        .dice
        .pick(&[0..steps, 0..forgery.step + 1, forgery.step + 1..steps]);
    range.for_each(|step| forgery.move_step(step, size));
    Some(())
}

fn extreme_number(forgery: &mut Forgery<'_>) -> Option<()> {
    let extreme = forgery.dice.pick(&EXTREMES);
    let step = format!(
        "{}/{}",
        forgery.numbers(),
        forgery.step + forgery.dice.below(2)
    );
    if forgery.dice.one_in(2) {
        return forgery.change(&step, |_| extreme);
    }
    let pointer = forgery.dice.pick(&["", "/claims", &step]);
    leaf(forgery, pointer)
        .filter(|value| value.is_number())
        .map(|value| *value = json!(extreme))
}

fn aimed_witnesses<'a>(forgery: &'a mut Forgery<'_>) -> Option<(&'a mut [Value], &'a mut Dice)> {
    if forgery.dice.one_in(4) {
        let start = forgery.json.pointer_mut(&forgery.witnesses("start"))?;
        return Some((std::slice::from_mut(start), forgery.dice));
    }
    let pointer = forgery.witnesses(&format!("witnesses/{}", forgery.step));
    Some((
        forgery.json.pointer_mut(&pointer)?.as_array_mut()?,
        forgery.dice,
    ))
}

fn witness(forgery: &mut Forgery<'_>) -> Option<()> {
    let (witnesses, dice) = aimed_witnesses(forgery)?;
    let (extreme, amount, kind) = (dice.pick(&EXTREMES), amount(dice), dice.below(4));
    let pivot = dice.pick(&[0, 1, 2, 1000, u32::MAX]);
    for witness in witnesses {
        let multiplier = witness.as_f64().or(witness[0].as_f64()).unwrap_or(0.0);
        *witness = match kind {
            0 => json!(extreme),
            1 => json!([extreme, 0]),
            2 => json!([multiplier, pivot]),
            _ => json!(multiplier + amount),
        };
    }
    Some(())
}

/// Cuts that may lie outside their interval, or leave a half with no law in it.
fn branch(forgery: &mut Forgery<'_>) -> Option<()> {
    let (witnesses, dice) = aimed_witnesses(forgery)?;
    for _ in 0..=dice.below(3) {
        let (column, at) = (
            dice.pick(&[0, 0, 1, 2, 999]),
            dice.pick(&[-1.0, 0.0, 1e-9, 0.05, 0.2, 0.5, 1.0, 2.0]),
        );
        let halves = [0, 1].map(|_| dice.pick(&[None, None, Some(1e9), Some(-1e9)]));
        for witness in witnesses.iter_mut() {
            let [below, above] = halves.map(|half| half.map_or(witness.clone(), |m| json!(m)));
            *witness = json!({ "column": column, "at": at, "below": below, "above": above });
        }
    }
    Some(())
}

fn epsilon(forgery: &mut Forgery<'_>) -> Option<()> {
    let pointer = forgery
        .dice
        .pick(&["", "/term", "/slope", "/density", "/log_lipschitz"]);
    let factor = forgery
        .dice
        .pick(&[0.0, -1.0, 1e-300, 1e-3, 0.999, 1.001, 1e300]);
    let old = forgery.json.pointer("/epsilon/term")?.as_f64()?;
    forgery.change(&format!("/epsilon{pointer}"), |value| value * factor)?;
    let new = forgery.json.pointer("/epsilon/term")?.as_f64()?;
    if forgery.json["method"] == "global" {
        forgery.change("/claims/kl/upper", |claim| claim + new - old);
    }
    Some(())
}

fn panels(forgery: &mut Forgery<'_>) -> Option<()> {
    let count = forgery.dice.pick(&[0, 1, 2, 7, 1 << 32, u64::MAX]);
    leaf(forgery, "/panels").map(|value| *value = json!(count))
}

fn method(forgery: &mut Forgery<'_>) -> Option<()> {
    let root = forgery.json.as_object_mut()?;
    root.insert(
        "method".into(),
        json!(forgery.dice.pick(&["tight", "local", "global", "explicit"])),
    );
    if forgery.dice.one_in(2) {
        let epsilon = root.get_mut("epsilon")?.as_object_mut()?;
        epsilon.retain(|key, _| key == "slope" || key == "term");
    }
    Some(())
}

/// Puts another side's or quantity's proof and claim in the place of the aimed one.
fn swap(forgery: &mut Forgery<'_>) -> Option<()> {
    let names: Vec<String> = forgery
        .json
        .get("proofs")?
        .as_object()?
        .keys()
        .cloned()
        .collect();
    let name = names.get(forgery.dice.below(names.len().max(1)))?;
    let from = format!("{name}/{}", forgery.dice.pick(&["lower", "upper"]));
    for part in ["proofs", "claims"] {
        let copy = forgery.json.pointer(&format!("/{part}/{from}"))?.clone();
        *forgery
            .json
            .pointer_mut(&format!("/{part}/{}/{}", forgery.quantity, forgery.side))? = copy;
    }
    Some(())
}

fn policy(forgery: &mut Forgery<'_>) -> Option<()> {
    let action = json!(forgery.dice.pick(&[0, 0, 1, 1, 2, 3, u32::MAX]));
    let step = format!("/policy/{}", forgery.step);
    match forgery.dice.one_in(2) {
        true => *leaf(forgery, &step)? = action,
        false => forgery
            .json
            .pointer_mut(&step)?
            .as_array_mut()?
            .fill(action),
    }
    Some(())
}

fn overrides(forgery: &mut Forgery<'_>) -> Option<()> {
    let dice = &mut *forgery.dice;
    let cells: Vec<u64> = (0..dice.below(3))
        .map(|_| dice.pick(&[0, 1, 2, 3, 5, 8, 1 << 40]))
        .collect();
    let (key, value) = match dice.below(4) {
        0 => (
            "horizon",
            json!(dice.pick(&[0, 1, 2, 3, 5, 100_000, u64::MAX])),
        ),
        1 => ("cells", json!(cells)),
        2 => ("set", json!({ dice.pick(&["u", "x", "pi", "a"]): "0.5" })),
        _ => (
            "set",
            json!({ "gain": dice.pick(&["0", "0.5", "0.8", "0.99", "1", "-1", "3", "1e999"]) }),
        ),
    };
    forgery.json["overrides"][key] = value;
    Some(())
}

fn requirement(forgery: &mut Forgery<'_>) -> Option<()> {
    let name = forgery.quantity.to_string();
    let limit = forgery.json["claims"][&name][forgery.side].as_f64()? + amount(forgery.dice);
    let key = forgery.dice.pick(&["at_least", "at_most"]);
    forgery.json["overrides"]["require"] = json!({ name: { key: format!("{limit:e}") } });
    Some(())
}

/// Drops the aimed step from every list, and perhaps from the horizon, but keeps the claims.
fn shorten(forgery: &mut Forgery<'_>) -> Option<()> {
    fn drop_step(value: &mut Value, step: usize) {
        match value {
            Value::Object(map) => map.values_mut().for_each(|value| drop_step(value, step)),
            Value::Array(steps) if steps.get(step).is_some_and(Value::is_array) => {
                drop(steps.remove(step))
            }
            _ => {}
        }
    }
    drop_step(&mut forgery.json, forgery.step);
    let steps = json!(forgery.json.get("policy")?.as_array()?.len());
    match forgery.json.get_mut("explicit") {
        _ if forgery.dice.one_in(3) => {}
        Some(question) => question["horizon"] = steps,
        None => forgery.json["overrides"]["horizon"] = steps,
    }
    Some(())
}

fn container<'a>(forgery: &'a mut Forgery<'_>) -> Option<(&'a mut Value, &'a mut Dice)> {
    let pointer = forgery.dice.pick(&[
        String::new(),
        forgery.numbers(),
        forgery.witnesses("witnesses"),
    ]);
    let value = wander(forgery.json.pointer_mut(&pointer)?, forgery.dice, |dice| {
        dice.one_in(2)
    });
    Some((value, forgery.dice))
}

fn remove(forgery: &mut Forgery<'_>) -> Option<()> {
    match container(forgery)? {
        (Value::Array(items), dice) if !items.is_empty() => {
            items.truncate(dice.pick(&[0, items.len() - 1]));
            Some(())
        }
        (Value::Object(map), dice) => {
            let key = map.keys().nth(dice.below(map.len().max(1)))?.clone();
            map.remove(&key).map(drop)
        }
        _ => None,
    }
}

fn repeat(forgery: &mut Forgery<'_>) -> Option<()> {
    let sections = [
        ("epsilon", json!({ "slope": 1.0, "term": 0.0 })),
        ("panels", json!({ "start": 1, "step": 1 })),
        ("optimum", json!([])),
    ];
    match container(forgery)? {
        (Value::Array(items), _) => items.push(items.last()?.clone()),
        (_, dice) => {
            let (key, section) = dice.pick(&sections);
            forgery.json[key] = section;
        }
    }
    Some(())
}

fn model(forgery: &mut Forgery<'_>) -> Option<()> {
    let dice = &mut *forgery.dice;
    let system = match &mut forgery.subject {
        Subject::Continuous(system) => system,
        Subject::Explicit(chain) => {
            chain.redraw_row(dice);
            return forgery.rehash();
        }
    };
    match dice.below(8) {
        0 => system.gain -= dice.pick(&[1e-6, 0.01, 0.5]),
        1 => {
            system.boundary = dice.pick(&[
                Boundary::Contained,
                Boundary::Reinject,
                Boundary::Truncate,
                Boundary::Absorb,
            ])
        }
        2 => system.actions.reverse(),
        3 => system.actions.push(dice.between(-0.9, 0.9) + 0.001),
        4 => std::mem::swap(&mut system.reach, &mut system.avoid),
        5 => {
            system.avoid.iter_mut().chain(&mut system.reach).next()?[0].as_mut()?[1] +=
                dice.pick(&[0.001, 0.5])
        }
        6 => system.objective.as_mut()?.1 += dice.pick(&[-1.0, -0.001, 0.001]),
        _ => {
            let (cost, _) = system.objective.as_mut()?;
            *cost = cost.clone() + amount(dice);
        }
    }
    forgery.rehash()
}

/// Adds to the cost what a careless parser would read as 0.
fn ambiguity(forgery: &mut Forgery<'_>) -> Option<()> {
    let Subject::Continuous(system) = &mut forgery.subject else {
        return None;
    };
    let extra = forgery.dice.pick(&[
        Term::new("(-x^2 - (-x)^2)", |at| -2.0 * at.state[0].powi(2)),
        Term::new("(2^3^2 - 64)", |_| 448.0),
        Term::new("(1/2*4 - 0.125)", |_| 1.875),
        Term::new("(1 - 2 - 3 - 2)", |_| -6.0),
        Term::new("(2^-1*2 - 0.25)", |_| 0.75),
    ]);
    let (cost, _) = system.objective.as_mut()?;
    *cost = cost.clone() + extra;
    forgery.rehash()
}

fn question(forgery: &mut Forgery<'_>) -> Option<()> {
    let (question, dice) = (
        forgery.json.get_mut("explicit")?.as_object_mut()?,
        &mut *forgery.dice,
    );
    let state = dice.below(6);
    let (key, value) = match dice.below(7) {
        0 => ("start", json!(state)),
        1 => ("states", json!(state)),
        2 => ("minimize", json!(dice.one_in(2))),
        3 => ("kl_weight", json!(dice.pick(&["0", "-1", "0.5", "0.501"]))),
        4 => ("reach", json!({ "label": "goal", "states": [state] })),
        5 => ("avoid", question.get("reach")?.clone()),
        _ => {
            return question
                .remove(dice.pick(&["reach", "avoid", "cost", "kl_weight"]))
                .map(drop);
        }
    };
    question.insert(key.to_owned(), value);
    Some(())
}
