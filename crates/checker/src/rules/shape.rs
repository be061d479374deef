//! Rules R4 and R5, and the part of R7 that needs no row.

use crate::prelude::*;
use Quantity::{Cost, Kl, Objective, Optimum, Probability};

fn present(key: &str, is: bool, needed: bool) -> Result<()> {
    Rule::Shape.require(
        is == needed,
        format_args!(
            "{key} {}",
            if needed {
                "is missing"
            } else {
                "has no place here"
            }
        ),
    )
}

fn lengths<T>(key: &str, table: &[Vec<T>], steps: usize, each: usize) -> Result<()> {
    let length =
        |n, due| Rule::Shape.require(n == due, format_args!("{key} has {n} items, needs {due}"));
    length(table.len(), steps)?;
    (0..steps).try_for_each(|k| length(table[k].len(), each).at(|r| r.step = Some(k)))
}

/// The part of R4 that says which kind of model to read.
pub fn r4_kind(cert: &Certificate) -> Result<()> {
    let (explicit, changes) = (cert.method == Method::Explicit, &cert.overrides);
    present("`explicit`", cert.explicit.is_some(), explicit)?;
    present("the model's `text`", cert.model.text.is_some(), !explicit)?;
    present(
        "an override other than `require`",
        explicit && (changes.cells.is_some() || changes.change_the_system()),
        false,
    )
}

/// R4. Returns the proofs, with that of `optimum` last.
pub fn r4_shape<'a>(cert: &'a Certificate, problem: &'a Problem) -> Result<Vec<Goal<'a>>> {
    let Certificate {
        claims,
        proofs,
        method,
        epsilon,
        panels,
        optimum,
        ..
    } = cert;
    let (main, explicit, mut goals) = (problem.defined[0], *method == Method::Explicit, Vec::new());
    let shares = main == Objective && problem.weight.is_zero();
    for quantity in [Objective, Cost, Kl, Probability, Optimum] {
        let (claimed, needed) = (
            claims.contains_key(&quantity),
            quantity == main || shares && quantity == Cost,
        );
        let allowed = quantity == Optimum || problem.defined.contains(&quantity);
        present(
            &format!("a claim for {quantity}"),
            claimed,
            needed || claimed && allowed,
        )?;
        let proved = claimed && quantity != Optimum && !(shares && quantity == Objective);
        present(
            &format!("a proof for {quantity}"),
            proofs.contains_key(&quantity),
            proved,
        )?;
    }
    for (quantity, &Sides { lower, upper }) in claims {
        let reason = format_args!(
            "{quantity} is claimed in [{lower:?}, {upper:?}], not an interval within 1e300 of 0"
        );
        Rule::Shape.require(-1e300 <= lower && lower <= upper && upper <= 1e300, reason)?;
    }
    present(
        "`optimum`",
        optimum.is_some(),
        claims.contains_key(&Optimum),
    )?;
    lengths("the policy", &cert.policy, problem.horizon, problem.cells)?;
    for (&claim, side) in proofs
        .keys()
        .flat_map(|claim| [(claim, Side::Lower), (claim, Side::Upper)])
    {
        let proof: Evidence = match side.pick(&proofs[&claim].lower, &proofs[&claim].upper) {
            Proof::Envelopes(numbers) => (numbers, None),
            Proof::Rows {
                values,
                witnesses,
                start,
            } => (values, Some((witnesses, start))),
            Proof::Knots(_) => return Err(Rule::Shape.broken("a proof by knots has no place here")),
        };
        present(
            &format!("a proof of {claim} by rows"),
            proof.1.is_some(),
            *method != Method::Tight,
        )?;
        goals.push(Goal::new(cert, problem, claim, side, proof));
    }
    let best = if problem.defined[0] != Probability || problem.minimize {
        Side::Lower
    } else {
        Side::Upper
    };
    goals.extend(
        optimum
            .iter()
            .map(|numbers| Goal::new(cert, problem, Optimum, best, (numbers, None))),
    );
    goals
        .iter()
        .try_for_each(|goal| r4_proof(goal).at(|r| r.bound = Some((goal.claim, goal.side))))?;

    let weighted = goals
        .iter()
        .any(|goal| goal.witnesses.is_some() && !goal.weight.is_zero());
    present(
        "`epsilon`",
        epsilon.is_some(),
        weighted && *method != Method::Explicit,
    )?;
    if let Some(Epsilon {
        density,
        slope,
        log_lipschitz,
        term,
    }) = *epsilon
    {
        present("`density`", density.is_some(), *method == Method::Global)?;
        present(
            "`log_lipschitz`",
            log_lipschitz.is_some(),
            *method == Method::Global,
        )?;
        let mut all = [slope, term]
            .into_iter()
            .chain(density)
            .chain(log_lipschitz);
        Rule::Shape.require(all.all(f64::is_finite), "a constant is not finite")?;
    }
    present(
        "`panels`",
        panels.is_some(),
        *method == Method::Tight || optimum.is_some() && !explicit,
    )?;
    Rule::Shape
        .require(
            panels.is_none_or(|p| p.start > 0 && p.step > 0),
            "`panels` must be 1 or more",
        )
        .map(|()| goals)
}

fn r4_proof(
    goal @ Goal {
        problem, numbers, ..
    }: &Goal,
) -> Result<()> {
    lengths(
        "the proof",
        numbers,
        problem.horizon,
        problem.cells * goal.each(),
    )?;
    Rule::Shape.require(
        numbers.iter().flatten().all(|x| x.is_finite()),
        "a value is not finite",
    )?;
    let Some((steps, start)) = goal.witnesses else {
        return Ok(());
    };
    lengths("`witnesses`", steps, problem.horizon, problem.cells)?;
    for (i, witness) in steps.iter().flatten().enumerate() {
        let (step, cell) = (
            Some(i / problem.cells),
            Some((i % problem.cells, String::new())),
        );
        r7_columns(witness, problem.columns, 0).at(|r| (r.step, r.cell) = (step, cell))?;
    }
    r7_columns(start, problem.columns, 0)
}

/// R7: each branch and pivot names a column. `depth` branches lie above this witness.
fn r7_columns(witness: &Witness, columns: usize, depth: usize) -> Result<()> {
    limits::NESTING.check(depth)?;
    let (column, halves): (_, &[_]) = match witness {
        Witness::Multiplier(_) => (0, &[]),
        Witness::Extreme(_, pivot) => (*pivot, &[]),
        Witness::Branch(branch) => (branch.column, &[&branch.below, &branch.above]),
    };
    Rule::Witness.require(
        (column as usize) < columns,
        format_args!("the row has no column {column}"),
    )?;
    halves
        .iter()
        .try_for_each(|half| r7_columns(half, columns, depth + 1))
}

/// R5, for one cell.
pub fn r5_policy(policy: &[Vec<u32>], cell: usize, actions: usize) -> Result<()> {
    let Some(k) = policy
        .iter()
        .position(|step| step[cell] as usize >= actions)
    else {
        return Ok(());
    };
    let reason = format!(
        "takes action {}, but the last is {}",
        policy[k][cell],
        actions - 1
    );
    Err(Rule::Policy.broken(reason)).at(|r| r.step = Some(k))
}
