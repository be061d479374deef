//! Where a kernel that is read by draws puts all but a negligible mass.

use super::NEGLIGIBLE;
use crate::arithmetic::interval::{Interval, point, span};
use crate::file::decimal::enclose;
use crate::model::drawn_kernel::{Case, DrawnKernel, Outcome};
use crate::model::form::exact_range::Extent;
use crate::model::form::operation::Truth;
use crate::model::law::constant::ConstantLaw;
use crate::model::law::family::Function;
use crate::model::law::pieces::Flank;

/// The end of a window is found by so many bisections.
const BISECTIONS: usize = 40;

/// A kernel, with each draw cut down to a window.
pub struct Landings<'a>(Vec<Way<'a>>);

/// One case of one outcome.
struct Way<'a> {
    outcome: &'a Outcome,
    case: &'a Case,
    /// The kernel's ranges.
    ranges: Vec<Extent>,
    /// The windows of the panel draws.
    windows: Vec<Extent>,
    /// By state: what the table draws add.
    noise: Vec<Interval>,
}

/// A box in which the next state may land, before it is held or meets the boundary.
pub struct Landing<'a> {
    pub case: &'a Case,
    pub spans: Vec<Interval>,
}

impl<'a> Landings<'a> {
    pub fn new(kernel: &'a DrawnKernel) -> Self {
        let way = |outcome: &'a Outcome, case: &'a Case| {
            let tail =
                NEGLIGIBLE / (2 * (outcome.panel_draws.len() + case.table_draws.len())) as f64;
            let mut noise = vec![Interval::ZERO; case.held.len()];
            for draw in &case.table_draws {
                let window = window(&draw.law, tail);
                for (sum, k) in noise.iter_mut().zip(&draw.direction) {
                    *sum = *sum + enclose(k) * window;
                }
            }
            let windows = outcome
                .panel_draws
                .iter()
                .map(|draw| Extent::closed(window(&draw.law, tail)));
            let ranges = kernel
                .ranges
                .iter()
                .map(|range| Extent::closed(range.span.clone()));
            Way {
                outcome,
                case,
                ranges: ranges.collect(),
                windows: windows.collect(),
                noise,
            }
        };
        let ways = |outcome: &'a Outcome| outcome.cases.iter().map(move |case| way(outcome, case));
        Self(kernel.outcomes.iter().flat_map(ways).collect())
    }

    /// From these states, of which the start has none.
    pub fn from(&self, states: &[Extent]) -> impl Iterator<Item = Landing<'a>> {
        self.0.iter().filter_map(move |way| {
            let mut variables = [states, &way.ranges].concat();
            let weight = way.outcome.weight.ranges(&variables)[0].enclosure();
            variables.extend_from_slice(&way.windows);
            if weight.hi <= NEGLIGIBLE || way.case.guard.truth(&variables) == Truth::False {
                return None;
            }
            let means = way.case.means.ranges(&variables);
            let spans = means
                .iter()
                .zip(&way.noise)
                .map(|(mean, &noise)| mean.enclosure() + noise);
            Some(Landing {
                case: way.case,
                spans: spans.collect(),
            })
        })
    }
}

/// An interval that leaves out at most the mass `tail` on each side.
fn window(law: &ConstantLaw, tail: f64) -> Interval {
    let mean = law.mean().lo;
    let end = |flank: Flank, sign: f64| {
        let is_far = |distance: f64| {
            law.jet(Function::Tail, flank, point(mean + sign * distance))
                .value
                .hi
                <= tail
        };
        let (mut near, mut far) = (0.0, f64::EPSILON);
        while far < f64::MAX.sqrt() && !is_far(far) {
            (near, far) = (far, 2.0 * far);
        }
        for _ in 0..BISECTIONS {
            let middle = near.midpoint(far);
            *(if is_far(middle) { &mut far } else { &mut near }) = middle;
        }
        mean + sign * far
    };
    span(end(Flank::Left, -1.0), end(Flank::Right, 1.0))
}
