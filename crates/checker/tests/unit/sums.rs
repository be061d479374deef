//! Section 7: the integral of W and kappa, against quadrature.

use super::truth::{
    LAWS, assert_ends, assert_holds, assert_near, correlated, integral, model, normal, read,
    step_at, text, xlogx,
};
use crate::arithmetic::interval::{Interval, point, span};
use crate::arithmetic::patch::Patch;
use crate::expect::coefficients::{Coefficient, Coefficients, line_length};
use crate::expect::contraction::contract;
use crate::expect::dot::{dot, gamma};
use crate::expect::kappa::kappa;
use crate::expect::quadrature::{Surface, integrate};
use crate::expect::vector_dot::PackedLists;
use crate::expect::weight_cache::WeightCache;
use crate::expect::weights::weights;
use crate::model::Model;
use crate::system::density::View;
use crate::system::panel::Strip;
use crate::system::step::Step;
use proptest::strategy::{Just, Strategy};
use proptest::{collection, prop_assert, prop_oneof, proptest};
use rug::Float;

/// The weight of a corner at a place in the unit cube.
fn hat(corner: usize, place: &[f64]) -> f64 {
    place
        .iter()
        .rev()
        .enumerate()
        .map(|(d, t)| if corner >> d & 1 == 1 { *t } else { 1.0 - t })
        .product()
}

/// Holds the patch against `truth` at places in the cell. Returns the widest enclosure there.
#[track_caller]
fn width(
    patch: &Patch,
    step: &Step,
    what: impl std::fmt::Debug,
    truth: impl Fn(&[f64]) -> f64,
) -> f64 {
    let widths = [
        [0.0, 1.0, 0.0],
        [1.0, 0.0, 0.3],
        [0.5, 0.5, 0.5],
        [0.2, 0.9, 1.0],
    ]
    .map(|place| {
        let place = &place[..patch.layout().axes];
        let x = Vec::from_iter(
            step.frame
                .sides
                .iter()
                .zip(place)
                .map(|(side, t)| side.low.lo + t * side.length.lo),
        );
        let corners = patch
            .corners()
            .iter()
            .enumerate()
            .map(|(c, &value)| value * point(hat(c, place)));
        let (enclosure, truth) = (
            corners.sum::<Interval>() + step.frame.remainder(patch),
            truth(&x),
        );
        assert_holds(enclosure, truth, 2e-7, (&what, &x));
        assert_holds(step.frame.range(patch), truth, 2e-7, (&what, &x));
        enclosure.wid()
    });
    widths.into_iter().fold(0.0, f64::max)
}

/// A W that jumps at every edge, by up to `jump`, about a smooth function.
struct Values {
    cells: Vec<usize>,
    corners: Vec<Interval>,
}

impl Values {
    fn new(model: &Model, jump: f64) -> Self {
        let (n, axes) = (model.grid.axes.len(), &model.grid.axes);
        let value = |i: usize| {
            let y = axes.iter().enumerate().map(|(d, a)| {
                a.bounds[a.index(i >> n) + (i >> (n - 1 - d) & 1)].lo * (2 + d) as f64
            });
            point(y.sum::<f64>().cos() + jump * (i as f64 * 12.9898).sin())
        };
        Self {
            cells: axes.iter().map(|a| a.cells()).collect(),
            corners: (0..model.grid.cells << n).map(value).collect(),
        }
    }

    fn at(&self, y: &[f64]) -> f64 {
        let index = |d: usize| ((y[d] * self.cells[d] as f64) as usize).min(self.cells[d] - 1);
        let cell = (0..y.len()).fold(0, |cell, d| cell * self.cells[d] + index(d));
        let place =
            Vec::from_iter((0..y.len()).map(|d| y[d] * self.cells[d] as f64 - index(d) as f64));
        let own = |c| hat(c, &place) * self.corners[(cell << y.len()) + c].lo;
        if y.iter().all(|y| (0.0..=1.0).contains(y)) {
            (0..1 << y.len()).map(own).sum()
        } else {
            0.0
        }
    }

