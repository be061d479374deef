//! Edits after which the checker must refuse a certificate, even if its claims are true.

use super::edits::{wander, widen};
use super::subject::Subject;
use super::{Edit, Forgery};
use crate::oracle::{Boundary, Noise, System};
use crate::truth::noisy;
use serde_json::{Value, json};

pub const ALL: &[(&str, Edit)] = &[
    ("NaN, infinity or overflow", not_finite),
    ("duplicate key", duplicate_key),
    ("unknown field", unknown_field),
    ("trailing text", trailing_text),
    ("unknown version", version),
    ("model with the old hash", stale_hash),
    ("shadowed name", shadow),
    ("leak under `contained`", leak),
    ("empty row", empty_row),
];

impl Forgery<'_> {
    fn spoil(&mut self) -> Option<()> {
        self.is_invalid = true;
        Some(())
    }

    /// Puts the subject's text and hash in the certificate.
    pub(super) fn rehash(&mut self) -> Option<()> {
        self.set_text(self.subject.text())
    }

    fn set_text(&mut self, text: String) -> Option<()> {
        self.json["model"] = json!({ "sha256": entrocert_abstraction::internal::sha256(&text) });
        if let Subject::Continuous(_) = self.subject {
            self.json["model"]["text"] = json!(text);
        }
        Some(())
    }
}

fn not_finite(forgery: &mut Forgery<'_>) -> Option<()> {
    let token = forgery.dice.pick(&[
        "NaN",
        "Infinity",
        "-Infinity",
        "1e309",
        "-1e999999999",
        "null",
        "`inf`",
    ]);
    let pointer = forgery.dice.pick(&[
        "/claims".to_owned(),
        "/proofs".to_owned(),
        forgery.numbers(),
    ]);
    *wander(forgery.json.pointer_mut(&pointer)?, forgery.dice, |_| false) =
        json!(format!("@@{token}"));
    forgery.spoil()
}

fn table<'a>(forgery: &'a mut Forgery<'_>) -> Option<&'a mut serde_json::Map<String, Value>> {
    wander(&mut forgery.json, forgery.dice, |dice| dice.one_in(2)).as_object_mut()
}

fn duplicate_key(forgery: &mut Forgery<'_>) -> Option<()> {
    let table = table(forgery)?;
    let (key, value) = table.iter().next()?;
    table.insert(format!("@@`{key}`"), value.clone());
    forgery.spoil()
}

fn unknown_field(forgery: &mut Forgery<'_>) -> Option<()> {
    table(forgery)?.insert("verdict".to_owned(), json!("accepted"));
    forgery.spoil()
}

fn trailing_text(forgery: &mut Forgery<'_>) -> Option<()> {
    forgery.trailer = forgery.dice.pick(&["{}", "\n0", ",", "\0", "// checked"]);
    forgery.spoil()
}

fn version(forgery: &mut Forgery<'_>) -> Option<()> {
    forgery.json["version"] = forgery.dice.pick(&[
        json!(0),
        json!(3),
        json!("1"),
        json!(1.5),
        json!((1_u64 << 32) + 1),
    ]);
    forgery.spoil()
}

fn stale_hash(forgery: &mut Forgery<'_>) -> Option<()> {
    let hash = forgery.json.pointer("/model/sha256")?.clone();
    match &mut forgery.subject {
        Subject::Continuous(system) => system.covariance[2] += 1.0,
        Subject::Explicit(chain) => chain.remark.push('!'),
    }
    forgery.rehash();
    forgery.json["model"]["sha256"] = hash;
    forgery.spoil()
}

fn system<'a>(forgery: &'a mut Forgery<'_>) -> Option<&'a mut System> {
    match &mut forgery.subject {
        Subject::Continuous(system) => Some(system),
        Subject::Explicit(_) => None,
    }
}

fn shadow(forgery: &mut Forgery<'_>) -> Option<()> {
    let name = forgery
        .dice
        .pick(&["x", "u", "a", "pi", "exp", "normal", "gain"]);
    let text = system(forgery)?.text();
    forgery.set_text(text.replace("parameters = {", &format!("parameters = {{ {name} = 1,")));
    forgery.spoil()
}

/// A start, or a step, that is uniform on these shares of each range.
fn misplace(
    forgery: &mut Forgery<'_>,
    boundary: Boundary,
    shares: [f64; 2],
    in_step: bool,
) -> Option<()> {
    let system = system(forgery)?;
    let motion = noisy(system.states.iter().map(|state| {
        let (low, high) = state.range();
        Noise::law("uniform", shares.map(|share| low + share * (high - low)))
    }));
    system.boundary = boundary;
    *(if in_step {
        &mut system.step
    } else {
        &mut system.start
    }) = motion;
    forgery.rehash();
    // With this much room on each step, the proofs of a cost or of KL still hold.
    widen(forgery, 1e3);
    let steps = forgery.json.get("policy")?.as_array()?.len();
    (steps > 0 || !in_step).then(|| forgery.spoil())?
}

fn leak(forgery: &mut Forgery<'_>) -> Option<()> {
    let (shares, in_step) = (
        forgery.dice.pick(&[[0.0, 1.0 + 1e-9], [-0.1, 0.5]]),
        forgery.dice.one_in(2),
    );
    misplace(forgery, Boundary::Contained, shares, in_step)
}

fn empty_row(forgery: &mut Forgery<'_>) -> Option<()> {
    let (shares, in_step) = (
        forgery.dice.pick(&[[1.0, 2.0], [-3.0, -2.0]]),
        forgery.dice.one_in(2),
    );
    misplace(forgery, Boundary::Truncate, shares, in_step)
}
