//! Section 9: rules R4 and R5, and the part of R7 that needs no row.

use crate::Quantity::{Cost, Kl, Objective, Optimum, Probability};
use crate::error::{Result, Rule, Rule::Shape, Side};
use crate::problem::{Goal, Problem};
use crate::{Certificate, Epsilon, Method, Proof, Sides, Witness, limits};

fn present(key: &str, is: bool, needed: bool) -> Result<()> {
    let fault = if needed { "is missing" } else { "has no place here" };
    Shape.require(is == needed, format_args!("{key} {fault}"))
}

fn lengths<T>(key: &str, table: &[Vec<T>], steps: usize, each: usize) -> Result<()> {
    let length = |n, due| Shape.require(n == due, format_args!("{key} has {n} items, needs {due}"));
    length(table.len(), steps)?;
    (0..steps).try_for_each(|k| length(table[k].len(), each).map_err(|e| e.at_step(k)))
}

/// The part of R4 that says which kind of model to read.
pub fn r4_kind(cert: &Certificate) -> Result<()> {
    let (explicit, changes) = (cert.method == Method::Explicit, &cert.overrides);
    present("`explicit`", cert.explicit.is_some(), explicit)?;
    present("the model's `text`", cert.model.text.is_some(), !explicit)?;
    let changed = changes.cells.is_some() || changes.horizon.is_some() || !changes.set.is_empty();
    present("an override other than `require`", explicit && changed, false)
}

/// R4. Returns the proofs, with that of `optimum` last.
pub fn r4_shape<'a>(cert: &'a Certificate, problem: &Problem) -> Result<Vec<Goal<'a>>> {
    let Certificate { claims, proofs, method, epsilon, panels, .. } = cert;
    let (main, tight) = (problem.defined[0], *method == Method::Tight);
    let shares = main == Objective && problem.weight.is_zero();
    for quantity in [Objective, Cost, Kl, Probability, Optimum] {
        let claimed = claims.contains_key(&quantity);
        let needed = quantity == main || shares && quantity == Cost;
        let allowed = quantity == Optimum || problem.defined.contains(&quantity);
        present(&format!("a claim for {quantity}"), claimed, needed || claimed && allowed)?;
        let proved = claimed && quantity != Optimum && !(shares && quantity == Objective);
        present(&format!("a proof for {quantity}"), proofs.contains_key(&quantity), proved)?;
    }
    for (quantity, Sides { lower, upper }) in claims {
        let ordered = -1e300 <= *lower && lower <= upper && *upper <= 1e300;
        Shape.require(
            ordered,
            format_args!("{quantity} is claimed in [{lower:?}, {upper:?}], not an interval within 1e300 of 0"),
        )?;
    }
    present("`optimum`", cert.optimum.is_some(), claims.contains_key(&Optimum))?;
    lengths("the policy", &cert.policy, problem.horizon, problem.cells)?;

    let mut goals = Vec::new();
    for (&claim, side) in proofs.keys().flat_map(|claim| Side::BOTH.map(|side| (claim, side))) {
        let (numbers, witnesses) = match side.of(&proofs[&claim]) {
            Proof::Envelopes(numbers) => (numbers, None),
            Proof::Rows { values, witnesses, start } => (values, Some((&witnesses[..], start))),
        };
        present(&format!("a proof of {claim} by rows"), witnesses.is_some(), !tight)?;
        goals.push(problem.goal(claim, side, numbers, witnesses));
    }
    let best = if problem.least { Side::Lower } else { Side::Upper };
    goals.extend(cert.optimum.iter().map(|numbers| problem.goal(Optimum, best, numbers, None)));
    for goal in &goals {
        r4_proof(goal, problem).map_err(|e| e.in_proof(goal.claim, goal.side))?;
    }

    let weighted = goals.iter().any(|goal| goal.witnesses.is_some() && !goal.weight.is_zero());
    present("`epsilon`", epsilon.is_some(), weighted && *method != Method::Explicit)?;
    if let Some(Epsilon { density, slope, log_lipschitz, term }) = *epsilon {
        present("`density`", density.is_some(), *method == Method::Global)?;
        present("`log_lipschitz`", log_lipschitz.is_some(), *method == Method::Global)?;
        let mut all = [slope, term].into_iter().chain(density).chain(log_lipschitz);
        Shape.require(all.all(f64::is_finite), "a constant is not finite")?;
    }
    let optimum = cert.optimum.is_some() && *method != Method::Explicit;
    present("`panels`", panels.is_some(), tight || optimum)?;
    Shape.require(panels.is_none_or(|p| p.start > 0 && p.step > 0), "`panels` must be 1 or more")?;
    Ok(goals)
}

fn r4_proof(goal: &Goal, problem: &Problem) -> Result<()> {
    let each = problem.cells * if goal.witnesses.is_some() { 1 } else { problem.corners };
    lengths("the proof", goal.numbers, problem.horizon, each)?;
    Shape.require(goal.numbers.iter().flatten().all(|x| x.is_finite()), "a value is not finite")?;
    let Some((steps, start)) = goal.witnesses else { return Ok(()) };
    lengths("`witnesses`", steps, problem.horizon, each)?;
    for (i, witness) in steps.iter().flatten().enumerate() {
        let named = r7_columns(witness, problem.columns, 0);
        named.map_err(|e| e.at_step(i / each).at_cell(i % each, String::new()))?;
    }
    r7_columns(start, problem.columns, 0)
}

/// R7: each branch and pivot names a column. `depth` branches lie above this witness.
fn r7_columns(witness: &Witness, columns: usize, depth: usize) -> Result<()> {
    limits::NESTING.check(depth)?;
    let column = match witness {
        Witness::Multiplier(_) => 0,
        Witness::Extreme(_, pivot) => *pivot as usize,
        Witness::Branch(branch) => {
            r7_columns(&branch.below, columns, depth + 1)?;
            r7_columns(&branch.above, columns, depth + 1)?;
            branch.column as usize
        }
    };
    Rule::Witness.require(column < columns, format_args!("the row has no column {column}"))
}

/// R5, for one cell.
pub fn r5_policy(policy: &[Vec<u32>], cell: usize, actions: usize) -> Result<()> {
    (0..policy.len()).try_for_each(|k| {
        let reason = format_args!("takes action {}, but the last is {}", policy[k][cell], actions - 1);
        Rule::Policy.require((policy[k][cell] as usize) < actions, reason).map_err(|e| e.at_step(k))
    })
}
