//! `laplace(m, s)`.

use crate::arithmetic::elementary::log_at;
use crate::arithmetic::interval::{INF, Interval};
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape};

pub static FAMILY: Family = Family {
    name: "laplace",
    arguments: 2,
    member,
    bounded: false,
    jumps: false,
    located_at_low: false,
    scales: true,
    centred_tail: Some(centred_tail),
    truncation: None,
    mean: |shape| shape.location,
    entropy,
    piece,
};

fn member(arguments: &[Form], algebra: &mut Algebra) -> Result<Member> {
    let (m, s) = (&arguments[0], &arguments[1]);
    algebra.require(s, Sign::Positive, "a Laplace law's scale")?;
    let shape = Shape {
        location: m.clone(),
        length: s.clone(),
        ..Shape::default()
    };
    Ok(Member {
        shape,
        seams: vec![m.clone()],
    })
}

/// The mass up to z on the left of the mean, and that on its right.
fn centred_tail(z: Interval) -> Interval {
    let left = z.clip(-INF, 0.0).exp();
    let right = Interval::ONE - (-z).clip(-INF, 0.0).exp();
    (left + right) * Interval::HALF
}

fn entropy(shape: &Shape<Jet>) -> Jet {
    -shape.length.log() - Jet::constant(log_at(2.0)) - Jet::ONE
}

fn piece(shape: &Shape<Jet>, seams_to_the_left: usize, function: Function, y: Jet) -> Jet {
    let left = seams_to_the_left == 0;
    let s = shape.length;
    let t = y - shape.location;
    // -|z|, on either piece.
    let exponent = (if left { t / s } else { -t / s }).clip(-INF, 0.0);
    let e = exponent.exp().times(0.5);
    match function {
        Function::Density => e / s,
        Function::Tail if left => e,
        Function::Tail => Jet::ONE - e,
        Function::Ramp if left => s * e,
        Function::Ramp => t + s * e,
        Function::Entropy if left => e * (exponent + entropy(shape)),
        Function::Entropy => entropy(shape) - e * (exponent + entropy(shape)),
    }
}
