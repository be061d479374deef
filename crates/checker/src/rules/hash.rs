//! R1: the certificate is about this model.

use crate::error::{Locate, Result, Rule};
use crate::file::certificate::Certificate;
use crate::file::{limits, text};
use crate::options::CheckOptions;

/// UTF-16 takes four bytes for a CRLF, which counts as one, and two more for its mark.
const MOST_FILE_BYTES: usize = 4 * limits::TEXT.most + 2;

/// R1, for a model file that the user names.
pub fn r1_file(cert: &Certificate, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    let reason = format_args!(
        "the model file has the hash {found}, not {stated}; if it was edited, certify it again"
    );
    Rule::Hash.require(stated == found, reason)
}

/// R1, for a model whose text is in the certificate.
pub fn r1_text(cert: &Certificate, source: &[u8], options: &CheckOptions) -> Result<()> {
    limits::TEXT.check(source.len())?;
    let (stated, found) = (&cert.model.sha256, text::sha256(source)?);
    let reason = format_args!("the model's text has the hash {found}, not {stated}");
    Rule::Hash.require(*stated == found, reason)?;
    if let Some(path) = &options.model {
        let hash = text::read(path, MOST_FILE_BYTES, &limits::TEXT)
            .and_then(|bytes| text::sha256(&bytes))
            .within(path.display())?;
        r1_file(cert, &hash)?;
    }
    let is_changed = (options.as_written || options.strict) && cert.overrides.change_the_system();
    let reason = "the certificate overrides the model's horizon or a parameter";
    Rule::Hash.require(!is_changed, reason)
}
