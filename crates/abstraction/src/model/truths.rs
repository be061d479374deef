//! Whether a condition is true, false or open on each cell, by exact ranges on blocks of cells.

use super::edge_rule::EdgeRule;
use super::extended::End;
use super::range::{Ranges, Variables};
use super::region::Spread;
use super::{Atom, Form, Grid};
use crate::limits;
use std::ops::Range;

/// The condition's value on each cell, or `None` where it is open.
pub type Truths = Vec<Option<bool>>;

/// Judges a condition on every cell. It gives up once `work` is past the limit.
pub fn truths(
    condition: &Form,
    grid: &Grid,
    spreads: &[Spread<'_>],
    work: &mut usize,
) -> Option<Truths> {
    let off_edges: Vec<_> = spreads.iter().map(Spread::off_edges).collect();
    let rule = EdgeRule {
        grid,
        axes: &off_edges,
    };
    let (atoms, size) = (condition.atoms(), condition.work());
    let used: Vec<usize> = (0..spreads.len())
        .filter(|&d| atoms.contains(&&Atom::State(d)))
        .collect();
    let mut truths = vec![None; grid.cell_count()];
    let mut blocks: Vec<Vec<Range<usize>>> = vec![
        grid.axes()
            .iter()
            .map(|axis| 0..axis.cell_count())
            .collect(),
    ];
    while let Some(mut block) = blocks.pop() {
        *work += size;
        if *work > limits::WORK {
            return None;
        }
        let span = |variable: &Atom| {
            let &Atom::State(d) = variable else {
                return None;
            };
            let end =
                |edge: usize| End::At(spreads[d].nearest(&grid.axes()[d].edges()[edge]).clone());
            Some((end(block[d].start), end(block[d].end)))
        };
        let range = Ranges::default().of(
            condition,
            &Variables {
                span: &span,
                rule: Some(rule),
            },
        );
        let longest = used.iter().copied().max_by_key(|&d| block[d].len());
        match (range, longest.filter(|&d| block[d].len() > 1)) {
            (Some((low, high)), _) if low == high => {
                fill(&mut truths, grid, &block, low.is_positive())
            }
            (_, None) => {}
            (_, Some(d)) => {
                let middle = block[d].start.midpoint(block[d].end);
                let mut upper = block.clone();
                (block[d].end, upper[d].start) = (middle, middle);
                blocks.extend([upper, block]);
            }
        }
    }
    Some(truths)
}

fn fill(truths: &mut Truths, grid: &Grid, block: &[Range<usize>], value: bool) {
    let mut cells = vec![0];
    for (axis, places) in grid.axes().iter().zip(block) {
        let within = |&cell: &usize| {
            places
                .clone()
                .map(move |place| cell * axis.cell_count() + place)
        };
        cells = cells.iter().flat_map(within).collect();
    }
    for cell in cells {
        truths[cell] = Some(value);
    }
}
