//! Section S4: a formula's automaton, against the definition of the formula, evaluated directly.

use super::seeded;
use super::truth::{METER, breaks, past};
use crate::error::{Result, Rule};
use crate::file::horizon::Horizon;
use crate::model::formula::automaton::Automaton;
use crate::model::formula::syntax::ParsedFormula;
use proptest::strategy::Strategy;
use proptest::{collection::vec, prop_assert, prop_assert_eq, prop_oneof, proptest};

fn automaton(text: &str, horizon: Horizon) -> Result<Automaton> {
    Automaton::new(&ParsedFormula::new(text)?, horizon, &METER)
}

fn finite(text: &str) -> Result<Automaton> {
    automaton(text, Horizon::Steps(9))
}

/// For each memory: `+` if fulfilled, `-` if failed, or else whether it accepts; and then its moves.
fn table(text: &str) -> String {
    let automaton = finite(text).unwrap();
    let row = |number: usize| {
        let memory = automaton.memories[number];
        let mark = match (memory.verdict, memory.accepts) {
            (Some(true), _) => '+',
            (Some(false), _) => '-',
            (None, true) => 'y',
            (None, false) => 'n',
        };
        let moves =
            (0..automaton.letters()).map(|letter| automaton.next(number, letter).to_string());
        format!("{mark}{}", String::from_iter(moves))
    };
    Vec::from_iter((0..automaton.memories.len()).map(row)).join(" ")
}

#[test]
fn memories_are_merged_and_numbered_breadth_first() {
    let cases = [
        ("F a", "n01 +11"),
        ("G a", "n12 -11 y12"),
        ("a U b", "n1022 -1111 +2222"),
        ("X a", "n11 n23 -22 +33"),
        ("!X a", "n11 y23 +22 -33"),
        ("X true", "n1 n2 +2"),
        ("F[1,2] a", "n11 n23 n43 +33 -44"),
        ("F F a | F a", "n01 +11"),
        ("G (a -> F[0,1] b)", "n1211 y1211 n3311 -3333"),
    ];
    for (text, expected) in cases {
        assert_eq!(table(text), expected, "{text}");
    }
}

