//! Reading files, and the words of an error.

use crate::error::{Rule, Side};
use crate::file::{limits, text};

#[test]
fn a_file_may_be_as_long_as_its_limit() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "abc").unwrap();
    let read = |most| text::read(file.path(), most, &limits::FILE);
    assert_eq!(
        [read(3), read(2)],
        [Ok(b"abc".into()), Err(limits::FILE.error())]
    );
}

#[test]
fn a_bound_of_zero_has_no_sign() {
    let error = Rule::Claim.compare(Side::Lower, 1.0, 0.0).unwrap_err();
    assert_eq!(error.to_string(), "rule R10: claims 1.0, needs at most 0.0");
}
