//! Section 3.3: the exact range of a form.

use crate::prelude::*;
use decimal::{bits, enclose, exact};

/// A closed interval of rationals.
pub type Exact = [RBig; 2];

impl Form {
    /// The range when each variable lies in its span, or `None` if an end is beyond the doubles.
    pub fn range(&self, spans: &[Exact]) -> Option<Exact> {
        self.terms.iter().try_fold(
            [self.constant.0.clone(), self.constant.0.clone()],
            |[lo, hi], (atom, k)| {
                let range = match atom {
                    Atom::Variable(index) => spans[*index].clone(),
                    Atom::Pi => [exact(std::f64::consts::PI)?, exact(Interval::PI.hi)?],
                    Atom::Call(operation, arguments) => {
                        shorten(call(*operation, arguments, spans)?)?
                    }
                };
                hull(range.map(|end| end * &k.0)).and_then(|[a, b]| shorten([lo + a, hi + b]))
            },
        )
    }
}

fn call(operation: Operation, arguments: &[Form], spans: &[Exact]) -> Option<Exact> {
    let (range, other) = (arguments[0].range(spans)?, || arguments[1].range(spans));
    let [a, b] = &range;
    let rounded = || {
        ends(
            operation
                .jet(Jet::constant(enclose(a).hull(enclose(b))), || Jet::WHOLE)
                .value,
        )
    };
    let size = || [(-b).max(a.clone()).max(RBig::ZERO), (-a).max(b.clone())];
    let power = |x: &RBig, n| {
        exact_power(x, n)
            .map(|p| [p.clone(), p])
            .or_else(|| ends(enclose(x).powi(n)))
    };
    let root = |x: &RBig| exact(enclose(x).lo.sqrt()).filter(|root| root * root == *x);
    match operation {
        Operation::Power(..0) if holds_zero(&range) => None,
        Operation::Power(n) if n % 2 == 0 => {
            hull([power(&size()[0], n)?, power(&size()[1], n)?].concat())
        }
        Operation::Power(n) => hull([power(a, n)?, power(b, n)?].concat()),
        Operation::Product => other().and_then(|[c, d]| hull([a * &c, a * &d, b * c, b * d])),
        Operation::Abs => Some(size()),
        Operation::Min => other().map(|[c, d]| [c.min(a.clone()), d.min(b.clone())]),
        Operation::Max => other().map(|[c, d]| [c.max(a.clone()), d.max(b.clone())]),
        Operation::Sqrt => rounded().map(|[lo, hi]| [root(a).unwrap_or(lo), root(b).unwrap_or(hi)]),
        _ => rounded(),
    }
}

pub fn holds_zero([lo, hi]: &Exact) -> bool {
    *lo <= RBig::ZERO && RBig::ZERO <= *hi
}

/// A power that is sure to outgrow the limit is never formed.
pub fn exact_power(x: &RBig, n: i32) -> Option<RBig> {
    ((bits(x) - 1) * n.unsigned_abs() as usize <= limits::BITS.most).then(|| x.pow(n as isize))
}

fn ends(x: Interval) -> Option<Exact> {
    Some([exact(x.lo)?, exact(x.hi)?])
}

fn hull(all: impl AsRef<[RBig]>) -> Option<Exact> {
    Some([
        all.as_ref().iter().min()?.clone(),
        all.as_ref().iter().max()?.clone(),
    ])
}

fn shorten([lo, hi]: Exact) -> Option<Exact> {
    // A rational of fewer than 1,024 bits is within the doubles.
    let end = |x: RBig, side: usize| match bits(&x) {
        ..1024 => Some(x),
        size => ends(enclose(&x)).map(|ends| {
            if size <= limits::BITS.most {
                x
            } else {
                ends[side].clone()
            }
        }),
    };
    Some([end(lo, 0)?, end(hi, 1)?])
}
