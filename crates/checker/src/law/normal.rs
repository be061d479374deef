//! `normal(m, s)`.

use super::{Component, Ends, Family, Function, Shape};
use crate::interval::Interval;
use crate::jet::Jet;
use crate::model::condition::Sign;

pub static FAMILY: Family = Family {
    name: "normal",
    arity: 2,
    build: |arguments, builder| {
        builder.require(arguments[1], Sign::Positive, "a normal law's deviation")?;
        Ok(Component::new(&FAMILY, arguments[0], &[], &[arguments[1]]))
    },
    ends: Ends::None,
    anchored: false,
    symmetric: true,
    mean: |shape| shape.u,
    entropy,
    piece: |shape, _, function, y| {
        let s = shape.lengths[0];
        let z = (y - shape.u) / s;
        match function {
            Function::Density => z.phi() / s,
            Function::Tail => z.cdf(),
            Function::Ramp => s * z.psi(),
            Function::Entropy => partial_entropy(shape, z),
        }
    },
};

fn entropy(shape: &Shape) -> Jet {
    let twice = Jet::constant((Interval::PI + Interval::PI).log() + Interval::ONE);
    -shape.lengths[0].log() - twice.times(0.5)
}

/// `N(z)`.
pub(super) fn partial_entropy(shape: &Shape, z: Jet) -> Jet {
    entropy(shape) * z.cdf() + (z * z.phi()).times(0.5)
}
