//! The row bound against its formula in MPFR, and against every vertex of small rows.

use super::seeded;
use crate::arithmetic::interval::{Interval, point, span};
use crate::error::{Result, Rule};
use crate::expect::contract::OneStep;
use crate::file::certificate::{Branch, Witness};
use crate::meter::Meter;
use crate::rules::row_step::r7_witness;
use crate::system::row::Row;
use crate::system::row_bound::{Columns, PreparedRow, RowBound, Stakes};
use proptest::strategy::{Just, Strategy};
use proptest::{arbitrary::any, prelude::prop, prop_assert, prop_assert_eq, prop_oneof, proptest};
use rug::{Float, Rational};

fn big(x: f64) -> Float {
    Float::with_val(400, x)
}

/// Maximise the sum of `w t log((t + c) / vol) + t value` over the laws in a row.
#[derive(Clone, Debug)]
struct Case {
    /// `[lo, hi, value, vol]` for each column.
    columns: Vec<[f64; 4]>,
    w: f64,
    c: f64,
}

impl Case {
    fn row(&self) -> Row {
        let mut row = Row::default();
        self.columns
            .iter()
            .enumerate()
            .for_each(|(j, c)| row.push(j, span(c[0], c[1])));
        row
    }

    fn on<T>(&self, row: &Row, run: impl FnOnce(&mut RowBound, &Stakes) -> T) -> T {
        self.with_gap(row, run).0
    }

    fn with_gap<T>(
        &self,
        row: &Row,
        run: impl FnOnce(&mut RowBound, &Stakes) -> T,
    ) -> (T, Option<f64>) {
        let shares = Vec::from_iter(self.columns.iter().map(|column| point(column[3])));
        let columns = Columns::new(self.c, &shares);
        let function = OneStep {
            cost_weight: Interval::ZERO,
            kl_weight: point(self.w),
            discount: Interval::ONE,
            values: self.columns.iter().map(|column| column[2]).collect(),
            outside: 0.0,
            base: 0.0,
        };
        let stakes = Stakes::new(&function, 1);
        let result = run(PreparedRow::new(row, &columns).suited_to(&stakes), &stakes);
        (result, columns.largest_gap())
    }

    fn bound(&self, witness: &Witness) -> Result<f64> {
        self.on(&self.row(), |terms, stakes| {
            r7_witness(witness, terms, stakes, &Meter::unlimited())
        })
    }

    fn best(&self) -> f64 {
        self.on(&self.row(), |terms, stakes| terms.best_bound(stakes))
    }

    fn f(&self, j: usize, t: &Float) -> Float {
        let [_, _, value, vol] = self.columns[j];
        let c = if self.w > 0.0 { self.c } else { 0.0 };
        if *t == 0 {
            big(0.0)
        } else {
            (((t.clone() + c) / vol).ln() * self.w + value) * t
        }
    }

    /// Section 6.1's bound for m, without rounding to speak of.
    fn dual(&self, m: f64) -> Float {
        let most = |(j, &[lo, hi, value, vol]): (usize, &[f64; 4])| {
            let peak = (self.w < 0.0)
                .then(|| (((big(value) - m) / -self.w - 1u8).exp() * vol).clamp(&lo, &hi));
            let at = [big(lo), big(hi)].into_iter().chain(peak);
            at.map(|t| self.f(j, &t) - t * m)
                .reduce(|a, b| a.max(&b))
                .unwrap()
        };
        self.columns
            .iter()
            .enumerate()
            .map(most)
            .fold(big(m), |sum, term| sum + term)
    }

    /// The greatest value at a vertex: all columns but one are at an end.
    fn vertices(&self) -> Float {
        let n = self.columns.len();
        let vertex = |(pivot, ends): (usize, usize)| {
            let mut law: Vec<_> = (0..n)
                .map(|j| big(self.columns[j][ends >> j & 1]))
                .collect();
            law[pivot] = (0..n)
                .filter(|&j| j != pivot)
                .fold(big(1.0), |rest, j| rest - &law[j]);
            let inside =
                self.columns[pivot][0] <= law[pivot] && law[pivot] <= self.columns[pivot][1];
            inside.then(|| (0..n).fold(big(0.0), |sum, j| sum + self.f(j, &law[j])))
        };
        let all = (0..n).flat_map(|pivot| (0..1 << n).map(move |ends| (pivot, ends)));
        all.filter_map(vertex).reduce(|a, b| a.max(&b)).unwrap()
    }

    /// The least bound of any multiplier. It is convex in m.
    fn least_dual(&self) -> Float {
        let (mut lo, mut hi) = (-200.0, 200.0);
        for _ in 0..64 {
            let m = f64::midpoint(lo, hi);
            (lo, hi) = if self.dual(m) > self.dual(m + 1e-13) {
                (m, hi)
            } else {
                (lo, m)
            };
        }
        self.dual(hi)
    }
}

