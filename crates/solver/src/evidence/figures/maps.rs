//! A policy and its bounds: bands for one state, maps for two, and slices for more.

use super::planes;
use super::regions::{Regions, Side};
use crate::certify::cells_and_actions::{Axis, Input, Space};
use crate::evidence::plot::{self, Key, Mark, Plot, Scale, shade};
use crate::io::text::nearly;
use entrocert_abstraction::internal::{Model, nearest};
use entrocert_check::{Quantity, Sides};
use plotters::style::RGBColor;
use std::ops::Range;

/// The most tiles along one side of a map. Finer grids are drawn in blocks of cells.
const TILES: usize = 128;

/// The most values of an action that the key names one by one.
const NAMED_VALUES: usize = 12;

pub(crate) struct Figures<'a> {
    space: &'a Space,
    regions: Regions,
    /// The cell that slices pass through.
    pivot: usize,
}

/// One side of a plot, cut into the cells of a state, or into steps or an explicit model's states.
struct Ruler {
    axis: Option<usize>,
    scale: Scale,
    edges: Vec<f64>,
}

impl Ruler {
    fn counting(label: &str, count: usize) -> Self {
        let scale = Scale::new(label, -0.5, count as f64 - 0.5).whole();
        Self {
            axis: None,
            scale,
            edges: (0..=count).map(|i| i as f64 - 0.5).collect(),
        }
    }

    fn blocks(&self, most: usize) -> impl Iterator<Item = Range<usize>> {
        let count = self.edges.len() - 1;
        let size = count.div_ceil(most);
        (0..count)
            .step_by(size)
            .map(move |first| first..count.min(first + size))
    }
}

impl<'a> Figures<'a> {
    pub fn new(space: &'a Space, model: Option<&Model>) -> Self {
        let pivot = match model.and_then(Model::fixed_start) {
            Some(start) => space.locate(start.iter().map(nearest)),
            None => space.locate(
                space
                    .axes
                    .iter()
                    .map(|axis| axis.range()[0].midpoint(axis.range()[1])),
            ),
        };
        Self {
            space,
            regions: model.map(Regions::of).unwrap_or_default(),
            pivot,
        }
    }

    /// Where a slice holds the states that it does not show.
    fn fixed_states(&self, shown: [&Ruler; 2]) -> String {
        let hidden =
            (0..self.space.axes.len()).filter(|&d| shown.iter().all(|r| r.axis != Some(d)));
        let span = |d: usize| {
            let [low, high] = self.space.span(self.pivot, d).map(|x| nearly(x, 4));
            format!("{} in [{low}, {high}]", self.space.axes[d].name)
        };
        hidden.map(span).collect::<Vec<_>>().join(", ")
    }

