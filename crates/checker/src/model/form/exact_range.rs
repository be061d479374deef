//! Interval arithmetic over the rationals, for the exact range of a form (section 3.3).

use crate::arithmetic::frame::FrameSide;
use crate::arithmetic::interval::{INF, Interval, span};
use crate::file::decimal::{bits, enclose, exact};
use crate::file::limits;
use dashu_ratio::RBig;
use std::ops::{Add, Mul, Neg};

/// A rational with fewer bits than this is within the doubles.
const WITHIN_THE_DOUBLES: usize = f64::MAX_EXP as usize;

/// A closed interval of rationals.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub low: RBig,
    pub high: RBig,
}

impl Span {
    pub fn point(x: &RBig) -> Self {
        Self {
            low: x.clone(),
            high: x.clone(),
        }
    }

    /// The span between two doubles, if they are finite.
    pub fn of_doubles(low: f64, high: f64) -> Option<Self> {
        Some(Self {
            low: exact(low)?,
            high: exact(high)?,
        })
    }

    /// The part with this number, of so many equal parts.
    pub fn part(&self, number: usize, parts: usize) -> Self {
        let length = (&self.high - &self.low) / RBig::from(parts);
        let low = &self.low + &length * RBig::from(number);
        Self {
            high: &low + length,
            low,
        }
    }

    pub fn side(&self) -> FrameSide {
        FrameSide {
            low: enclose(&self.low),
            high: enclose(&self.high),
            length: enclose(&(&self.high - &self.low)),
        }
    }

    pub fn holds(&self, x: &RBig) -> bool {
        self.low <= *x && *x <= self.high
    }
}

impl Neg for Span {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
        }
    }
}

/// The values that a variable takes in a box.
#[derive(Clone, Debug)]
pub struct Extent {
    pub range: ExactRange,
    /// Whether a test may ignore the lower end, by the edge rule.
    pub without_low: bool,
    /// Whether it may ignore the upper end.
    pub without_high: bool,
}

impl Extent {
    pub fn closed(range: impl Into<ExactRange>) -> Self {
        Self {
            range: range.into(),
            without_low: false,
            without_high: false,
        }
    }
}

/// A rational, or an infinity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    MinusInfinity,
    At(RBig),
    PlusInfinity,
}

impl End {
    pub const ZERO: Self = Self::At(RBig::ZERO);

    fn of_double(x: f64) -> Self {
        match exact(x) {
            Some(x) => Self::At(x),
            None if x < 0.0 => Self::MinusInfinity,
            None => Self::PlusInfinity,
        }
    }

    fn enclosure(&self) -> Interval {
        match self {
            Self::MinusInfinity => span(-INF, f64::MIN),
            Self::At(x) => enclose(x),
            Self::PlusInfinity => span(f64::MAX, INF),
        }
    }

    /// Ends of one side are never opposite infinities.
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::At(a), Self::At(b)) => Self::At(a + b),
            (Self::At(_), infinite) | (infinite, _) => infinite,
        }
    }

    /// 0 times anything is 0.
    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::At(a), Self::At(b)) => Self::At(a * b),
            _ if *self == Self::ZERO || *other == Self::ZERO => Self::ZERO,
            _ if (*self > Self::ZERO) == (*other > Self::ZERO) => Self::PlusInfinity,
            _ => Self::MinusInfinity,
        }
    }

    /// Holds the end's power. It is not 0 if n is negative.
    fn power(&self, n: i32) -> ExactRange {
        if let Self::At(x) = self
            && let Some(power) = exact_power(x, n)
        {
            return ExactRange::point(power);
        }
        self.enclosure().powi(n).into()
    }

    /// Rounded by `outward`, if it has outgrown the limit on bits or the doubles.
    fn shortened(self, outward: fn(Interval) -> f64) -> Self {
        let Self::At(x) = &self else { return self };
        if bits(x) < WITHIN_THE_DOUBLES {
            return self;
        }
        let rounded = enclose(x);
        if rounded.is_bounded() && bits(x) <= limits::BITS.most {
            return self;
        }
        Self::of_double(outward(rounded))
    }
}

impl Neg for End {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Self::MinusInfinity => Self::PlusInfinity,
            Self::At(x) => Self::At(-x),
            Self::PlusInfinity => Self::MinusInfinity,
        }
    }
}