/// A row round a true law, with zeros, points and ties among its columns.
fn case(sizes: std::ops::Range<usize>) -> impl Strategy<Value = Case> {
    let width = || prop_oneof![Just(0.0), 0.0..0.3];
    let value = prop_oneof![Just(1.0), -5.0..5.0];
    let column = (0..100u32, width(), width(), value, 0.001..1.0);
    let weight = prop_oneof![Just(0.0), 0.1..3.0, -3.0..-0.1];
    (prop::collection::vec(column, sizes), weight, width()).prop_map(|(drawn, w, c)| {
        let total: u32 = 1 + drawn.iter().map(|column| column.0).sum::<u32>();
        let column =
            |(j, (share, below, above, value, vol)): (usize, (u32, f64, f64, f64, f64))| {
                let p = f64::from(share + u32::from(j == 0)) / f64::from(total);
                [
                    (p.next_down() - below).max(0.0),
                    (p * (1.0 + 1e-15) + above).min(1.0),
                    value,
                    vol,
                ]
            };
        Case {
            columns: drawn.into_iter().enumerate().map(column).collect(),
            w,
            c,
        }
    })
}

fn cut(column: u32, at: f64, below: Witness, above: Witness) -> Witness {
    Witness::Branch(Box::new(Branch {
        column,
        at,
        below,
        above,
    }))
}