    fn over(&self, d: usize, seams: &[f64], parts: usize, f: impl Fn(f64) -> f64) -> f64 {
        let edges = (0..self.cells[d]).map(|i| i as f64 / self.cells[d] as f64);
        integral(
            0.0,
            1.0,
            &Vec::from_iter(edges.chain(seams.iter().copied())),
            parts,
            f,
        )
    }

    fn contract(&self, step: &Step) -> Patch {
        let weights = WeightCache::default().weights(step);
        let coefficients = Coefficients::new(step.grid, &self.corners);
        contract(step.grid, &[&weights], &coefficients, &step.frame)
            .unwrap()
            .remove(0)
    }
}

#[test]
fn the_integral_of_w_is_enclosed_to_second_order() {
    for (next, p, seams) in LAWS {
        let widths = [(3, 0.5), (20, 0.5), (50, 0.0), (200, 0.0)].map(|(cells, jump)| {
            let model = model("absorb", &[(&format!("cells = {cells}"), next)]);
            let w = Values::new(&model, jump);
            let each = [0, cells * 2 / 5, cells - 1].map(|cell| {
                let step = step_at(&model, Some(cell), 1).unwrap();
                width(&w.contract(&step), &step, (next, cells), |x| {
                    w.over(0, &seams(x[0]), 2 + 200 / cells, |y| {
                        p(x[0], y) * w.at(&[y])
                    })
                })
            });
            each[1]
        });
        assert!(
            widths[2] < 2e-3 && widths[3] < widths[2] / 8.0,
            "{next}: {widths:?}"
        );
    }
}

#[test]
fn lumped_edges_widen_nothing() {
    // The mean of a linear W is linear, whatever W does at the ends of the box.
    for next in [
        "0.2 + 0.5*x + normal(0, 0.01)",
        "0.2 + triangular(0, 0.05 + 0.55*x, 0.1 + 0.7*x)",
    ] {
        let model = model("absorb", &[("cells = 80", next)]);
        let corners = Vec::from_iter((0..160).map(|i| point(f64::from(i / 2 + i % 2) / 64.0)));
        for cell in 0..80 {
            let step = step_at(&model, Some(cell), 1).unwrap();
            let patch = Values {
                cells: vec![80],
                corners: corners.clone(),
            }
            .contract(&step);
            assert!(
                patch
                    .corners()
                    .iter()
                    .map(|corner| corner.wid())
                    .sum::<f64>()
                    + step.frame.remainder(&patch).wid()
                    < 1e-11,
                "{next}, {cell}: {patch:?}"
            );
        }
    }
}

#[test]
fn axes_are_contracted_in_turn() {
    let states = [
        ("cells = 12", "normal(0.2 + x*z/2, 0.04)"),
        ("cells = 3", "y/2 + x + uniform(-0.3, 0.1)"),
        ("cells = 9", "1.1*z - y/8"),
    ];
    let model = model("absorb", &states);
    for (cell, jump) in [(0, 0.3), (148, 0.3), (323, 0.3), (148, 0.0)] {
        let (w, step) = (
            Values::new(&model, jump),
            step_at(&model, Some(cell), 1).unwrap(),
        );
        let wide = width(&w.contract(&step), &step, cell, |x| {
            let (low, last) = (x[1] / 2.0 + x[0] - 0.3, 1.1 * x[2] - x[1] / 8.0);
            let inner = |s| {
                w.over(1, &[low, low + 0.4], 1, |t| {
                    2.5 * f64::from(low < t && t < low + 0.4) * w.at(&[s, t, last])
                })
            };
            w.over(0, &[], 8, |s| {
                normal(0.2 + x[0] * x[2] / 2.0, 0.04, s) * inner(s)
            })
        });
        assert!(jump > 0.0 || wide < 0.8, "{wide}");
    }
    let fixed = text(
        "boundary = 'absorb'",
        &[("cells = 4", "x"), ("cells = 5", "y")],
    )
    .replacen("uniform(0, 1)", "0.25", 1);
    let model = read(&fixed).unwrap();
    let (w, start) = (Values::new(&model, 0.3), step_at(&model, None, 1).unwrap());
    assert_near(
        w.contract(&start).corners()[0],
        w.over(1, &[], 1, |y| w.at(&[0.25, y])),
        1e-12,
        "the start",
    );
}

