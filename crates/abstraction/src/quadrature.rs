//! The integral over the box of a function f(x, y), as a patch in x: the midpoint rule and its error.

use crate::density::{Density, Middles};
use crate::lattice::Lattice;
use crate::numeric::{Cell, Interval, Jet, Number, Patch, Patches};
use crate::simd::vectorised;

/// What the rule needs to know of f, panel by panel.
#[derive(Clone)]
pub(crate) struct Samples {
    /// For each axis of y, f's jet on the cell and the panel.
    pub along_next: Vec<Vec<Jet>>,
    /// f in the middle of the panel, along all axes of x.
    pub middles: Patches,
}

/// An integral, and the part of it that is a constant.
pub(crate) struct Integral {
    pub patch: Patch,
    pub error: Interval,
}

impl Samples {
    pub fn of(density: &Density, cell: &Cell, lattice: &Lattice) -> Self {
        Self {
            along_next: (0..lattice.rulers.len())
                .map(|axis| density.along_next(cell, lattice, axis))
                .collect(),
            middles: Patches::of(
                &Middles(density, lattice),
                cell,
                (1 << cell.dimension()) - 1,
            ),
        }
    }

    /// The panels in whose middle f may jump as x moves.
    pub fn rough_panels(&self) -> Vec<usize> {
        let rough = |&panel: &usize| {
            self.middles
                .jets
                .iter()
                .any(|jets| !jets[panel].slope.is_bounded())
        };
        (0..self.middles.count()).filter(rough).collect()
    }

    /// The integral, with every panel enclosed by f's range alone.
    pub fn integral_of_values(&self, lattice: &Lattice) -> Interval {
        weighted_sum(&lattice.volumes, &self.along_next[0], |jet| jet.value)
    }

    /// The integral, with the `rough` panels enclosed by f's range alone.
    pub fn integral(mut self, lattice: &Lattice, rough: &[usize]) -> Integral {
        let mut errors = vec![Interval::ZERO; lattice.count()];
        let mut run = lattice.count();
        for (ruler, jets) in lattice.rulers.iter().zip(&self.along_next) {
            run /= ruler.count();
            add_errors(&mut errors, jets, &ruler.sides, run);
        }
        let ranges = &self.along_next[0];
        for (error, jet) in errors.iter_mut().zip(ranges) {
            *error = error.meet(Interval::within(jet.value.width()));
        }
        for &panel in rough {
            errors[panel] = ranges[panel].value;
            self.middles
                .corners
                .iter_mut()
                .for_each(|values| values[panel] = Interval::ZERO);
            self.middles
                .jets
                .iter_mut()
                .for_each(|jets| jets[panel] = Jet::exactly(0.0));
        }
        let volumes = &lattice.volumes;
        let error = weighted_sum(volumes, &errors, |error| *error);
        let corners = self
            .middles
            .corners
            .iter()
            .map(|values| weighted_sum(volumes, values, |value| *value));
        let jets = self
            .middles
            .jets
            .iter()
            .map(|jets| sum_of_jets(volumes, jets));
        Integral {
            patch: Patch {
                corners: corners.collect(),
                jets: jets.collect(),
            }
            .shifted(error),
            error,
        }
    }
}

/// Adds the rule's error along one axis, on which `run` panels in a row have the same side.
fn add_errors(errors: &mut [Interval], jets: &[Jet], sides: &[Interval], run: usize) {
    let bows: Vec<_> = sides
        .iter()
        .map(|side| side.square() * Interval::near(1.0 / 24.0))
        .collect();
    vectorised(
        #[inline(always)]
        || {
            let block = run * sides.len();
            for (errors, jets) in errors.chunks_mut(block).zip(jets.chunks(block)) {
                if run == 1 {
                    for ((error, jet), (side, bow)) in
                        errors.iter_mut().zip(jets).zip(sides.iter().zip(&bows))
                    {
                        *error = *error + jet.midpoint_error(*side, *bow);
                    }
                    continue;
                }
                for (index, (errors, jets)) in
                    errors.chunks_mut(run).zip(jets.chunks(run)).enumerate()
                {
                    let (side, bow) = (sides[index], bows[index]);
                    for (error, jet) in errors.iter_mut().zip(jets) {
                        *error = *error + jet.midpoint_error(side, bow);
                    }
                }
            }
        },
    );
}

pub(crate) fn sum_of_jets(volumes: &[Interval], jets: &[Jet]) -> Jet {
    Jet {
        value: weighted_sum(volumes, jets, |jet| jet.value),
        slope: weighted_sum(volumes, jets, |jet| jet.slope),
        curvature: weighted_sum(volumes, jets, |jet| jet.curvature),
    }
}

/// The sum of `volume * part(item)`, in plain floats, widened by a bound on their rounding.
#[inline(always)]
fn weighted_sum<T>(volumes: &[Interval], items: &[T], part: impl Fn(&T) -> Interval) -> Interval {
    const BLOCK: usize = 128;
    let block = |(volumes, items): (&[Interval], &[T])| {
        let (mut lo, mut hi, mut size, mut doubt) = (0.0, 0.0, 0.0, 0.0);
        for (volume, item) in volumes.iter().zip(items) {
            let term = part(item);
            lo += volume.hi * term.lo;
            hi += volume.hi * term.hi;
            size += volume.hi * term.magnitude();
            doubt += (volume.hi - volume.lo) * term.magnitude();
        }
        // Each term meets at most BLOCK + 1 roundings of 2^-53, half of what is allowed here.
        let error = size * (BLOCK as f64 + 2.0) * f64::EPSILON + 2.0 * doubt + 1e-280;
        if error.is_finite() {
            Interval::new(lo, hi) + Interval::within(error)
        } else {
            Interval::WHOLE
        }
    };
    volumes
        .chunks(BLOCK)
        .zip(items.chunks(BLOCK))
        .map(block)
        .sum()
}
