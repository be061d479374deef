//! From a model file or an explicit file to an explicit file.

use super::output::{Ticking, announce_size, format_of};
use super::question::label_goal;
use crate::certify::cells_and_actions::model_overrides;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::files::{Draft, ensure_writable, is_standard_output};
use entrocert_abstraction::internal::{
    Abstraction, Export, Format, Imdp, Model, Reading, START_LABEL,
};
use std::path::{Path, PathBuf};

/// What one format has and another lacks. Start from the default, and set fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Conversion {
    /// The label of a bmdp-tool file's goal states, whether it is read or written.
    pub reach: Option<String>,
    /// The label of the states that are never left in a bmdp-tool file that is written.
    pub avoid: Option<String>,
    /// The state to label `init`, in an explicit model.
    pub start: Option<usize>,
    /// For a model file, the mass below which a row's entries are lumped, for a smaller file.
    pub cutoff: Option<f64>,
}

/// Writes `input` as a `.drn`, `.tra`, `.umb` or `.txt` file, and returns the files written. `.gz`
/// may follow the extension, and `-` is DRN on standard output.
///
/// Decimals are kept or rounded outward. Any other input is read as a model file,
/// with the options' overrides. The options' observer is told what the format cannot hold.
pub fn convert(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    conversion: &Conversion,
    options: &Options,
) -> Result<Vec<PathBuf>, Error> {
    let (input, output) = (input.as_ref(), output.as_ref());
    let source = Format::of(input);
    let target = match is_standard_output(output) {
        true => Format::Drn,
        false => format_of(output)?,
    };
    ensure_writable(output, &[input])?;
    let Conversion {
        reach,
        avoid,
        start,
        cutoff,
    } = conversion;
    let overrides = model_overrides(&options.overrides);
    let (reads_bmdp, writes_bmdp) = (source == Some(Format::Bmdp), target == Format::Bmdp);
    let misplaced = [
        (
            reach.is_some() && !reads_bmdp && !writes_bmdp,
            "`--reach` is for a `.txt` input or output",
        ),
        (
            avoid.is_some() && !writes_bmdp,
            "`--avoid` is for a `.txt` output",
        ),
        (
            start.is_some() && source.is_none(),
            "`--start` is for an explicit model",
        ),
        (
            (overrides != Default::default() || cutoff.is_some()) && source.is_some(),
            "`--cells`, `--set` and `--cutoff` are for a model file",
        ),
    ];
    if let Some((_, why)) = misplaced.iter().find(|(is_misplaced, _)| *is_misplaced) {
        return Err(Error::input(why));
    }

    let write = |mut export: Export| {
        export
            .ask(reach.as_deref(), avoid.as_deref())
            .map_err(|error| error.in_file(input))?;
        let parts = export.plan(output, target)?;
        for part in &parts[1..] {
            ensure_writable(part.path(), &[input])?;
        }
        export.notes().iter().for_each(|note| options.note(note));
        let size = announce_size(&export, target, options)?;
        // PRISM's files belong together, so none replaces an old one until all are written.
        let drafts = (parts.iter())
            .map(|part| {
                let is_foreseen = part.path() == output && !part.is_compressed();
                let size = if is_foreseen { size } else { 0 };
                Draft::write(part.path(), |out| {
                    export.write(part, &mut Ticking::new(out, size, options))
                })
            })
            .collect::<Result<Vec<_>, _>>()?;
        drafts.into_iter().try_for_each(Draft::keep)?;
        Ok(parts.iter().map(|part| part.path().to_owned()).collect())
    };
    let Some(source) = source else {
        let model = Model::load(input, &overrides)?;
        model
            .ensure_plain("`convert`")
            .map_err(|error| error.in_file(input))?;
        let abstraction = Abstraction::new(&model)?;
        return write(Export::of_abstraction(&abstraction, cutoff.unwrap_or(0.0))?);
    };
    let mut imdp = Imdp::read(input, source, Reading::Mending)?;
    if reads_bmdp {
        label_goal(&mut imdp, reach.as_deref())?;
    }
    if let Some(start) = *start {
        imdp.set_label(START_LABEL, &[start])
            .map_err(|error| error.in_file(input))?;
    }
    write(Export::of_imdp(&imdp))
}