#[test]
fn a_later_axis_may_lump_edges_on_both_sides() {
    let model = model(
        "absorb",
        &[
            ("cells = 2", "normal(x, 0.3)"),
            ("cells = 12", "normal(0.5 + y/20, 0.02)"),
        ],
    );
    let (w, step) = (
        Values::new(&model, 0.3),
        step_at(&model, Some(5), 1).unwrap(),
    );
    let wide = width(&w.contract(&step), &step, "both sides", |x| {
        let inner = |s| {
            w.over(1, &[], 12, |t| {
                normal(0.5 + x[1] / 20.0, 0.02, t) * w.at(&[s, t])
            })
        };
        w.over(0, &[], 8, |s| normal(x[0], 0.3, s) * inner(s))
    });
    assert!(wide < 0.8, "{wide}");
}

#[test]
fn neighbours_share_sums_without_changing_them() {
    let model = model(
        "absorb",
        &[
            ("cells = 3", "normal(x, 0.3)"),
            ("cells = 20", "normal(y - x/3, 0.01)"),
        ],
    );
    let (w, steps) = (
        Values::new(&model, 0.3),
        Vec::from_iter((0..60).map(|cell| step_at(&model, Some(cell), 1).unwrap())),
    );
    let known = WeightCache::default();
    let weights = Vec::from_iter(steps.iter().map(|step| known.weights(step)));
    let together = contract(
        &model.grid,
        &Vec::from_iter(weights.iter().map(Vec::as_slice)),
        &Coefficients::new(&model.grid, &w.corners),
        &steps[0].frame,
    );
    assert!(
        together
            .unwrap()
            .into_iter()
            .eq(steps.iter().map(|step| w.contract(step)))
    );
}

#[test]
fn joint_integrals_are_enclosed_to_second_order() {
    let widths = [8, 16].map(|cells| {
        let grid = format!("cells = {cells}");
        let model = model("reinject", &[(&grid, "x + a"), (&grid, "0.8*y + b")]);
        let (w, step) = (
            Values::new(&model, 0.01),
            step_at(&model, Some(cells * cells / 2 + cells / 4), 3).unwrap(),
        );
        let over = |x: &[f64], f: &dyn Fn(f64, &[f64]) -> f64| {
            w.over(0, &[], 2, |s| {
                w.over(1, &[], 2, |t| {
                    f(correlated(s - x[0], t - 0.8 * x[1]), &[s, t])
                })
            })
        };
        let found = integrate(&step, &[&Surface::new(&model.grid, w.corners.clone())]).unwrap();
        let (z, integrals) = (found.total, found.of_surfaces);
        let lost = |x: &[f64]| 1.0 - over(x, &|p, _| p);
        [
            width(&z, &step, "Z", |x| 1.0 - lost(x)),
            width(&integrals[0], &step, "p W", |x| {
                over(x, &|p, y| p * w.at(y))
            }),
            width(&kappa(&step, &z).unwrap(), &step, "kappa", |x| {
                let lost = lost(x);
                over(x, &|p, _| xlogx(p + lost))
            }),
        ]
    });
    assert!(
        (0..3).all(|i| widths[1][i] < 0.15 && widths[1][i] < widths[0][i] / 3.0),
        "{widths:?}"
    );
}

#[test]
fn quadrature_bounds_a_polynomials_error_exactly() {
    let total = |density: &str| {
        let model = read(&text(
            &format!("density = \"{density}\""),
            &[("edges = [0, 0.25, 1]", "")],
        ))
        .unwrap();
        integrate(&step_at(&model, Some(0), 2).unwrap(), &[])
            .unwrap()
            .total
            .corners()[0]
    };
    assert_ends(total("1 + x'^2"), 4.0 / 3.0, 4.0 / 3.0);
    // The kink is in the panel [0.25, 0.625], where the error is at most h^2 wid(f') / 8.
    let middles = 0.125 * (0.4375 + 0.3125) + 0.375 * (0.0625 + 0.3125);
    assert_ends(
        total("1 + abs(x' - 0.5)"),
        1.0 + middles - 0.03515625,
        1.0 + middles + 0.03515625,
    );
}

