use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
struct Case {
    row: Row,
    /// By entry, with the tail last.
    gains: Vec<f64>,
}

impl Case {
    fn summands(&self, weight: f64, shift: f64) -> Summands<'_> {
        Summands {
            entropy: Entropy { weight, shift },
            gains: &self.gains,
            tail_gain: self.gains[self.row.columns.len()],
        }
    }

    fn bound(&self, weight: f64, shift: f64, nodes: Option<usize>) -> Bound {
        Workspace::default().bound((&self.row).into(), &self.summands(weight, shift), nodes)
    }

    fn intervals(&self) -> Vec<(f64, f64)> {
        let listed = std::iter::zip(self.row.lower.clone(), self.row.upper.clone());
        listed.chain([(0.0, self.row.tail)]).collect()
    }

    fn summand(&self, j: usize, t: f64, weight: f64, shift: f64) -> f64 {
        let entropy = if t > 0.0 { t * (t + shift).ln() } else { 0.0 };
        weight * entropy + t * self.gains[j]
    }

    /// The greatest sum over the vertices: all entries but one sit at an end.
    fn enumerate(&self, weight: f64, shift: f64) -> f64 {
        let intervals = self.intervals();
        let mut best = f64::NEG_INFINITY;
        for (free, &(low, high)) in intervals.iter().enumerate() {
            for mask in 0..1 << intervals.len() {
                let ends = intervals.iter().enumerate();
                let mut law: Vec<f64> = ends
                    .map(|(j, &(l, u))| if mask >> j & 1 == 1 { u } else { l })
                    .collect();
                law[free] += 1.0 - law.iter().sum::<f64>();
                if (low - 1e-14..=high + 1e-14).contains(&law[free]) {
                    let terms = law.iter().enumerate();
                    best = best.max(terms.map(|(j, &t)| self.summand(j, t, weight, shift)).sum());
                }
            }
        }
        best
    }

    /// What a witness proves for convex summands.
    fn replay(&self, witness: &Witness, intervals: &[(f64, f64)], w: f64, c: f64) -> f64 {
        match *witness {
            Witness::Multiplier(m) | Witness::Extreme(m, _) => {
                let excess = |j, t| self.summand(j, t, w, c) - m * t;
                let ends = intervals.iter().enumerate();
                m + ends
                    .map(|(j, &(l, u))| excess(j, l).max(excess(j, u)))
                    .sum::<f64>()
            }
            Witness::Branch(ref branch) => {
                let j = branch.column as usize;
                let (low, high) = intervals[j];
                assert!(low + 1e-10 < branch.at && branch.at < high - 1e-10);
                let (mut below, mut above) = (intervals.to_vec(), intervals.to_vec());
                (below[j].1, above[j].0) = (branch.at, branch.at);
                let below = self.replay(&branch.below, &below, w, c);
                below.max(self.replay(&branch.above, &above, w, c))
            }
            _ => panic!("an unknown witness"),
        }
    }

    /// The least that any multiplier proves for concave summands, and what `m` proves.
    fn concave_duals(&self, weight: f64, m: f64) -> (f64, f64) {
        let dual = |m: f64| {
            let terms = self.intervals().into_iter().enumerate().map(|(j, (l, u))| {
                let t = ((self.gains[j] - m) / -weight - 1.0).exp().clamp(l, u);
                self.summand(j, t, weight, 0.0) - m * t
            });
            m + terms.sum::<f64>()
        };
        let (mut low, mut high) = (-6.0 + weight, 6.0 - 60.0 * weight);
        for _ in 0..150 {
            let third = (high - low) / 3.0;
            if dual(low + third) < dual(high - third) {
                high -= third;
            } else {
                low += third;
            }
        }
        (dual(low), dual(m))
    }
}

