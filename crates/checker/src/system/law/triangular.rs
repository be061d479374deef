//! `triangular(a, c, b)`.

use super::*;

pub static FAMILY: Family = Family {
    call: ("triangular", 3),
    build,
    anchored: true,
    centred: None,
    mean,
    entropy,
    piece,
};

fn build(points: &[Form], builder: &mut Builder) -> Result<Parts> {
    let [width, rise, fall] =
        [(2, 0), (1, 0), (2, 1)].map(|(to, from)| builder.subtract(&points[to], &points[from]));
    let width = builder.positive(&width?, "a triangular law's width")?;
    let rise = builder.not_negative(&rise?, "a triangular law's mode less its left end")?;
    let fall = builder.not_negative(&fall?, "a triangular law's right end less its mode")?;
    Ok([points.to_vec(), vec![width, rise, fall], vec![]])
}

fn mean((u, [width, rise, _], _): Shape) -> Jet {
    u + (width + rise).scale(near(1.0 / 3.0))
}

fn entropy((_, [width, ..], _): Shape) -> Jet {
    -width.log() + Jet::constant(log_at(2.0) - point(0.5))
}

fn piece(shape @ (u, lengths, _): Shape, piece: usize, function: Function, y: Jet) -> Jet {
    let (width, run, left) = (lengths[0], lengths[piece], piece == 1);
    // The distance from the nearer end of the support: t or b.
    let t = (if left { y - u } else { width - (y - u) }).clip(0.0, run.value.hi);
    let k = (width * run).powi(-1);
    let f = t.times(2.0) * k;
    let cubic = || (t.powi(3) * k).scale(near(1.0 / 3.0));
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