#[test]
fn kappa_is_enclosed_for_every_law_and_boundary() {
    for ((next, p, seams), boundary) in LAWS
        .iter()
        .flat_map(|law| ["reinject", "truncate"].map(|b| (law, b)))
    {
        let model = model(
            boundary,
            &[("edges = [0, 0.2, 0.25, 0.5, 0.502, 0.8, 0.85, 1]", next)],
        );
        let widths = [1, 3, 5].map(|cell| {
            let step = step_at(&model, Some(cell), 50).unwrap();
            width(
                &kappa(&step, &step.total_patch()).unwrap(),
                &step,
                (next, boundary),
                |x| {
                    let over = |f: &dyn Fn(f64) -> f64| {
                        integral(0.0, 1.0, &seams(x[0]), 400, |y| f(p(x[0], y)))
                    };
                    let z = over(&|p| p);
                    over(&|p| {
                        xlogx(if boundary == "reinject" {
                            p + 1.0 - z
                        } else {
                            p / z
                        })
                    })
                },
            )
        });
        assert!(widths[1] < 0.03, "{next}, {boundary}: {widths:?}");
    }
}

#[test]
fn kappa_is_measured_from_the_uniform_law_on_the_box() {
    for (boundary, deviation) in [("truncate", 0.6), ("reinject", 0.6), ("reinject", 0.05)] {
        let next = format!("normal(0.5, {deviation})");
        let states = text(
            &format!("boundary = '{boundary}'"),
            &[("cells = 2", &next), ("cells = 2", "uniform(0, 0.75)")],
        );
        let model = read(&states.replace("[0, 1]", "[0, 1.5]")).unwrap();
        let (step, over) = (
            step_at(&model, Some(1), 40).unwrap(),
            |f: &dyn Fn(f64) -> f64| integral(0.0, 1.5, &[], 400, |y| f(normal(0.5, deviation, y))),
        );
        let z = over(&|p| p);
        let truth = over(&|p| {
            if boundary == "truncate" {
                xlogx(3.0 * p / z)
            } else {
                xlogx(3.0 * p + 1.0 - z) + xlogx(1.0 - z)
            }
        }) / 3.0;
        assert!(
            width(
                &kappa(&step, &step.total_patch()).unwrap(),
                &step,
                boundary,
                |_| { truth }
            ) < 1e-5
        );
    }
}

fn interval() -> impl Strategy<Value = Interval> {
    let size = prop_oneof![4 => Just(1.0), 1 => Just(1e-170), 1 => Just(1e9), 1 => Just(0.0)];
    (-1.0..1.0_f64, prop_oneof![Just(0.0), 0.0..1.0_f64], size)
        .prop_map(|(lo, width, size)| span(lo * size, (lo + width) * size))
}

/// The exact ends of a sum of products, and the sum of their sizes.
fn exact_sum(a: &[Interval], b: &[Interval]) -> (Float, Float, f64) {
    let (mut lo, mut hi, mut size) = (Float::new(3000), Float::new(3000), 1e-180);
    for (a, b) in a.iter().zip(b) {
        let ends = [(a.lo, b.lo), (a.lo, b.hi), (a.hi, b.lo), (a.hi, b.hi)];
        let mut products = ends.map(|(a, b)| Float::with_val(106, a) * b);
        products.sort_by(Float::total_cmp);
        (lo, hi, size) = (
            lo + &products[0],
            hi + &products[3],
            size + a.abs().hi * b.abs().hi,
        );
    }
    (lo, hi, size)
}

/// Up to ten lists of this length. Some are all 0.
fn lists(length: usize) -> impl Strategy<Value = Vec<Vec<Interval>>> {
    let list = prop_oneof![4 => collection::vec(interval(), length), 1 => Just(vec![Interval::ZERO; length])];
    collection::vec(list, 1..11)
}

