//! `laplace(m, s)`.

use super::{Component, Ends, Family, Function, Shape};
use crate::jet::Jet;
use crate::model::condition::Sign;

pub static FAMILY: Family = Family {
    name: "laplace",
    arity: 2,
    build: |arguments, builder| {
        builder.require(arguments[1], Sign::Positive, "a Laplace law's scale")?;
        Ok(Component::new(&FAMILY, arguments[0], &[arguments[0]], &[arguments[1]]))
    },
    ends: Ends::None,
    anchored: false,
    symmetric: true,
    mean: |shape| shape.u,
    entropy,
    piece: |shape, piece, function, y| {
        let (s, t, left) = (shape.lengths[0], y - shape.u, piece == 0);
        // -|z|, on either piece.
        let fall = (if left { t / s } else { -t / s }).clip(f64::NEG_INFINITY, 0.0);
        let e = fall.exp().times(0.5);
        match function {
            Function::Density => e / s,
            Function::Tail if left => e,
            Function::Tail => Jet::ONE - e,
            Function::Ramp if left => s * e,
            Function::Ramp => t + s * e,
            Function::Entropy if left => e * (fall + entropy(shape)),
            Function::Entropy => entropy(shape) - e * (fall + entropy(shape)),
        }
    },
};

fn entropy(shape: &Shape) -> Jet {
    -shape.lengths[0].log() - Jet::ONE.times(2.0).log() - Jet::ONE
}
