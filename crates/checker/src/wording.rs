//! The question of a certificate, as one sentence. No verdict rests on it.

use crate::arithmetic::interval::Interval;
use crate::file::certificate::{Explicit, Label, Quantity};
use crate::file::horizon::Horizon;
use crate::file::text;
use crate::model::boundary::Boundary;
use crate::model::grid::describe_span;
use crate::model::question::Question;
use crate::model::text::description::Description;
use crate::model::text::spec::{Region, RegionBox};

/// What a run is asked to do, with each part in words.
#[derive(Default)]
struct Task {
    reach: Option<String>,
    avoid: Option<String>,
    formula: Option<String>,
    /// Whether leaving the box is a failure.
    in_the_box: bool,
}

pub fn continuous(description: &Description, question: &Question) -> String {
    let spec = &description.spec;
    let task = Task {
        reach: region(description, &spec.reach),
        avoid: region(description, &spec.avoid),
        formula: spec.formula.as_ref().map(|formula| braced(&formula.text)),
        in_the_box: description.boundary == Boundary::Absorb,
    };
    let has_intervals = description
        .states
        .iter()
        .any(|state| state.start_interval.is_some());
    let scope = match (has_intervals, !description.disturbances.is_empty()) {
        (false, false) => "",
        (true, false) => ", from any start in the initial intervals",
        (false, true) => ", under any disturbances",
        (true, true) => ", from any start in the initial intervals and under any disturbances",
    };
    sentence(question, &task, "cost", scope)
}

pub fn explicit(asked: &Explicit, question: &Question) -> String {
    let quoted = |name: &str| text::short(&format!("{name:?}"));
    let label = |region: &Option<Label>| region.as_ref().map(|region| quoted(&region.label));
    let task = Task {
        reach: label(&asked.reach),
        avoid: label(&asked.avoid),
        ..Task::default()
    };
    let cost = asked
        .cost
        .as_ref()
        .map_or("cost".into(), |name| format!("reward {}", quoted(name)));
    let mut scope = format!(", from state {}", asked.start);
    if let Some(weight) = &asked.kl_weight {
        scope += &format!(" and with a KL weight of {weight}");
    }
    sentence(question, &task, &cost, &scope)
}

fn sentence(question: &Question, task: &Task, cost: &str, scope: &str) -> String {
    let asks = |quantity| question.defined.contains(&quantity);
    let (chance, counted) = (chance(task, question.horizon), counting(question, cost));
    let main = match (asks(Quantity::Probability), asks(Quantity::Cost)) {
        (true, true) => format!("How likely is a run to {chance}, and what is its {counted}"),
        (true, false) => format!("How likely is a run to {chance}"),
        (false, true) => format!("What is a run's {counted}"),
        (false, false) => format!(
            "How predictable is a run {}",
            lasting("of", question.horizon, "with no end")
        ),
    };
    format!("{main}{scope}?")
}

/// Words that follow "How likely is a run to".
fn chance(task: &Task, horizon: Horizon) -> String {
    let the_box = |words: &str| task.in_the_box.then(|| words.to_owned());
    let avoid = |verb: &str| task.avoid.as_ref().map(|region| format!("{verb} {region}"));
    let (goal, time) = match (&task.formula, &task.reach) {
        (Some(formula), _) => (
            format!("meet {formula}"),
            lasting("over", horizon, "with no horizon"),
        ),
        (None, Some(reach)) => (
            format!("reach {reach}"),
            lasting("within", horizon, "sooner or later"),
        ),
        (None, None) => {
            let places = the_box("inside the box").into_iter().chain(avoid("out of"));
            let places = Some(text::join(places, " and ")).filter(|places| !places.is_empty());
            let time = lasting("for", horizon, "for ever");
            return format!(
                "{} {time}",
                places.map_or("go on".into(), |places| format!("stay {places}"))
            );
        }
    };
    match text::join(
        avoid("entering")
            .into_iter()
            .chain(the_box("leaving the box")),
        " or ",
    ) {
        failures if failures.is_empty() => format!("{goal} {time}"),
        failures => format!("{goal} {time}, without first {failures}"),
    }
}

/// Words that follow "What is a run's".
fn counting(question: &Question, cost: &str) -> String {
    if question.average {
        return format!("average {cost} for each step in the long run");
    }
    let endless = match (question.stop, question.discount) {
        (true, _) => "",
        (false, Some(_)) => " for ever",
        (false, None) => " until it ends",
    };
    let mut words = match question.horizon {
        Horizon::Unbounded => format!("expected total {cost}{endless}"),
        steps => format!("expected total {cost} {}", lasting("over", steps, "")),
    };
    if question.stop {
        words += " until the specification is decided";
    }
    if question.has_terminal {
        words += ", with the terminal cost";
    }
    if let Some(discount) = question.discount {
        words += &format!(", discounted by {} a step", shortest(discount));
    }
    words
}

fn lasting(preposition: &str, horizon: Horizon, endless: &str) -> String {
    match horizon {
        Horizon::Steps(1) => format!("{preposition} 1 step"),
        Horizon::Steps(steps) => format!("{preposition} {steps} steps"),
        Horizon::Unbounded => endless.into(),
    }
}

fn region(description: &Description, region: &Region) -> Option<String> {
    let of_box = |own: &RegionBox| {
        let states = own
            .states
            .iter()
            .map(|side| (&description.states[side.number].name, side));
        let modes = own
            .modes
            .iter()
            .map(|side| (&description.settings.selectors[side.number].name, side));
        let sides = states
            .chain(modes)
            .map(|(name, side)| describe_span(name, &side.span));
        format!("{{{}}}", text::join(sides, ", "))
    };
    match region {
        _ if region.is_empty() => None,
        Region::Boxes(boxes) => Some(text::join(boxes.iter().map(of_box), " or ")),
        Region::Condition { text, .. } => Some(braced(text)),
    }
}

/// The user's text, with no run of spaces that could pass for the layout of another line.
fn braced(typed: &str) -> String {
    format!("{{{}}}", text::join(typed.split_whitespace(), " "))
}

/// The decimal that a narrow enclosure came from, if that was short.
fn shortest(number: Interval) -> String {
    let ends = [number.lo.to_string(), number.hi.to_string()];
    ends.into_iter().min_by_key(String::len).unwrap_or_default()
}
