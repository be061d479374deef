//! The gain of a linear-quadratic regulator, by Riccati's recursion.

use crate::io::clock::Clock;
use crate::io::error::Error;
use crate::method::linear::closed_loop::ClosedLoop;
use crate::method::linear::matrix::{Matrix, dot};

/// The most steps that the regulator looks ahead.
const LOOKAHEAD: usize = 2000;

/// The recursion ends once a step changes the gain by less than this share.
const CONVERGED: f64 = 1e-5;

/// The first gain of the controller that minimises the weighted squares of the watched forms over so many
/// steps, unless it overflows. The actions are among those forms, so every one of them has a price.
pub(super) fn gain(
    open_loop: &ClosedLoop,
    weights: &[f64],
    steps: usize,
    clock: Clock<'_>,
) -> Result<Option<Matrix>, Error> {
    let weighted = |left: &Matrix, right: &Matrix| {
        let mut right = right.clone();
        for (form, weight) in weights.iter().enumerate() {
            right[form].iter_mut().for_each(|x| *x *= weight);
        }
        left.transposed().times(&right)
    };
    let (c, d) = (&open_loop.watched.by_state, &open_loop.watched.by_offset);
    let (of_states, mixed, of_actions) = (weighted(c, c), weighted(d, c), weighted(d, d));
    let (a, b) = (&open_loop.next.by_state, &open_loop.next.by_offset);
    let (a_transposed, b_transposed) = (a.transposed(), b.transposed());

    let mut value = of_states.clone();
    let mut gain = Matrix::zeros(b.width, a.width);
    for step in 0..steps.min(LOOKAHEAD) {
        clock.in_time()?;
        // The value is symmetric, so each product can have the plant's sparse matrix on its left.
        let value_a = a_transposed.times(&value).transposed();
        let slope = b_transposed.times(&value_a).plus(1.0, &mixed);
        let curvature = b_transposed.times(&value).times(b).plus(1.0, &of_actions);
        let next = Matrix::zeros(b.width, a.width).plus(-1.0, &curvature.solve(slope.clone()));
        if !next.entries().iter().all(|x| x.is_finite()) {
            return Ok(None);
        }
        value = a_transposed
            .times(&value_a)
            .plus(1.0, &of_states)
            .plus(1.0, &slope.transposed().times(&next));
        // Rounding would otherwise let a skew part grow.
        let skew = value.transposed().plus(-1.0, &value);
        value = value.plus(0.5, &skew);

        let change = std::mem::replace(&mut gain, next).plus(-1.0, &gain);
        let [change, size] =
            [&change, &gain].map(|matrix| dot(matrix.entries(), matrix.entries()).sqrt());
        // An action may take one step for each state to show in a gauge.
        if step >= a.width && change <= CONVERGED * size {
            break;
        }
    }
    Ok(Some(gain))
}
