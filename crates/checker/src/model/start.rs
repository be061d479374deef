//! Where a run may begin.

use super::boundary::Boundary;
use super::coordinate::Coordinate;
use super::drawn_kernel::{DrawnKernel, Outcome};
use super::form::exact_range::Span;
use super::grid::Grid;
use super::kernel::Kernel;
use super::text::definitions::Kind;
use super::text::description::Description;
use crate::arithmetic::interval::Interval;
use std::collections::BTreeSet;

/// One outcome of a start without noise.
#[derive(Clone, Debug)]
pub struct FixedStart {
    pub weight: Interval,
    pub setting: usize,
    /// By state: its point, or its interval.
    pub spans: Vec<Span>,
}

impl FixedStart {
    fn new(weight: Interval, setting: usize, coordinates: &[Coordinate]) -> Option<Self> {
        let spans = coordinates
            .iter()
            .map(|coordinate| coordinate.fixed().cloned());
        Some(Self {
            weight,
            setting,
            spans: spans.collect::<Option<_>>()?,
        })
    }

    fn of_outcome(outcome: &Outcome) -> Option<Self> {
        let [case] = &outcome.cases[..] else {
            return None;
        };
        let weight = outcome.weight.ranges(&[])[0].enclosure();
        Self::new(weight, case.setting, &case.coordinates)
    }
}

pub struct Start {
    /// By outcome, if no state starts with noise.
    pub fixed: Option<Vec<FixedStart>>,
    /// What is known of each state at step 0.
    pub coordinates: Vec<Coordinate>,
    /// The settings that may have mass.
    settings: BTreeSet<usize>,
    /// Whether mass that leaves the box may come back anywhere, along a fixed axis too.
    pub scattered: bool,
}

impl Start {
    fn new(
        description: &Description,
        fixed: Option<Vec<FixedStart>>,
        coordinates: Vec<Coordinate>,
        settings: BTreeSet<usize>,
    ) -> Self {
        Self {
            scattered: description.boundary == Boundary::Reinject && fixed.is_none(),
            fixed,
            coordinates,
            settings,
        }
    }

    pub fn by_laws(description: &Description, kernel: &Kernel) -> Self {
        let fixed = FixedStart::new(Interval::ONE, 0, &kernel.coordinates).map(|only| vec![only]);
        Self::new(
            description,
            fixed,
            kernel.coordinates.clone(),
            BTreeSet::from([0]),
        )
    }

    pub fn by_draws(description: &Description, kernel: &DrawnKernel) -> Self {
        let lists = kernel.cases().map(|case| &case.coordinates);
        let mut coordinates = Coordinate::common(description.states.len(), lists);
        for (coordinate, typed) in coordinates.iter_mut().zip(&description.start.states) {
            let kinds = description.definitions.kinds_in(&typed.expression);
            if coordinate.fixed().is_some()
                && (kinds.contains(&Kind::Law) || kinds.contains(&Kind::Choice))
            {
                *coordinate = Coordinate::Unknown;
            }
        }
        let fixed = kernel.outcomes.iter().map(FixedStart::of_outcome).collect();
        Self::new(
            description,
            fixed,
            coordinates,
            kernel.cases().map(|case| case.setting).collect(),
        )
    }

    /// Whether all states start with noise, or none does.
    pub fn is_of_one_kind(&self) -> bool {
        self.fixed.is_some() || self.coordinates.iter().all(|own| *own == Coordinate::Noise)
    }

    /// The site of the start, if that is one point.
    pub fn site(&self, grid: &Grid) -> Option<usize> {
        let [only] = self.fixed.as_deref()? else {
            return None;
        };
        let mut site = only.setting * grid.cells;
        for (axis, span) in grid.axes.iter().zip(&only.spans) {
            site += (span.low == span.high).then(|| axis.stride * axis.cell_of(&span.low))?;
        }
        Some(site)
    }

    /// False only if the start surely has no mass at this site.
    pub fn may_be_in(&self, grid: &Grid, site: usize) -> bool {
        let cell = site % grid.cells;
        let on_each_axis = grid
            .axes
            .iter()
            .zip(&self.coordinates)
            .all(|(axis, coordinate)| {
                coordinate
                    .fixed()
                    .is_none_or(|span| axis.cells_holding(span).contains(&axis.index(cell)))
            });
        self.settings.contains(&(site / grid.cells)) && (self.scattered || on_each_axis)
    }
}
