//! The exact maximum of convex summands: cut the pivot's interval until the gap closes.

use super::chord::Extreme;
use super::{Bound, Entropy, Workspace};
use entrocert_check::{Branch, Witness};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The format allows 64 nested branches.
const DEPTH: usize = 60;
/// A cut keeps this far from an interval's ends, where the checker's interval differs by rounding.
const MARGIN: f64 = 1e-9;
/// A gap below this, relative to the bound, counts as closed.
const CLOSED: f64 = 1e-11;

struct Node {
    extreme: Extreme,
    /// The parent, and the half of its pivot's interval that this node takes.
    origin: Option<(usize, Half)>,
    /// The first of two adjacent children.
    children: Option<usize>,
}

#[derive(Clone, Copy)]
enum Half {
    Below,
    Above,
}

/// A leaf, ordered by its bound.
#[derive(PartialEq)]
struct Leaf(f64, usize);

impl Eq for Leaf {}

impl Ord for Leaf {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Leaf {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Splits the leaf with the greatest bound of the loaded row, while at most `limit` nodes result.
///
/// Each cut is at the pivot's own mass, so both halves hold the extreme point and neither is empty.
pub(super) fn refine(
    workspace: &mut Workspace,
    columns: &[u32],
    entropy: Entropy,
    limit: usize,
) -> Bound {
    let Workspace {
        entries, chords, ..
    } = workspace;
    let whole = (entries.lower.clone(), entries.upper.clone());
    let root = chords.fill(entries, entropy);
    let mut nodes = vec![Node {
        extreme: root,
        origin: None,
        children: None,
    }];
    let mut leaves = BinaryHeap::new();
    let mut top = 0;
    while nodes.len() + 2 <= limit {
        entries.lower.copy_from_slice(&whole.0);
        entries.upper.copy_from_slice(&whole.1);
        let depth = apply_cuts(&nodes, top, &mut entries.lower, &mut entries.upper);
        let extreme = nodes[top].extreme;
        let (pivot, at) = (extreme.pivot, extreme.pivot_mass);
        let (low, high) = (entries.lower[pivot], entries.upper[pivot]);
        if extreme.gap <= CLOSED * (1.0 + extreme.value.abs())
            || depth == DEPTH
            || pivot == columns.len()
            || !(low + MARGIN..=high - MARGIN).contains(&at)
        {
            break;
        }
        nodes[top].children = Some(nodes.len());
        for (half, ends) in [(Half::Below, (low, at)), (Half::Above, (at, high))] {
            (entries.lower[pivot], entries.upper[pivot]) = ends;
            let extreme = chords.fill(entries, entropy);
            leaves.push(Leaf(extreme.value, nodes.len()));
            nodes.push(Node {
                extreme,
                origin: Some((top, half)),
                children: None,
            });
        }
        top = leaves.pop().expect("two leaves were just added").1;
    }
    let value = nodes[top].extreme.value;
    if value < root.value - CLOSED * (1.0 + value.abs()) {
        let witness = witness(&nodes, 0, columns);
        Bound { value, witness }
    } else {
        root.bound(columns)
    }
}

/// Narrows the intervals by every cut above `node`, and counts those cuts.
fn apply_cuts(nodes: &[Node], mut node: usize, lower: &mut [f64], upper: &mut [f64]) -> usize {
    let mut depth = 0;
    while let Some((parent, half)) = nodes[node].origin {
        let Extreme {
            pivot, pivot_mass, ..
        } = nodes[parent].extreme;
        match half {
            Half::Below => upper[pivot] = upper[pivot].min(pivot_mass),
            Half::Above => lower[pivot] = lower[pivot].max(pivot_mass),
        }
        node = parent;
        depth += 1;
    }
    depth
}

fn witness(nodes: &[Node], node: usize, columns: &[u32]) -> Witness {
    let extreme = nodes[node].extreme;
    match nodes[node].children {
        None => extreme.bound(columns).witness,
        Some(first) => Witness::Branch(Box::new(Branch {
            column: columns[extreme.pivot],
            at: extreme.pivot_mass,
            below: witness(nodes, first, columns),
            above: witness(nodes, first + 1, columns),
        })),
    }
}