#[test]
fn operators_bind_as_the_grammar_says() {
    let same = [
        ("a U b U c", "a U (b U c)"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("!a U F b & c | d -> e", "((((!a) U (F b)) & c) | d) -> e"),
        ("G[ 1 , 2 ]!a", "!F[1,2] a"),
        ("Fa & Ub", "a & b"),
    ];
    for (a, b) in same {
        assert_eq!(table(a), table(b), "{a}");
    }
    for text in [
        "",
        "a b",
        "a U",
        "U",
        "(a",
        "F[2,1] a",
        "F[1] a",
        "F[-1,1] a",
        "a && b",
        "X[1,2] a",
    ] {
        breaks(finite(text), Rule::Model, "");
    }
}

#[test]
fn a_long_window_has_one_memory_for_each_step() {
    assert_eq!(finite("G (a -> F[0,100] b)").unwrap().memories.len(), 103);
    assert_eq!(finite("F G[0,100] a").unwrap().memories.len(), 102);
    past(finite("F[0,1023] a"), "1024 memories");
    past(finite("F[0,1000000000000] a"), "before they are merged");
    past(finite(&"!".repeat(100)), "nesting");
    past(
        finite(&String::from_iter((0..13).map(|k| format!("a{k} & ")))),
        "12 names",
    );
}

#[test]
fn with_no_horizon_a_formula_or_its_negation_is_co_safe() {
    let endless = |text| automaton(text, Horizon::Unbounded).map(|automaton| automaton.endless);
    for (text, expected) in [
        ("F (a & !b U c)", false),
        ("G[0,2] F a", false),
        ("X a", false),
        ("!(a U b)", true),
        ("G (a -> F[0,3] b)", true),
    ] {
        assert_eq!(endless(text), Ok(expected), "{text}");
    }
    for text in ["G F a", "F a & G b", "F a -> F b"] {
        breaks(endless(text), Rule::Model, "no horizon");
    }
}

#[derive(Clone, Debug)]
enum Tree {
    Name(usize),
    Constant(bool),
    Not(Box<Tree>),
    Next(Box<Tree>),
    /// F or G, perhaps with a window.
    Ahead(char, Option<[usize; 2]>, Box<Tree>),
    Binary(&'static str, Box<Tree>, Box<Tree>),
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Name(number) => format!("p{number}"),
            Self::Constant(value) => value.to_string(),
            Self::Not(p) => format!("!{}", p.text()),
            Self::Next(p) => format!("X {}", p.text()),
            Self::Ahead(operator, None, p) => format!("{operator} {}", p.text()),
            Self::Ahead(operator, Some(window), p) => format!("{operator}{window:?} {}", p.text()),
            Self::Binary(operator, p, q) => format!("({} {operator} {})", p.text(), q.text()),
        }
    }

    /// On a run that is not empty, where bit i of a state is the value of `p{i}`.
    fn holds(&self, run: &[usize]) -> bool {
        match self {
            Self::Name(number) => run[0] >> number & 1 == 1,
            Self::Constant(value) => *value,
            Self::Not(p) => !p.holds(run),
            Self::Next(p) => run.len() > 1 && p.holds(&run[1..]),
            Self::Ahead(operator, window, p) => {
                let [from, to] = window.unwrap_or([0, run.len()]);
                let mut values = (from..=to.min(run.len() - 1)).map(|k| p.holds(&run[k..]));
                if *operator == 'F' {
                    values.any(|value| value)
                } else {
                    values.all(|value| value)
                }
            }
            Self::Binary("&", p, q) => p.holds(run) && q.holds(run),
            Self::Binary("|", p, q) => p.holds(run) || q.holds(run),
            Self::Binary("->", p, q) => !p.holds(run) || q.holds(run),
            Self::Binary(_, p, q) => {
                (0..run.len()).any(|k| q.holds(&run[k..]) && (0..k).all(|j| p.holds(&run[j..])))
            }
        }
    }
}

fn tree() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![8 => (0..3_usize).prop_map(Tree::Name), 1 => proptest::bool::ANY.prop_map(Tree::Constant)];
    leaf.prop_recursive(4, 16, 2, |inner| {
        (0..10_usize, inner.clone(), inner, 0..3_usize, 0..3_usize).prop_map(
            |(kind, p, q, from, length)| {
                let p = Box::new(p);
                match kind {
                    0 => Tree::Not(p),
                    1 => Tree::Next(p),
                    2..6 => Tree::Ahead(
                        ['F', 'G'][kind % 2],
                        (kind < 4).then_some([from, from + length]),
                        p,
                    ),
                    _ => Tree::Binary(["&", "|", "->", "U"][kind - 6], p, Box::new(q)),
                }
            },
        )
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn the_automaton_agrees_with_the_definition(tree in tree(), runs in vec(vec(0..8_usize, 10), 12)) {
        let parsed = ParsedFormula::new(&tree.text()).unwrap();
        let automaton = Automaton::new(&parsed, Horizon::Steps(9), &METER).unwrap();
        let bits = Vec::from_iter(parsed.names.iter().map(|name| name[1..].parse::<usize>().unwrap()));
        for run in runs {
            let mut memory = 0;
            for (step, state) in run.iter().enumerate() {
                let verdict_before = automaton.memories[memory].verdict;
                let letter = bits.iter().enumerate().map(|(name, bit)| (state >> bit & 1) << name).sum();
                memory = automaton.next(memory, letter);
                let now = automaton.memories[memory];
                prop_assert_eq!(now.accepts, tree.holds(&run[..=step]));
                prop_assert!(now.verdict.is_none_or(|verdict| verdict == now.accepts));
                prop_assert!(verdict_before.is_none() || verdict_before == now.verdict);
            }
        }
    }
}
