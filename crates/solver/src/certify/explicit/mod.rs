//! Interval MDPs from Storm, PRISM and bmdp-tool: certify them, and convert between their formats.
//!
//! ```
//! use entrocert::explicit::{Question, certify};
//! use entrocert::{Options, Quantity};
//!
//! let folder = tempfile::tempdir()?;
//! let file = folder.path().join("coin.drn");
//! std::fs::write(
//!     &file,
//!     "@type: DTMC\n@nr_states\n2\n@model
//!      state 0 init
//!        action toss
//!          0 : [0.4, 0.6]
//!          1 : [0.4, 0.6]
//!      state 1 heads",
//! )?;
//! let mut question = Question::within(2);
//! question.reach = Some("heads".into());
//! let certified = certify(&file, &question, &Options::default())?;
//!
//! let heads = certified.report().bounds[&Quantity::Probability];
//! assert!((heads.lower - 0.64).abs() < 1e-10 && (heads.upper - 0.84).abs() < 1e-10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod by_knots;
mod by_rows;
mod convert;
mod names;
mod output;
mod question;
mod solve;

pub use convert::{Conversion, convert};
pub(crate) use names::Names;
pub use question::Question;

use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::certify::{accept, policy_table};
use crate::io::error::Error;
use crate::io::files::{Draft, ensure_writable};
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Export, Format, Imdp, Reading, START_LABEL};
use output::{Ticking, announce_size, format_of};
use question::{Problem, Source};
use std::ops::Range;
use std::path::Path;

/// Finds a policy for a DRN file, proves bounds for it, and has the checker accept them.
///
/// Of the options, those that choose a method or a grid do not apply.
pub fn certify(
    file: impl AsRef<Path>,
    question: &Question,
    options: &Options,
) -> Result<Certified, Error> {
    let file = file.as_ref();
    let source = Source {
        file,
        is_converted: false,
    };
    certify_from(file, source, question, options)
}

/// Like [`certify`], for a `.drn`, `.tra`, `.txt` or `.umb` file, which may be compressed. The
/// checker reads only DRN, so the model is written to `drn`, and that is the file certified. Nothing
/// checks the conversion, and the model's name says so. The certificate is saved as `output`.
/// Neither old file is replaced until both new ones are written.
pub fn certify_converted(
    file: impl AsRef<Path>,
    drn: impl AsRef<Path>,
    output: impl AsRef<Path>,
    question: &Question,
    options: &Options,
) -> Result<Certified, Error> {
    let (file, drn, output) = (file.as_ref(), drn.as_ref(), output.as_ref());
    ensure_writable(drn, &[file])?;
    ensure_writable(output, &[file])?;
    let mut question = question.clone();
    let source = Source {
        file,
        is_converted: true,
    };
    let draft = options.timed("building", || {
        let format = format_of(file)?;
        let mut imdp = Imdp::read(file, format, Reading::Mending)?;
        if format == Format::Bmdp {
            question.name_the_goal(&mut imdp)?;
        }
        imdp.notes().iter().for_each(|note| options.note(note));
        let start = Problem::new(&imdp, source, &question, options)?
            .explicit
            .start;
        imdp.set_label(START_LABEL, &[start])?;
        let export = Export::of_imdp(&imdp);
        let size = announce_size(&export, Format::Drn, options)?;
        Draft::write(drn, |out| {
            export.write_drn(&mut Ticking::new(out, size, options))
        })
    })?;
    let mut certified = certify_from(draft.path(), source, &question, options)?;
    certified.drn = Some(drn.to_owned());
    let saved = certified.draft(output)?;
    draft.keep()?;
    saved.keep()?;
    Ok(certified)
}

fn certify_from(
    drn: &Path,
    source: Source,
    question: &Question,
    options: &Options,
) -> Result<Certified, Error> {
    let mut imdp = options.timed("building", || Imdp::read(drn, Format::Drn, Reading::Strict))?;
    if source.is_converted {
        // The source has declared them, and DRN has no place for a label that no state has.
        let labels = question.reach.iter().chain(&question.avoid);
        labels.for_each(|label| imdp.declare_label(label));
    }
    let problem = Problem::new(&imdp, source, question, options)?;
    let policy = options
        .policy
        .as_deref()
        .map(|path| load_policy(path, &imdp, question.horizon));
    let policy = policy.transpose()?;
    accept(options, Some(drn), |slack| {
        solve::solve(&problem, policy.as_ref(), slack, options)
    })
}

fn load_policy(path: &Path, imdp: &Imdp, horizon: usize) -> Result<Schedule<'static>, Error> {
    let most = (0..imdp.states())
        .map(|state| imdp.actions(state))
        .max()
        .unwrap_or(1);
    let policy = policy_table::load(&Space::explicit(imdp.states(), most, horizon), path)?;
    for (Range { start: step, .. }, actions) in policy.spells() {
        for (state, &action) in actions.iter().enumerate() {
            let count = imdp.actions(state);
            if action as usize >= count {
                let why =
                    format!("there is no action {action}: the state has {count}, counted from 0");
                return Err(Error::input(format!("step {step}, cell {state}: {why}")).in_file(path));
            }
        }
    }
    Ok(policy)
}
