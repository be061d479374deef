//! `triangular(a, c, b)`.

use crate::arithmetic::elementary::log_at;
use crate::arithmetic::interval::{Interval, near, point};
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::proviso::Sign;
use crate::model::law::family::{Family, Function, Member, Shape};

const THIRD: Interval = near(1.0 / 3.0);

pub static FAMILY: Family = Family {
    name: "triangular",
    arguments: 3,
    member,
    bounded: true,
    jumps: false,
    located_at_low: true,
    scales: false,
    centred_tail: None,
    truncation: None,
    mean,
    entropy,
    piece,
};

fn member(points: &[Form], algebra: &mut Algebra) -> Result<Member> {
    let (a, c, b) = (&points[0], &points[1], &points[2]);
    let shape = Shape {
        location: a.clone(),
        length: algebra.subtract(b, a)?,
        rise: algebra.subtract(c, a)?,
        fall: algebra.subtract(b, c)?,
        ..Shape::default()
    };
    algebra.require(&shape.length, Sign::Positive, "a triangular law's width")?;
    let what = "a triangular law's mode less its left end";
    algebra.require(&shape.rise, Sign::NotNegative, what)?;
    let what = "a triangular law's right end less its mode";
    algebra.require(&shape.fall, Sign::NotNegative, what)?;
    Ok(Member {
        shape,
        seams: points.to_vec(),
    })
}

fn mean(shape: &Shape<Jet>) -> Jet {
    shape.location + (shape.length + shape.rise).scale(THIRD)
}

fn entropy(shape: &Shape<Jet>) -> Jet {
    -shape.length.log() + Jet::constant(log_at(2.0) - Interval::HALF)
}

fn piece(shape: &Shape<Jet>, seams_to_the_left: usize, function: Function, y: Jet) -> Jet {
    let left = seams_to_the_left == 1;
    let width = shape.length;
    let run = if left { shape.rise } else { shape.fall };
    let from_low = y - shape.location;
    // The distance from the piece's end of the support: t or b.
    let t = (if left { from_low } else { width - from_low }).clip(0.0, run.value.hi);
    let k = (width * run).recip();
    // No density exceeds that at the mode.
    let f = (t.times(2.0) * k).clip(0.0, (point(2.0) / width.value).hi);
    let cubic = || (t.powi(3) * k).scale(THIRD);
    let j = || (t * (f.xlogx() - f.times(0.5))).times(0.5);
    match function {
        Function::Density => f,
        Function::Tail if left => t.powi(2) * k,
        Function::Tail => Jet::ONE - t.powi(2) * k,
        Function::Ramp if left => cubic(),
        Function::Ramp => y - mean(shape) + cubic(),
        Function::Entropy if left => j(),
        Function::Entropy => entropy(shape) - j(),
    }
}
