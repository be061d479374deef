//! The alternatives of section 7.5. Each gives sound patches, so a rule holds if it holds with any.

use super::kappa::{by_quadrature, in_closed_form, kappa, widest_corner};
use super::quadrature::Integrals;
use crate::arithmetic::patch::Patch;
use crate::error::Result;
use crate::system::step::Step;

/// `2^-40`. No sound number is better than one this narrow by more than a writer's slack.
const EXACT: f64 = 1.0 / (1_u64 << 40) as f64;

/// Which patches stand for Z and for kappa.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    /// Whichever of the others looks narrowest. It is tried first, to save time.
    Likely,
    /// For a product kernel: kappa in closed form.
    ClosedForm,
    /// kappa by quadrature, and so is Z of a joint kernel.
    Quadrature,
    /// For a product kernel: kappa from each panel's value alone.
    Values,
    /// For a joint kernel: kappa by quadrature, with the row's Z.
    RowTotal,
}

impl Choice {
    /// All that can matter to a function on this step, given whether it has kappa in it.
    pub fn all(step: &Step, weighs_kappa: bool) -> &'static [Self] {
        if step.kernel.joint {
            return &[Self::Quadrature, Self::RowTotal];
        }
        // The start's patch is one interval. That of a fixed start, which has no density, is exactly 0.
        let is_exact = |closed: Patch| widest_corner(&closed) <= EXACT;
        let is_start = step.place.cell().is_none();
        if !weighs_kappa
            || is_start && in_closed_form(step, &step.total_patch()).is_some_and(is_exact)
        {
            &[Self::ClosedForm]
        } else if is_start {
            &[Self::ClosedForm, Self::Quadrature]
        } else {
            &[Self::ClosedForm, Self::Quadrature, Self::Values]
        }
    }

    /// The patch of Z, for a joint kernel.
    pub fn total(self, step: &Step, integrals: &Integrals) -> Patch {
        if self == Self::RowTotal || self == Self::Likely && integrals.row_is_narrower {
            step.frame.constant(step.total)
        } else {
            integrals.total.clone()
        }
    }

    /// The patch of kappa, given that of Z.
    pub fn kappa(self, step: &Step, z: &Patch) -> Result<Patch> {
        if self == Self::ClosedForm
            && let Some(closed) = in_closed_form(step, z)
        {
            return Ok(closed);
        }
        Ok(match self {
            Self::Likely => kappa(step, z)?,
            Self::Values => by_quadrature(step, z)?.by_values,
            Self::ClosedForm | Self::Quadrature | Self::RowTotal => {
                by_quadrature(step, z)?.by_midpoints
            }
        })
    }
}
