//! A certificate's JSON. What reads must read the same when written again, and is then checked.
#![no_main]

use entrocert_check::Certificate;
use std::path::Path;

const VALID: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../crates/checker/tests/fixtures/valid"
);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut certificate) = Certificate::from_json(bytes) else {
        return;
    };
    let written = serde_json::to_vec(&certificate).unwrap();
    assert_eq!(Certificate::from_json(written).unwrap(), certificate);
    if let Some(text) = &certificate.model.text {
        certificate.model.sha256 = entrocert_fuzz::hash(text);
    }
    let name = |reach: bool| Path::new(VALID).join(if reach { "fork.drn" } else { "coin.drn" });
    let model = certificate
        .explicit
        .as_ref()
        .map(|asked| name(asked.reach.is_some()));
    let _ = entrocert_fuzz::checked(&certificate, model.as_deref());
});
