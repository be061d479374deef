//! `truncated_normal(m, s, a, b)`.

use super::normal::partial_entropy;
use super::{Component, Ends, Family, Function, Shape};
use crate::jet::Jet;
use crate::model::condition::Sign;

pub static FAMILY: Family = Family {
    name: "truncated_normal",
    arity: 4,
    build: |arguments, builder| {
        let (m, s, ends) = (arguments[0], arguments[1], &arguments[2..]);
        let width = builder.subtract(ends[1], ends[0])?;
        builder.require(s, Sign::Positive, "a truncated normal law's deviation")?;
        builder.require(&width, Sign::Positive, "a truncated normal law's width")?;
        let mut component = Component::new(&FAMILY, m, ends, &[s]);
        for end in ends {
            let offset = builder.subtract(end, m)?;
            component.cuts.push(builder.divide(&offset, s)?);
        }
        Ok(component)
    },
    ends: Ends::Jump,
    anchored: false,
    symmetric: false,
    mean: |shape| {
        let [alpha, beta] = shape.cuts;
        shape.u + shape.lengths[0] * (alpha.phi() - beta.phi()) / mass(shape)
    },
    entropy: |shape| entropy_to(shape, shape.cuts[1]) / mass(shape) - mass(shape).log(),
    piece: |shape, _, function, y| {
        let (s, [alpha, beta], mass) = (shape.lengths[0], shape.cuts, mass(shape));
        let z = ((y - shape.u) / s).clip(alpha.value.lo, beta.value.hi);
        let tail = || ((z.cdf() - alpha.cdf()) / mass).clip(0.0, 1.0);
        match function {
            Function::Density => z.phi() / s / mass,
            Function::Tail => tail(),
            Function::Ramp => s * (z.psi() - alpha.psi() - (z - alpha) * alpha.cdf()) / mass,
            Function::Entropy => entropy_to(shape, z) / mass - tail() * mass.log(),
        }
    },
};

/// M.
fn mass(shape: &Shape) -> Jet {
    shape.cuts[1].cdf() - shape.cuts[0].cdf()
}

/// `N(z) - N(alpha)`.
fn entropy_to(shape: &Shape, z: Jet) -> Jet {
    partial_entropy(shape, z) - partial_entropy(shape, shape.cuts[0])
}
