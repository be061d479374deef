//! `truncated_normal(m, s, a, b)`.

use super::{normal::entropy_to, *};

pub static FAMILY: Family = Family {
    call: ("truncated_normal", 4),
    build,
    anchored: false,
    centred: None,
    mean,
    entropy,
    piece,
};

fn build(arguments: &[Form], builder: &mut Builder) -> Result<Parts> {
    let s = builder.positive(&arguments[1], "a truncated normal law's deviation")?;
    let width = builder.subtract(&arguments[3], &arguments[2])?;
    builder.positive(&width, "a truncated normal law's width")?;
    let mut cuts = arguments[2..].to_vec();
    each(&mut cuts, |end| {
        builder
            .subtract(end, &arguments[0])
            .and_then(|offset| builder.divide(&offset, &s))
    })?;
    Ok([arguments[2..].to_vec(), vec![s], cuts])
}

fn mean((u, [s, ..], [alpha, beta]): Shape) -> Jet {
    u + s * (alpha.phi() - beta.phi()) / (beta.cdf() - alpha.cdf())
}

fn entropy(shape @ (.., [alpha, beta]): Shape) -> Jet {
    let mass = beta.cdf() - alpha.cdf();
    (entropy_to(shape, beta) - entropy_to(shape, alpha)) / mass - mass.log()
}

fn piece(shape @ (u, [s, ..], [alpha, beta]): Shape, _: usize, function: Function, y: Jet) -> Jet {
    let (z, mass) = (
        ((y - u) / s).clip(alpha.value.lo, beta.value.hi),
        beta.cdf() - alpha.cdf(),
    );
    let tail = || ((z.cdf() - alpha.cdf()) / mass).clip(0.0, 1.0);
    match function {
        Function::Density => z.phi() / s / mass,
        Function::Tail => tail(),
        Function::Ramp => s * (z.psi() - alpha.psi() - (z - alpha) * alpha.cdf()) / mass,
        Function::Entropy => {
            (entropy_to(shape, z) - entropy_to(shape, alpha)) / mass - tail() * mass.log()
        }
    }
}