/// Rows round a law, with point intervals, zero lower ends, tied gains and tails among them.
fn cases(sizes: std::ops::Range<usize>) -> impl Strategy<Value = Case> {
    let share = || prop_oneof![Just(0.0), Just(1.0), 0.0..1.0];
    let gain = || prop_oneof![Just(0.0), Just(1.0), -5.0..5.0];
    let entries = prop::collection::vec((0.001..1.0, share(), share(), gain()), sizes);
    let tail = prop_oneof![Just(0.0), Just(1e-13)];
    (entries, tail, gain()).prop_map(|(entries, tail, tail_gain)| {
        let total: f64 = entries.iter().map(|entry| entry.0).sum();
        let mut row = Row::default();
        row.tail = tail;
        let mut gains = Vec::new();
        for (j, (mass, down, up, gain)) in entries.into_iter().enumerate() {
            row.columns.push(j as u32);
            row.lower.push(mass / total * (1.0 - down));
            row.upper.push(f64::min(mass / total * (1.0 + up), 1.0));
            gains.push(gain);
        }
        gains.push(tail_gain);
        Case { row, gains }
    })
}

fn size(witness: &Witness) -> usize {
    match witness {
        Witness::Branch(branch) => 1 + size(&branch.below) + size(&branch.above),
        _ => 1,
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(400)
    })]

    #[test]
    fn a_linear_bound_is_the_best_vertex(mut case in cases(1..8), tail in 0.0..0.3) {
        case.row.tail = tail;
        let worst = case.gains[case.row.columns.len()];
        let value = Workspace::default().linear_max(&case.row, &case.gains, worst);
        prop_assert!((value - case.enumerate(0.0, 0.0)).abs() < 1e-12);
    }

    #[test]
    fn branching_closes_the_gap_to_the_best_vertex(
        case in cases(1..8),
        weight in 0.01..20.0,
        shift in prop_oneof![Just(0.0), 0.0..0.5],
    ) {
        let best = case.enumerate(weight, shift);
        let mut previous = f64::INFINITY;
        for nodes in [None, Some(2), Some(7), Some(10_000)] {
            let bound = case.bound(weight, shift, nodes);
            let proved = case.replay(&bound.witness, &case.intervals(), weight, shift);
            prop_assert!((proved - bound.value).abs() < 1e-11);
            prop_assert!(best - 1e-11 <= bound.value && bound.value <= previous + 1e-12);
            prop_assert!(size(&bound.witness) <= nodes.unwrap_or(1));
            previous = bound.value;
        }
        prop_assert!(previous - best < 1e-7, "{previous} is above {best}");
    }

    #[test]
    fn no_multiplier_beats_the_selected_one(case in cases(1..100), step in -1.0..1.0f64) {
        let bound = case.bound(1.0, 0.0, None);
        let (Witness::Extreme(m, _) | Witness::Multiplier(m)) = bound.witness else {
            panic!("a branch without --exact");
        };
        let other = Witness::Multiplier(m + step.powi(5));
        prop_assert!(bound.value <= case.replay(&other, &case.intervals(), 1.0, 0.0) + 1e-12);
    }

    #[test]
    fn water_filling_finds_the_best_multiplier(case in cases(1..40), power in -9.0..2.0) {
        let weight = -10f64.powf(power);
        let bound = case.bound(weight, 0.0, None);
        let Witness::Multiplier(m) = bound.witness else {
            panic!("a concave bound needs only a multiplier");
        };
        let (best, proved) = case.concave_duals(weight, m);
        prop_assert!((bound.value - proved).abs() < 1e-11);
        prop_assert!((bound.value - best).abs() < 1e-9, "{} against {best}", bound.value);
    }

    #[test]
    fn vector_and_scalar_paths_give_the_same_bits(case in cases(1..200)) {
        for weight in [-1.5, 0.0, 1.5] {
            let summands = case.summands(weight, 0.0);
            let scalar = Workspace::default().unbranched((&case.row).into(), &summands);
            let vector = case.bound(weight, 0.0, None);
            prop_assert_eq!(scalar.value.to_bits(), vector.value.to_bits());
            prop_assert_eq!(scalar.witness, vector.witness);
        }
    }
}

#[test]
fn a_free_row_has_the_entropy_of_the_uniform_law() {
    let mut row = Row::default();
    (row.columns, row.lower, row.upper) = ((0..10).collect(), vec![0.0; 10], vec![1.0; 10]);
    let gains = vec![0.0; 11];
    let case = Case { row, gains };
    assert!((case.bound(-1.0, 0.0, None).value - 10f64.ln()).abs() < 1e-14);
    assert!(case.bound(1.0, 0.0, None).value.abs() < 1e-14);
}
