//! `uniform(a, b)`.

use super::*;

pub static FAMILY: Family = Family {
    call: ("uniform", 2),
    build,
    anchored: true,
    centred: Some(|t| (t + point(0.5)).clip(0.0, 1.0)),
    mean: |(u, [width, ..], _)| u + width.times(0.5),
    entropy: |(_, [width, ..], _)| -width.log(),
    piece,
};

fn build(ends: &[Form], builder: &mut Builder) -> Result<Parts> {
    let width = builder.subtract(&ends[1], &ends[0])?;
    Ok([
        ends.to_vec(),
        vec![builder.positive(&width, "a uniform law's width")?],
        vec![],
    ])
}

fn piece((u, [width, ..], _): Shape, _: usize, function: Function, y: Jet) -> Jet {
    let t = (y - u).clip(0.0, width.value.hi);
    match function {
        Function::Density => width.powi(-1),
        Function::Tail => t / width,
        Function::Ramp => t.powi(2) / width.times(2.0),
        Function::Entropy => (t / width).clip(0.0, 1.0) * -width.log(),
    }
}
