//! The model, and rule R2. Each part uses only those before it.

// Exact forms, and laws made of them.
pub mod form;
pub mod law;

// From the text to forms, with no grid.
pub mod boundary;
pub mod formula;
pub mod question;
pub mod reading;
mod scanner;
pub mod text;

// The grid, and the kernels on it.
pub mod coordinate;
mod domain;
pub mod drawn_kernel;
pub mod grid;
pub mod kernel;
pub mod place;
mod readings;
mod split;
mod table_draws;

// Where the state may be, and what the spec says of that.
mod occupancy;
pub mod region;
pub mod start;

use crate::arithmetic::patch::Patch;
use crate::error::{Locate, Result};
use crate::file::certificate::Overrides;
use crate::file::limits;
use crate::meter::Meter;
use boundary::Boundary;
use coordinate::Coordinate;
use domain::Domain;
use drawn_kernel::DrawnKernels;
use form::atom::Variable;
use form::exact_range::{Extent, Span};
use form::tape::Tape;
use formula::automaton::Automaton;
use grid::Grid;
use kernel::Kernel;
use occupancy::{Moment, Occupancy};
use place::{Kernels, Place};
use question::Question;
use reading::evaluator::Evaluator;
use reading::scope::{Reading, Scope};
use readings::{Reader, Readings};
use region::{Labels, Letters, Memberships};
use split::cost_form;
use start::Start;
use std::sync::OnceLock;
use text::description::{Description, Purpose};
use text::item::{Item, parse_toml};

/// A valid model, with its overrides. A *site* is a setting and a cell, with the cell varying fastest.
pub struct Model {
    pub name: String,
    pub question: Question,
    pub grid: Grid,
    pub boundary: Boundary,
    pub actions: usize,
    pub settings: usize,
    /// The range of each.
    pub disturbances: Vec<Span>,
    pub start: Start,
    /// The site of the start, if that is one point.
    pub start_cell: Option<usize>,
    pub description: Description,
    by_laws: Result<Kernels<Kernel>>,
    by_draws: OnceLock<Result<DrawnKernels>>,
    /// By state: what every step does to it.
    steps: Vec<Coordinate>,
    /// By setting, if there is a terminal cost.
    terminals: Vec<Tape>,
    automaton: Option<Automaton>,
    labels_at_start: Labels,
    labels_later: Labels,
}

impl Model {
    /// Checks R2, and R3 under `contained`.
    pub fn read(text: &str, overrides: &Overrides, meter: &Meter) -> Result<Self> {
        let document = parse_toml(text)?;
        let root = Item::root(&document);
        let description = Description::read(&root, overrides, Purpose::Grid)?;
        let grid = Grid::new(&description.states, overrides.cells.as_deref())?;
        let sites = description.settings.count * grid.cells;
        limits::LAYERED_CELLS.check(sites)?;

        let reader = Reader {
            description: &description,
            grid: &grid,
            meter,
        };
        let Readings {
            by_laws,
            by_draws,
            start,
            steps,
        } = reader.readings()?;
        let all_noisy = steps
            .iter()
            .all(|coordinate| *coordinate == Coordinate::Noise);
        let has_densities = by_laws.is_ok() && all_noisy && start.is_of_one_kind();
        let question = Question::read(&root, overrides, &description, has_densities)?;

        let formula = description.spec.formula.as_ref();
        let automaton =
            formula.map(|formula| Automaton::new(&formula.parsed, question.horizon, meter));
        let automaton = automaton.transpose()?;
        limits::LAYERED_CELLS
            .check(sites * automaton.as_ref().map_or(1, |own| own.memories.len()))?;
        let occupancy = Occupancy {
            grid: &grid,
            start: &start,
            steps: &steps,
        };
        Ok(Self {
            labels_at_start: Labels::new(&description, &occupancy, Moment::Start, meter)?,
            labels_later: Labels::new(&description, &occupancy, Moment::Later, meter)?,
            terminals: terminals(reader)?,
            name: description.name.clone(),
            boundary: description.boundary,
            actions: description.actions.count,
            settings: description.settings.count,
            disturbances: description.disturbances.clone(),
            start_cell: start.site(&grid),
            by_draws: by_draws.map_or(OnceLock::new(), |kernels| Ok(kernels).into()),
            by_laws,
            question,
            grid,
            start,
            description,
            steps,
            automaton,
        })
    }

    /// An error says why this reading does not exist.
    pub fn by_laws(&self) -> Result<&Kernels<Kernel>> {
        self.by_laws.as_ref().map_err(Clone::clone)
    }

    /// The same for the other reading, which is made when it is first asked for.
    pub fn by_draws(&self, meter: &Meter) -> Result<&DrawnKernels> {
        let reader = Reader {
            description: &self.description,
            grid: &self.grid,
            meter,
        };
        self.by_draws
            .get_or_init(|| reader.by_draws())
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The states in a cell, with the edge rule as for a guard.
    pub fn extents(&self, cell: usize) -> Vec<Extent> {
        let occupancy = Occupancy {
            grid: &self.grid,
            start: &self.start,
            steps: &self.steps,
        };
        occupancy.extents(cell)
    }

    /// False only if the start surely has no mass at this site.
    pub fn may_start_in(&self, site: usize) -> bool {
        self.start.may_be_in(&self.grid, site)
    }

    /// Says at which cell, setting and action a rule failed.
    pub fn locate<T>(&self, site: usize, action: usize, mut result: Result<T>) -> Result<T> {
        if self.settings > 1 {
            result = result.within(format_args!("setting {}", site / self.grid.cells));
        }
        let cell = site % self.grid.cells;
        self.grid.locate(Place::Cell { cell, action }, result)
    }

    /// The patch of the terminal cost, if there is one.
    pub fn terminal(&self, setting: usize, cell: usize) -> Option<Patch> {
        let tape = self.terminals.get(setting)?;
        Some(tape.patch_on(&self.grid.frame(Some(cell)), &self.extents(cell)))
    }

    pub fn formula(&self) -> Option<&Automaton> {
        self.automaton.as_ref()
    }

    fn labels(&self, moment: Moment) -> &Labels {
        match moment {
            Moment::Start => &self.labels_at_start,
            Moment::Later => &self.labels_later,
        }
    }

    pub fn memberships(&self, moment: Moment) -> &Memberships {
        &self.labels(moment).memberships
    }

    /// By site, if there is a formula.
    pub fn letters(&self, moment: Moment) -> &[Letters] {
        &self.labels(moment).letters
    }
}

/// The terminal cost in each setting, if there is one.
fn terminals(reader: Reader) -> Result<Vec<Tape>> {
    let read = |scope: Scope, grid: &Grid| {
        let mut evaluator = Evaluator::new(scope);
        let form = cost_form(scope.description.terminal.as_ref(), &mut evaluator)?;
        Domain::everywhere(scope, grid, &evaluator.algebra).prove_provisos()?;
        let states: Vec<_> = (0..grid.axes.len()).map(Variable::State).collect();
        Ok(Tape::new(&evaluator.algebra.atoms, &[&form], &states))
    };
    let mut tapes = Vec::new();
    let mut size = 0;
    let description = reader.description;
    for setting in (0..description.settings.count).filter(|_| description.terminal.is_some()) {
        let tape = reader.with_scope(Reading::ByLaws, setting, 0, read)?;
        size += tape.size();
        limits::KERNELS.check(size)?;
        tapes.push(tape);
    }
    Ok(tapes)
}
