//! A model read with no grid, as the method `linear` needs it (section L1 of the certificate format).
//!
//! Terms are collected exactly, and then rounded to doubles. No bound rests on them, since the checker
//! computes its own.

mod evaluate;
mod exact;
mod faces;
mod read;
#[cfg(test)]
mod tests;

pub use read::GridSize;

use std::ops::RangeInclusive;

/// A loop that is affine but for its clamps, with Gaussian noise.
#[derive(Clone, Debug)]
pub struct LinearModel {
    /// The name to show. It may hold any characters.
    pub name: String,
    /// The text, with LF line ends and no byte-order mark.
    pub text: String,
    /// The number of steps.
    pub horizon: usize,
    /// The step at which the specification is fulfilled, or else the horizon.
    pub last_step: usize,
    /// The states.
    pub states: Vec<Ranged>,
    /// The actions.
    pub actions: Vec<Ranged>,
    /// The disturbances.
    pub disturbances: Vec<Ranged>,
    /// The state at step 0. A state that starts in an interval stands for itself there.
    pub start: Dynamics,
    /// The interval in which each state starts, if it is longer than a point.
    pub start_intervals: Vec<Option<Span>>,
    /// The next state.
    pub step: Dynamics,
    /// What the faces limit. Gauge i is state i, and those of saturation come last.
    pub gauges: Vec<Gauge>,
    /// With an `[objective]`: the cost, or why it is left out.
    pub cost: Option<Result<Cost, String>>,
}

/// A closed interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

/// A state, an action or a disturbance.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Ranged {
    pub name: String,
    pub range: Span,
}

/// What an affine form may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Variable {
    State(usize),
    Action(usize),
    Disturbance(usize),
    /// A standard normal.
    Draw(usize),
    /// The value of a clamp.
    Clamp(usize),
}

/// A constant plus multiples of variables.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Affine {
    pub constant: f64,
    pub terms: Vec<(Variable, f64)>,
}

/// One form for each state.
#[derive(Clone, Debug)]
pub struct Dynamics {
    /// The forms.
    pub forms: Vec<Affine>,
    /// The number of draws.
    pub draws: usize,
    /// The clamps. Each uses only those before it.
    pub clamps: Vec<Clamp>,
}

/// Which way a limit bounds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum End {
    Low,
    High,
}

/// A form, moved to a limit if it is beyond it.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Clamp {
    pub argument: Affine,
    pub end: End,
    pub limit: f64,
}

/// A linear combination of the variables other than clamps, with the faces that limit it.
#[derive(Clone, Debug)]
pub struct Gauge {
    /// The combination, as it might be typed.
    pub name: String,
    /// The combination.
    pub form: Affine,
    /// Whether its faces are those of clamps and of the actions' ranges, and not of the specification.
    pub is_saturation: bool,
    /// The faces.
    pub faces: Vec<Face>,
}

/// A limit on a gauge.
#[derive(Clone, Debug)]
pub struct Face {
    /// Which way it bounds the gauge.
    pub end: End,
    /// The limit.
    pub limit: f64,
    /// Whether the limit itself breaks it.
    pub is_strict: bool,
    /// The steps at which it applies.
    pub steps: RangeInclusive<usize>,
}

/// The cost of a run.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Cost {
    pub stage: Quadratic,
    pub terminal: Quadratic,
    pub discount: f64,
}

/// An affine form plus multiples of squares.
#[derive(Clone, Debug)]
pub struct Quadratic {
    /// The affine form.
    pub affine: Affine,
    /// Each factor, and the form whose square it multiplies.
    pub squares: Vec<(f64, Affine)>,
    /// It lies in this wherever the states, actions and disturbances are in their ranges.
    pub range: Span,
}

impl LinearModel {
    /// Why the quantity of this name is not defined, as a clause that can follow "because".
    pub fn why_undefined(&self, quantity: &str) -> Option<&'static str> {
        match quantity {
            "objective" | "cost" if self.cost.is_none() => Some("there is no `[objective]`"),
            "kl" => Some("the boundary is `absorb`"),
            "optimum" => Some("the method `linear` bounds one controller only"),
            _ => None,
        }
    }
}

impl Span {
    /// The least span that holds both numbers.
    pub fn between(a: f64, b: f64) -> Self {
        Self {
            low: a.min(b),
            high: a.max(b),
        }
    }

    /// The middle.
    pub fn centre(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// Half the width.
    pub fn radius(self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// The span of its multiples.
    pub fn times(self, factor: f64) -> Self {
        Self::between(factor * self.low, factor * self.high)
    }

    /// The span of the sums.
    pub fn plus(self, other: Self) -> Self {
        Self {
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }

    /// The least span that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }
}

impl Affine {
    /// Its value, given that of each variable.
    pub fn at(&self, value: impl Fn(Variable) -> f64) -> f64 {
        let terms = self.terms.iter();
        terms.fold(self.constant, |sum, &(variable, factor)| {
            sum + factor * value(variable)
        })
    }

    /// Its range, given that of each variable.
    pub fn range(&self, range: impl Fn(Variable) -> Span) -> Span {
        let constant = Span::between(self.constant, self.constant);
        let terms = self.terms.iter();
        terms.fold(constant, |sum, &(variable, factor)| {
            sum.plus(range(variable).times(factor))
        })
    }
}

impl End {
    /// Both.
    pub const BOTH: [Self; 2] = [Self::Low, Self::High];

    /// The factor that turns a limit at this end into a high one.
    pub fn sign(self) -> f64 {
        match self {
            Self::Low => -1.0,
            Self::High => 1.0,
        }
    }
}

impl Clamp {
    /// Its value, given that of its argument.
    pub fn of(&self, argument: f64) -> f64 {
        match self.end {
            End::Low => argument.max(self.limit),
            End::High => argument.min(self.limit),
        }
    }
}

impl Gauge {
    /// The place of the tightest face at one end, among those that apply at all these steps.
    pub fn tightest(&self, end: End, steps: RangeInclusive<usize>) -> Option<usize> {
        let applies = |face: &Face| {
            face.end == end
                && face.steps.contains(steps.start())
                && face.steps.contains(steps.end())
        };
        let slack = |face: &Face| (end.sign() * face.limit, !face.is_strict);
        let faces = self
            .faces
            .iter()
            .enumerate()
            .filter(|(_, face)| applies(face));
        let tightest = faces.reduce(|best, next| {
            if slack(next.1) < slack(best.1) {
                next
            } else {
                best
            }
        });
        tightest.map(|(place, _)| place)
    }
}

impl Face {
    /// Whether the gauge breaks it with this value.
    pub fn is_broken_by(&self, value: f64) -> bool {
        let slack = self.end.sign() * (self.limit - value);
        !(slack > 0.0 || slack == 0.0 && !self.is_strict)
    }

    /// The comparison that the gauge must meet, such as `<=`.
    pub fn relation(&self) -> &'static str {
        match (self.end, self.is_strict) {
            (End::Low, false) => ">=",
            (End::Low, true) => ">",
            (End::High, false) => "<=",
            (End::High, true) => "<",
        }
    }
}

impl Quadratic {
    /// Its value, given that of each variable.
    pub fn at(&self, value: impl Fn(Variable) -> f64 + Copy) -> f64 {
        let squares = self
            .squares
            .iter()
            .map(|(factor, form)| (factor, form.at(value)));
        squares.fold(self.affine.at(value), |sum, (factor, root)| {
            sum + factor * root * root
        })
    }
}
