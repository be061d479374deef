//! The question of a certificate, in words. No verdict rests on it.

use crate::arithmetic::interval::Interval;
use crate::file::certificate::Explicit;
use crate::file::horizon::Horizon;
use crate::file::text;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::question::Question;

pub fn continuous(model: &Model) -> String {
    let mut words = duration(model.question.horizon) + &model.describe_regions();
    if model.boundary == Boundary::Absorb {
        words += ", stay in the box";
    }
    if model.question.has_terminal {
        words += ", with a terminal cost";
    }
    words + &counting(&model.question)
}

pub fn explicit(asked: &Explicit, question: &Question) -> String {
    let quoted = |name: &str| text::short(&format!("{name:?}"));
    let mut words = format!("from state {}, {}", asked.start, duration(question.horizon));
    for (key, region) in [("reach", &asked.reach), ("avoid", &asked.avoid)] {
        if let Some(region) = region {
            words += &format!(", {key} {}", quoted(&region.label));
        }
    }
    if let Some(cost) = &asked.cost {
        words += &format!(", with the reward {} as cost", quoted(cost));
    }
    if let Some(weight) = &asked.kl_weight {
        words += &format!(", with a KL weight of {weight}");
    }
    words + &counting(question)
}

fn duration(horizon: Horizon) -> String {
    match horizon {
        Horizon::Steps(horizon) => format!("up to step {horizon}"),
        Horizon::Unbounded => "with no horizon".into(),
    }
}

/// How the steps' costs count.
fn counting(question: &Question) -> String {
    let mut words = String::new();
    if let Some(discount) = question.discount {
        words += &format!(", with a discount of {}", shortest(discount));
    }
    if question.average {
        words += ", averaged over the long run";
    }
    if question.stop {
        words += ", and stop once the specification is decided";
    }
    words
}

/// The decimal that a narrow enclosure came from, if that was short.
fn shortest(number: Interval) -> String {
    let ends = [number.lo.to_string(), number.hi.to_string()];
    ends.into_iter().min_by_key(String::len).unwrap_or_default()
}
