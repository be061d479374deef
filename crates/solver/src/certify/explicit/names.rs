//! The actions' names and the states' variables, beside the numbers of an exported policy.

use crate::certify::policy_table::Remarks;
use crate::io::text::printable;
use entrocert_abstraction::internal::{Format, Imdp, Reading};
use std::path::Path;

/// The policy's own columns. A variable with such a name gets `state.` before it.
const TAKEN: [&str; 5] = ["step", "last_step", "cell", "action", "action_name"];

pub(crate) struct Names {
    imdp: Imdp,
    has_action_names: bool,
}

impl Names {
    /// Reads them from a DRN file, if it still has this hash.
    pub fn read(drn: &Path, sha256: &str) -> Option<Self> {
        let imdp = Imdp::read(drn, Format::Drn, Reading::Mending).ok()?;
        let is_named =
            |state| (0..imdp.actions(state)).any(|a| !imdp.action_name(state, a).is_empty());
        let has_action_names = (0..imdp.states()).any(is_named);
        (imdp.sha256() == sha256).then_some(Self {
            imdp,
            has_action_names,
        })
    }
}

impl Remarks for Names {
    fn titles(&self) -> Vec<String> {
        let title = |name: &String| match TAKEN.contains(&name.to_ascii_lowercase().as_str()) {
            true => field(&format!("state.{name}")),
            false => field(name),
        };
        let action = self.has_action_names.then(|| "action_name".to_owned());
        let variables = self.imdp.variables().names().iter().map(title);
        action.into_iter().chain(variables).collect()
    }

    fn fields(&self, state: usize, action: u32) -> Vec<String> {
        let name = self.imdp.action_name(state, action as usize);
        let action = self.has_action_names.then_some(name);
        let variables = self.imdp.variables().of_state(state);
        action.into_iter().chain(variables).map(field).collect()
    }
}

/// A CSV field that a spreadsheet takes for text or a number, never for a formula.
fn field(text: &str) -> String {
    let mut text = printable(text);
    if text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() {
        text.insert(0, '\'');
    }
    match text.contains([',', ';', '"']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
