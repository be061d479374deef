//! Which quantities a run proves.

use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::rows::paper;
use entrocert_abstraction::internal::{Abstraction, Model};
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
    let method = options.method;
    if !quantities.contains(&Kl) || paper::epsilon(abstraction, method)?.is_some() {
        return Ok(());
    }
    let why = paper::why_no_epsilon(method);
    if matches!(quantities[0], Objective | Kl) || is_required(abstraction.model(), options, Kl) {
        return Err(Error::input(why));
    }
    options.note(&format!("KL is left out: {why}"));
    quantities.retain(|&quantity| quantity != Kl);
    Ok(())
}

pub(super) fn is_required(model: &Model, options: &Options, quantity: Quantity) -> bool {
    options.overrides.require.contains_key(&quantity) || model.requires(&quantity.to_string())
}