/// `x^n`, unless it is sure to outgrow the limit on bits. x is not 0 if n is negative.
pub fn exact_power(x: &RBig, n: i32) -> Option<RBig> {
    let least_bits = (bits(x) - 1) * n.unsigned_abs() as usize;
    (least_bits <= limits::BITS.most).then(|| x.pow(n as isize))
}

/// The reals from `lo` to `hi`. `lo <= hi`, `lo < +inf` and `hi > -inf`.
#[derive(Clone, Debug, PartialEq)]
pub struct ExactRange {
    pub lo: End,
    pub hi: End,
}

impl From<Span> for ExactRange {
    fn from(span: Span) -> Self {
        Self {
            lo: End::At(span.low),
            hi: End::At(span.high),
        }
    }
}

impl From<Interval> for ExactRange {
    fn from(x: Interval) -> Self {
        Self {
            lo: End::of_double(x.lo),
            hi: End::of_double(x.hi),
        }
    }
}

impl ExactRange {
    pub const WHOLE: Self = Self {
        lo: End::MinusInfinity,
        hi: End::PlusInfinity,
    };

    pub fn point(x: RBig) -> Self {
        Self {
            lo: End::At(x.clone()),
            hi: End::At(x),
        }
    }

    fn between(a: End, b: End) -> Self {
        if a <= b {
            Self { lo: a, hi: b }
        } else {
            Self { lo: b, hi: a }
        }
    }

    /// The range, if it is bounded.
    pub fn span(self) -> Option<Span> {
        match (self.lo, self.hi) {
            (End::At(low), End::At(high)) => Some(Span { low, high }),
            _ => None,
        }
    }

    pub fn is_bounded(&self) -> bool {
        matches!((&self.lo, &self.hi), (End::At(_), End::At(_)))
    }

    pub fn holds_zero(&self) -> bool {
        self.lo <= End::ZERO && End::ZERO <= self.hi
    }

    pub fn lies_in(&self, span: &Span) -> bool {
        matches!((&self.lo, &self.hi), (End::At(lo), End::At(hi)) if span.low <= *lo && *hi <= span.high)
    }

    /// Rounded outward to doubles.
    pub fn enclosure(&self) -> Interval {
        self.lo.enclosure().hull(self.hi.enclosure())
    }

    pub fn shortened(self) -> Self {
        Self {
            lo: self.lo.shortened(|x| x.lo),
            hi: self.hi.shortened(|x| x.hi),
        }
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.max(other.hi),
        }
    }

    pub fn scaled(&self, k: &RBig) -> Self {
        let k = End::At(k.clone());
        Self::between(self.lo.times(&k), self.hi.times(&k))
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            lo: self.lo.max(other.lo),
            hi: self.hi.max(other.hi),
        }
    }

    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    pub fn abs(self) -> Self {
        let size = self.clone().max(-self);
        Self {
            lo: size.lo.max(End::ZERO),
            hi: size.hi,
        }
    }

    /// A power is monotone on each side of 0, and an odd one that is positive on the whole line.
    pub fn power(self, n: i32) -> Self {
        if n < 0 && self.holds_zero() {
            return Self::WHOLE;
        }
        let base = if n % 2 == 0 { self.abs() } else { self };
        base.lo.power(n).hull(base.hi.power(n))
    }

    /// An end that is the square of a double has that double as its root.
    pub fn sqrt(self) -> Self {
        let exact_root = |end: &End| {
            let End::At(x) = end else { return None };
            let root = exact(enclose(x).lo.sqrt())?;
            (&root * &root == *x).then_some(End::At(root))
        };
        let rounded = Self::from(self.enclosure().sqrt());
        Self {
            lo: exact_root(&self.lo).unwrap_or(rounded.lo),
            hi: exact_root(&self.hi).unwrap_or(rounded.hi),
        }
    }
}

impl Neg for ExactRange {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
        }
    }
}

impl Add for ExactRange {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            lo: self.lo.plus(other.lo),
            hi: self.hi.plus(other.hi),
        }
    }
}

impl Mul for ExactRange {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let times_end = |end: &End| Self::between(self.lo.times(end), self.hi.times(end));
        times_end(&other.lo).hull(times_end(&other.hi))
    }
}
