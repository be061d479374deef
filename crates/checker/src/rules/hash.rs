//! R1: the certificate is about this model.

use crate::error::{Locate, Result, Rule};
use crate::file::certificate::Certificate;
use crate::file::{limits, text};
use crate::options::CheckOptions;

/// UTF-16 takes four bytes for a CRLF, which counts as one, and two more for its mark.
const MOST_FILE_BYTES: usize = 4 * limits::TEXT.most + 2;

/// R1, for the text or file whose hash is `found`.
pub fn r1_hash(cert: &Certificate, what: &str, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    let reason = format_args!("{what} has the hash {found}, not {stated}");
    Rule::Hash.require(stated == found, reason)
}

/// R1, for a model whose text is in the certificate.
pub fn r1_text(cert: &Certificate, source: &[u8], options: &CheckOptions) -> Result<()> {
    limits::TEXT.check(source.len())?;
    r1_hash(cert, "the model's text", &text::sha256(source)?)?;
    if let Some(path) = &options.model {
        let hash = text::read(path, MOST_FILE_BYTES, &limits::TEXT)
            .and_then(|bytes| text::sha256(&bytes))
            .within(path.display())?;
        r1_hash(cert, "the model file", &hash)?;
    }
    let is_changed = (options.as_written || options.strict) && cert.overrides.change_the_system();
    let reason = "the certificate overrides the model's horizon or a parameter";
    Rule::Hash.require(!is_changed, reason)
}
