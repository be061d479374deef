//! Which quantities a run proves.

use crate::{Error, Options};
use entrocert_abstraction::Abstraction;
use entrocert_abstraction::model::{Decimal, Model};
use entrocert_check::Method;
use entrocert_check::Quantity::{self, Cost, Kl, Objective, Probability};

/// The quantity that the policy is chosen for.
pub(super) fn main(model: &Model) -> Quantity {
    match (model.has_objective(), model.has_probability()) {
        (true, _) => Objective,
        (false, true) => Probability,
        (false, false) => Kl,
    }
}

/// The quantities that need a proof, in the order of `Task::quantities`.
pub(super) fn defined(model: &Model) -> Vec<Quantity> {
    let wanted = [
        (Objective, *model.exact_kl_weight() != 0),
        (Cost, model.has_objective()),
        (Probability, model.has_probability()),
        (Kl, model.has_kl()),
    ];
    wanted
        .into_iter()
        .filter_map(|(quantity, wanted)| wanted.then_some(quantity))
        .collect()
}

/// Leaves out KL if the method cannot bound it, or refuses if it is asked for.
pub(super) fn keep_provable(
    quantities: &mut Vec<Quantity>,
    abstraction: &Abstraction,
    options: &Options,
) -> Result<(), Error> {
    if !quantities.contains(&Kl) || can_bound_kl(abstraction, options.method)? {
        return Ok(());
    }
    let why = format!(
        "`{}` bounds KL only if the density has a bounded slope in each cell, and this one may \
         jump or be too steep; `--method tight` has no such need",
        options.method
    );
    if matches!(quantities[0], Objective | Kl) || is_required(abstraction.model(), options, Kl) {
        return Err(Error::input(why));
    }
    options.note(&format!("KL is left out: {why}"));
    quantities.retain(|&quantity| quantity != Kl);
    Ok(())
}

fn can_bound_kl(abstraction: &Abstraction, method: Method) -> Result<bool, Error> {
    Ok(match method {
        Method::Local => abstraction.constants()?.local_term.is_finite(),
        Method::Global => abstraction.constants()?.global_term.is_finite(),
        _ => true,
    })
}

pub(super) fn is_required(model: &Model, options: &Options, quantity: Quantity) -> bool {
    options.overrides.require.contains_key(&quantity)
        || model
            .requirements()
            .iter()
            .any(|r| r.quantity == quantity.to_string())
}

/// Refuses before the run what the checker would reject after it.
pub(super) fn validate_requirements(model: &Model, options: &Options) -> Result<(), Error> {
    for (quantity, limits) in &options.overrides.require {
        let refuse = |why: &str| Err(Error::input(format!("cannot require `{quantity}`: {why}")));
        match (quantity, model.why_no_kl()) {
            (Objective | Cost, _) if !model.has_objective() => refuse("there is no `[objective]`"),
            (Probability, _) if !model.has_probability() => refuse("there is no `[spec]`"),
            (Kl, Some(why)) => refuse(why),
            _ if limits.at_least.is_none() && limits.at_most.is_none() => {
                refuse("no limit is given")
            }
            _ => Ok(()),
        }?;
        for limit in limits.at_least.iter().chain(&limits.at_most) {
            limit.parse::<Decimal>()?;
        }
    }
    Ok(())
}
