//! `reach`, `avoid` and the conditions of a formula, as a plot shows them.

use crate::certify::cells_and_actions::Space;
use crate::evidence::plot::{self, Mark, Point, Scale};
use entrocert_abstraction::internal::{Model, Zone, nearest};
use plotters::style::RGBColor;

/// The most conditions of a formula that are drawn.
const CONDITIONS: usize = 4;

/// An outline with more pieces than this would hide the plot.
const PIECES: usize = 4000;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Regions(Vec<Region>);

#[derive(Clone, Debug, PartialEq)]
struct Region {
    name: String,
    colour: RGBColor,
    shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    /// Its ends along each state. A state that is free has none.
    Box(Vec<Option<[f64; 2]>>),
    /// Whether each cell may be in it.
    Cells(Vec<bool>),
}

/// One side of a plot, with the state that it shows, if any.
#[derive(Clone, Copy)]
pub(super) struct Side<'a>(pub Option<usize>, pub &'a Scale);

impl Regions {
    /// What the regions are in one setting of the modes, or else in all of them at once.
    pub fn of(model: &Model, setting: Option<usize>) -> Self {
        let settings = || setting.map_or(0..model.setting_count(), |only| only..only + 1);
        let cells = |may_be_in: &dyn Fn(usize, usize) -> bool| {
            let cells = 0..model.grid().cell_count();
            Shape::Cells(
                cells
                    .map(|cell| settings().all(|s| may_be_in(s, cell)))
                    .collect(),
            )
        };
        let boxes = |zones: &[Zone]| -> Vec<Shape> {
            let ends = |span: &Option<_>| span.as_ref().map(|(a, b)| [nearest(a), nearest(b)]);
            let zones = zones
                .iter()
                .filter(|zone| settings().all(|s| zone.holds_setting(s)));
            zones
                .map(|zone| Shape::Box(zone.spans().iter().map(ends).collect()))
                .collect()
        };
        let membership = |setting, cell| model.membership_in(setting, cell, false);
        let (mut reach, mut avoid) = (boxes(model.reach()), boxes(model.avoid()));
        reach.extend(
            model
                .reach_text()
                .map(|_| cells(&|s, cell| membership(s, cell).may_reach)),
        );
        avoid.extend(
            model
                .avoid_text()
                .map(|_| cells(&|s, cell| membership(s, cell).may_avoid)),
        );

        let mut regions = Vec::new();
        let mut add = |name: &str, colour, shapes: Vec<Shape>| {
            regions.extend(shapes.into_iter().map(|shape| Region {
                name: name.to_owned(),
                colour,
                shape,
            }));
        };
        add("reach", plot::REACH, reach);
        add("avoid", plot::AVOID, avoid);
        let names = model
            .automaton()
            .into_iter()
            .flat_map(|automaton| automaton.names());
        for (bit, name) in names.take(CONDITIONS).enumerate() {
            let may_hold = |setting, cell| {
                let letters = model.letters(setting, cell, false);
                (letters.sure | letters.open) >> bit & 1 == 1
            };
            add(name, plot::REACH, vec![cells(&may_hold)]);
        }
        Self(regions)
    }

    /// The regions seen along two sides. A slice through a cell shows where it cuts them. Any other
    /// plot shows where they hold whatever the hidden states are.
    pub(super) fn marks(&self, space: &Space, sides: [Side; 2], slice: Option<usize>) -> Vec<Mark> {
        let view = View {
            space,
            sides,
            slice,
        };
        let mark = |region: &Region| {
            let outline = match &region.shape {
                Shape::Box(spans) => view.outline_of_box(spans),
                Shape::Cells(cells) => view.outline_of_cells(cells),
            };
            let is_drawn = (1..=PIECES).contains(&outline.len());
            is_drawn.then(|| Mark::Region(outline, region.name.clone(), region.colour))
        };
        self.0.iter().filter_map(mark).collect()
    }
}

struct View<'a> {
    space: &'a Space,
    sides: [Side<'a>; 2],
    slice: Option<usize>,
}

impl View<'_> {
    fn shows(&self, axis: usize) -> bool {
        self.sides.iter().any(|side| side.0 == Some(axis))
    }

    fn outline_of_box(&self, spans: &[Option<[f64; 2]>]) -> Vec<[Point; 2]> {
        let is_seen = |axis: usize| {
            let seen = match self.shows(axis) {
                true => Some(self.space.axes[axis].range()),
                false => self.slice.map(|cell| self.space.span(cell, axis)),
            };
            spans[axis].is_none_or(|[a, b]| seen.is_some_and(|[low, high]| a < high && low < b))
        };
        if !(0..spans.len()).all(is_seen) {
            return Vec::new();
        }
        let ends = |Side(axis, scale): Side| {
            axis.and_then(|axis| spans[axis])
                .unwrap_or([scale.low, scale.high])
        };
        let [x, y] = self.sides.map(ends);
        borders(x, y).to_vec()
    }

    fn outline_of_cells(&self, may_be_in: &[bool]) -> Vec<[Point; 2]> {
        let space = self.space;
        let [x, y] = self.sides.map(|Side(axis, scale)| match axis {
            Some(axis) => space.axes[axis].edges.clone(),
            None => vec![scale.low, scale.high],
        });
        let in_slice = |cell: usize| {
            let mut hidden = (0..space.axes.len()).filter(|&axis| !self.shows(axis));
            let agrees =
                |pivot, axis| space.coordinate(cell, axis) == space.coordinate(pivot, axis);
            self.slice
                .is_none_or(|pivot| hidden.all(|axis| agrees(pivot, axis)))
        };
        let mut tiles = vec![vec![true; y.len() - 1]; x.len() - 1];
        for cell in (0..space.cells).filter(|&cell| !may_be_in[cell] && in_slice(cell)) {
            let [i, j] = self
                .sides
                .map(|side| side.0.map_or(0, |axis| space.coordinate(cell, axis)));
            tiles[i][j] = false;
        }
        let is_in =
            |(i, j): (usize, usize)| tiles.get(i).and_then(|column| column.get(j)) == Some(&true);
        let places = (0..x.len() - 1).flat_map(|i| (0..y.len() - 1).map(move |j| (i, j)));
        let mut outline = Vec::new();
        for (i, j) in places.filter(|&place| is_in(place)) {
            let neighbours = [
                (i, j + 1),
                (i + 1, j),
                (i, j.wrapping_sub(1)),
                (i.wrapping_sub(1), j),
            ];
            let borders = borders([x[i], x[i + 1]], [y[j], y[j + 1]])
                .into_iter()
                .zip(neighbours);
            outline.extend(
                borders
                    .filter(|&(_, neighbour)| !is_in(neighbour))
                    .map(|(border, _)| border),
            );
        }
        // The name goes at the start of the first piece: the left end of the highest top.
        let height = |[from, to]: &[Point; 2]| from.1.min(to.1);
        outline.sort_by(|a, b| height(b).total_cmp(&height(a)));
        outline
    }
}

/// The top, right, bottom and left of a rectangle.
fn borders([left, right]: [f64; 2], [bottom, top]: [f64; 2]) -> [[Point; 2]; 4] {
    let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
    [0, 1, 2, 3].map(|i| [corners[i], corners[(i + 1) % 4]])
}