proptest! {
    #![proptest_config(super::seeded(200))]

    #[test]
    fn sums_of_products_round_outward((weights, lines) in (1..12_usize).prop_flat_map(|n| (lists(n), lists(n)))) {
        let slots = Vec::from_iter(0..lines[0].len());
        let starts = Vec::from_iter((0..lines.len()).map(|i| i * slots.len()));
        let columns = PackedLists::new(weights.clone()).apply(&lines.concat(), &starts, &slots);
        for (k, a) in weights.iter().enumerate() {
            for (i, b) in lines.iter().enumerate() {
                let ((lo, hi, size), plain, packed) = (exact_sum(a, b), dot(a, b), columns[k][i]);
                prop_assert!(plain.lo <= lo && hi <= plain.hi && packed.lo <= lo && hi <= packed.hi);
                prop_assert!(plain.wid() <= (hi - lo).to_f64() + 1e-13 * size);
                prop_assert!(packed.wid() <= 4.0 * plain.wid() + 1e-13 * size);
            }
        }
    }
}

#[test]
fn zero_times_the_whole_line_is_zero() {
    let weights = [Interval::WHOLE, span(1.0, 2.0)];
    for (x, lo, hi) in [
        ([0.0, 3.0], 3.0, 6.0),
        ([0.0, 0.0], 0.0, 0.0),
        ([1e-300, 0.0], f64::NEG_INFINITY, f64::INFINITY),
    ] {
        let x = x.map(point);
        for sum in [
            dot(&weights, &x),
            PackedLists::new(vec![weights.into()]).apply(&x, &[0], &[0, 1])[0][0],
        ] {
            assert_ends(sum, lo, hi);
            assert_eq!(sum.is_zero(), hi == 0.0);
        }
    }
}

#[test]
fn the_error_of_a_sum_is_twice_the_textbook_bound_and_more() {
    assert_eq!(
        [1, 1000].map(|terms| gamma(terms) / f64::EPSILON),
        [5.0, 1004.0]
    );
}

#[test]
fn the_recipe_is_available_up_to_its_stated_size() {
    let available = |cells: usize| {
        let state = |d, n| {
            format!(
                "[[state]]\nname = 'x{d}'\nrange = [0, 1]\ncells = {n}\ninitial = 0\nnext = 0\n"
            )
        };
        let states: String = (0..9)
            .map(|d| state(d, if d == 0 { cells } else { 1 }))
            .collect();
        Coefficients::count(
            &read(&format!("name = ''\nhorizon = 0\nspec = {{}}\n{states}"))
                .unwrap()
                .grid,
        )
        .is_some()
    };
    // 2^25 is 19.98 times 6^8.
    assert_eq!([4, 5].map(available), [true, false]);
}