    /// A sentence for a policy that has more cells or steps than a map has tiles.
    pub fn thinning(&self) -> &'static str {
        let sides = match self.space.axes.len() {
            0 | 1 => vec![self.space.cells, self.space.horizon],
            _ => self.space.axes.iter().map(Axis::cells).collect(),
        };
        match sides.into_iter().any(|side| side > TILES) {
            true => " There are too many to draw, so each tile shows the first of its block.",
            false => "",
        }
    }

    pub fn policy(&self, policy: &[Vec<u32>]) -> Vec<Plot> {
        let (space, mut plots) = (self.space, Vec::new());
        let Some(last) = policy.len().checked_sub(1) else {
            return plots;
        };
        let mut steps = match space.axes.len() {
            2 => vec![0, last / 3, 2 * last / 3, last],
            _ => vec![0, last / 2],
        };
        steps.dedup();
        for (i, input) in space.inputs.iter().enumerate() {
            let (colours, key) = action_colours(input);
            let colour = |step: usize, cell: usize| colours[space.setting(policy[step][cell], i)];
            if space.axes.len() < 2 {
                let (x, y) = (Ruler::counting("step", policy.len()), self.ruler(0));
                let title = format!("{} over state and time", input.name);
                plots.push(self.map(title, [&x, &y], key.clone(), |steps, cells| {
                    colour(steps.start, cells.start)
                }));
            }
            for [x, y] in self.planes() {
                for &step in &steps {
                    let title = format!("{} at step {step}", input.name);
                    let colour = |i: Range<usize>, j: Range<usize>| {
                        colour(step, self.cell([&x, &y], [i.start, j.start]))
                    };
                    plots.push(self.map(title, [&x, &y], key.clone(), colour));
                }
            }
        }
        plots
    }

    /// `claim` is what is proved from the model's own start.
    pub fn bounds(
        &self,
        quantity: Quantity,
        bounds: &[Sides<f64>],
        claim: Sides<f64>,
    ) -> Vec<Plot> {
        if self.space.axes.len() < 2 {
            return vec![self.band(quantity, bounds, claim)];
        }
        let scale = Scale::holding("", bounds.iter().flat_map(|b| [b.lower, b.upper]));
        let mut plots = Vec::new();
        for [x, y] in self.planes() {
            for side in ["lower", "upper"] {
                let end = |b: Sides<f64>| if side == "lower" { b.lower } else { b.upper };
                let colour = |columns: Range<usize>, rows: Range<usize>| {
                    let cells = columns.flat_map(|i| rows.clone().map(move |j| [i, j]));
                    shade(scale.share(end(hull(cells.map(|at| bounds[self.cell([&x, &y], at)])))))
                };
                if end(bounds[0]).is_finite() {
                    let title = format!("{quantity}: {side} bound");
                    plots.push(self.map(title, [&x, &y], Key::Shades(scale.clone()), colour));
                }
            }
        }
        plots
    }

    fn ruler(&self, axis: usize) -> Ruler {
        let Some(state) = self.space.axes.get(axis) else {
            return Ruler::counting("state", self.space.cells);
        };
        Ruler {
            axis: Some(axis),
            scale: Scale::holding(&state.name, state.range()),
            edges: state.edges.clone(),
        }
    }

    fn planes(&self) -> impl Iterator<Item = [Ruler; 2]> {
        planes(self.space.axes.len()).map(|plane| plane.map(|axis| self.ruler(axis)))
    }

    /// The cell at a place in a slice.
    fn cell(&self, rulers: [&Ruler; 2], place: [usize; 2]) -> usize {
        self.space
            .axes
            .iter()
            .enumerate()
            .fold(0, |cell, (d, axis)| {
                let shown = rulers.iter().position(|ruler| ruler.axis == Some(d));
                cell * axis.cells()
                    + shown.map_or(self.space.coordinate(self.pivot, d), |i| place[i])
            })
    }

    fn map(
        &self,
        title: String,
        [x, y]: [&Ruler; 2],
        key: Key,
        colour: impl Fn(Range<usize>, Range<usize>) -> RGBColor,
    ) -> Plot {
        let mut marks = Vec::new();
        for columns in x.blocks(TILES) {
            let tiles: Vec<_> = y
                .blocks(TILES)
                .map(|rows| (colour(columns.clone(), rows.clone()), rows))
                .collect();
            marks.extend(tiles.chunk_by(|a, b| a.0 == b.0).map(|run| {
                let low = (x.edges[columns.start], y.edges[run[0].1.start]);
                let high = (x.edges[columns.end], y.edges[run[run.len() - 1].1.end]);
                Mark::Tile([low, high], run[0].0)
            }));
        }
        marks.extend(self.regions([Side(x.axis, &x.scale), Side(y.axis, &y.scale)]));
        Plot {
            title,
            subtitle: self.fixed_states([x, y]),
            x: x.scale.clone(),
            y: y.scale.clone(),
            marks,
            key,
        }
    }

    fn band(&self, quantity: Quantity, bounds: &[Sides<f64>], claim: Sides<f64>) -> Plot {
        let x = self.ruler(0);
        let y = Scale::holding(
            quantity.to_string(),
            bounds
                .iter()
                .chain([&claim])
                .flat_map(|b| [b.lower, b.upper]),
        )
        .padded();
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for cells in x.blocks(4 * TILES) {
            let block = hull(bounds[cells.clone()].iter().copied());
            let ends = [x.edges[cells.start], x.edges[cells.end]];
            lower.extend(ends.map(|x| (x, block.lower)));
            upper.extend(ends.map(|x| (x, block.upper)));
        }
        let outline = lower.iter().chain(upper.iter().rev()).copied().collect();
        let mut marks = match quantity {
            Quantity::Probability => self.regions([Side(x.axis, &x.scale), Side(None, &y)]),
            _ => Vec::new(),
        };
        marks.push(Mark::Area(outline, plot::colour(5)));
        let lines = [upper, lower]
            .into_iter()
            .enumerate()
            .filter(|(_, line)| line[0].1.is_finite());
        marks.extend(lines.map(|(i, line)| Mark::Line(line, plot::colour(i))));
        let level = |y| Mark::Line(vec![(x.scale.low, y), (x.scale.high, y)], plot::colour(2));
        marks.extend([claim.lower, claim.upper].map(level));
        let key = Key::series(
            "",
            ["upper", "lower", "model's start"]
                .map(str::to_owned)
                .to_vec(),
        );
        Plot {
            title: format!("{quantity}: proved bounds"),
            subtitle: String::new(),
            x: x.scale,
            y,
            marks,
            key,
        }
    }

    fn regions(&self, sides: [Side; 2]) -> Vec<Mark> {
        self.regions.marks(self.space, sides, Some(self.pivot))
    }
}

fn hull(bounds: impl Iterator<Item = Sides<f64>>) -> Sides<f64> {
    let empty = Sides {
        lower: f64::INFINITY,
        upper: f64::NEG_INFINITY,
    };
    bounds.fold(empty, |a, b| Sides {
        lower: a.lower.min(b.lower),
        upper: a.upper.max(b.upper),
    })
}

/// A colour for each value of an action, from dark for the least to light for the greatest.
fn action_colours(input: &Input) -> (Vec<RGBColor>, Key) {
    let values = &input.values;
    if values.len() > NAMED_VALUES {
        let scale = Scale::holding(&input.name, values.iter().map(|value| value.to_f64()));
        let colours = values
            .iter()
            .map(|value| shade(scale.share(value.to_f64())));
        return (colours.collect(), Key::Shades(scale));
    }
    let rank = |i: usize| {
        values
            .iter()
            .filter(|other| other.value() < values[i].value())
            .count()
    };
    let colours: Vec<_> = (0..values.len())
        .map(|i| shade(rank(i) as f64 / (values.len() - 1) as f64))
        .collect();
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by_key(|&i| std::cmp::Reverse(rank(i)));
    let names = order
        .into_iter()
        .map(|i| (values[i].to_string(), colours[i]))
        .collect();
    (colours, Key::Names(input.name.clone(), names))
}
