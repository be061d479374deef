//! Version 1 files, which every later release must still read. Never make them again.

use crate::commands::{Folder, files};
use serde_json::Value;

/// Each certificate's name, the file that it binds, and arguments that ask its question again.
#[rustfmt::skip]
const CASES: [(&str, &str, &str); 11] = [
    ("tight", "model.toml", "model.toml --optimum --policy model.csv"),
    ("local", "model.toml", "model.toml --method local --exact --set noise=0.25 --policy local.csv"),
    ("global", "model.toml", "model.toml --method global --cells 10 --horizon 1 --policy global.csv"),
    ("joint", "joint.toml", "joint.toml --policy joint.csv"),
    ("density", "density.toml", "density.toml --method local --optimum --policy density.csv"),
    ("contained", "contained.toml", "contained.toml --policy contained.csv"),
    ("truncate", "truncate.toml", "truncate.toml"),
    ("explicit", "explicit.drn", "explicit.drn --reach goal --avoid ditch --cost fuel --kl-weight 0.5 --horizon 3 --optimum --policy explicit.csv"),
    ("chain", "chain.drn", "chain.drn --avoid stuck --cost time --horizon 2"),
    ("prism", "prism.cert.drn", "prism.tra --reach goal --cost time --horizon 2 --optimum --policy prism.csv"),
    ("bmdp", "bmdp.cert.drn", "bmdp.txt --start 0 --horizon 3 --minimize --optimum --policy bmdp.csv"),
];

fn copies() -> Folder {
    let folder = Folder::new();
    for path in files("tests/frozen", "") {
        let name = path.file_name().unwrap().to_str().unwrap();
        folder.write(name, std::fs::read(&path).unwrap());
    }
    folder
}

/// Each claim of a certificate, by its quantity.
fn claims(certificate: &Value) -> impl Iterator<Item = (&str, [f64; 2])> {
    let claims = certificate["claims"].as_object().unwrap().iter();
    claims.map(|(name, claim)| {
        (
            &name[..],
            ["lower", "upper"].map(|side| claim[side].as_f64().unwrap()),
        )
    })
}

fn is_near(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] - b[0]).abs() < 1e-8 && (a[1] - b[1]).abs() < 1e-8
}

#[test]
fn frozen_certificates_still_prove_their_claims_and_give_reports() {
    assert_eq!(files("tests/frozen", ".cert.json").len(), CASES.len());
    let folder = copies();
    for (name, model, _) in CASES {
        let file = format!("{name}.cert.json");
        let checked = folder.run(0, &format!("check {file} --model {model} --json"));
        for (quantity, claim) in claims(&folder.json(&file)) {
            assert!(
                is_near(checked.bounds(quantity), claim),
                "{name}: {quantity}"
            );
        }
        folder.run(0, &format!("report {file}"));
    }
}

#[test]
fn frozen_models_and_policies_still_mean_the_same() {
    let folder = copies();
    for (name, _, arguments) in CASES {
        let old = folder.json(&format!("{name}.cert.json"));
        let new = folder.run(0, &format!("certify {arguments} -o new.json --json"));
        assert_eq!(folder.json("new.json")["policy"], old["policy"], "{name}");
        for (quantity, old_ends) in claims(&old) {
            let ends = new.bounds(quantity);
            // A method may improve, but the extremes of an explicit model under a policy are fixed.
            let agrees = match old["method"] == "explicit" {
                true => is_near(ends, old_ends),
                false => old_ends[0] <= ends[1] && ends[0] <= old_ends[1],
            };
            assert!(
                agrees,
                "{name}: {quantity} is {ends:?}, and was {old_ends:?}"
            );
        }
    }
}

/// Whether `new` has every key of `old`, with a value of the same type.
fn has_shape(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            (old.iter()).all(|(key, old)| new.get(key).is_some_and(|new| has_shape(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.iter().zip(old).all(|(new, old)| has_shape(new, old))
        }
        _ => std::mem::discriminant(new) == std::mem::discriminant(old),
    }
}

#[test]
fn printed_json_keeps_its_keys() {
    let folder = copies();
    for (command, certificate) in [("check", "local"), ("simulate", "tight")] {
        let new = folder
            .run(0, &format!("{command} {certificate}.cert.json --json"))
            .json();
        let old = folder.json(&format!("{command}.output.json"));
        assert!(has_shape(&new, &old), "{new}\nlacks a part of\n{old}");
    }
}
