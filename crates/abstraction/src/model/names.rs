//! What each name in an expression stands for.

use super::Function;
use super::families::Family;
use crate::error::Error;
use rug::Rational;
use std::collections::BTreeMap;

/// The meaning of a name without arguments.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Symbol {
    Number(Rational),
    Pi,
    State(usize),
    NextState(usize),
    Mode(usize),
    Input(usize),
    Disturbance(usize),
    Gaussian(usize),
    Definition(usize),
}

/// The meaning of a name with arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Callee {
    Function(Function),
    Min,
    Max,
    Clamp,
    Tan,
    Sign,
    If,
    Choice,
    Law(Family),
    Mixture,
}

/// A callee's name, meaning and arguments.
pub type Signature = (&'static str, Callee, &'static [&'static str]);

/// The callees other than the families of laws.
const OPERATIONS: &[Signature] = &[
    ("sqrt", Callee::Function(Function::Sqrt), &["x"]),
    ("exp", Callee::Function(Function::Exp), &["x"]),
    ("log", Callee::Function(Function::Log), &["x"]),
    ("sin", Callee::Function(Function::Sin), &["x"]),
    ("cos", Callee::Function(Function::Cos), &["x"]),
    ("tanh", Callee::Function(Function::Tanh), &["x"]),
    ("tan", Callee::Tan, &["x"]),
    ("atan", Callee::Function(Function::Atan), &["x"]),
    ("sign", Callee::Sign, &["x"]),
    ("if", Callee::If, &["condition", "then", "otherwise"]),
    (
        "choice",
        Callee::Choice,
        &["weight", "value", "weight", "value", ".."],
    ),
    ("abs", Callee::Function(Function::Abs), &["x"]),
    ("min", Callee::Min, &["a", "b"]),
    ("max", Callee::Max, &["a", "b"]),
    ("clamp", Callee::Clamp, &["x", "low", "high"]),
    (
        "mixture",
        Callee::Mixture,
        &["weight", "law", "weight", "law", ".."],
    ),
];

/// The callees whose names a model may take for itself, since models did before they were built in.
const MAY_BE_HIDDEN: [&str; 5] = ["tan", "atan", "sign", "if", "choice"];

/// What to write for a well-known function or law that is not built in. Such a name is no slip of
/// the fingers, and the built-in name nearest to it means something else.
pub fn in_place_of(name: &str) -> Option<String> {
    let formula = match name.to_lowercase().as_str() {
        "arctan" => "atan(x)",
        "sgn" => "sign(x)",
        "cot" => "cos(x)/sin(x)",
        "sinh" => "(exp(x) - exp(-x))/2",
        "cosh" => "(exp(x) + exp(-x))/2",
        "atanh" => "log((1 + x)/(1 - x))/2",
        "ln" => "log(x)",
        "log2" => "log(x)/log(2)",
        "log10" => "log(x)/log(10)",
        "log1p" => "log(1 + x)",
        "exp2" => "2^x",
        "expm1" => "exp(x) - 1",
        "sqr" => "x^2",
        "cbrt" => "x^(1/3)",
        "rsqrt" => "1/sqrt(x)",
        "asin" | "acos" | "atan2" | "asinh" | "acosh" | "coth" | "csc" | "sinc" | "sind"
        | "cosd" | "tand" | "lognormal" | "mvnormal" | "rand" => {
            return Some("it is not built in, and no built-in name means the same".to_owned());
        }
        _ => return None,
    };
    Some(format!("for `{name}(x)`, write `{formula}`"))
}

/// Every callee.
pub fn callees() -> impl Iterator<Item = Signature> {
    let laws = Family::ALL.iter().map(|&family| {
        let definition = family.definition();
        (definition.name, Callee::Law(family), definition.arguments)
    });
    OPERATIONS.iter().copied().chain(laws)
}

/// The names that a model declares, and `pi`.
pub struct Names<'a>(BTreeMap<&'a str, Symbol>);

impl<'a> Names<'a> {
    pub fn new() -> Self {
        Self(BTreeMap::from([("pi", Symbol::Pi)]))
    }

    /// Adds a name. `fail` gives a complaint its place.
    pub fn declare(
        &mut self,
        name: &'a str,
        symbol: Symbol,
        fail: impl Fn(String) -> Error,
    ) -> Result<(), Error> {
        if !name.starts_with(starts_name) || !name.chars().all(continues_name) {
            return Err(fail(format!("`{name}` is not a valid name"))
                .with_help("use the letters A to Z and a to z, `_`, and digits after the first"));
        }
        if name == "pi"
            || callees().any(|callee| callee.0 == name) && !MAY_BE_HIDDEN.contains(&name)
        {
            return Err(fail(format!("the name `{name}` is built in")));
        }
        match self.0.insert(name, symbol) {
            Some(_) => Err(fail(format!("the name `{name}` is declared twice"))),
            None => Ok(()),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Symbol> {
        self.0.get(name)
    }

    pub fn all(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

pub fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}
