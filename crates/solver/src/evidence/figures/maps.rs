//! A policy and its bounds: bands for one state, maps for two, and slices for more.

use super::planes;
use super::regions::{Regions, Side};
use crate::certify::cells_and_actions::{Axis, Input, Space};
use crate::evidence::plot::{self, Key, Mark, Plot, Scale, shade};
use crate::evidence::values::ProvedStarts;
use crate::io::text::nearly;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Model, Start, nearest};
use entrocert_check::{Quantity, Sides, UNBOUNDED};
use plotters::style::RGBColor;
use std::ops::Range;

/// The most layers of a policy, or settings of the modes, that are drawn.
const LAYERS: usize = 8;

/// Past this horizon, a policy that has settled is drawn against the logarithm of the steps left.
const LONG: usize = 1000;

const PROVED: RGBColor = RGBColor(120, 200, 170);
const NOT_PROVED: RGBColor = RGBColor(225, 225, 225);

/// The most tiles along one side of a map. Finer grids are drawn in blocks of cells.
const TILES: usize = 128;

/// The most values of an action that the key names one by one.
const NAMED_VALUES: usize = 12;

pub(crate) struct Figures<'a> {
    space: &'a Space,
    model: Option<&'a Model>,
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

    /// A side with nothing along it.
    fn blank(label: &str) -> Self {
        Self {
            axis: None,
            scale: Scale::named(label, vec![String::new()]),
            edges: vec![-0.5, 0.5],
        }
    }

    /// The steps of each of a policy's tables.
    fn of_time(policy: &Schedule) -> Self {
        let horizon = policy.horizon();
        if horizon == UNBOUNDED {
            return Self::blank("every step");
        }
        let firsts = policy
            .spells()
            .map(|(steps, _)| steps.start)
            .chain([horizon]);
        let (scale, edges) = if horizon > LONG && policy.spells().any(|(steps, _)| steps.len() > 1)
        {
            let scale = Scale::logarithmic("steps left", [0.6, horizon as f64]);
            (
                scale,
                firsts.map(|step| (horizon - step) as f64 + 0.5).collect(),
            )
        } else {
            let scale = Scale::new("step", -0.5, horizon as f64 - 0.5).whole();
            (scale, firsts.map(|step| step as f64 - 0.5).collect())
        };
        Self {
            axis: None,
            scale,
            edges,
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
    pub fn new(space: &'a Space, model: Option<&'a Model>) -> Self {
        let middle = |(d, axis): (usize, &Axis)| match model.map(|model| &model.starts()[d]) {
            Some(Start::Point(x)) => nearest(x),
            Some(Start::Interval(a, b)) => nearest(a).midpoint(nearest(b)),
            _ => axis.range()[0].midpoint(axis.range()[1]),
        };
        Self {
            space,
            model,
            regions: Regions::default(),
            pivot: space.locate(space.axes.iter().enumerate().map(middle)),
        }
    }

    /// The same figures, with the regions of one setting of the modes.
    fn in_setting(&self, setting: usize) -> Self {
        let regions = self.model.map(|model| Regions::of(model, Some(setting)));
        Self {
            regions: regions.unwrap_or_default(),
            ..*self
        }
    }

    /// The plot, with words on the modes and the memory that it is for.
    fn labelled(plot: Plot, mut parts: Vec<String>) -> Plot {
        parts.extend(Some(plot.subtitle).filter(|slice| !slice.is_empty()));
        Plot {
            subtitle: parts.join(", "),
            ..plot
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

    /// Sentences on what the plots of a policy leave out.
    pub fn thinning(&self, policy: &Schedule) -> String {
        let sides = match self.space.axes.len() {
            0 | 1 => vec![self.space.cells, policy.spells().count()],
            _ => self.space.axes.iter().map(Axis::cells).collect(),
        };
        let mut text = String::new();
        if sides.into_iter().any(|side| side > TILES) {
            text += " There are too many to draw, so each tile shows the first of its block.";
        }
        if self.space.layers() > LAYERS {
            let layers = self.space.layers();
            text += &format!(
                " Of {layers} combinations of the modes and the memory, the first {LAYERS} are drawn."
            );
        }
        text
    }

    pub fn policy(&self, policy: &Schedule) -> Vec<Plot> {
        let mut plots = Vec::new();
        for layer in 0..self.space.layers().min(LAYERS) {
            let figures = self.in_setting(self.space.split(layer).0);
            for input in 0..self.space.inputs.len() {
                let of_input = figures.input(policy, layer, input).into_iter();
                plots.extend(
                    of_input.map(|plot| Self::labelled(plot, self.space.describe_layer(layer))),
                );
            }
        }
        plots
    }

    /// One input in one layer: against state and time, or over two states at a few steps.
    fn input(&self, policy: &Schedule, layer: usize, input: usize) -> Vec<Plot> {
        let (space, spells) = (self.space, Vec::from_iter(policy.spells()));
        let Some(last) = spells.len().checked_sub(1) else {
            return Vec::new();
        };
        let (name, (colours, key)) = (
            &space.inputs[input].name,
            action_colours(&space.inputs[input]),
        );
        let colour = |spell: usize, cell: usize| {
            colours[space.setting(spells[spell].1[layer * space.cells + cell], input)]
        };
        if space.axes.len() < 2 {
            let rulers = [&Ruler::of_time(policy), &self.ruler(0)];
            let colour =
                |spells: Range<usize>, cells: Range<usize>| colour(spells.start, cells.start);
            return vec![self.map(format!("{name} over state and time"), rulers, key, colour)];
        }
        let mut shown = match (space.axes.len(), space.layers()) {
            (2, 1) => vec![0, last / 3, 2 * last / 3, last],
            (_, 1) => vec![0, last / 2],
            _ => vec![0],
        };
        shown.dedup();
        let mut plots = Vec::new();
        for [x, y] in self.planes() {
            for &spell in &shown {
                let title = match &spells[spell].0 {
                    steps if steps.len() == 1 => format!("{name} at step {}", steps.start),
                    _ if last == 0 => format!("{name} at every step"),
                    steps => format!("{name} at steps {} to {}", steps.start, steps.end - 1),
                };
                let colour = |i: Range<usize>, j: Range<usize>| {
                    colour(spell, self.cell([&x, &y], [i.start, j.start]))
                };
                plots.push(self.map(title, [&x, &y], key.clone(), colour));
            }
        }
        plots
    }

    /// Plots of a list that has an entry for each setting and cell.
    fn each_setting<T>(&self, all: &[T], plots: impl Fn(&Self, &[T]) -> Vec<Plot>) -> Vec<Plot> {
        let of = |(setting, cells)| {
            let label = move |plot| Self::labelled(plot, self.space.describe_setting(setting));
            plots(&self.in_setting(setting), cells)
                .into_iter()
                .map(label)
        };
        all.chunks(self.space.cells)
            .take(LAYERS)
            .enumerate()
            .flat_map(of)
            .collect()
    }

    /// `claim` is what is proved from the model's own start.
    pub fn bounds(
        &self,
        quantity: Quantity,
        bounds: &[Sides<f64>],
        claim: Sides<f64>,
    ) -> Vec<Plot> {
        if self.space.axes.len() < 2 {
            let scale = Scale::of_bounds(quantity, bounds.iter().copied().chain([claim])).padded();
            return self.each_setting(bounds, |figures, bounds| {
                vec![figures.band(quantity, bounds, claim, &scale)]
            });
        }
        let mut scale = Scale::of_bounds(quantity, bounds.iter().copied());
        scale.label.clear();
        self.each_setting(bounds, |figures, bounds| {
            let mut plots = Vec::new();
            for [x, y] in self.planes() {
                for side in ["lower", "upper"] {
                    let end = |b: Sides<f64>| if side == "lower" { b.lower } else { b.upper };
                    let colour = |columns, rows| {
                        let block = self.block([&x, &y], columns, rows).map(|cell| bounds[cell]);
                        shade(scale.share(end(hull(block))))
                    };
                    if bounds.iter().any(|&b| end(b).is_finite()) {
                        let title = format!("{quantity}: {side} bound");
                        plots.push(figures.map(
                            title,
                            [&x, &y],
                            Key::Shades(scale.clone()),
                            colour,
                        ));
                    }
                }
            }
            plots
        })
    }

    /// A tile counts as proved only if all its cells are. All starts, or none, need no plot.
    pub fn starts(&self, starts: &ProvedStarts) -> Vec<Plot> {
        if !(starts.is_proved.contains(&true) && starts.is_proved.contains(&false)) {
            return Vec::new();
        }
        let names = [("proved", PROVED), ("not proved", NOT_PROVED)];
        let key = Key::Names(
            String::new(),
            names.map(|(name, c)| (name.to_owned(), c)).to_vec(),
        );
        self.each_setting(&starts.is_proved, |figures, is_proved| {
            let line = (self.space.axes.len() < 2).then(|| [self.ruler(0), Ruler::blank("")]);
            let plot = |[x, y]: [Ruler; 2]| {
                let colour =
                    |columns, rows| match self.block([&x, &y], columns, rows).all(|c| is_proved[c])
                    {
                        true => PROVED,
                        false => NOT_PROVED,
                    };
                let title = format!("{}: where the limit is proved", starts.quantity);
                figures.map(title, [&x, &y], key.clone(), colour)
            };
            line.into_iter().chain(self.planes()).map(plot).collect()
        })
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

    /// The cells under one tile of a slice.
    fn block(
        &self,
        rulers: [&Ruler; 2],
        columns: Range<usize>,
        rows: Range<usize>,
    ) -> impl Iterator<Item = usize> {
        let places = columns.flat_map(move |i| rows.clone().map(move |j| [i, j]));
        places.map(move |place| self.cell(rulers, place))
    }

    /// The cell at a place in a slice. An explicit model's states lie along the first side.
    fn cell(&self, rulers: [&Ruler; 2], place: [usize; 2]) -> usize {
        if self.space.axes.is_empty() {
            return place[0];
        }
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

    fn band(
        &self,
        quantity: Quantity,
        bounds: &[Sides<f64>],
        claim: Sides<f64>,
        y: &Scale,
    ) -> Plot {
        let (x, y) = (self.ruler(0), y.clone());
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for cells in x.blocks(4 * TILES) {
            let block = hull(bounds[cells.clone()].iter().copied());
            let ends = [x.edges[cells.start], x.edges[cells.end]];
            lower.extend(ends.map(|x| (x, block.lower)));
            upper.extend(ends.map(|x| (x, block.upper)));
        }
        let outline = lower.iter().chain(upper.iter().rev()).copied().collect();
        let mut marks = match quantity {
            Quantity::Probability | Quantity::Risk => {
                self.regions([Side(x.axis, &x.scale), Side(None, &y)])
            }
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
