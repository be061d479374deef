//! A start in which no state has noise: a point, an interval, or a choice among those (S3). Both routes use it.

use super::contract::OneStep;
use crate::arithmetic::interval::{INF, Interval, greatest, least, point};
use crate::file::decimal::enclose;
use crate::model::Model;
use crate::model::form::exact_range::Span;
use crate::model::grid::Axis;
use crate::model::start::FixedStart;

/// Sums the worst value of V over the outcomes. A fixed start has no kappa.
pub fn fixed_bound(model: &Model, starts: &[FixedStart], function: &OneStep) -> f64 {
    let block = model.grid.cells * model.grid.corners();
    let worst = |start: &FixedStart| {
        let pieces = model.grid.axes.iter().zip(&start.spans);
        let pieces = Vec::from_iter(pieces.map(|(axis, span)| pieces_of(axis, span)));
        worst_corner(
            &function.values[start.setting * block..][..block],
            &pieces,
            0,
            &mut Vec::new(),
        )
    };
    // The weights sum to 1, so any value may be taken out. With one of V's own, equal values lose nothing.
    let worsts = Vec::from_iter(starts.iter().map(worst));
    let base = worsts.iter().copied().fold(INF, least);
    let terms = starts.iter().zip(worsts);
    let terms = terms.map(|(start, worst)| (point(worst) - point(base)).weighted(start.weight));
    (point(base) + terms.sum::<Interval>())
        .weighted(function.discount)
        .hi
}

/// An end of a cut-down cell, on one axis.
struct Piece {
    /// What the cell adds to the number of a cell of the grid.
    offset: usize,
    /// How far along the cell the end is, from 0 to 1.
    share: Interval,
}

fn pieces_of(axis: &Axis, span: &Span) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for cut in axis.cut_down(span) {
        let (low, high) = (&axis.edges[cut.cell], &axis.edges[cut.cell + 1]);
        pieces.extend([&cut.span.low, &cut.span.high].map(|end| Piece {
            offset: cut.cell * axis.stride,
            share: enclose(&((end - low) / (high - low))),
        }));
    }
    pieces
}

/// The greatest value of V at a corner of a cut-down cell, once `shares` has the place on the first axes.
fn worst_corner(
    values: &[f64],
    pieces: &[Vec<Piece>],
    cell: usize,
    shares: &mut Vec<Interval>,
) -> f64 {
    let Some(own) = pieces.get(shares.len()) else {
        let corners = 1 << shares.len();
        return blend(&values[cell * corners..][..corners], shares).hi;
    };
    own.iter().fold(-INF, |worst, piece| {
        shares.push(piece.share);
        let value = worst_corner(values, pieces, cell + piece.offset, shares);
        shares.pop();
        greatest(worst, value)
    })
}

/// The multilinear function with these corners, at a point of its cell.
fn blend(corners: &[f64], shares: &[Interval]) -> Interval {
    let Some((&t, later)) = shares.split_first() else {
        return point(corners[0]);
    };
    let (lower, upper) = corners.split_at(corners.len() / 2);
    if t.is_zero() {
        return blend(lower, later);
    } else if t == Interval::ONE {
        return blend(upper, later);
    }
    let [a, b] = [lower, upper].map(|face| blend(face, later));
    ((Interval::ONE - t) * a + t * b).meet(a.hull(b))
}
