//! Section 9: the cells whose value the regions decide.

use crate::prelude::*;

/// A list of boxes. Each gives spans to some of the axes.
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
    pub fn read(boxes: &Item, grid: &Grid) -> Result<Self> {
        let side = |(name, item): (&str, Item)| {
            let axis = grid.axes.iter().position(|axis| axis.name == name);
            Ok((
                axis.ok_or_else(|| Rule::Model.broken("is not a state"))
                    .within(&item.path)?,
                item.pair()?,
            ))
        };
        boxes
            .list(|item| item.entries()?.into_iter().map(side).collect())
            .map(Self)
    }

    /// The region's part of the question.
    pub fn describe(&self, verb: &str, grid: &Grid) -> String {
        let side = |(d, span): &(usize, Exact)| grid.axes[*d].describe(span);
        let boxes = self
            .0
            .iter()
            .map(|sides| format!("{{{}}}", text::join(sides.iter().map(side), ", ")));
        if self.0.is_empty() {
            String::new()
        } else {
            format!(", {verb} {}", text::join(boxes, " or "))
        }
    }

    /// For each cell, whether it lies in one box if `surely`, and else whether it may be in one.
    pub fn cells(&self, grid: &Grid, spreads: &[Spread], surely: bool) -> Vec<bool> {
        let run = |(d, span): &(usize, Exact)| {
            (
                &grid.axes[*d],
                run(&grid.axes[*d], span, spreads[*d], surely),
            )
        };
        let boxes = Vec::from_iter(
            self.0
                .iter()
                .map(|sides| Vec::from_iter(sides.iter().map(run))),
        );
        let marked = |cell| {
            boxes.iter().any(|runs| {
                runs.iter()
                    .all(|(axis, run)| run.contains(&axis.index(cell)))
            })
        };
        (0..grid.cells).map(marked).collect()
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
