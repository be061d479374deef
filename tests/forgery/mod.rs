//! A seeded forger. Whatever the checker still accepts must hold the truth for its own model and policy.
//!
//! A forgery starts from a valid certificate. Half of them get a false claim, with the proof moved to
//! match, so that only one step is wrong. Then come random edits, most of them aimed at that step.

mod edits;
mod faults;
mod knots;
mod linear;
mod subject;

use crate::oracle::Dice;
use entrocert_check::{Certificate, CheckOptions, Quantity, Report, Sides, Verdict, check};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use subject::{Judge, Subject};

const FORGERIES_EACH: usize = 60;

/// A certificate that is being forged.
struct Forgery<'a> {
    json: Value,
    /// The system that the certificate's text now describes.
    subject: Subject,
    dice: &'a mut Dice,
    /// The proof and the step that edits aim at.
    quantity: Quantity,
    side: &'static str,
    step: usize,
    /// Whether the checker must refuse it, whatever it claims.
    is_invalid: bool,
    /// Text to put after the JSON.
    trailer: &'static str,
}

type Edit = fn(&mut Forgery<'_>) -> Option<()>;

impl Forgery<'_> {
    /// 1 if the aim is an upper bound, and otherwise -1.
    fn sign(&self) -> f64 {
        if self.side == "upper" { 1.0 } else { -1.0 }
    }

    /// The JSON pointer of the aimed proof's numbers, by step.
    fn numbers(&self) -> String {
        let proof = format!("/proofs/{}/{}", self.quantity, self.side);
        match self.json["method"].as_str() {
            _ if self.quantity == Quantity::Optimum => "/optimum".to_owned(),
            Some("tight") => proof + "/envelopes",
            _ => proof + "/rows/values",
        }
    }

    fn witnesses(&self, part: &str) -> String {
        format!("/proofs/{}/{}/rows/{part}", self.quantity, self.side)
    }

    fn change(&mut self, pointer: &str, change: impl Fn(f64) -> f64) -> Option<()> {
        fn each(value: &mut Value, change: &impl Fn(f64) -> f64) {
            match value {
                Value::Array(items) => items.iter_mut().for_each(|item| each(item, change)),
                Value::Object(map) => map.values_mut().for_each(|item| each(item, change)),
                number if number.is_f64() => *number = json!(number.as_f64().map(change)),
                _ => {}
            }
        }
        self.json
            .pointer_mut(pointer)
            .map(|value| each(value, &change))
    }

    /// Moves the aimed claim, and the same end of any claim that rests on the same proof.
    fn move_claim(&mut self, amount: f64) -> Option<()> {
        let (side, mut names) = (self.side, vec![self.quantity.to_string()]);
        if self.quantity == Quantity::Cost && self.json.pointer("/proofs/objective").is_none() {
            names.push("objective".to_owned());
        }
        for name in names {
            let claim = self.json.pointer_mut(&format!("/claims/{name}"))?;
            let end = claim[side].as_f64()? + amount;
            let (lower, upper) = (
                claim["lower"].as_f64()?.min(end),
                claim["upper"].as_f64()?.max(end),
            );
            *claim = json!({ "lower": lower, "upper": upper });
            claim[side] = json!(end);
        }
        Some(())
    }

    /// Moves one step's numbers, and the multipliers of the step that reads them.
    fn move_step(&mut self, step: usize, amount: f64) {
        self.change(&format!("{}/{step}", self.numbers()), |value| {
            value + amount
        });
        let reader = step
            .checked_sub(1)
            .map_or("start".to_owned(), |step| format!("witnesses/{step}"));
        let signed = self.sign() * amount;
        self.change(&self.witnesses(&reader), |multiplier| multiplier + signed);
    }

    /// Moves the claim past the truth, and the proof with it up to the aimed step, or not at all.
    fn lie(&mut self, truth: f64) -> Option<()> {
        let margin = self.dice.pick(&[1e-3, 1e-2, 0.3]) * (1.0 + truth.abs());
        let claim = self.json["claims"][self.quantity.to_string()][self.side].as_f64()?;
        let amount = truth - self.sign() * margin - claim;
        if !self.dice.one_in(5) {
            let more = self.dice.pick(&[1.0, 1.001, 20.0]);
            (0..=self.step).for_each(|step| self.move_step(step, more * amount));
        }
        self.move_claim(amount)
    }

    /// The file. A string that starts with `@@` stands for raw text that `serde_json` cannot write.
    fn text(&self) -> String {
        let text = self.json.to_string();
        let mut pieces = text.split("\"@@");
        let first = pieces.next().unwrap().to_owned();
        let unquoted = pieces.map(|piece| piece.replacen('"', "", 1).replace('`', "\""));
        unquoted.fold(first, |text, piece| text + &piece) + self.trailer
    }
}

/// For each kind of edit, how many forgeries with it were unreadable, rejected and accepted.
#[derive(Default)]
struct Counts {
    kinds: BTreeMap<&'static str, [usize; 3]>,
    failures: Vec<String>,
}

impl Counts {
    fn merge(mut self, other: Self) -> Self {
        for (kind, counts) in other.kinds {
            let sums = self.kinds.entry(kind).or_default();
            *sums = [0, 1, 2].map(|i| sums[i] + counts[i]);
        }
        self.failures.extend(other.failures);
        self
    }
}

