//! `normal(m, s)`.

use super::*;

pub static FAMILY: Family = Family {
    call: ("normal", 2),
    build,
    anchored: false,
    centred: Some(Interval::cdf),
    mean: |s| s.0,
    entropy,
    piece,
};

fn build(arguments: &[Form], builder: &mut Builder) -> Result<Parts> {
    builder
        .positive(&arguments[1], "a normal law's deviation")
        .map(|s| [vec![], vec![s], vec![]])
}

fn entropy((_, [s, ..], _): Shape) -> Jet {
    -s.log() - Jet::constant((Interval::PI + Interval::PI).log() + Interval::ONE).times(0.5)
}

/// `N(z)`.
pub(super) fn entropy_to(shape: Shape, z: Jet) -> Jet {
    entropy(shape) * z.cdf() + (z * z.phi()).times(0.5)
}

fn piece(shape @ (u, [s, ..], _): Shape, _: usize, function: Function, y: Jet) -> Jet {
    let z = (y - u) / s;
    match function {
        Function::Density => z.phi() / s,
        Function::Tail => z.cdf(),
        Function::Ramp => s * z.psi(),
        Function::Entropy => entropy_to(shape, z),
    }
}
