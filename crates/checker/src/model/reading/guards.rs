//! The answers that one way through the `if`s gives to their tests (section S3).

use crate::error::Result;
use crate::file::limits;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;

/// The default is the first way, which answers every test with true.
#[derive(Default)]
pub struct Guards {
    /// The tests that have been met, in order.
    tests: Vec<Form>,
    /// The answer to each, and to those that are planned to come.
    answers: Vec<bool>,
}

impl Guards {
    pub fn answer(&mut self, test: Form) -> Result<bool> {
        if let Some(number) = self.tests.iter().position(|met| *met == test) {
            return Ok(self.answers[number]);
        }
        self.tests.push(test);
        // Each test gives one more way at least.
        limits::CASES.check(self.tests.len() + 1)?;
        if self.answers.len() < self.tests.len() {
            self.answers.push(true);
        }
        Ok(self.answers[self.tests.len() - 1])
    }

    /// The condition that every test has its answer.
    pub fn condition(&self, algebra: &mut Algebra) -> Result<Form> {
        let mut all = Form::ONE;
        for (test, &answer) in self.tests.iter().zip(&self.answers) {
            let answered = if answer {
                test.clone()
            } else {
                algebra.not(test)?
            };
            all = algebra.and(all, answered)?;
        }
        Ok(all)
    }

    /// The next way, if there is one. It meets the same tests up to the last that was true, and answers
    /// that one with false.
    pub fn next_way(&self) -> Option<Self> {
        let last_true = self.answers.iter().rposition(|&answer| answer)?;
        Some(Self {
            tests: Vec::new(),
            answers: [&self.answers[..last_true], &[false]].concat(),
        })
    }
}
