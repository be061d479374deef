//! `triangular(a, c, b)`.

use super::{Component, Ends, Family, Function, Shape};
use crate::jet::Jet;
use crate::model::condition::Sign;

pub static FAMILY: Family = Family {
    name: "triangular",
    arity: 3,
    build: |points, builder| {
        let width = builder.subtract(points[2], points[0])?;
        let rise = builder.subtract(points[1], points[0])?;
        let fall = builder.subtract(points[2], points[1])?;
        builder.require(&width, Sign::Positive, "a triangular law's width")?;
        builder.require(&rise, Sign::NotNegative, "a triangular law's mode less its left end")?;
        builder.require(&fall, Sign::NotNegative, "a triangular law's right end less its mode")?;
        Ok(Component::new(&FAMILY, points[0], points, &[&width, &rise, &fall]))
    },
    ends: Ends::Kink,
    anchored: true,
    symmetric: false,
    mean,
    entropy,
    piece: |shape, piece, function, y| {
        let (width, run, left) = (shape.lengths[0], shape.lengths[piece], piece == 1);
        // The distance from the nearer end of the support: t or b.
        let t = (if left { y - shape.u } else { width - (y - shape.u) }).clip(0.0, run.value.hi);
        let k = (width * run).powi(-1);
        let f = t.times(2.0) * k;
        let from_end = match function {
            Function::Density => return f,
            Function::Tail => t.powi(2) * k,
            Function::Ramp => third(t.powi(3) * k),
            Function::Entropy => (t * (f.xlogx() - f.times(0.5))).times(0.5),
        };
        match function {
            _ if left => from_end,
            Function::Tail => Jet::ONE - from_end,
            Function::Ramp => y - mean(shape) + from_end,
            _ => entropy(shape) - from_end,
        }
    },
};

fn third(x: Jet) -> Jet {
    x / Jet::ONE.times(3.0)
}

fn mean(shape: &Shape) -> Jet {
    shape.u + third(shape.lengths[0] + shape.lengths[1])
}

fn entropy(shape: &Shape) -> Jet {
    -shape.lengths[0].log() + Jet::ONE.times(2.0).log() - Jet::ONE.times(0.5)
}
