//! Which sites lie in `reach` and `avoid`, and which letters they allow (sections 9 and S4). A *site* is a
//! setting and a cell, with the cell varying fastest.

use super::domain::Domain;
use super::form::algebra::Budget;
use super::form::atom::Variable;
use super::form::exact_range::{Extent, Span};
use super::form::operation::Truth;
use super::form::tape::Tape;
use super::grid::{Axis, Grid};
pub use super::occupancy::Moment;
use super::occupancy::{Occupancy, Spread};
use super::reading::evaluator::Evaluator;
use super::reading::scope::{Reading, Scope};
use super::text::description::Description;
use super::text::expression::Keyed;
use super::text::spec::{BoxSide, Region, RegionBox};
use crate::error::{Locate, Result};
use crate::meter::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Membership {
    Outside,
    /// It may be in the region.
    Maybe,
    /// It lies in one box, or the condition is true on it.
    Inside,
}

/// By site.
#[derive(Clone)]
pub struct Memberships {
    pub reach: Vec<Membership>,
    pub avoid: Vec<Membership>,
}

/// The letters that a site allows. Bit i is for name i of the formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Letters {
    /// The names that are true on it.
    pub sure: usize,
    /// Those that may have either value.
    pub open: usize,
}

/// What the spec says of each site, at one moment.
pub struct Labels {
    pub memberships: Memberships,
    /// Empty if there is no formula.
    pub letters: Vec<Letters>,
}

impl Labels {
    pub fn new(
        description: &Description,
        occupancy: &Occupancy,
        moment: Moment,
        meter: &Meter,
    ) -> Result<Self> {
        let states = 0..description.states.len();
        let labeller = Labeller {
            description,
            axes: &occupancy.grid.axes,
            occupancy,
            spreads: states.map(|d| occupancy.spread(d, moment)).collect(),
            meter,
        };
        let spec = &description.spec;
        let conditions = spec.formula.iter().flat_map(|formula| &formula.conditions);
        let mut letters = Vec::new();
        if spec.formula.is_some() {
            letters = vec![Letters::default(); description.settings.count * occupancy.grid.cells];
        }
        for (name, condition) in conditions.enumerate() {
            for (own, membership) in letters.iter_mut().zip(labeller.of_condition(condition)?) {
                own.sure |= usize::from(membership == Membership::Inside) << name;
                own.open |= usize::from(membership == Membership::Maybe) << name;
            }
        }
        let memberships = Memberships {
            reach: labeller.of_region(&spec.reach)?,
            avoid: labeller.of_region(&spec.avoid)?,
        };
        Ok(Self {
            memberships,
            letters,
        })
    }
}

struct Labeller<'a> {
    description: &'a Description,
    axes: &'a [Axis],
    occupancy: &'a Occupancy<'a>,
    /// By state.
    spreads: Vec<Spread>,
    meter: &'a Meter,
}

impl Labeller<'_> {
    fn of_region(&self, region: &Region) -> Result<Vec<Membership>> {
        let boxes = match region {
            Region::Condition { condition, .. } => return self.of_condition(condition),
            Region::Boxes(boxes) => boxes,
        };
        let cells = self.occupancy.grid.cells;
        let mut all = vec![Membership::Outside; self.description.settings.count * cells];
        for own in boxes {
            self.meter.in_time()?;
            let sides: Vec<_> = own
                .states
                .iter()
                .map(|side| self.along_axis(side))
                .collect();
            let settings = all.chunks_mut(cells).enumerate();
            for (_, of_cells) in
                settings.filter(|(setting, _)| admits(self.description, own, *setting))
            {
                for (cell, membership) in of_cells.iter_mut().enumerate() {
                    let on_each_axis = sides.iter().map(|(axis, along)| along[axis.index(cell)]);
                    *membership = on_each_axis
                        .min()
                        .unwrap_or(Membership::Inside)
                        .max(*membership);
                }
            }
        }
        Ok(all)
    }

    /// A side's axis, and how each cell of it lies to the side.
    fn along_axis(&self, side: &BoxSide) -> (&Axis, Vec<Membership>) {
        let axis = &self.axes[side.number];
        let of_cell = |cell| membership(axis, cell, &self.spreads[side.number], &side.span);
        (axis, (0..axis.cells()).map(of_cell).collect())
    }

    fn of_condition(&self, condition: &Keyed) -> Result<Vec<Membership>> {
        let grid = self.occupancy.grid;
        let mut all = Vec::new();
        for setting in 0..self.description.settings.count {
            let tape = condition_tape(self.description, grid, condition, setting, self.meter)?;
            let first = all.len();
            for cell in 0..grid.cells {
                self.meter.in_time()?;
                let twin = grid.twin(cell, tape.uses());
                all.push(if twin < cell {
                    all[first + twin]
                } else {
                    match tape.truth(&self.extents(cell)) {
                        Truth::False => Membership::Outside,
                        Truth::Open => Membership::Maybe,
                        Truth::True => Membership::Inside,
                    }
                });
            }
        }
        Ok(all)
    }

    fn extents(&self, cell: usize) -> Vec<Extent> {
        let axes = self.axes.iter().zip(&self.spreads);
        axes.map(|(axis, spread)| spread.extent(axis, axis.index(cell)))
            .collect()
    }
}

/// Whether a box holds the value of each mode that it names.
pub fn admits(description: &Description, own: &RegionBox, setting: usize) -> bool {
    let value = |side: &BoxSide| description.settings.value(side.number, setting);
    own.modes.iter().all(|side| side.span.holds(value(side)))
}

/// A condition of the spec in one setting. Its variables are the states.
pub fn condition_tape(
    description: &Description,
    grid: &Grid,
    condition: &Keyed,
    setting: usize,
    meter: &Meter,
) -> Result<Tape> {
    let budget = Budget::new(meter);
    let scope = Scope {
        description,
        reading: Reading::ByLaws,
        setting,
        action: 0,
        budget: &budget,
    };
    let mut evaluator = Evaluator::new(scope);
    let value = evaluator.evaluate(&condition.key, &condition.expression)?;
    let form = value.condition().within(&condition.key)?;
    Domain::everywhere(scope, grid, &evaluator.algebra).prove_provisos()?;
    let states: Vec<_> = (0..grid.axes.len()).map(Variable::State).collect();
    Ok(Tape::new(&evaluator.algebra.atoms, &[&form], &states))
}

/// How one cell of an axis lies to a closed span. Where no single value has mass, they must overlap by a
/// positive length.
fn membership(axis: &Axis, cell: usize, spread: &Spread, side: &Span) -> Membership {
    let own = match spread {
        Spread::Fixed(start) => axis.cut_cell(cell, start),
        Spread::Smooth | Spread::Any => axis.span(cell..cell + 1),
    };
    let from = (&own.low).max(&side.low);
    let to = (&own.high).min(&side.high);
    if side.holds(&own.low) && side.holds(&own.high) {
        Membership::Inside
    } else if from < to || (from == to && !matches!(spread, Spread::Smooth)) {
        Membership::Maybe
    } else {
        Membership::Outside
    }
}
