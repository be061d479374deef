//! The controller of the method `linear`: an offset for each step, plus a gain, within the actions' ranges.

use super::Controller;
use super::syntax::doubles;
use crate::io::error::Error;
use entrocert_abstraction::internal::linear::{LinearModel, Ranged};
use entrocert_check::Plan;

pub fn controller(model: &LinearModel, plan: &Plan) -> Result<Controller, Error> {
    let names = |all: &[Ranged]| all.iter().map(|one| one.name.clone()).collect();
    let definitions = [
        doubles(
            "state_low",
            model.states.iter().map(|state| state.range.low),
        )?,
        doubles(
            "state_high",
            model.states.iter().map(|state| state.range.high),
        )?,
        doubles(
            "action_low",
            model.actions.iter().map(|action| action.range.low),
        )?,
        doubles(
            "action_high",
            model.actions.iter().map(|action| action.range.high),
        )?,
        "/* For each action, its gain on each state. */\n".to_owned(),
        doubles("gain", plan.gain.concat())?,
        "/* For each step, each action's offset. The last row serves all later steps. */\n"
            .to_owned(),
        doubles("offsets", plan.offsets.concat())?,
    ];
    let (horizon, last) = (model.horizon, plan.offsets.len() - 1);
    let body = format!(
        "    const unsigned long long row = step > {last}ULL ? {last}ULL : step;
    (void)memory;
    if (step >= {horizon}ULL) return 1;
    for (long d = 0; d < ENTROCERT_STATES; d++) {{
        if (!(state[d] >= entrocert_state_low[d] && state[d] <= entrocert_state_high[d])) return 1;
    }}
    for (long i = 0; i < ENTROCERT_ACTIONS; i++) {{
        double u = entrocert_offsets[row * ENTROCERT_ACTIONS + (unsigned long long)i];
        for (long d = 0; d < ENTROCERT_STATES; d++) u += entrocert_gain[i * ENTROCERT_STATES + d] * state[d];
        if (u < entrocert_action_low[i]) u = entrocert_action_low[i];
        if (u > entrocert_action_high[i]) u = entrocert_action_high[i];
        action[i] = u;
    }}
"
    );
    Ok(Controller {
        states: names(&model.states),
        actions: names(&model.actions),
        definitions: definitions.concat(),
        body,
    })
}
