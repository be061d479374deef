//! `reach` and `avoid`, as a plot shows them.

use crate::certify::cells_and_actions::Space;
use crate::evidence::plot::{self, Mark, Scale};
use entrocert_abstraction::internal::{Model, Zone, nearest};
use plotters::style::RGBColor;

/// The boxes of a model's regions.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Regions(Vec<Region>);

#[derive(Clone, Debug, PartialEq)]
struct Region {
    name: &'static str,
    colour: RGBColor,
    /// Its ends along each state. A state that is free has none.
    spans: Vec<Option<[f64; 2]>>,
}

/// One side of a plot, with the state that it shows, if any.
#[derive(Clone, Copy)]
pub(super) struct Side<'a>(pub Option<usize>, pub &'a Scale);

impl Regions {
    pub fn of(model: &Model) -> Self {
        let region = |zone: &Zone, name, colour| {
            let spans = zone.spans().iter();
            let spans = spans.map(|span| span.as_ref().map(|(a, b)| [nearest(a), nearest(b)]));
            Region {
                name,
                colour,
                spans: spans.collect(),
            }
        };
        let reach = model
            .reach()
            .iter()
            .map(|zone| region(zone, "reach", plot::REACH));
        let avoid = model
            .avoid()
            .iter()
            .map(|zone| region(zone, "avoid", plot::AVOID));
        Self(reach.chain(avoid).collect())
    }

    /// The boxes seen along two sides. A slice through a cell shows those that it cuts. Any other
    /// plot shows those that leave all the hidden states free.
    pub(super) fn marks(&self, space: &Space, sides: [Side; 2], slice: Option<usize>) -> Vec<Mark> {
        let mark = |region: &Region| {
            let is_seen = |axis: usize| {
                let seen = match sides.iter().any(|side| side.0 == Some(axis)) {
                    true => Some(space.axes[axis].range()),
                    false => slice.map(|cell| space.span(cell, axis)),
                };
                let meets = |[a, b]: [f64; 2]| seen.is_some_and(|[low, high]| a < high && low < b);
                region.spans[axis].is_none_or(meets)
            };
            let [x, y] = sides.map(|Side(axis, scale)| {
                let span = axis.and_then(|axis| region.spans[axis]);
                span.unwrap_or([scale.low, scale.high])
            });
            let mark = Mark::Region([(x[0], y[0]), (x[1], y[1])], region.name, region.colour);
            (0..space.axes.len()).all(is_seen).then_some(mark)
        };
        self.0.iter().filter_map(mark).collect()
    }
}
