//! Section S3 of the certificate format: a step, split into outcomes by `choice` and into cases by `if`.

use super::algebra::Algebra;
use super::draws::{Draws, PanelDraw};
use super::expression::{Choice, Typed};
use super::prover::Need;
use super::scope::{Answers, Given, Picks, Reading, Scope};
use super::{Atom, Form};
use crate::error::Error;
use crate::limits;

/// The start, or the step under one action in one setting.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    /// One or more, whose weights sum to 1.
    pub outcomes: Vec<Outcome>,
    /// The states, and then the disturbances that the step or its cost uses. The start has only the
    /// states that start in an interval.
    pub variables: Vec<Atom>,
}

/// One value for each `choice`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    /// Its chance.
    pub weight: Form,
    /// One or more. Just one holds at each point.
    pub cases: Vec<Case>,
}

/// One answer for each guard.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    /// The condition under which it holds.
    pub guard: Form,
    /// Where the states go. All cases of an outcome have the same panel draws.
    pub draws: Draws,
    /// The next setting.
    pub setting: usize,
}

impl Move {
    /// The draws of every case.
    pub fn all_draws(&self) -> impl Iterator<Item = &Draws> {
        self.outcomes
            .iter()
            .flat_map(|outcome| &outcome.cases)
            .map(|case| &case.draws)
    }
}

impl Outcome {
    /// The draws that a guard or a mean uses as variables.
    pub fn panel(&self) -> &[PanelDraw] {
        &self.cases[0].draws.panel
    }

    /// The step's variables, and then the panel draws.
    pub fn variables(&self) -> Vec<Atom> {
        self.cases[0].draws.variables()
    }
}

/// A `choice`, with its offset and the expression that holds it.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub whole: &'a Typed,
    pub offset: usize,
    pub choice: &'a Choice,
}

/// What was built under a guard.
pub struct Guarded<T> {
    pub guard: Form,
    pub built: T,
}

impl Algebra<'_> {
    /// The picks of each outcome, and its weight.
    pub fn outcomes(
        &mut self,
        choices: &[Found<'_>],
        given: Given<'_>,
    ) -> Result<Vec<(Picks, Form)>, Error> {
        let mut outcomes = vec![(Picks::new(), Form::of_truth(true))];
        for &found in choices {
            let weights = self.weights(found, given)?;
            let kept = weights
                .iter()
                .enumerate()
                .filter(|(_, weight)| !weight.is_zero());
            if outcomes.len() * kept.clone().count() > limits::OUTCOMES {
                let what = "the number of outcomes of all the `choice`s of one step";
                return Err(self.error(limits::past(what, limits::OUTCOMES)));
            }
            let mut finer = Vec::new();
            for (picks, so_far) in &outcomes {
                for (index, weight) in kept.clone() {
                    let mut picks = picks.clone();
                    picks.insert(found.choice.number, index);
                    finer.push((picks, self.multiply(so_far, weight)?));
                }
            }
            outcomes = finer;
        }
        Ok(outcomes)
    }

    fn weights(&mut self, found: Found<'_>, given: Given<'_>) -> Result<Vec<Form>, Error> {
        let evaluate = |algebra: &mut Self, scope: &mut Scope<'_>| {
            let (mut weights, mut total) = (Vec::new(), Form::default());
            for weight in &found.choice.weights {
                let value = algebra.part(found.whole, weight, scope)?;
                let weight = algebra.plain(value, weight.offset)?;
                total = algebra.add(total, &weight)?;
                weights.push(weight);
            }
            Ok::<_, Error>((weights, total))
        };
        let mut scope = self.scope(given, Reading::Laws);
        let (weights, total) = evaluate(self, &mut scope)?;
        for (form, typed) in weights.iter().zip(&found.choice.weights) {
            self.offset = typed.offset;
            self.require(form, Need::NotNegative, "a weight of `choice`")?;
        }
        let totals = match total.holds().test {
            false => vec![total],
            true => {
                let mut totals = Vec::new();
                self.each_way(given, Reading::Laws, |algebra, scope| {
                    evaluate(algebra, scope).map(|(_, total)| totals.push(total))
                })?;
                totals
            }
        };
        self.offset = found.offset;
        totals
            .iter()
            .try_for_each(|total| self.require_sum_of_one(total, "choice"))?;
        Ok(weights)
    }

    /// Builds something in each case of an outcome that is possible on some cell.
    pub fn cases<T>(
        &mut self,
        given: Given<'_>,
        picks: &Picks,
        reading: Reading,
        mut build: impl FnMut(&mut Self, &mut Scope<'_>) -> Result<T, Error>,
    ) -> Result<Vec<Guarded<T>>, Error> {
        let mut cases = Vec::new();
        self.each_way(given, reading, |algebra, scope| {
            scope.picks.clone_from(picks);
            let built = build(algebra, scope);
            // A fault in a case that cannot happen is none.
            if algebra.prover.is_possible() {
                cases.push(Guarded {
                    guard: algebra.prover.guard().clone(),
                    built: built?,
                });
            }
            Ok(())
        })?;
        Ok(cases)
    }

    /// Calls `visit` once for each way to answer the tests that it asks.
    fn each_way(
        &mut self,
        given: Given<'_>,
        reading: Reading,
        mut visit: impl FnMut(&mut Self, &mut Scope<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut script = Vec::new();
        for _ in 0..limits::CASES {
            let mut scope = self.scope(given, reading);
            scope.answers = Some(Answers {
                script,
                ..Answers::default()
            });
            visit(self, &mut scope)?;
            script = scope.answers.unwrap_or_default().script;
            // Each test on this way has another answer, which starts one more way at least.
            if script.len() >= limits::CASES {
                break;
            }
            let Some(last_true) = script.iter().rposition(|&answer| answer) else {
                self.prover.start_afresh();
                return Ok(());
            };
            script.truncate(last_true);
            script.push(false);
        }
        let error = self.error(limits::past(
            "the number of ways through the `if`s of one step",
            limits::CASES,
        ));
        Err(error.with_help(
            "`min`, `max` and `clamp` do not count, so use them where they say the same",
        ))
    }
}
