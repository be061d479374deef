//! `uniform(a, b)`.

use super::{Component, Ends, Family, Function};
use crate::model::condition::Sign;

pub static FAMILY: Family = Family {
    name: "uniform",
    arity: 2,
    build: |ends, builder| {
        let width = builder.subtract(ends[1], ends[0])?;
        builder.require(&width, Sign::Positive, "a uniform law's width")?;
        Ok(Component::new(&FAMILY, ends[0], ends, &[&width]))
    },
    ends: Ends::Jump,
    anchored: true,
    symmetric: true,
    mean: |shape| shape.u + shape.lengths[0].times(0.5),
    entropy: |shape| -shape.lengths[0].log(),
    piece: |shape, _, function, y| {
        let width = shape.lengths[0];
        let t = (y - shape.u).clip(0.0, width.value.hi);
        match function {
            Function::Density => width.powi(-1),
            Function::Tail => t / width,
            Function::Ramp => t.powi(2) / width.times(2.0),
            Function::Entropy => (t / width).clip(0.0, 1.0) * -width.log(),
        }
    },
};
