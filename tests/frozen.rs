//! Version 1 files, which every later release must still read. Never make them again.

use crate::commands::{files, root};
use entrocert::{Certified, CheckOptions, Options};

#[test]
fn frozen_certificates_are_still_accepted_with_their_models() {
    let certificates = files("tests/frozen", ".cert.json");
    assert_eq!(certificates.len(), 5);
    for path in certificates {
        let name = path.file_name().unwrap().to_str().unwrap();
        let model = match name {
            "explicit.cert.json" => "explicit.drn",
            "joint.cert.json" => "joint.toml",
            _ => "model.toml",
        };
        let mut options = CheckOptions::default();
        options.model = Some(path.with_file_name(model));
        let certified = Certified::open(&path, options).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(certified.report().exit_code(), 0, "{name}");
    }
}

#[test]
fn frozen_models_and_policies_still_mean_the_same() {
    let folder = root().join("tests/frozen");
    for (model, name) in [("model", "tight"), ("joint", "joint")] {
        let old = Certified::open(
            folder.join(format!("{name}.cert.json")),
            CheckOptions::default(),
        )
        .unwrap();
        let mut options = Options::default();
        options.policy = Some(folder.join(format!("{model}.csv")));
        let new = entrocert::certify(folder.join(format!("{model}.toml")), &options).unwrap();
        assert_eq!(new.certificate().policy, old.certificate().policy);
        for (quantity, new) in &new.report().bounds {
            let old = old.report().bounds[quantity];
            assert!(
                old.lower <= new.upper && new.lower <= old.upper,
                "{model}: {quantity}"
            );
        }
    }
}