fn pair(w: f64) -> Case {
    Case {
        columns: vec![[0.25, 0.75, 1.0, 0.5], [0.375, 0.5, 0.0, 0.5]],
        w,
        c: 0.0,
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_multiplier_gives_the_formula_rounded_up(case in prop_oneof![case(1..6), case(60..140)], m in -8.0..8.0) {
        let (got, exact) = (case.bound(&Witness::Multiplier(m)).unwrap(), case.dual(m));
        let mass: f64 = case.columns.iter().map(|column| column[1]).sum();
        prop_assert!(exact <= got && got <= exact + 1e-12 * mass);
    }

    #[test]
    fn the_checkers_multiplier_is_the_best(case in case(1..6)) {
        let (got, vertex) = (case.best(), case.vertices());
        prop_assert!(vertex <= got);
        prop_assert!(got <= case.least_dual() + 1e-11);
        if case.w == 0.0 {
            prop_assert!(got <= vertex + 1e-12);
        }
    }

    #[test]
    fn a_branch_gives_the_greater_half(case in case(2..6), share in 0.0..=1.0, a in -8.0..8.0, b in -8.0..8.0) {
        let [lo, hi, ..] = case.columns[0];
        let at = f64::clamp(lo + share * (hi - lo), lo, hi);
        let (mut below, mut above) = (case.clone(), case.clone());
        (below.columns[0][1], above.columns[0][0]) = (at, at);
        let exact = below.dual(a).max(&above.dual(b));
        let branch = cut(0, at, Witness::Multiplier(a), Witness::Extreme(b, 1));
        let [got, after] = case.on(&case.row(), |terms, stakes| {
            [&branch, &Witness::Multiplier(a)].map(|by| r7_witness(by, terms, stakes, &Meter::unlimited()).unwrap())
        });
        prop_assert!(exact <= got && got <= exact + 1e-11);
        prop_assert_eq!(after, case.bound(&Witness::Multiplier(a)).unwrap());
    }

    #[test]
    fn a_lumped_column_covers_its_cells(case in case(3..6), m in -8.0..8.0) {
        let (mut case, mut row) = (case.clone(), case.row());
        let total: f64 = case.columns.iter().map(|column| column[3] * 1.001).sum();
        case.columns.iter_mut().for_each(|column| column[3] /= total);
        row.columns.retain(|column| column.cell > 1);
        row.rest = (case.columns[0][1] + case.columns[1][1]).next_up();
        let got = case.on(&row, |terms, stakes| r7_witness(&Witness::Multiplier(m), terms, stakes, &Meter::unlimited()));
        prop_assert!(case.vertices() <= got.unwrap());
    }

    /// Sizes at which products underflow, sums overflow, and rounding swallows all but one term.
    #[test]
    fn extreme_sizes_never_give_too_little(
        mut case in case(1..4),
        sizes in prop::collection::vec(prop::sample::select(&[0.0, 5e-324, 3e-308, 1e-160, 1.0, 1e17, 1e300, 4e307][..]), 5),
        negative in any::<bool>(),
    ) {
        case.columns.iter_mut().zip(&sizes).for_each(|(column, size)| column[2] = (column[2] * size).clamp(f64::MIN, f64::MAX));
        case.w *= sizes[3];
        let m = if negative { -sizes[4] } else { sizes[4] };
        let got = case.bound(&Witness::Multiplier(m)).unwrap();
        prop_assert!(case.dual(m) <= got && case.vertices() <= case.best());
    }
}

#[test]
fn a_long_sum_is_rounded_up() {
    // Each small term is just under half an ulp of the first, so a plain sum loses them all.
    let mut columns = vec![[0.0, 0.5, 2.0, 1.0]];
    columns.extend([[0.0, 0.5, 2.2e-16, 1.0]; 5000]);
    let got = Case {
        columns,
        w: 0.0,
        c: 0.0,
    }
    .bound(&Witness::Multiplier(0.0))
    .unwrap();
    let exact = Rational::from_f64(2.2e-16).unwrap() * 2500 + 1;
    assert!(exact <= got && got <= exact + Rational::from((1, 10u64.pow(13))));
}

#[test]
fn underflow_is_rounded_up_and_zero_stays_zero() {
    let bound = |t, value| {
        Case {
            columns: vec![[t, t, value, 1.0]],
            w: 0.0,
            c: 0.0,
        }
        .bound(&Witness::Multiplier(0.0))
    };
    assert!((f64::MIN_POSITIVE..1e-307).contains(&bound(1e-200, 1e-200).unwrap()));
    assert_eq!([bound(0.6, -5e-324), bound(0.5, 0.0)], [Ok(0.0), Ok(0.0)]);
    let idle = Case {
        columns: vec![[0.0, 1.0, -1.0, 1.0], [0.0, 0.0, 1.0, 1.0]],
        w: 0.0,
        c: 0.0,
    };
    assert_eq!(idle.bound(&Witness::Multiplier(0.0)), Ok(0.0));
}

#[test]
fn a_multiplier_that_is_not_finite_proves_nothing() {
    for w in [-1.0, 0.0, 1.0] {
        for m in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(Witness::Multiplier) {
            let good = || Witness::Multiplier(0.0);
            for witness in [
                cut(0, 0.5, m.clone(), good()),
                cut(0, 0.5, good(), m.clone()),
                m,
            ] {
                assert_eq!(pair(w).bound(&witness), Ok(f64::INFINITY));
            }
        }
    }
}

#[test]
fn a_cut_must_lie_in_its_column_as_cut_so_far() {
    let leaf = || Witness::Multiplier(0.0);
    let rule = |witness| {
        pair(1.0)
            .bound(&witness)
            .err()
            .map(|e| e.rejection().unwrap().rule)
    };
    for (at, inside) in [
        (0.25, true),
        (0.75, true),
        (0.2499, false),
        (0.7501, false),
        (f64::NAN, false),
    ] {
        assert_eq!(
            rule(cut(0, at, leaf(), leaf())),
            (!inside).then_some(Rule::Witness)
        );
    }
    let inner = |at| cut(0, at, leaf(), leaf());
    assert_eq!(rule(cut(0, 0.5, inner(0.4), inner(0.6))), None);
    assert_eq!(rule(cut(0, 0.5, inner(0.6), leaf())), Some(Rule::Witness));
    assert_eq!(rule(cut(0, 0.5, leaf(), inner(0.4))), Some(Rule::Witness));
}

#[test]
fn a_cut_of_one_lumped_cell_does_not_cut_the_lump() {
    let case = Case {
        columns: vec![[0.5, 1.0, 0.0, 0.5], [0.0, 0.0, 1.0, 0.5]],
        w: 0.0,
        c: 0.0,
    };
    let row = Row {
        rest: 0.25,
        ..case.row()
    };
    let bound = |by: Witness| {
        case.on(&row, |terms, stakes| {
            r7_witness(&by, terms, stakes, &Meter::unlimited())
        })
    };
    let (zero, two) = (Witness::Multiplier(0.0), Witness::Multiplier(2.0));
    assert!((bound(zero.clone()).unwrap() - 0.25).abs() < 1e-13);
    for at in [-1.0, 0.125, 0.26] {
        assert_eq!(
            bound(cut(1, at, zero.clone(), two.clone())),
            bound(two.clone())
        );
    }
}

#[test]
fn the_gap_is_the_bound_less_the_value_at_the_extreme_point() {
    let gap = |case: &Case, pivot: usize, law: &[f64]| {
        let [lo, hi, ..] = case.columns[pivot];
        let m = ((case.f(pivot, &big(hi)) - case.f(pivot, &big(lo))) / (hi - lo)).to_f64();
        let value = law
            .iter()
            .enumerate()
            .fold(big(0.0), |sum, (j, &t)| sum + case.f(j, &big(t)));
        let got = case
            .with_gap(&case.row(), |terms, stakes| {
                r7_witness(
                    &Witness::Extreme(m, pivot as u32),
                    terms,
                    stakes,
                    &Meter::unlimited(),
                )
            })
            .1;
        let exact = (case.dual(m) - value).to_f64();
        assert!(exact > 1e-3 && (got.unwrap() - exact).abs() < 1e-12);
    };
    gap(&pair(1.5), 0, &[0.625, 0.375]);
    // Ties fill in order.
    gap(
        &Case {
            columns: vec![[0.125, 0.5, 1.0, 0.25]; 3],
            w: 1.0,
            c: 0.0,
        },
        1,
        &[0.5, 0.375, 0.125],
    );
}
