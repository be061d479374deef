//! The `entrocert` command, run as a user would run it.

mod browser;
mod c_header;
mod certify;
mod convert;
mod docs;
mod evidence;
mod explicit;
mod input;
mod knots;
mod linear;
mod misleading;
mod other_tools;
mod outputs;
mod policy;

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// One state, two actions, and every quantity.
const SMALL: &str = r#"name = "small"
horizon = 2
boundary = "truncate"

[parameters]
noise = 0.25

[[state]]
name = "x"
range = [0, 1]
cells = 4
initial = "normal(0.5, 0.3)"
next = "0.5*x + u + normal(0, noise)"

[[action]]
name = "u"
values = [0.125, 0.375]

[objective]
cost = "(x - 0.5)^2"

[spec]
avoid = [{ x = [0.75, 1] }]
"#;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A folder to run commands in. It starts with `small.toml` and the example models.
pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("small.toml", SMALL);
        fs::create_dir(folder.path("certificates")).unwrap();
        for model in files("certificates", ".toml") {
            fs::copy(
                &model,
                folder.path("certificates").join(model.file_name().unwrap()),
            )
            .unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// A line for `sh`, with `entrocert` on its path.
    fn command(&self, line: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_entrocert")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command
            .args(["-c", line])
            .env("PATH", path)
            .current_dir(self.0.path());
        command
    }

    pub fn shell(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        Outcome {
            code: output.status.code(),
            stdout,
            stderr,
        }
    }

    /// Runs `entrocert`, which must exit with `code`.
    #[track_caller]
    pub fn run(&self, code: i32, arguments: &str) -> Outcome {
        let outcome = self.shell(&format!("entrocert {arguments}"));
        assert_eq!(
            outcome.code,
            Some(code),
            "{arguments}\n{}{}",
            outcome.stdout,
            outcome.stderr
        );
        outcome
    }

    /// Runs `entrocert`, which must refuse its input with a message that has these words.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &str) {
        let outcome = self.run(2, arguments);
        assert_has(&outcome.stderr, words);
        assert_eq!(outcome.stdout, "");
    }

    /// Writes `forged.json`, which is `small.cert.json` with a false claim.
    fn forge(&self) {
        let mut certificate = self.json("small.cert.json");
        let cost = &mut certificate["claims"]["cost"];
        cost["upper"] = cost["lower"].clone();
        self.write("forged.json", certificate.to_string());
    }
}

impl Outcome {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn bounds(&self, quantity: &str) -> [f64; 2] {
        let json = self.json();
        ["lower", "upper"].map(|side| json["bounds"][quantity][side].as_f64().unwrap())
    }

    pub fn width(&self, quantity: &str) -> f64 {
        let [lower, upper] = self.bounds(quantity);
        upper - lower
    }
}

/// The files in one of the project's folders whose names end so, in order.
pub fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.to_string_lossy().ends_with(ending))
        .collect();
    paths.sort();
    paths
}

#[track_caller]
fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "no {words:?} in:\n{text:.3000}");
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}
