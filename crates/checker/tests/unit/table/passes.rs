//! T2 to T5, each by itself.

use super::{LAWS, NORMAL, Random, Typed, blend, value};
use crate::arithmetic::frame::{Frame, FrameSide};
use crate::arithmetic::interval::{Interval, point, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::uses::Uses;
use crate::expect::table::first_table::{FirstAxis, Values, first_table};
use crate::expect::table::image::Image;
use crate::expect::table::lattice::{Extent, LatticeAxis, Table};
use crate::expect::table::lookup::lookup;
use crate::expect::table::shape::{Block, OVERHANG, Shape, pair};
use crate::expect::table::shear::Shear;
use crate::expect::table::smooth::Smoothing;
use crate::expect::table::stencil::{Source, Stencil, TILE};
use crate::expect::table::weights::Weigher;
use crate::meter::Meter;
use crate::unit::truth;
use dashu_ratio::RBig;
use fearless_simd::Level;

fn extent(first: i64, last: i64) -> Extent {
    Extent { first, last }
}

/// Numbers from -1 to 1. Each axis has its extent, and may jump at all nodes or at none.
fn random_table(random: &mut Random, axes: &[(Extent, bool)]) -> Table {
    let axes = Vec::from_iter(
        axes.iter()
            .map(|&(extent, split)| LatticeAxis::new(extent, |_| split)),
    );
    let order = Vec::from_iter(0..axes.len());
    let mut table = Table::filled(axes, &order, 0.0).unwrap();
    table.numbers = random.list(table.numbers.len(), -1.0, 1.0);
    table
}

fn exact(x: f64) -> RBig {
    RBig::try_from(x).unwrap()
}

#[test]
fn a_stencil_is_just_above_the_exact_sums() {
    let mut random = Random(1);
    for (length, first) in [(1, 0), (5, -2), (40, -30), (70, 3)] {
        let middles = random.list(length, -1.0, 1.0);
        let weights = Vec::from_iter(
            middles
                .iter()
                .map(|&w| if w > 0.0 { point(w) } else { span(w, w + 0.3) }),
        );
        let stencil = Stencil::new(first, &weights, 0.0, length).unwrap();
        let source = |k: i64| Source {
            node: 3 * k,
            value: random.between(-1.0, 1.0),
        };
        let sources = Vec::from_iter((-8..12).map(source));
        let mut outputs = vec![0.0; 5 * TILE];
        stencil.spread(&sources, -37, &mut outputs);
        for (node, &output) in (-37..).zip(&outputs) {
            let term = |source: &Source| {
                let weight = weights.get(usize::try_from(node - source.node - first).ok()?)?;
                let [a, b] = [weight.lo, weight.hi].map(|end| exact(end) * exact(source.value));
                Some(a.max(b))
            };
            let sum = sources
                .iter()
                .filter_map(term)
                .fold(RBig::ZERO, |sum, term| sum + term);
            assert!(exact(output) >= sum && output <= sum.to_f64().value() + 1e-12);
        }
    }
}

#[test]
fn the_first_table_is_v_with_the_outside_around_it() {
    let mut random = Random(2);
    let cells = [3, 2, 4];
    // V is continuous along the last axis, except across one node.
    let mut corners = random.list(24 * 8, -1.0, 1.0);
    for cell in (0..24).filter(|cell| cell % 4 != 0 && cell % 4 != 2) {
        for lower in [0, 2, 4, 6] {
            corners[cell * 8 + lower] = corners[(cell - 1) * 8 + lower + 1];
        }
    }
    let values = Values {
        corners: &corners,
        base: 0.25,
        outside: 0.5,
    };
    let axes = |ramp| {
        [0, 1, 2].map(|d| FirstAxis {
            cells: cells[d],
            held: d == 1,
            ramp: ramp && d != 1,
        })
    };
    let split = first_table(&axes(false), values).unwrap();
    assert_eq!(split.axes[2].length(), 10);
    let ramped = first_table(&axes(true), values).unwrap();
    let joined = split.joined(0).unwrap().joined(2).unwrap();
    let finished = split.finished().unwrap();
    let all_joined = joined.joined(1).unwrap();
    for _ in 0..2000 {
        let z = cells.map(|cells| random.between(-1.5, cells as f64 + 1.5));
        let held = [z[0], z[1].clamp(0.0, 2.0 - 1e-13), z[2]];
        let inside = (0..3).all(|d| (0.0..cells[d] as f64).contains(&held[d]));
        let cell = (held[0] as usize * 2 + held[1] as usize) * 4 + held[2] as usize;
        let truth = if inside {
            blend(&corners[cell * 8..][..8], &held.map(f64::fract)) - 0.25
        } else {
            0.5
        };
        assert!((value(&split, &z) - truth).abs() < 1e-12);
        assert!(value(&ramped, &z) >= truth - 1e-12);
        assert_eq!(value(&finished, &z), value(&all_joined, &z));
        assert!((value(&ramped, &z) - value(&joined, &z)).abs() < 1e-12);
    }
}

/// The law of `factor` times a typed one.
fn weigher(law: &Typed, factor: i64) -> Weigher {
    let model = truth::model("absorb", &[("cells = 1", &format!("x + {}", law.text))]);
    let kernels = model.by_draws(&Meter::unlimited()).unwrap();
    let draw = &kernels.step(0, 0).outcomes[0].cases[0].table_draws[0];
    Weigher::new(draw.law.scaled(&(&draw.direction[0] * RBig::from(factor))))
}

/// Smooths a random table, and gives the most by which that exceeds the truth between `-2` and 8.
fn smoothing_gap(law: &Typed, scale: i64, refine: i64, split: bool, output: Extent) -> f64 {
    let mut random = Random(3);
    let input = extent(-1, 7);
    let table = random_table(&mut random, &[(input, split), (extent(0, 1), false)]);
    let smoothing =
        Smoothing::new(0, &weigher(law, scale * refine), refine, input, output).unwrap();
    let smoothed = smoothing.apply(&table).unwrap();
    let mut gap = 0.0_f64;
    for k in 0..120 {
        let z = if k < 100 {
            random.between(-2.0, 8.0)
        } else {
            random.between(-30.0, 30.0)
        };
        let other = f64::from(k % 2);
        let edges = Vec::from_iter((-1..=7).map(|edge| (f64::from(edge) - z) / scale as f64));
        let truth = law.expect(&edges, 12, |y| {
            value(&table, &[z + scale as f64 * y, other])
        });
        let excess = value(&smoothed, &[z * refine as f64, other]) - truth;
        assert!(excess > -1e-8, "{} at {z}: {excess}", law.text);
        gap = if k < 100 { gap.max(excess) } else { gap };
    }
    gap
}

#[test]
fn smoothing_bounds_the_expectation_closely() {
    for law in &LAWS {
        for (scale, split) in [(7, true), (-7, true), (7, false), (-2, false)] {
            let gap =
                |refine| smoothing_gap(law, scale, refine, split, extent(-3 * refine, 9 * refine));
            let (coarse, fine) = (gap(1), gap(16));
            // Only a jump of the table against a jump of the density is of the first order.
            assert!(
                fine < coarse / if split { 8.0 } else { 40.0 },
                "{}: {coarse}, {fine}",
                law.text
            );
            assert!(
                fine < if split { 0.03 } else { 0.01 },
                "{}: {fine}",
                law.text
            );
        }
    }
}

#[test]
fn smoothing_bounds_what_lies_beyond_the_nodes_that_it_keeps() {
    for output in [extent(4, 9), extent(-40, -36), extent(30, 34)] {
        for law in &LAWS {
            assert!(smoothing_gap(law, 5, 2, true, output) <= 2.5);
        }
    }
}

#[test]
fn smoothing_allows_for_the_tail_that_it_does_not_list() {
    // The one number that is not 0 is 13 deviations from the node 0. The tail beyond 13 is 6.1e-39.
    let input = extent(0, 131);
    let mut table = Table::filled(vec![LatticeAxis::joined(input)], &[0], 0.0).unwrap();
    table.numbers[130] = 1.0;
    let smoothing = Smoothing::new(0, &weigher(&NORMAL, 100), 1, input, extent(-4, 4)).unwrap();
    let bound = value(&smoothing.apply(&table).unwrap(), &[-2.0]);
    assert!(bound > 6.1e-39 && bound < 1e-24, "{bound}");
}

#[test]
fn a_shear_bounds_the_sheared_table_everywhere() {
    let mut random = Random(4);
    for (top, bottom) in [(1, 20), (-1, 3), (1, 1), (7, 3), (-5, 1)] {
        for split in [false, true] {
            let axes = [
                (extent(-2, 3), split),
                (extent(0, 2), true),
                (extent(-3, 6), split),
            ];
            let table = random_table(&mut random, &axes);
            let slope = RBig::from(top) / RBig::from(bottom);
            let sheared = Shear::new(2, 0, &slope, extent(-4, 5), extent(-3, 3))
                .apply(&table)
                .unwrap();
            for _ in 0..3000 {
                let z = [6.0, 3.0, 9.0].map(|reach| random.between(-reach, reach));
                let truth = value(
                    &table,
                    &[z[0], z[1], z[2] + f64::from(top) / f64::from(bottom) * z[0]],
                );
                assert!(value(&sheared, &z) >= truth - 1e-12, "{slope} at {z:?}");
            }
        }
    }
}

/// A joined table of a function, on the nodes from `-reach` to `reach`, ready to be looked up.
fn sampled(axes: usize, reach: i64, f: impl Fn(&[f64]) -> f64) -> Table {
    let lattice = vec![LatticeAxis::joined(extent(-reach, reach)); axes];
    let mut table = Table::filled(lattice, &Vec::from_iter(0..axes), 0.0).unwrap();
    let length = 2 * reach as usize + 1;
    for (k, number) in table.numbers.iter_mut().enumerate() {
        let node = |stride: &usize| (k / stride % length) as f64 - reach as f64;
        *number = f(&Vec::from_iter(table.strides.iter().map(node)));
    }
    table.finished().unwrap()
}

#[test]
fn a_shear_of_a_smooth_table_loses_only_its_curvature() {
    let mut random = Random(5);
    let table = sampled(2, 30, |z| (0.1 * z[0] + 0.05 * z[1]).sin());
    let slope = RBig::from(-3) / RBig::from(4);
    let sheared = Shear::new(0, 1, &slope, extent(-12, 12), extent(-12, 12))
        .apply(&table)
        .unwrap();
    for _ in 0..1000 {
        let z = random.list(2, -10.0, 10.0);
        let excess = value(&sheared, &z) - value(&table, &[z[0] - 0.75 * z[1], z[1]]);
        // The second derivatives are at most 0.01, and 0.005 across.
        assert!((-1e-12..0.006).contains(&excess), "{excess}");
    }
}

/// The shape of a block, one node at a time.
fn plain_shape(numbers: &[f64], block: Block<3>) -> Shape<3, 3> {
    // The hull of the differences along these axes in turn, wherever all their nodes are in the block.
    let hull = |axes: &[usize]| {
        fn difference(numbers: &[f64], at: usize, strides: &[usize]) -> f64 {
            match strides.split_first() {
                Some((stride, rest)) => {
                    difference(numbers, at + stride, rest) - difference(numbers, at, rest)
                }
                None => numbers[at],
            }
        }
        let strides = Vec::from_iter(axes.iter().map(|&d| block.strides[d]));
        let mut places = vec![block.start];
        for d in 0..3 {
            let count = block.nodes[d] - axes.iter().filter(|&&axis| axis == d).count();
            let along = |at| (0..count).map(move |k| at + k * block.strides[d]);
            places = places.into_iter().flat_map(along).collect();
        }
        let differences = places
            .into_iter()
            .map(|at| point(difference(numbers, at, &strides)));
        differences.reduce(Interval::hull).unwrap_or_default()
    };
    let mut twists = [Interval::ZERO; 3];
    for (d, e) in [(0, 1), (0, 2), (1, 2)] {
        twists[pair(d, e)] = hull(&[d, e]);
    }
    Shape {
        values: hull(&[]),
        slopes: [0, 1, 2].map(|d| hull(&[d])),
        twists,
        kinks: [0, 1, 2].map(|d| (-hull(&[d, d]).lo).max(0.0)),
    }
}

#[test]
fn the_shape_of_a_block_is_that_of_plain_loops() {
    let mut random = Random(9);
    let lengths = [5, 6, 12];
    let numbers = random.list(5 * 6 * 12 + OVERHANG, -1.0, 1.0);
    for _ in 0..500 {
        let nodes = lengths.map(|length| random.between(2.0, length as f64 + 1.0) as usize);
        let strides = [6 * 12, 12, 1];
        let first = |d: usize| {
            random.between(0.0, (lengths[d] - nodes[d] + 1) as f64) as usize * strides[d]
        };
        let start = (0..3).map(first).sum();
        let block = Block {
            start,
            strides,
            nodes,
        };
        let fast =
            fearless_simd::dispatch!(Level::new(), simd => Shape::of_block(simd, &numbers, block));
        assert_eq!(fast, plain_shape(&numbers, block));
    }
}

/// Looks up random curved maps of a box, and gives the most by which the smooth bound exceeds the truth.
fn lookup_gap(random: &mut Random, table: &Table, sides: usize, stretch: f64) -> f64 {
    let states = table.axes.len();
    let surface = lookup(table.clone());
    let frame = Frame::new(vec![
        FrameSide::between(Interval::ZERO, Interval::ONE);
        sides
    ]);
    let uses = (0..sides).fold(Uses::NONE, |uses, side| uses | Uses::only(side));
    let mut gap = 0.0_f64;
    for case in 0..40 {
        let origin = random.list(states, -4.0, 4.0);
        let matrix = random.list(states * sides, -stretch, stretch);
        let curve = if case % 2 == 0 { 0.0 } else { 0.3 };
        let map = |d: usize, x: &dyn Fn(usize) -> Jet| {
            let terms = (0..sides).map(|i| x(i).times(matrix[d * sides + i]));
            let line = terms.fold(Jet::constant(point(origin[d])), |sum, term| sum + term);
            line + line.sin().times(curve)
        };
        let patch = |d| frame.patch(uses, |lane| map(d, &frame.at(lane, &[])));
        let mean = Vec::from_iter((0..states).map(patch));
        let remainders = Vec::from_iter(mean.iter().map(|patch| frame.remainder(patch)));
        let image = Image::new(&frame, &mean, &remainders);
        let mut corners = vec![0.0; frame.corners];
        surface.smooth(&image, &mut corners);
        let flat = surface.flat(&image);
        for _ in 0..40 {
            let x = Vec::from_iter(
                random
                    .list(sides, -0.2, 1.2)
                    .iter()
                    .map(|x| x.clamp(0.0, 1.0)),
            );
            let z = (0..states).map(|d| map(d, &|i| Jet::constant(point(x[i]))).value.lo);
            let truth = value(table, &Vec::from_iter(z));
            assert!(
                blend(&corners, &x).min(flat) >= truth - 1e-12,
                "{states} axes, case {case}"
            );
            gap = gap.max(blend(&corners, &x) - truth);
        }
    }
    gap
}

#[test]
fn a_lookup_bounds_any_table() {
    let mut random = Random(6);
    for states in 1..=6 {
        let table = random_table(
            &mut random,
            &vec![(extent(-2, if states < 5 { 3 } else { 0 }), false); states],
        );
        let table = table.finished().unwrap();
        for (sides, stretch) in [(0, 0.0), (1, 3.0), (2, 0.3), (3, 1.0)] {
            lookup_gap(&mut random, &table, sides, stretch);
        }
    }
}

#[test]
fn a_lookup_loses_only_the_curvature_of_a_smooth_table() {
    let mut random = Random(7);
    for states in 1..=3 {
        for sign in [1.0, -1.0] {
            // A saddle has no second difference along an axis, so it tests the mixed ones alone.
            let saddle = sampled(states, 9, |z| sign * 0.01 * z[0] * z[states - 1]);
            let gap = lookup_gap(&mut random, &saddle, 2, 1.0);
            assert!(gap < 0.04, "{gap}");
        }
    }
}
