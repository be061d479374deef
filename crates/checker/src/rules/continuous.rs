//! The rules, in order, for a continuous model.

use crate::prelude::*;

pub fn check(cert: &Certificate, options: &CheckOptions) -> Result<Report> {
    let source = cert.model.text.as_deref().unwrap_or_default().as_bytes();
    limits::TEXT.check(source.len())?;
    r1_hash(cert, "the model's text", &text::sha256(source)?)?;
    if let Some(path) = &options.model {
        // UTF-16 with CRLF takes up to four bytes for one.
        let hash = text::read(path, 4 * limits::TEXT.most + 2, &limits::TEXT)
            .and_then(|bytes| text::sha256(&bytes));
        r1_hash(cert, "the model file", &hash.within(path.display())?)?;
    }
    let overridden = options.as_written && cert.overrides.change_the_system();
    Rule::Hash.require(
        !overridden,
        "the certificate overrides the model's horizon or a parameter",
    )?;
    let model = &Model::r2_model(&text::decode(source)?, &cert.overrides, options)?;
    let (problem, grid, actions) = (&model.problem, &model.grid, model.kernels.len());
    let (report, goals) = (report(cert, problem)?, r4_shape(cert, problem)?);
    let (rows, envelopes) = goals.split_at(goals.partition_point(|goal| goal.witnesses.is_some()));
    (0..grid.cells).try_for_each(|j| {
        r5_policy(&cert.policy, j, actions).at(|r| r.cell = Some(grid.describe(j)))
    })?;
    if let Some(Panels { start, step }) = cert.panels {
        limits::PANELS.check(
            start
                .max(step)
                .saturating_pow(grid.axes.len() as u32)
                .saturating_mul(grid.cells),
        )?;
        limits::CORNERS.check(problem.corners.saturating_mul(grid.cells))?;
    }
    options.announce(work::continuous(cert, model, rows, envelopes))?;
    cert.epsilon
        .iter()
        .try_for_each(|epsilon| density_bounds::r6_epsilon(model, epsilon))?;
    let witness_gap = if rows.is_empty() {
        None
    } else {
        by_rows(cert, model, rows)?
    };
    cert.panels
        .iter()
        .try_for_each(|&panels| crate::envelope::check(model, envelopes, panels))?;
    goals.iter().try_for_each(r11_optimum).map(|()| Report {
        witness_gap,
        ..report
    })
}

/// R8 and R10 for the proofs by rows. Returns the largest gap.
fn by_rows(cert: &Certificate, model: &Model, goals: &[Goal]) -> Result<Option<f64>> {
    let steps = Steps::new(cert, goals, &model.grid.shares);
    let r8 = |cell, action| {
        let step = Step::new(model, Some((cell, action)), 1)?;
        step.locate(steps.r8_row_step(cell, action, &step.row(), step.frame.range(&step.cost())))
    };
    let actions =
        |cell: usize| BTreeSet::from_iter(cert.policy.iter().map(|step| step[cell] as usize));
    let fault = |cell| {
        actions(cell)
            .into_iter()
            .find_map(|action| r8(cell, action).err())
    };
    (0..model.grid.cells)
        .into_par_iter()
        .find_map_first(fault)
        .map_or(Ok(()), Err)?;
    let start = Step::new(model, None, 1)?;
    for (goal, values) in &steps.proofs {
        // A fixed start has the weight 0.
        let size = if model.problem.own.is_some() {
            Interval::ZERO
        } else {
            goal.weight.abs()
        };
        let mut terms = Terms::new(
            &start.row(),
            if size.is_zero() {
                Ordering::Equal
            } else {
                goal.curve()
            },
            &steps.setting,
        );
        let bound = goal.witnesses.map_or(Ok(INF), |(_, witness)| {
            terms.r7_witness(witness, (size, &values[0]))
        });
        r10_claim(
            goal,
            start.locate(bound.at(|r| r.bound = Some((goal.claim, goal.side))))?,
        )?;
    }
    Ok(steps.setting.gap())
}
