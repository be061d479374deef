//! What the fuzz targets share. A panic, a failed assertion, a hang or an overflow is a find.

use entrocert_check::{Certificate, CheckOptions, Error, Report, Rule, check, probe::Probe};
use rayon::ThreadPoolBuilder;
use sha2::{Digest, Sha256};
use std::{path::Path, sync::Once};

/// The hash of a text as the format defines it, so that fuzzing gets past R1.
pub fn hash(text: &str) -> String {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let digest = Sha256::digest(text.replace("\r\n", "\n").replace('\r', "\n"));
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Checks within a small work limit. Whatever is printed must be safe, and the JSON valid.
pub fn checked(certificate: &Certificate, model: Option<&Path>) -> Result<Report, Error> {
    // Handing each small input to another thread would take longer than checking it.
    static POOL: Once = Once::new();
    POOL.call_once(|| {
        ThreadPoolBuilder::new()
            .num_threads(1)
            .use_current_thread()
            .build_global()
            .unwrap()
    });
    let mut options = CheckOptions::default();
    (options.model, options.work_limit) = (model.map(Into::into), 0.05);
    let result = check(certificate, &options);
    let (text, json) = match &result {
        Ok(report) => (report.to_string().replace("\n  ", ""), report.to_json()),
        Err(error) => (error.to_string(), error.to_json()),
    };
    assert!(!text.contains(char::is_control));
    serde_json::from_str::<serde_json::Value>(&json).unwrap();
    result
}

/// Reads a model. If it is valid, the rows of its start and of its first cell must hold a law.
pub fn model(text: &str) {
    let empty = serde_json::json!({
        "version": 1, "model": {"sha256": hash(text), "text": text},
        "method": "local", "claims": {}, "policy": [], "proofs": {},
    });
    let empty = serde_json::from_value(empty).unwrap();
    let error = checked(&empty, None).expect_err("a certificate needs a claim");
    if error
        .rejection()
        .is_none_or(|rejection| rejection.rule != Rule::Shape)
    {
        return;
    }
    let Ok(probe) = Probe::new(text) else { return };
    for row in [None, Some((0, 0))]
        .into_iter()
        .flat_map(|place| probe.enclose(place))
    {
        assert!(row.cost.0 <= row.cost.1);
        assert!(
            row.columns
                .iter()
                .all(|&(_, lo, hi)| 0.0 <= lo && lo <= hi && hi <= 1.0)
        );
        let (lo, hi) = row
            .columns
            .iter()
            .fold((0.0, row.rest), |s, c| (s.0 + c.1, s.1 + c.2));
        assert!(
            lo <= 1.0 + 1e-9 && hi >= 1.0 - 1e-9,
            "an empty row: [{lo}, {hi}]"
        );
    }
}
