//! Explicit models over long horizons and with none: against enumeration, single steps and closed forms.

use crate::oracle::{Dice, Maze, Pick, Sum};
use crate::truth::{check_all, seeds};
use entrocert::explicit::{Question, certify};
use entrocert::{Certified, Options, Quantity, Sides};
use rug::Float;
use rug::ops::Pow;
use std::path::Path;

/// The oracles' own rounding, as a share of 1 plus the value.
const ROUNDING: f64 = 1e-11;

/// A random question, and what the oracle adds up for its main quantity.
pub struct Case {
    pub question: Question,
    sum: Sum,
}

impl Case {
    pub fn random(dice: &mut Dice, mut question: Question) -> Self {
        let (reach, avoid) = dice.pick(&[(true, true), (true, false), (false, true)]);
        question.reach = reach.then(|| "goal".to_owned());
        question.avoid = avoid.then(|| "bad".to_owned());
        let mut sum = Sum {
            at_goal: reach.then_some(1.0),
            // With nothing to reach, the sum is the risk.
            at_bad: avoid.then_some(f64::from(!reach)),
            cost_weight: 0.0,
            discount: 1.0,
        };
        if dice.one_in(2) {
            question.minimize = dice.one_in(2);
            return Self { question, sum };
        }
        question.cost = Some("fuel".to_owned());
        let discount = dice.pick(&[None, None, Some("0.5"), Some("0.999")]);
        question.discount = discount.map(str::to_owned);
        question.stop = discount.is_none() || dice.one_in(2);
        let end = |end: Option<f64>| end.filter(|_| question.stop).map(|_| 0.0);
        sum = Sum {
            at_goal: end(sum.at_goal),
            at_bad: end(sum.at_bad),
            cost_weight: 1.0,
            discount: discount.map_or(1.0, |text| text.parse().unwrap()),
        };
        Self { question, sum }
    }

    fn quantity(&self) -> Quantity {
        match (&self.question.cost, &self.question.reach) {
            (Some(_), _) => Quantity::Cost,
            (None, Some(_)) => Quantity::Probability,
            (None, None) => Quantity::Risk,
        }
    }

    /// How the controller picks, and how a nature that works against it does.
    fn picks(&self) -> [Pick; 2] {
        match (self.quantity(), self.question.minimize) {
            (Quantity::Probability, false) | (Quantity::Risk, true) => [f64::max, f64::min],
            _ => [f64::min, f64::max],
        }
    }

    pub fn certify(&self, maze: &Maze, file: &Path) -> Result<Certified, String> {
        std::fs::write(file, maze.text()).unwrap();
        let mut options = Options::default();
        options.optimum = true;
        options.observer = std::sync::Arc::new(|event| {
            if let entrocert::Event::Note(note) = event {
                panic!("an easy model needs no note, but has: {note}");
            }
        });
        certify(file, &self.question, &options).map_err(|error| error.to_string())
    }

    /// The bounds must hold the values under the policy and at the optimum, and lie this near them.
    fn judge(
        &self,
        certified: &Certified,
        own: [f64; 2],
        best: [f64; 2],
        width: f64,
    ) -> Result<(), String> {
        let bounds = &certified.report().bounds;
        let mut best = [best[0].min(best[1]), best[0].max(best[1])];
        if self.quantity() == Quantity::Risk {
            best = [1.0 - best[1], 1.0 - best[0]];
        }
        for (quantity, [low, high]) in [(self.quantity(), own), (Quantity::Optimum, best)] {
            let Sides { lower, upper } = bounds[&quantity];
            let gaps = [low - lower, upper - high].map(|gap| gap / (1.0 + high));
            if !gaps.iter().all(|gap| (-ROUNDING..width).contains(gap)) {
                let question = &self.question;
                return Err(format!(
                    "{quantity} is [{lower}, {upper}], not [{low}, {high}]: {question:?}"
                ));
            }
        }
        Ok(())
    }
}

