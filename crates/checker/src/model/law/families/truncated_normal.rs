//! `truncated_normal(m, s, a, b)`.

use super::normal;
use crate::arithmetic::interval::{Interval, point};
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape, Truncation};

pub static FAMILY: Family = Family {
    name: "truncated_normal",
    arguments: 4,
    member,
    bounded: true,
    jumps: true,
    located_at_low: false,
    scales: false,
    centred_tail: None,
    truncation: Some(Truncation { mass, has_centre }),
    mean,
    entropy,
    piece,
};

fn member(arguments: &[Form], algebra: &mut Algebra) -> Result<Member> {
    let (m, s) = (&arguments[0], &arguments[1]);
    let (a, b) = (&arguments[2], &arguments[3]);
    algebra.require(s, Sign::Positive, "a truncated normal law's deviation")?;
    let width = algebra.subtract(b, a)?;
    algebra.require(&width, Sign::Positive, "a truncated normal law's width")?;
    let mut standardised = |end| {
        let offset = algebra.subtract(end, m)?;
        algebra.divide(&offset, s)
    };
    let shape = Shape {
        location: m.clone(),
        length: s.clone(),
        alpha: standardised(a)?,
        beta: standardised(b)?,
        gamma: algebra.divide(&width, s)?,
        ..Shape::default()
    };
    Ok(Member {
        shape,
        seams: vec![a.clone(), b.clone()],
    })
}

/// `D(a, b)`, the standard normal's mass from a to b. By symmetry both sides of the meet are that.
fn between(a: Jet, b: Jet) -> Jet {
    (b.cdf() - a.cdf()).meet((-a).cdf() - (-b).cdf())
}

/// `L`: a window of width g or more that starts in `starts` has at least this mass. As it slides, its
/// mass rises and then falls, so that is least at an end.
fn least_in_window(starts: Interval, g: f64) -> f64 {
    let from = |e: f64| {
        between(Jet::constant(point(e)), Jet::constant(point(e) + point(g)))
            .value
            .lo
    };
    if starts.is_bounded() && g.is_finite() {
        from(starts.lo).min(from(starts.hi))
    } else {
        0.0
    }
}

/// M. The window from alpha to beta has the same mass as its mirror image, which starts at `-beta`.
fn mass(shape: &Shape<Jet>) -> Jet {
    let plain = between(shape.alpha, shape.beta);
    if plain.value.lo > 0.0 {
        return plain;
    }
    let g = shape.gamma.value.lo;
    let least = least_in_window(shape.alpha.value, g).max(least_in_window(-shape.beta.value, g));
    plain.clip(least.max(0.0), 1.0)
}

fn has_centre(shape: &Shape<Jet>) -> bool {
    /// `2^-51`.
    const SHARE: f64 = 2.0 * f64::EPSILON;
    between(shape.alpha, shape.beta).value.lo > SHARE * shape.alpha.cdf().value.hi
}

/// `N(d, z)`: the integral of `f log f` from alpha to z before truncation, where d is the mass there.
fn untruncated_entropy(shape: &Shape<Jet>, d: Jet, z: Jet) -> Jet {
    normal::entropy(shape) * d + (z * z.phi() - shape.alpha * shape.alpha.phi()).times(0.5)
}

/// T, the integral of `D(alpha, t)` from alpha to z. The two sides agree as `Psi(z) = z + Psi(-z)`.
fn area(alpha: Jet, z: Jet) -> Jet {
    let direct = z.psi() - alpha.psi() - (z - alpha) * alpha.cdf();
    let mirrored = (-z).psi() - (-alpha).psi() + (z - alpha) * (-alpha).cdf();
    direct.meet(mirrored)
}

fn mean(shape: &Shape<Jet>) -> Jet {
    shape.location + shape.length * (shape.alpha.phi() - shape.beta.phi()) / shape.mass
}

fn entropy(shape: &Shape<Jet>) -> Jet {
    untruncated_entropy(shape, shape.mass, shape.beta) / shape.mass - shape.mass.log()
}

fn piece(shape: &Shape<Jet>, _: usize, function: Function, y: Jet) -> Jet {
    let &Shape {
        alpha, beta, mass, ..
    } = shape;
    let s = shape.length;
    let z = ((y - shape.location) / s).clip(alpha.value.lo, beta.value.hi);
    let tail = || (between(alpha, z) / mass).clip(0.0, 1.0);
    match function {
        Function::Density => z.phi() / s / mass,
        Function::Tail => tail(),
        Function::Ramp => s * area(alpha, z) / mass,
        Function::Entropy => {
            untruncated_entropy(shape, between(alpha, z), z) / mass - tail() * mass.log()
        }
    }
}
