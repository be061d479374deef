//! Section 9: the cells whose value the regions decide.

use super::grid::{Axis, Grid, describe};
use super::keys::{self, Item};
use super::range::Exact;
use crate::error::{Result, Side};
use dashu_ratio::RBig;
use std::ops::Range;

/// A list of boxes. Each gives spans to some of the axes.
#[derive(Default)]
pub struct Region(pub Vec<Vec<(usize, Exact)>>);

/// What is known of a state's law at some step.
#[derive(Clone, Copy)]
pub enum Spread<'a> {
    /// It has a density, so a face has no mass.
    Smooth,
    Any,
    Fixed(&'a RBig),
}

impl Region {
    pub fn read(boxes: &Option<Item>, grid: &Grid) -> Result<Self> {
        let side = |(name, item): (&str, Item)| {
            let axis = grid.axes.iter().position(|axis| axis.name == name);
            Ok((axis.ok_or_else(|| item.invalid("is not a state"))?, item.pair()?))
        };
        let read = |item: &Item| item.entries()?.into_iter().map(side).collect();
        keys::list(boxes)?.iter().map(read).collect::<Result<_>>().map(Self)
    }

    pub fn describe(&self, grid: &Grid) -> String {
        let boxes = self.0.iter().map(|sides| {
            let sides = sides.iter().map(|(d, span)| describe(&grid.axes[*d].name, span));
            format!("{{{}}}", sides.collect::<Vec<_>>().join(", "))
        });
        boxes.collect::<Vec<_>>().join(" or ")
    }

    /// For each cell, whether it lies in one box if `surely`, and else whether it may be in one.
    fn cells(&self, grid: &Grid, spreads: &[Spread], surely: bool) -> Vec<bool> {
        let mut marks = vec![false; grid.cells];
        for sides in &self.0 {
            let runs = sides.iter().map(|(d, span)| (&grid.axes[*d], run(&grid.axes[*d], span, spreads[*d], surely)));
            let runs: Vec<_> = runs.collect();
            for (cell, mark) in marks.iter_mut().enumerate() {
                *mark |= runs.iter().all(|(axis, run)| run.contains(&axis.index(cell)));
            }
        }
        marks
    }
}

/// The cells of one axis that lie in `[a, b]`, or that may be in it.
fn run(axis: &Axis, [a, b]: &Exact, spread: Spread, surely: bool) -> Range<usize> {
    let (lows, highs) = (&axis.edges[..axis.cells()], &axis.edges[1..]);
    match spread {
        Spread::Fixed(x) if a <= x && x <= b => 0..axis.cells(),
        Spread::Fixed(_) => 0..0,
        _ if surely => lows.partition_point(|e| e < a)..highs.partition_point(|e| e <= b),
        Spread::Any => highs.partition_point(|e| e < a)..lows.partition_point(|e| e <= b),
        Spread::Smooth if a == b => 0..0,
        Spread::Smooth => highs.partition_point(|e| e <= a)..lows.partition_point(|e| e < b),
    }
}

/// For each cell, whether W is 1 or 0, if the regions say.
pub fn classes(spec: &[Region; 2], grid: &Grid, spreads: &[Spread], side: Side) -> Vec<Option<bool>> {
    let reach = spec[0].cells(grid, spreads, side == Side::Lower);
    let avoid = spec[1].cells(grid, spreads, side == Side::Upper);
    reach.into_iter().zip(avoid).map(|(reach, avoid)| (reach || avoid).then_some(!avoid)).collect()
}
