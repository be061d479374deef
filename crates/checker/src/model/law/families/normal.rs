//! `normal(m, s)`.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape};

pub static FAMILY: Family = Family {
    name: "normal",
    arguments: 2,
    member,
    bounded: false,
    jumps: false,
    located_at_low: false,
    scales: true,
    centred_tail: Some(Interval::cdf),
    truncation: None,
    mean: |shape| shape.location,
    entropy,
    piece,
};

fn member(arguments: &[Form], algebra: &mut Algebra) -> Result<Member> {
    let (m, s) = (&arguments[0], &arguments[1]);
    algebra.require(s, Sign::Positive, "a normal law's deviation")?;
    Ok(with_deviation(m.clone(), s.clone()))
}

/// For a deviation that is known to be positive.
pub fn with_deviation(mean: Form, deviation: Form) -> Member {
    let shape = Shape {
        location: mean,
        length: deviation,
        ..Shape::default()
    };
    Member {
        shape,
        seams: Vec::new(),
    }
}

/// `-log s - log(2 pi e) / 2`.
pub(super) fn entropy(shape: &Shape<Jet>) -> Jet {
    let log_two_pi_e = (Interval::PI + Interval::PI).log() + Interval::ONE;
    -shape.length.log() - Jet::constant(log_two_pi_e).times(0.5)
}

fn piece(shape: &Shape<Jet>, _: usize, function: Function, y: Jet) -> Jet {
    let s = shape.length;
    let z = (y - shape.location) / s;
    match function {
        Function::Density => z.phi() / s,
        Function::Tail => z.cdf(),
        Function::Ramp => s * z.psi(),
        Function::Entropy => entropy(shape) * z.cdf() + (z * z.phi()).times(0.5),
    }
}
