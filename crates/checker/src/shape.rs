//! Section 9: rules R4 and R5, and the part of R7 that needs no row.

use crate::certificate::{Certificate, Method, Proof, Quantity, Witness};
use crate::error::{Result, Rule, Side};
use crate::problem::{Goal, Problem};
use crate::{interval::Interval, limits};

fn present(key: &str, is: bool, needed: bool) -> Result<()> {
    let fault = if needed { "is missing" } else { "has no place here" };
    Rule::Shape.require(is == needed, format_args!("{key} {fault}"))
}

fn lengths<T>(key: &str, table: &[Vec<T>], steps: usize, each: usize) -> Result<()> {
    let length = |is, needed| {
        Rule::Shape.require(is == needed, format_args!("{key} has {is} items, needs {needed}"))
    };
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
    use Quantity::{Cost, Kl, Objective, Optimum, Probability};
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
    for (quantity, claim) in claims {
        let (lower, upper) = (claim.lower, claim.upper);
        let ordered = lower.is_finite() && upper.is_finite() && lower <= upper;
        Rule::Shape
            .require(ordered, format_args!("{quantity} is claimed in [{lower:?}, {upper:?}]"))?;
    }
    present("`optimum`", cert.optimum.is_some(), claims.contains_key(&Optimum))?;
    lengths("the policy", &cert.policy, problem.horizon, problem.cells)?;

    let mut goals = Vec::new();
    let mut add = |claim, side, numbers: &'a [Vec<f64>], witnesses: Option<(&'a [Vec<_>], _)>| {
        let each = problem.cells * if witnesses.is_some() { 1 } else { problem.corners };
        lengths("the proof", numbers, problem.horizon, each)?;
        Rule::Shape
            .require(numbers.iter().flatten().all(|x| x.is_finite()), "a value is not finite")?;
        if let Some((steps, start)) = witnesses {
            lengths("`witnesses`", steps, problem.horizon, each)?;
            r7_columns(start, problem.columns, 0)?;
            for (k, cell) in (0..steps.len()).flat_map(|k| (0..each).map(move |cell| (k, cell))) {
                r7_columns(&steps[k][cell], problem.columns, 0)
                    .map_err(|e| e.at_step(k).at_cell(cell, String::new()))?;
            }
        }
        let quantity = if claim == Optimum { main } else { claim };
        let weight = if quantity == Objective {
            problem.weight
        } else {
            Interval::point(f64::from(quantity == Kl))
        };
        let (costs, last) = (
            matches!(quantity, Objective | Cost),
            f64::from(quantity == Probability && !problem.reach),
        );
        goals.push(Goal { claim, quantity, side, costs, weight, numbers, witnesses, last });
        Ok(())
    };
    for (&claim, side) in proofs.keys().flat_map(|claim| Side::BOTH.map(|side| (claim, side))) {
        let added =
            match side.of(&proofs[&claim]) {
                Proof::Envelopes(numbers) if tight => add(claim, side, numbers, None),
                Proof::Rows { values, witnesses, start } if !tight => {
                    add(claim, side, values, Some((witnesses, start)))
                }
                _ => Err(Rule::Shape
                    .broken(format!("the proof is not of the kind that `{method}` uses"))),
            };
        added.map_err(|e| e.in_proof(claim, side))?;
    }
    if let Some(numbers) = &cert.optimum {
        let side = if problem.least { Side::Lower } else { Side::Upper };
        add(Optimum, side, numbers, None).map_err(|e| e.in_proof(Optimum, side))?;
    }

    let weighted = goals.iter().any(|goal| goal.witnesses.is_some() && !goal.weight.is_zero());
    present("`epsilon`", epsilon.is_some(), weighted && *method != Method::Explicit)?;
    if let Some(epsilon) = epsilon {
        present("`density`", epsilon.density.is_some(), *method == Method::Global)?;
        present("`log_lipschitz`", epsilon.log_lipschitz.is_some(), *method == Method::Global)?;
        let all = [Some(epsilon.slope), Some(epsilon.term), epsilon.density, epsilon.log_lipschitz];
        Rule::Shape
            .require(all.iter().flatten().all(|x| x.is_finite()), "a constant is not finite")?;
    }
    let optimum = cert.optimum.is_some() && *method != Method::Explicit;
    present("`panels`", panels.is_some(), tight || optimum)?;
    Rule::Shape
        .require(panels.is_none_or(|p| p.start > 0 && p.step > 0), "`panels` must be 1 or more")?;
    Ok(goals)
}

/// R7: each branch and pivot names a column. `depth` branches lie above this witness.
fn r7_columns(witness: &Witness, columns: usize, depth: usize) -> Result<()> {
    limits::NESTING.check(depth)?;
    let column = match witness {
        Witness::Multiplier(_) => 0,
        Witness::Extreme(_, pivot) => *pivot,
        Witness::Branch(branch) => {
            r7_columns(&branch.below, columns, depth + 1)?;
            r7_columns(&branch.above, columns, depth + 1)?;
            branch.column
        }
    };
    Rule::Witness.require(
        (column as usize) < columns,
        format_args!("names column {column}, but the row has {columns}"),
    )
}

/// R5, for one cell.
pub fn r5_policy(policy: &[Vec<u32>], cell: usize, actions: usize) -> Result<()> {
    let Some(k) = policy.iter().position(|step| step[cell] as usize >= actions) else {
        return Ok(());
    };
    let reason = format!("takes action {}, but the last is {}", policy[k][cell], actions - 1);
    Err(Rule::Policy.broken(reason).at_step(k))
}
