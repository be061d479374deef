//! `laplace(m, s)`.

use super::*;

pub static FAMILY: Family = Family {
    call: ("laplace", 2),
    build,
    anchored: false,
    centred: Some(centred),
    mean: |s| s.0,
    entropy,
    piece,
};

fn build(arguments: &[Form], builder: &mut Builder) -> Result<Parts> {
    builder
        .positive(&arguments[1], "a Laplace law's scale")
        .map(|s| [arguments[..1].to_vec(), vec![s], vec![]])
}

/// The mass up to z on the left of the mean, and that on its right.
fn centred(z: Interval) -> Interval {
    (z.clip(-INF, 0.0).exp() + (Interval::ONE - (-z).clip(-INF, 0.0).exp())) * point(0.5)
}

fn entropy((_, [s, ..], _): Shape) -> Jet {
    -s.log() - Jet::constant(log_at(2.0)) - Jet::ONE
}

fn piece(shape @ (u, [s, ..], _): Shape, piece: usize, function: Function, y: Jet) -> Jet {
    let (t, left) = (y - u, piece == 0);
    // -|z|, on either piece.
    let fall = (if left { t / s } else { -t / s }).clip(-INF, 0.0);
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
}
