//! `truncated_normal(m, s, a, b)`.

use super::normal::entropy_up_to;
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape};

pub static FAMILY: Family = Family {
    name: "truncated_normal",
    arguments: 4,
    member,
    bounded: true,
    jumps: true,
    located_at_low: false,
    scales: false,
    centred_tail: None,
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
        ..Shape::default()
    };
    Ok(Member {
        shape,
        seams: vec![a.clone(), b.clone()],
    })
}

/// M.
fn mass(shape: &Shape<Jet>) -> Jet {
    shape.beta.cdf() - shape.alpha.cdf()
}

fn mean(shape: &Shape<Jet>) -> Jet {
    shape.location + shape.length * (shape.alpha.phi() - shape.beta.phi()) / mass(shape)
}

fn entropy(shape: &Shape<Jet>) -> Jet {
    let mass = mass(shape);
    (entropy_up_to(shape, shape.beta) - entropy_up_to(shape, shape.alpha)) / mass - mass.log()
}

fn piece(shape: &Shape<Jet>, _: usize, function: Function, y: Jet) -> Jet {
    let &Shape { alpha, beta, .. } = shape;
    let s = shape.length;
    let z = ((y - shape.location) / s).clip(alpha.value.lo, beta.value.hi);
    let mass = mass(shape);
    let tail = || ((z.cdf() - alpha.cdf()) / mass).clip(0.0, 1.0);
    match function {
        Function::Density => z.phi() / s / mass,
        Function::Tail => tail(),
        Function::Ramp => s * (z.psi() - alpha.psi() - (z - alpha) * alpha.cdf()) / mass,
        Function::Entropy => {
            (entropy_up_to(shape, z) - entropy_up_to(shape, alpha)) / mass - tail() * mass.log()
        }
    }
}
