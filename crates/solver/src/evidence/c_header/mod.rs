//! A certified controller as a C99 header, with no allocation and no library.

mod conditions;
mod plan;
mod syntax;
mod table;

use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::json_layout;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::sha256;
use std::path::Path;
use syntax::comment;

const SIGNATURE: &str = "static inline int entrocert_act(unsigned long long step, const double *state, int *memory, double *action)";

const USAGE: &str = "\
 * Call entrocert_act once for each step, from step 0, with *memory set to 0 before the first call.
 * It reads ENTROCERT_STATES numbers from state, writes ENTROCERT_ACTIONS numbers to action, and
 * returns 0. For a step, a state or a memory that the certificate does not cover, it writes nothing
 * and returns 1. It needs IEEE 754 doubles, so do not build it with -ffast-math.";

/// A controller in C.
struct Controller {
    /// The names of the entries of `state` and of `action`.
    states: Vec<String>,
    actions: Vec<String>,
    /// What the function needs before it.
    definitions: String,
    body: String,
}

impl Certified {
    /// Writes the controller as a C99 header, which has the function `entrocert_act`.
    pub fn export_c(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let Controller {
            states,
            actions,
            definitions,
            body,
        } = self.controller()?;
        let hash = match &self.origin {
            Some(origin) => origin.sha256.clone(),
            None => {
                let mut bytes = Vec::new();
                json_layout::write(self.certificate(), &mut bytes)
                    .map_err(|error| Error::input(error.to_string()))?;
                sha256(bytes)
            }
        };
        // A model's names have only letters, digits and `_`, so each can end an identifier.
        let places = |kind: &str, names: &[String]| {
            let each = names
                .iter()
                .enumerate()
                .map(|(place, name)| format!("#define ENTROCERT_{kind}_{name} {place}\n"));
            format!(
                "#define ENTROCERT_{kind}S {}\n{}",
                names.len(),
                each.collect::<String>()
            )
        };
        let (name, model_hash) = (
            comment(&self.report().model_name),
            &self.report().model_sha256,
        );
        let (states, actions) = (places("STATE", &states), places("ACTION", &actions));
        write_atomically(path.as_ref(), |out| {
            writeln!(
                out,
                "/* The certified controller of the model \"{name}\", written by entrocert.\n *\n {USAGE}\n */"
            )?;
            writeln!(
                out,
                "#ifndef ENTROCERT_CONTROLLER_H\n#define ENTROCERT_CONTROLLER_H\n"
            )?;
            writeln!(out, "#define ENTROCERT_CERTIFICATE_SHA256 \"{hash}\"")?;
            writeln!(
                out,
                "#define ENTROCERT_MODEL_SHA256 \"{model_hash}\"\n\n{states}{actions}"
            )?;
            writeln!(
                out,
                "typedef char entrocert_needs_doubles_of_64_bits[sizeof(double) == 8 ? 1 : -1];\n"
            )?;
            writeln!(
                out,
                "{definitions}\n{SIGNATURE}\n{{\n{body}    return 0;\n}}\n\n#endif"
            )
        })
    }

    fn controller(&self) -> Result<Controller, Error> {
        let nothing = |why: &str| {
            Err(Error::input(format!(
                "there is no controller to export: {why}"
            )))
        };
        let (space, model) = Space::of(self.certificate())?;
        if space.inputs.is_empty() {
            return nothing("the model has no `[[action]]`");
        }
        if space.horizon == 0 {
            return nothing("the horizon is 0");
        }
        match (self.linear()?, model) {
            (Some((model, plan)), _) => plan::controller(&model, &plan),
            (None, Some(model)) => {
                table::controller(&model, &Schedule::of(self.certificate(), space.horizon))
            }
            (None, None) => Err(Error::input(
                "an explicit model's states and actions have no values for C; use `--policy`",
            )),
        }
    }
}
