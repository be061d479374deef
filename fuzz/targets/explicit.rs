//! A DRN file, under a certificate that is valid for one of the seeds.
#![no_main]

use entrocert_check::Certificate;

const FORK: &str = include_str!("../../crates/checker/tests/fixtures/valid/fork.cert.json");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut certificate = Certificate::from_json(FORK).unwrap();
    certificate.model.sha256 = entrocert_fuzz::hash(&String::from_utf8_lossy(bytes));
    let _ = entrocert_fuzz::checked(&certificate, Some(file.path()));
});
