//! Every way through the `if`s of some expressions (section S3).

use super::draws::Draws;
use super::evaluator::{Evaluator, Picks};
use super::guards::Guards;
use super::scope::Scope;
use crate::error::Result;
use crate::file::limits;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;

/// One way, and what it gave.
pub struct Way<'a, T> {
    pub algebra: Algebra<'a>,
    pub draws: Draws,
    /// The condition under which it is taken. At each point, just one way's holds.
    pub guard: Form,
    pub result: T,
}

/// Runs `evaluate` once for each way. A way that breaks a rule is kept with its fault, since it may never
/// be taken.
pub fn all_ways<'a, T>(
    scope: Scope<'a>,
    picks: &Picks,
    evaluate: impl Fn(&mut Evaluator<'a>) -> Result<T>,
) -> Result<Vec<Way<'a, Result<T>>>> {
    let mut ways = Vec::new();
    let mut next = Some(Guards::default());
    while let Some(guards) = next {
        limits::CASES.check(ways.len() + 1)?;
        let mut evaluator = Evaluator::for_case(scope, picks, guards);
        let result = match evaluate(&mut evaluator) {
            Err(error) if error.rejection().is_none() => return Err(error),
            result => result,
        };
        let guards = evaluator.guards.unwrap_or_default();
        next = guards.next_way();
        ways.push(Way {
            guard: guards.condition(&mut evaluator.algebra)?,
            algebra: evaluator.algebra,
            draws: evaluator.draws,
            result,
        });
    }
    Ok(ways)
}
