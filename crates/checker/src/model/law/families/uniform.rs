//! `uniform(a, b)`.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape};

pub static FAMILY: Family = Family {
    name: "uniform",
    arguments: 2,
    member,
    bounded: true,
    jumps: true,
    located_at_low: true,
    scales: true,
    centred_tail: Some(|t| (t + Interval::HALF).clip(0.0, 1.0)),
    truncation: None,
    mean: |shape| shape.location + shape.length.times(0.5),
    entropy,
    piece,
};

fn member(ends: &[Form], algebra: &mut Algebra) -> Result<Member> {
    let (a, b) = (&ends[0], &ends[1]);
    let width = algebra.subtract(b, a)?;
    algebra.require(&width, Sign::Positive, "a uniform law's width")?;
    let shape = Shape {
        location: a.clone(),
        length: width,
        ..Shape::default()
    };
    Ok(Member {
        shape,
        seams: ends.to_vec(),
    })
}

fn entropy(shape: &Shape<Jet>) -> Jet {
    -shape.length.log()
}

fn piece(shape: &Shape<Jet>, _: usize, function: Function, y: Jet) -> Jet {
    let width = shape.length;
    let t = (y - shape.location).clip(0.0, width.value.hi);
    match function {
        Function::Density => width.recip(),
        Function::Tail => t / width,
        Function::Ramp => t.powi(2) / width.times(2.0),
        Function::Entropy => (t / width).clip(0.0, 1.0) * entropy(shape),
    }
}