#[test]
fn the_lumped_coefficients_hold_every_edges_with_either_sign() {
    let model = model("absorb", &[("cells = 4", "x")]);
    // The greatest jump is at the last edge, or the first, and so is the greatest jump of the slope.
    for corners in [
        [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 3.0],
        [3.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    ] {
        let all = Coefficients::new(&model.grid, &corners.map(point)).entries;
        let axis = &model.grid.axes[0];
        assert_ends(all[Coefficient::AnyJump.position(axis)], -3.0, 3.0);
        assert_ends(all[Coefficient::AnySlopeJump.position(axis)], -8.0, 8.0);
    }
}

#[test]
fn every_part_of_a_patch_follows_the_product_rule() {
    // W is x y z, and the noise is independent, so the integral is the product of the means.
    let means = [
        "(0.2 + x*z^2/4)",
        "(0.3 + y^2*z/4 + x^2/8)",
        "(0.1 + z^3/2 + x*y/4)",
    ];
    let nexts = means.map(|mean| format!("{mean} + uniform(-0.05, 0.05)"));
    let states = nexts
        .each_ref()
        .map(|next| ("edges = [0, 0.5, 0.500000001, 1]", &**next));
    let model = read(&text(
        &format!("objective.cost = '{}'", means.join("*")),
        &states,
    ))
    .unwrap();
    let axes = &model.grid.axes;
    let value = |i: usize| {
        (0..3)
            .map(|d| axes[d].bounds[axes[d].index(i >> 3) + (i >> (2 - d) & 1)])
            .product()
    };
    let w = Values {
        cells: vec![3; 3],
        corners: (0..27 << 3).map(value).collect(),
    };
    let step = step_at(&model, Some(13), 1).unwrap();
    let (got, expected) = (w.contract(&step), step.cost());
    for part in got.layout().parts() {
        assert_near(got[part], expected[part].lo, 1e-6, part);
    }
}

/// The sum of section 7.1 as it is written: over every choice of one weight on each axis.
fn plain_contraction(step: &Step, coefficients: &Coefficients) -> Patch {
    let mut products = vec![(0, step.frame.constant(Interval::ONE))];
    let mut stride = 1;
    for (axis, marginal) in step.grid.axes.iter().zip(&step.marginals) {
        let mut longer = Vec::new();
        for weight in weights(marginal, step.scale()) {
            for (position, product) in &products {
                let position = position + stride * weight.coefficient.position(axis);
                longer.push((position, product.times(&weight.patch)));
            }
        }
        products = longer;
        stride *= line_length(axis);
    }
    let mut sum = step.frame.constant(Interval::ZERO);
    for (position, product) in products {
        sum.add_scaled(coefficients.entries[position], &product);
    }
    sum
}

#[test]
fn the_fast_contraction_agrees_with_the_plain_sum() {
    // On a thin cell, the order of the sums changes next to nothing.
    let thin = "edges = [0, 0.2, 0.5, 0.5000000001, 0.7, 1]";
    let states = [
        (thin, "normal(0.2 + x*z/2, 0.02)"),
        (thin, "y^2 + x/3 + triangular(-0.3, 0, 0.1)"),
        (thin, "1.1*z - y/8"),
    ];
    let model = model("absorb", &states);
    let count = Coefficients::count(&model.grid).unwrap();
    let entries = (0..count)
        .map(|i| point((i as f64 * 12.9898).sin()))
        .collect();
    let coefficients = Coefficients { entries };
    let step = step_at(&model, Some(62), 1).unwrap();
    let packed = WeightCache::default().weights(&step);
    let fast = contract(&model.grid, &[&packed], &coefficients, &step.frame)
        .unwrap()
        .remove(0);
    let plain = plain_contraction(&step, &coefficients);
    for part in fast.layout().parts() {
        assert!(fast[part].overlaps(plain[part]), "{part:?}");
        assert_near(fast[part], plain[part].lo, 1e-4, part);
    }
}

#[test]
fn the_walk_over_panels_agrees_with_the_plain_product() {
    let joint = [
        ("cells = 3", "x + a"),
        ("cells = 2", "laplace(y, 1)"),
        ("cells = 2", "z*x + b"),
    ];
    let product = [
        ("cells = 3", "x + a"),
        ("cells = 2", "laplace(y, 1)"),
        ("cells = 2", "uniform(0, 1 + z)"),
    ];
    for states in [joint, product] {
        let model = model("absorb", &states);
        let step = step_at(&model, Some(5), 2).unwrap();
        let views = [View::Value, View::Middle, View::Across, View::Both];
        let mut visited = 0;
        let walk = step.panels().for_each(views, point(3.0), |panel, found| {
            let numbers = [visited / 16, visited / 4 % 4, visited % 4];
            let axes = model.grid.axes.iter().zip(numbers);
            let strips = Vec::from_iter(axes.clone().map(|(axis, k)| Strip::new(axis, k, 2)));
            assert_eq!(
                panel.cell,
                axes.map(|(axis, k)| k / 2 * axis.stride).sum::<usize>()
            );
            assert_near(panel.volume, 1.0 / 96.0, 1e-15, "the volume");
            for (view, found) in views.into_iter().zip(found) {
                let mut expected = view.constant(&step.frame, point(3.0));
                for d in 0..3 {
                    let mut factor = expected.clone();
                    step.density().factor(d, view, &strips, &mut factor);
                    expected = expected.times(&factor);
                }
                assert_eq!(*found, expected);
            }
            visited += 1;
        });
        assert_eq!((walk, visited), (Ok(()), 96));
    }
}
