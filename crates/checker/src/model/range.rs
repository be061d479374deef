//! Section 3.3: the exact range of a form.

use super::form::{Atom, Call, Form, Operation, bits};
use crate::decimal::{enclose, exact};
use crate::interval::Interval;
use crate::limits;
use dashu_ratio::RBig;

/// A closed interval of rationals.
pub type Exact = [RBig; 2];

impl Form {
    /// The range when each variable lies in its span, or `None` if an end is beyond the doubles.
    pub fn range(&self, spans: &[Exact]) -> Option<Exact> {
        let start = [self.constant.0.clone(), self.constant.0.clone()];
        self.terms.iter().try_fold(start, |[lo, hi], (atom, k)| {
            let range = match atom {
                Atom::Variable(index) => spans[*index].clone(),
                Atom::Pi => [exact(std::f64::consts::PI)?, exact(Interval::PI.hi)?],
                Atom::Call(call) => call.range(spans)?,
            };
            let [a, b] = hull(range.map(|end| end * &k.0))?;
            shorten([lo + a, hi + b])
        })
    }

    /// Estimates the bits of the range's ends, if the spans' have `span`, and the seconds it takes.
    pub fn effort(&self, span: usize) -> (usize, f64) {
        self.terms.iter().fold((bits(&self.constant.0), 1e-6), |(length, seconds), (atom, k)| {
            let (own, inner) = if let Atom::Call(call) = atom { call.effort(span) } else { (span, 0.0) };
            let length = (length + own + bits(&k.0)).min(limits::BITS.1);
            (length, seconds + inner + 1e-6 * (1 + length / 64) as f64)
        })
    }
}

impl Call {
    fn effort(&self, span: usize) -> (usize, f64) {
        let n = if let Operation::Power(n) = self.operation { n.unsigned_abs() as usize } else { 1 };
        self.arguments.iter().map(|form| form.effort(span)).fold((0, 0.0), |all, x| (all.0 + n * x.0, all.1 + x.1))
    }

    fn range(&self, spans: &[Exact]) -> Option<Exact> {
        let [a, b] = self.arguments[0].range(spans)?;
        let other = || self.arguments[1].range(spans);
        let rounded = |f: fn(Interval) -> Interval| ends(f(enclose(&a).hull(enclose(&b))));
        let holds_zero = a <= RBig::ZERO && RBig::ZERO <= b;
        let size = || [(-&b).max(a.clone()).max(RBig::ZERO), (-&a).max(b.clone())];
        shorten(match self.operation {
            Operation::Power(..0) if holds_zero => return None,
            Operation::Power(n) => {
                let [a, b] = if n % 2 == 0 { size() } else { [a, b] };
                hull([power(&a, n)?, power(&b, n)?].concat())?
            }
            Operation::Product => other().and_then(|[c, d]| hull([&a * &c, a * &d, &b * c, b * d]))?,
            Operation::Abs => size(),
            Operation::Min => other().map(|[c, d]| [a.min(c), b.min(d)])?,
            Operation::Max => other().map(|[c, d]| [a.max(c), b.max(d)])?,
            Operation::Sqrt => {
                let [lo, hi] = rounded(Interval::sqrt)?;
                [root(&a).unwrap_or(lo), root(&b).unwrap_or(hi)]
            }
            Operation::Exp => rounded(Interval::exp)?,
            Operation::Log => rounded(Interval::log)?,
            Operation::Sin => rounded(Interval::sin)?,
            Operation::Cos => rounded(Interval::cos)?,
            Operation::Tanh => rounded(Interval::tanh)?,
        })
    }
}

fn ends(x: Interval) -> Option<Exact> {
    Some([exact(x.lo)?, exact(x.hi)?])
}

fn hull(all: impl AsRef<[RBig]>) -> Option<Exact> {
    Some([all.as_ref().iter().min()?.clone(), all.as_ref().iter().max()?.clone()])
}

/// The square root, if it is a double.
fn root(x: &RBig) -> Option<RBig> {
    exact(enclose(x).lo.sqrt()).filter(|root| root * root == *x)
}

/// A power that is sure to outgrow the limit is never formed exactly.
fn power(x: &RBig, n: i32) -> Option<Exact> {
    if (bits(x) - 1) * n.unsigned_abs() as usize > limits::BITS.1 {
        return ends(enclose(x).powi(n));
    }
    Some([x.pow(n as isize), x.pow(n as isize)])
}

fn shorten([lo, hi]: Exact) -> Option<Exact> {
    // A rational of fewer than 1,024 bits is within the doubles.
    let end = |x: RBig, side: usize| match bits(&x) {
        ..1024 => Some(x),
        size if size <= limits::BITS.1 => enclose(&x).is_bounded().then_some(x),
        _ => ends(enclose(&x)).map(|ends| ends[side].clone()),
    };
    Some([end(lo, 0)?, end(hi, 1)?])
}