fn with_no_horizon(seed: u64) -> Result<(), String> {
    let mut dice = Dice::new(seed);
    let (maze, case) = (
        Maze::random(&mut dice),
        Case::random(&mut dice, Question::unbounded()),
    );
    let [controller, against] = case.picks();
    let best = [controller, against].map(|nature| {
        let values = maze
            .policies()
            .into_iter()
            .map(|policy| maze.forever(case.sum, &policy, nature));
        values.reduce(controller).unwrap()
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    match case.certify(&maze, file.path()) {
        Err(why) if best[1].is_infinite() && why.contains("may be infinite") => Ok(()),
        outcome => {
            let certified = outcome?;
            let policy = &certified.certificate().policy[0];
            let own = [f64::min, f64::max].map(|nature| maze.forever(case.sum, policy, nature));
            case.judge(&certified, own, best, 1e-9)
        }
    }
}

#[test]
fn with_no_horizon_the_bounds_are_those_of_the_best_stationary_strategies() {
    check_all(seeds(300), |seed| {
        with_no_horizon(seed).map_err(|why| format!("seed {seed}: {why}"))
    });
}

fn within(
    seed: u64,
    maze: fn(&mut Dice) -> Maze,
    horizon: usize,
    width: f64,
) -> Result<(), String> {
    let mut dice = Dice::new(seed);
    let (maze, case) = (
        maze(&mut dice),
        Case::random(&mut dice, Question::within(horizon)),
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    let name = |why| format!("seed {seed}: {why}");
    let certified = case.certify(&maze, file.path()).map_err(name)?;
    let certificate = certified.certificate();
    let durations = certificate
        .durations
        .iter()
        .flatten()
        .copied()
        .chain(std::iter::repeat(1));
    let mut tables = Vec::new();
    for (table, duration) in certificate.policy.iter().zip(durations) {
        tables.extend(std::iter::repeat_n(table.as_slice(), duration));
    }
    let [controller, against] = case.picks();
    let own = [f64::min, f64::max].map(|nature| {
        maze.within(
            case.sum,
            horizon,
            |step| Some(tables[step]),
            [controller, nature],
        )
    });
    let best = [controller, against]
        .map(|nature| maze.within(case.sum, horizon, |_| None, [controller, nature]));
    case.judge(&certified, own, best, width).map_err(name)
}

#[test]
fn stretches_lose_nothing_where_single_steps_could_be_had() {
    check_all(seeds(40), |seed| within(seed, Maze::random, 3000, 1e-8));
    check_all(seeds(40), |seed| {
        within(seed, Maze::random, seed as usize % 4, 1e-8)
    });
}

#[test]
fn stretches_follow_a_slow_model_to_three_digits() {
    check_all(seeds(6), |seed| within(seed, Maze::slow, 150_000, 2e-3));
}

/// Certifies a chain whose state 0 is the start, and whose last is `end`. Each state's step costs its
/// number plus 1.
fn chain(rows: &[Vec<(usize, &str)>], question: &Question) -> Certified {
    let states = rows.len() + 1;
    let mut text = format!("@type: DTMC\n@reward_models\nfuel\n@nr_states\n{states}\n@model\n");
    for (state, row) in rows.iter().enumerate() {
        let label = if state == 0 { "init" } else { "" };
        text += &format!("state {state} [{}] {label}\naction\n", state + 1);
        text.extend(
            row.iter()
                .map(|(target, mass)| format!("{target} : {mass}\n")),
        );
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{text}state {} end\n", rows.len())).unwrap();
    certify(&file, question, &Options::default()).unwrap()
}

#[track_caller]
fn assert_near(certified: &Certified, quantity: Quantity, truth: &Float, share: f64) {
    let Sides { lower, upper } = certified.report().bounds[&quantity];
    let is_near = lower <= *truth && *truth <= upper && upper - lower <= share * truth.to_f64();
    assert!(
        is_near,
        "{quantity} is [{lower:e}, {upper:e}], and the truth {truth:.17}"
    );
}

fn exact(text: &str) -> Float {
    Float::with_val(200, Float::parse(text).unwrap())
}

#[test]
fn a_rare_failure_on_a_cycle_keeps_its_digits_at_every_horizon() {
    // It can fail at every third step, so the single steps never move in a straight line.
    let cycle = [
        vec![(1, "1")],
        vec![(2, "1")],
        vec![(0, "0.999999999997"), (3, "3e-12")],
    ];
    for (horizon, share) in [(30, 1e-10), (3_000_000, 3e-3), (999_999_999_999, 1e-2)] {
        let mut question = Question::within(horizon);
        question.avoid = Some("end".to_owned());
        let risk = 1 - exact("0.999999999997").pow(horizon / 3);
        assert_near(&chain(&cycle, &question), Quantity::Risk, &risk, share);
    }
    let mut question = Question::unbounded();
    (question.reach, question.cost) = (Some("end".to_owned()), Some("fuel".to_owned()));
    assert_near(
        &chain(&cycle, &question),
        Quantity::Cost,
        &exact("2e12"),
        1e-2,
    );
}

#[test]
fn a_model_that_has_settled_needs_few_knots_for_any_horizon() {
    let rows = [vec![(0, "0.5"), (1, "0.5")], vec![(0, "0.5"), (1, "0.5")]];
    let mut question = Question::within(1_000_000_000_000);
    question.cost = Some("fuel".to_owned());
    let certified = chain(&rows, &question);
    assert_near(&certified, Quantity::Cost, &exact("1499999999999.5"), 1e-2);
    assert!(
        serde_json::to_string(certified.certificate())
            .unwrap()
            .len()
            < 10_000
    );
}

#[test]
fn a_long_fair_walk_is_solved_though_iteration_would_take_millions_of_sweeps() {
    let length = 3000;
    let row = |state: usize| vec![(state.saturating_sub(1), "0.5"), (state + 1, "0.5")];
    let rows: Vec<_> = (0..length).map(row).collect();
    let mut question = Question::unbounded();
    (question.reach, question.cost) = (Some("end".to_owned()), Some("fuel".to_owned()));
    // State s is visited 2 (length - s) times on average.
    let cost: usize = (0..length).map(|s| 2 * (length - s) * (s + 1)).sum();
    let certified = chain(&rows, &question);
    assert_near(
        &certified,
        Quantity::Cost,
        &Float::with_val(200, cost),
        1e-6,
    );
    assert_near(&certified, Quantity::Probability, &exact("1"), 1e-15);
}

#[test]
fn a_well_mixed_chain_with_a_rare_end_is_solved_though_elimination_would_fill_it() {
    let (states, mut dice) = (3000, Dice::new(1));
    let row = |_| {
        let mut row: Vec<_> = (0..8)
            .map(|_| (dice.below(states), "0.124999999"))
            .collect();
        row.push((states, "8e-9"));
        row
    };
    let rows: Vec<_> = (0..states).map(row).collect();
    let mut question = Question::unbounded();
    question.avoid = Some("end".to_owned());
    let certified = chain(&rows, &question);
    assert_near(&certified, Quantity::Risk, &exact("1"), 1e-15);
    let mut question = Question::unbounded();
    (question.reach, question.cost) = (Some("end".to_owned()), Some("fuel".to_owned()));
    let Sides { lower, upper } = chain(&rows, &question).report().bounds[&Quantity::Cost];
    // It takes 1.25e8 steps on average, each for a cost of about 1500.
    assert!(
        1.7e11 < lower && upper < 2.1e11 && upper / lower < 1.0 + 1e-5,
        "{lower} {upper}"
    );
}
