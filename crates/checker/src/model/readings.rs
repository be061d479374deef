//! Reads the start and every step, by laws and by draws (section T1).

use super::coordinate::Coordinate;
use super::drawn_kernel::{DrawnKernel, DrawnKernels};
use super::form::algebra::Budget;
use super::grid::Grid;
use super::kernel::Kernel;
use super::place::Kernels;
use super::reading::scope::{Reading, Scope};
use super::start::Start;
use super::text::description::Description;
use crate::error::{Error, Locate, Result};
use crate::file::limits;
use crate::meter::Meter;

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub description: &'a Description,
    pub grid: &'a Grid,
    pub meter: &'a Meter,
}

/// The kernels of a valid model, and what follows from them.
pub struct Readings {
    /// Or why that reading does not exist.
    pub by_laws: Result<Kernels<Kernel>>,
    /// Only if there is no reading by laws.
    pub by_draws: Option<DrawnKernels>,
    pub start: Start,
    /// By state: what every step does to it.
    pub steps: Vec<Coordinate>,
}

impl Reader<'_> {
    pub fn with_scope<T>(
        self,
        reading: Reading,
        setting: usize,
        action: usize,
        read: impl FnOnce(Scope, &Grid) -> Result<T>,
    ) -> Result<T> {
        let budget = Budget::new(self.meter);
        let scope = Scope {
            description: self.description,
            reading,
            setting,
            action,
            budget: &budget,
        };
        read(scope, self.grid)
    }

    fn start<K>(self, reading: Reading, read: fn(Scope, &Grid) -> Result<K>) -> Result<K> {
        self.with_scope(reading, 0, 0, read).within("the start")
    }

    /// By setting, and then by action.
    fn steps<K>(
        self,
        reading: Reading,
        read: fn(Scope, &Grid) -> Result<K>,
        size: fn(&K) -> usize,
    ) -> Result<Vec<K>> {
        let settings = self.description.settings.count;
        let mut kernels = Vec::new();
        let mut total = 0;
        for setting in 0..settings {
            for action in 0..self.description.actions.count {
                let mut kernel = self.with_scope(reading, setting, action, read);
                if settings > 1 {
                    kernel = kernel.within(format_args!("setting {setting}"));
                }
                let kernel = kernel.within(format_args!("action {action}"))?;
                total += size(&kernel);
                limits::KERNELS.check(total)?;
                kernels.push(kernel);
            }
        }
        Ok(kernels)
    }

    pub fn by_draws(self) -> Result<DrawnKernels> {
        Ok(DrawnKernels {
            start: self.start(Reading::ByDraws, DrawnKernel::start)?,
            steps: self.steps(Reading::ByDraws, DrawnKernel::step, DrawnKernel::size)?,
            actions: self.description.actions.count,
        })
    }

    /// A route needs one reading for the start and for every step, so a model with neither is of no use.
    /// Where the reading by laws exists, it says which states have noise.
    pub fn readings(self) -> Result<Readings> {
        let description = self.description;
        let states = description.states.len();
        let start = verdict(self.start(Reading::ByLaws, Kernel::start))?;
        let steps = verdict(self.steps(Reading::ByLaws, Kernel::step, Kernel::size))?;
        let of_laws = |all: &[Kernel]| {
            Coordinate::common(states, all.iter().map(|kernel| &kernel.coordinates))
        };
        let known_start = start
            .as_ref()
            .ok()
            .map(|kernel| Start::by_laws(description, kernel));
        let known_steps = steps.as_deref().ok().map(of_laws);
        let fault = match start.and_then(|start| {
            Ok(Kernels {
                start,
                steps: steps?,
            })
        }) {
            Err(fault) => fault,
            Ok(kernels) => {
                return Ok(Readings {
                    start: Start::by_laws(description, &kernels.start),
                    steps: of_laws(&kernels.steps),
                    by_laws: Ok(kernels),
                    by_draws: None,
                });
            }
        };
        let drawn = self.by_draws().map_err(|error| neither(&fault, error))?;
        let cases = drawn.steps.iter().flat_map(DrawnKernel::cases);
        Ok(Readings {
            start: known_start.unwrap_or_else(|| Start::by_draws(description, &drawn.start)),
            steps: known_steps
                .unwrap_or_else(|| Coordinate::common(states, cases.map(|case| &case.coordinates))),
            by_laws: Err(fault),
            by_draws: Some(drawn),
        })
    }
}

/// Keeps a rejection for later. Any other error ends the check at once.
fn verdict<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if error.rejection().is_none() => Err(error),
        result => Ok(result),
    }
}

/// The fault of the reading by draws, and that of the reading by laws if it is another.
fn neither(by_laws: &Error, by_draws: Error) -> Error {
    match (by_laws.rejection(), by_draws) {
        (Some(first), Error::Rejected(mut second)) if first.reason != second.reason => {
            second.reason = format!("by draws, {}; by laws, {}", second.reason, first.reason);
            second.rule = std::cmp::max_by_key(first.rule, second.rule, |rule| *rule as u8);
            second.cell = second.cell.or_else(|| first.cell.clone());
            Error::Rejected(second)
        }
        (_, by_draws) => by_draws,
    }
}
