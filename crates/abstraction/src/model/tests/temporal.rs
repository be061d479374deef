use super::refusals::refused;
use super::{parse, sample};
use crate::model::Automaton;
use proptest::prelude::{
    Just, ProptestConfig, Strategy, prop, prop_assert, prop_assert_eq, prop_oneof, proptest,
};
use std::fmt;

const NAMES: [&str; 3] = ["p", "q", "r"];

fn with(formula: &str) -> String {
    let names = "[define]\np = 'x >= 0.5'\nq = 'y > 0'\nr = 'y > 5'\nk = 2\nnoisy = 'a > 0'";
    format!("{}{names}\n[spec]\nformula = '{formula}'", sample("x", "y"))
}

fn automaton(formula: &str) -> Automaton {
    parse(&with(formula)).unwrap().automaton().unwrap().clone()
}

#[derive(Clone, Debug)]
enum Formula {
    Name(usize),
    Constant(bool),
    Not(Box<Formula>),
    Next(Box<Formula>),
    Window(&'static str, Option<(usize, usize)>, Box<Formula>),
    Pair(Box<Formula>, &'static str, Box<Formula>),
}

impl Formula {
    /// The definition, on a trace of one letter or more.
    fn holds(&self, trace: &[usize]) -> bool {
        match self {
            Self::Name(name) => trace[0] >> name & 1 == 1,
            Self::Constant(value) => *value,
            Self::Not(inner) => !inner.holds(trace),
            Self::Next(inner) => trace.len() > 1 && inner.holds(&trace[1..]),
            Self::Window(operator, window, inner) => {
                let (first, last) = window.unwrap_or((0, usize::MAX));
                let mut values =
                    (first..=last.min(trace.len() - 1)).map(|k| inner.holds(&trace[k..]));
                if *operator == "F" {
                    values.any(|value| value)
                } else {
                    values.all(|value| value)
                }
            }
            Self::Pair(a, "&", b) => a.holds(trace) && b.holds(trace),
            Self::Pair(a, "|", b) => a.holds(trace) || b.holds(trace),
            Self::Pair(a, "->", b) => !a.holds(trace) || b.holds(trace),
            Self::Pair(a, _, b) => (0..trace.len())
                .any(|k| b.holds(&trace[k..]) && (0..k).all(|j| a.holds(&trace[j..]))),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(NAMES[*name]),
            Self::Constant(value) => write!(f, "{value}"),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Next(inner) => write!(f, "X {inner}"),
            Self::Window(operator, None, inner) => write!(f, "{operator} {inner}"),
            Self::Window(operator, Some((first, last)), inner) => {
                write!(f, "{operator}[{first},{last}] {inner}")
            }
            Self::Pair(a, operator, b) => write!(f, "({a} {operator} {b})"),
        }
    }
}

fn formulas() -> impl Strategy<Value = Formula> {
    let leaf = prop_oneof![9 => (0..3_usize).prop_map(Formula::Name), 1 => prop::bool::ANY.prop_map(Formula::Constant)];
    leaf.prop_recursive(4, 12, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        let window = prop_oneof![Just(None), (0..3_usize, 0..3_usize).prop_map(|(a, b)| Some((a, a + b)))];
        prop_oneof![
            1 => inner.clone().prop_map(Formula::Not),
            1 => inner.clone().prop_map(Formula::Next),
            3 => (prop::sample::select(&["F", "G"][..]), window, inner.clone()).prop_map(|(o, w, p)| Formula::Window(o, w, p)),
            4 => (inner.clone(), prop::sample::select(&["&", "|", "->", "U"][..]), inner).prop_map(|(a, o, b)| Formula::Pair(a, o, b)),
        ]
    })
}

/// The automaton's letter for one whose bits are in the order of `NAMES`.
fn letter(automaton: &Automaton, values: usize) -> usize {
    let value = |name: &String| values >> NAMES.iter().position(|known| known == name).unwrap() & 1;
    automaton
        .names()
        .iter()
        .enumerate()
        .map(|(bit, name)| value(name) << bit)
        .sum()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_automaton_agrees_with_the_definition(
        formula in formulas(),
        traces in prop::collection::vec(prop::collection::vec(0..8_usize, 9), 12),
    ) {
        let automaton = automaton(&formula.to_string());
        for trace in traces {
            let (mut memory, mut verdict) = (0, None);
            for step in 0..trace.len() {
                memory = automaton.next(memory, letter(&automaton, trace[step]));
                let (truth, found) = (formula.holds(&trace[..=step]), &automaton.memories()[memory]);
                prop_assert_eq!(found.accepts, truth, "{} on {:?}", formula, &trace[..=step]);
                prop_assert!(verdict.is_none() || verdict == found.verdict);
                verdict = found.verdict;
                prop_assert!(verdict.is_none_or(|verdict| verdict == truth));
            }
        }
    }
}

fn names(formula: &str) -> Vec<String> {
    automaton(formula)
        .memories()
        .iter()
        .map(|memory| memory.name.clone())
        .collect()
}

#[test]
fn memories_are_numbered_breadth_first_and_named_by_what_is_left() {
    assert_eq!(names("F p"), ["F p", "fulfilled"]);
    assert_eq!(names("G !p"), ["start", "G !p", "failed"]);
    assert_eq!(
        names("X (p | q)"),
        ["start", "p | q", "failed", "fulfilled"]
    );
    assert_eq!(
        names("F (p & (!q U r))"),
        [
            "F (p & (!q U r))",
            "(!q U r) | F (p & (!q U r))",
            "fulfilled"
        ]
    );
    let always = "G (p -> F[0,2] q)";
    let waiting = |steps| format!("{always} & F[0,{steps}] q");
    assert_eq!(
        names(always),
        ["start", always, &waiting(1), &waiting(0), "failed"]
    );
}

#[test]
fn operators_bind_as_the_grammar_says() {
    for (typed, bracketed) in [
        ("!p U q & r", "((!p) U q) & r"),
        ("F p U q", "(F p) U q"),
        ("p U q U r", "p U (q U r)"),
        ("p | q & X r", "p | (q & X r)"),
        ("p -> X q -> G r", "p -> (X q -> G r)"),
        ("p | q -> X r", "(p | q) -> X r"),
    ] {
        let table = |formula| format!("{:?}", automaton(formula));
        assert_eq!(table(typed), table(bracketed), "{typed}");
    }
}

#[test]
fn a_long_deadline_needs_one_memory_for_each_step() {
    assert_eq!(automaton("G (p -> F[0,500] q)").memories().len(), 503);
}

#[test]
fn a_cell_allows_both_values_of_a_name_that_is_open_on_it() {
    let model = parse(&with("q U p")).unwrap();
    let letters = |x: usize, y: usize| {
        model
            .letters(0, 5 * x + y, false)
            .iter()
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (letters(1, 0), letters(2, 4), letters(2, 2)),
        (vec![0], vec![3], vec![3, 2])
    );
}

#[test]
fn with_no_horizon_a_formula_must_be_decided_one_way() {
    let endless = |formula| with(formula).replace("horizon = 2", "horizon = 'unbounded'");
    for (formula, holds) in [
        ("F p & p U q", false),
        ("!F p", true),
        ("G (p -> F[0,3] q)", true),
        ("G[0,3] p", false),
    ] {
        assert_eq!(
            parse(&endless(formula))
                .unwrap()
                .automaton()
                .unwrap()
                .undecided_holds(),
            holds
        );
    }
    refused(&endless("G (p -> F q)"), "give each `F` a window");
    refused(&endless("p U G q"), "give each `F` a window");
}

#[test]
fn bad_formulas_are_refused_with_their_cause() {
    for (formula, cause) in [
        ("", "but the expression ends"),
        ("G (p", "expected `)`"),
        ("p q", "a formula joins the names"),
        ("p && q", "a single `&`"),
        ("U p", "needs a formula on each side"),
        ("GF p", "put a space after"),
        ("F zz", "unknown name `zz`"),
        ("F x > 1", "`x` is not a condition"),
        ("F k", "`k` is not a condition"),
        ("F noisy", "a region cannot use noise"),
        ("F[3,2] p", "first <= last"),
        ("F[0.5,2] p", "two whole numbers"),
        ("F[0,99999999999999999999] p", "two whole numbers"),
        ("F[0,2000] p", "limit of 1024"),
        ("F[0,1000000000000] p", "limit of 1024"),
        ("G (p -> F[20,20] q)", "limit of 1024"),
        (&"X ".repeat(10_000), "limit of 64"),
        (&"p U ".repeat(10_000), "limit of 64"),
        (&"p -> ".repeat(10_000), "limit of 64"),
    ] {
        refused(&with(formula), cause);
    }
    refused(
        &(with("F p") + "\navoid = 'x > 0'"),
        "give `formula` or `avoid`",
    );
}
