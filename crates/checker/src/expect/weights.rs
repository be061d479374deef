//! The weights of one axis in section 7.1. Summing by parts twice gives, exactly,
//!
//! ```text
//! E W(Y) = A + S (mean - c) + sum over left edges of  (-J_i G(e_i) + S_i U(e_i))
//!                           + sum over right edges of ( J_i G*(e_i) + S_i U*(e_i))
//! ```

use super::coefficients::{Coefficient, lumps_edges};
use crate::arithmetic::interval::{Interval, point, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::Patch;
use crate::model::law::family::Function;
use crate::model::law::pieces::Flank;
use crate::system::centre::Centre;
use crate::system::marginal::Marginal;
use crate::system::noise_free_axis::NoiseFreeAxis;
use crate::system::noisy_axis::NoisyAxis;
use std::ops::Range;

/// One term of the sum: a coefficient of W, and the patch that multiplies it.
pub struct Weight {
    pub coefficient: Coefficient,
    pub patch: Patch,
}

impl Weight {
    fn new(coefficient: Coefficient, patch: Patch) -> Self {
        Self { coefficient, patch }
    }
}

/// The weights that are not 0. The sum will be divided by `scale` or more.
pub fn weights(marginal: &Marginal, scale: f64) -> Vec<Weight> {
    let mut all = home_weights(marginal);
    match marginal {
        Marginal::Noisy(noisy) => all.extend(noisy_weights(noisy, scale)),
        Marginal::NoiseFree(noise_free) => all.extend(noise_free_weights(noise_free)),
    }
    all.retain(|weight| !weight.patch.is_zero());
    all
}

/// Those of A and S: 1, and `mean - c`.
fn home_weights(marginal: &Marginal) -> Vec<Weight> {
    let centre = marginal.centre();
    let Some(home) = centre.home() else {
        return Vec::new();
    };
    let bounds = &centre.axis.bounds;
    let middle = (bounds[home] + bounds[home + 1]) * Interval::HALF;
    let mean = marginal.mean_patch();
    let one = Patch::constant(mean.layout(), Interval::ONE);
    vec![
        Weight::new(Coefficient::Middle(home), one),
        Weight::new(Coefficient::Slope(home), mean.shift(-middle)),
    ]
}

/// Those edges of a window that have weight. If the axis is inside, the box's two have none.
fn weighted_edges(centre: &Centre, window: Range<usize>) -> impl Iterator<Item = usize> {
    window.filter(|&edge| !(centre.inside && (edge == 0 || edge == centre.axis.cells())))
}

/// `-x` for a left edge, and x for a right one.
fn signed(flank: Flank, x: Jet) -> Jet {
    match flank {
        Flank::Left => -x,
        Flank::Right => x,
    }
}

fn noisy_weights(noisy: &NoisyAxis, scale: f64) -> Vec<Weight> {
    let centre = &noisy.centre;
    let edges = centre.axis.edges.len();
    let window = if lumps_edges(centre.axis) {
        noisy.window(scale)
    } else {
        0..edges
    };
    let mut all = Vec::new();
    if window.start > 0 {
        all.extend(lumped_weights(noisy, Flank::Left, 0..window.start));
    }
    if window.end < edges {
        all.extend(lumped_weights(noisy, Flank::Right, window.end..edges));
    }
    for edge in weighted_edges(centre, window) {
        let flank = centre.flank(edge);
        let tail = noisy.patch(|law| signed(flank, noisy.at_edge(law, Function::Tail, edge)));
        let ramp = noisy.patch(|law| noisy.at_edge(law, Function::Ramp, edge));
        all.push(Weight::new(Coefficient::Jump(edge), tail));
        all.push(Weight::new(Coefficient::SlopeJump(edge), ramp));
    }
    all
}

/// Bounds the outermost edges of one flank together: their count, times a patch that holds the weight
/// of each, times a coefficient that holds that of each.
fn lumped_weights(noisy: &NoisyAxis, flank: Flank, edges: Range<usize>) -> [Weight; 2] {
    let innermost = match flank {
        Flank::Left => edges.end - 1,
        Flank::Right => edges.start,
    };
    let count = noisy.frame.constant(point(edges.len() as f64));
    let total = |function| noisy.beyond(function, flank, innermost).times(&count);
    [
        Weight::new(Coefficient::AnyJump, total(Function::Tail)),
        Weight::new(Coefficient::AnySlopeJump, total(Function::Ramp)),
    ]
}

/// Both weights are 0 for a left edge below the form's range, and for a right edge above it. Any other
/// edge that the range does not touch lies between it and the centre, so there G or G* is 1.
fn noise_free_weights(noise_free: &NoiseFreeAxis) -> Vec<Weight> {
    let centre = &noise_free.centre;
    let touched = &noise_free.touched;
    let window = touched.start.min(centre.left_edges)..touched.end.max(centre.left_edges);
    let mut all = Vec::new();
    for edge in weighted_edges(centre, window) {
        let flank = centre.flank(edge);
        let mass = if touched.contains(&edge) {
            span(0.0, 1.0)
        } else {
            Interval::ONE
        };
        let position = Jet::constant(centre.axis.bounds[edge]);
        let tail = noise_free.patch(|_| signed(flank, Jet::constant(mass)));
        let ramp = noise_free.patch(|y| signed(flank, y - position).max(Jet::ZERO));
        all.push(Weight::new(Coefficient::Jump(edge), tail));
        all.push(Weight::new(Coefficient::SlopeJump(edge), ramp));
    }
    all
}
