//! The constants of the paper's Theorems 2 and 3, and of its Lemma 3.

use crate::error::Error;
use crate::numeric::{Interval, Number};
use crate::prepared::Prepared;
use crate::step::{Slopes, Step};
use rayon::prelude::*;

/// Upper bounds, each a little above what another sound evaluation of its recipe can give. One that
/// does not exist, because the density may jump inside a cell, is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constants {
    /// L_q, the greatest density.
    pub density: f64,
    /// The steepest slope of the density along the next state.
    pub slope_next: f64,
    /// The steepest slope along the state or the next state.
    pub slope: f64,
    /// The constant c of Theorem 3.
    pub local_term: f64,
    /// log L, where L is the steepest slope of the trajectories' density.
    pub log_lipschitz: f64,
    /// The epsilon of Theorem 2.
    pub global_term: f64,
}

/// The upper end, moved up by far more than rounding can move it.
fn padded(bound: Interval) -> f64 {
    bound.hi + bound.hi.abs() * 1e-8 + 1e-200
}

impl Constants {
    pub(crate) fn of(prepared: &Prepared) -> Result<Self, Error> {
        let (model, cells) = (prepared.model, &prepared.cells);
        if let Some(reason) = model.why_no_kl() {
            return Err(Error::new(format!("KL is not defined, because {reason}")));
        }
        let slopes = |from| Step::new(prepared, from, cells).slopes();
        let of_cell = |cell| {
            (0..model.action_count()).try_fold(Slopes::default(), |all, action| {
                Ok(all.max(slopes(Some((cell, action)))?))
            })
        };
        let of_cells: Vec<Result<Slopes, Error>> =
            (0..cells.count()).into_par_iter().map(of_cell).collect();
        let fixed = model.fixed_start().is_some();
        let start = if fixed {
            Slopes::default()
        } else {
            slopes(None)?
        };
        let all = of_cells
            .into_iter()
            .try_fold(start, |all, cell| Ok::<_, Error>(all.max(cell?)))?;

        let (point, count) = (Interval::point, |n: usize| Interval::point(n as f64));
        let density = padded(point(all.density));
        let (slope_next, slope) = (
            padded(point(all.next)),
            padded(point(all.next.max(all.state))),
        );
        let sides = cells.rulers.iter().flat_map(|ruler| &ruler.sides);
        let delta = point(sides.map(|side| side.hi).fold(0.0, f64::max));
        let (axes, states) = (cells.rulers.len(), model.horizon() + usize::from(!fixed));

        let log_lipschitz = point(2.0).log()
            + (count(states) - Interval::ONE) * point(density).log()
            + point(slope).log();
        let log_lipschitz = padded(log_lipschitz + point(1e-9));
        let exponent = count((axes * states).max(1)).half().log()
            + count(states) * count(cells.count()).log()
            + point(log_lipschitz)
            + count(axes * states + 1) * delta.log();
        // log(1 + e^x) = max(x, 0) + log(1 + e^-|x|), which cannot overflow.
        let x = exponent.hi;
        let global =
            point(x.max(0.0)) + (Interval::ONE + point(-x.abs()).exp()).log() + point(1e-9);
        Ok(Self {
            density,
            slope_next,
            slope,
            local_term: padded(
                (count(axes) * point(slope_next) * delta.power(axes as i32 + 1)).half(),
            ),
            log_lipschitz,
            global_term: padded(global),
        })
    }
}
