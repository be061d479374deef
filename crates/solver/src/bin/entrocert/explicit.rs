//! The part of `entrocert certify` that is for explicit models.

use super::console;
use entrocert::explicit::{self, Question};
use entrocert::{Certified, Error, Options, is_standard_output};
use entrocert_abstraction::internal::{Format, unpacked_name};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "For a .drn, .tra, .umb or .txt file, which also needs --horizon")]
pub struct Flags {
    /// Bound the probability of reaching a state with this label
    #[arg(long, value_name = "LABEL")]
    reach: Option<String>,
    /// Count a run as failed once it meets a state with this label
    #[arg(long, value_name = "LABEL")]
    avoid: Option<String>,
    /// Let the policy minimise the probability, not maximise it
    #[arg(long, alias = "minimise")]
    minimize: bool,
    /// Minimise the total of this reward structure
    #[arg(long, value_name = "NAME", alias = "reward")]
    cost: Option<String>,
    /// Count the cost of step k this to the power k times
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true)]
    discount: Option<String>,
    /// Let the cost stop at --reach and --avoid, as it does with no horizon and no discount
    #[arg(long)]
    stop: bool,
    /// Add this times the KL divergence to what is minimised
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    kl_weight: Option<String>,
    /// The state at step 0 [default: the one labelled `init`]
    #[arg(long, value_name = "STATE")]
    start: Option<usize>,
}

impl Flags {
    /// Certifies a model file or an explicit model, by its extension, and saves the certificate.
    pub fn certify(
        &self,
        model: &Path,
        output: &Path,
        options: &Options,
    ) -> Result<Certified, Error> {
        let saved = |certified: Certified| certified.save(output).map(|()| certified);
        if Format::of(model).is_none() {
            if *self != Self::default() {
                return Err(Error::input(
                    "`--reach`, `--avoid`, `--minimize`, `--cost`, `--discount`, `--stop`, \
                     `--kl-weight` and `--start` are for a .drn, .tra, .umb or .txt file; a \
                     model file holds its own question",
                ));
            }
            return entrocert::certify(model, options).and_then(saved);
        }
        let horizon = options.overrides.horizon;
        let horizon = horizon.ok_or_else(|| {
            Error::input("an explicit model needs `--horizon K` or `--horizon unbounded`")
        })?;
        let question = self.question(horizon);
        if !is_converted(model) {
            return explicit::certify(model, &question, options).and_then(saved);
        }
        explicit::certify_converted(model, converted(model, output), output, &question, options)
    }

    fn question(&self, horizon: usize) -> Question {
        let mut question = Question::within(horizon);
        question.reach = self.reach.clone();
        question.avoid = self.avoid.clone();
        question.minimize = self.minimize;
        question.cost = self.cost.clone();
        question.kl_weight = self.kl_weight.clone();
        question.start = self.start;
        question.discount = self.discount.clone();
        question.stop = self.stop;
        question
    }
}

/// The checker reads only DRN that is not compressed.
fn is_converted(model: &Path) -> bool {
    Format::of(model).is_some_and(|format| format != Format::Drn || unpacked_name(model) != model)
}

/// Says which file was certified, if that is not the one given.
pub fn tell_converted(model: &Path, output: &Path) {
    if is_converted(model) {
        console::tell(format_args!(
            "wrote {}: the checker reads only DRN, so this is the file certified, and the one to \
             give as `--model`; nothing checks that it means the same as {}",
            converted(model, output).display(),
            model.display()
        ));
    }
}

/// `name.cert.drn`, beside the certificate if that is a file, and otherwise beside the model. A plain
/// `name.drn` may well be the user's own.
fn converted(model: &Path, certificate: &Path) -> PathBuf {
    let stem = match is_standard_output(certificate) {
        true => unpacked_name(model).with_extension(""),
        false => certificate.with_extension(""),
    };
    match stem.extension() {
        Some(extension) if extension == "cert" => stem.with_added_extension("drn"),
        _ => stem.with_added_extension("cert.drn"),
    }
}