fn forge<'a>(
    subject: &Subject,
    honest: &Certificate,
    judge: &mut Judge,
    dice: &'a mut Dice,
) -> (Forgery<'a>, Vec<&'static str>) {
    let mut aims: Vec<Quantity> = honest.proofs.keys().copied().collect();
    aims.extend(honest.optimum.as_ref().map(|_| Quantity::Optimum));
    let mut forgery = Forgery {
        json: serde_json::to_value(honest).unwrap(),
        subject: subject.clone(),
        quantity: dice.pick(&aims),
        side: dice.pick(&["lower", "upper"]),
        step: dice.below(honest.policy.len()),
        is_invalid: false,
        trailer: "",
        dice,
    };
    let mut kinds = vec!["all"];
    if forgery.dice.one_in(2) {
        forgery.lie(judge.truth(subject, honest, forgery.quantity, forgery.side == "upper"));
        kinds.push("false claim");
    }
    let count = forgery.dice.pick(&[0, 1, 1, 1, 2, 3]);
    let mut edits: Vec<_> = (0..count).map(|_| forgery.dice.pick(edits::ALL)).collect();
    if forgery.dice.one_in(10) {
        edits.push(forgery.dice.pick(faults::ALL));
    }
    for (kind, edit) in edits {
        if edit(&mut forgery).is_some() && !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    let unchanged = serde_json::to_value(honest).unwrap();
    while !forgery.is_invalid && forgery.json == unchanged {
        let (kind, edit) = forgery.dice.pick(edits::ALL);
        kinds.extend(
            edit(&mut forgery)
                .map(|()| kind)
                .filter(|kind| !kinds.contains(kind)),
        );
    }
    (forgery, kinds)
}

fn is_true(
    forgery: &Forgery<'_>,
    certificate: &Certificate,
    report: &Report,
    judge: &mut Judge,
) -> Result<(), String> {
    if forgery.is_invalid {
        return Err("it is invalid".to_owned());
    }
    let limit =
        |text: &Option<String>, none| text.as_ref().map_or(none, |text| text.parse().unwrap());
    let proved = report
        .requirements
        .iter()
        .filter(|finding| finding.verdict == Verdict::Proved);
    let proved = proved.map(|finding| {
        let lower = limit(&finding.requirement.at_least, f64::NEG_INFINITY);
        let upper = limit(&finding.requirement.at_most, f64::INFINITY);
        (finding.quantity, Sides { lower, upper })
    });
    let mut claims = report.bounds.clone().into_iter().chain(proved);
    claims.try_for_each(|(quantity, bounds)| {
        judge.confirm(&forgery.subject, certificate, quantity, bounds)
    })
}

fn attack(seed: u64) -> Counts {
    let file = tempfile::Builder::new().suffix(".drn").tempfile().unwrap();
    let mut counts = Counts::default();
    let (subject, honest) = match Subject::certified(seed, file.path()) {
        Ok(pair) => pair,
        Err(cause) => {
            counts
                .failures
                .push(format!("seed {seed} has no certificate: {cause}"));
            return counts;
        }
    };
    let (mut dice, mut judge) = (Dice::new(seed), Judge::default());
    for number in 0..FORGERIES_EACH {
        let (forgery, kinds) = forge(&subject, &honest, &mut judge, &mut dice);
        let text = forgery.text();
        let mut options = CheckOptions::default();
        options.work_limit = 5.0;
        options.model = forgery.subject.save(file.path());
        let checked = catch_unwind(AssertUnwindSafe(|| {
            let certificate = Certificate::from_json(&text)?;
            check(&certificate, &options).map(|report| (certificate, report))
        }));
        let outcome = match checked {
            Err(_) => Err("the checker panics".to_owned()),
            Ok(Err(error)) => Ok(usize::from(error.rejection().is_some())),
            Ok(Ok((certificate, report))) => (is_true(&forgery, &certificate, &report, &mut judge))
                .map(|()| 2)
                .map_err(|cause| format!("accepted, but {cause}")),
        };
        match outcome {
            Ok(outcome) => kinds
                .iter()
                .for_each(|kind| counts.kinds.entry(kind).or_default()[outcome] += 1),
            Err(cause) => counts.failures.push(format!(
                "seed {seed}, forgery {number} {kinds:?}: {cause}\n{text}"
            )),
        }
    }
    counts
}

fn campaign(certificates: u64) {
    let seeds = crate::truth::seeds(certificates);
    let counts = seeds
        .into_par_iter()
        .map(attack)
        .reduce(Counts::default, Counts::merge);
    println!(
        "{:<32}{:>10}{:>12}{:>10}{:>20}",
        "forgeries with", "count", "unreadable", "rejected", "accepted and true"
    );
    for (kind, [unreadable, rejected, accepted]) in &counts.kinds {
        let count = unreadable + rejected + accepted;
        println!("{kind:<32}{count:>10}{unreadable:>12}{rejected:>10}{accepted:>20}");
    }
    println!("false acceptances and panics: {}", counts.failures.len());
    assert!(
        counts.failures.is_empty(),
        "{}",
        counts.failures.join("\n\n")
    );
    for (kind, _) in edits::ALL.iter().chain(faults::ALL) {
        assert!(counts.kinds.contains_key(kind), "no forgery has `{kind}`");
    }
    assert!(counts.kinds["all"].iter().all(|&count| count > 0));
}

#[test]
fn no_forgery_is_accepted_unless_it_is_true() {
    campaign(40);
}

#[test]
#[ignore = "long: `just forge` runs it"]
fn long_campaign() {
    campaign(250);
}
