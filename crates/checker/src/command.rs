//! The `entrocert-check` command.

use crate::check;
use crate::error::{Error, Locate, Result};
use crate::file::certificate::Certificate;
use crate::file::text;
use crate::options::CheckOptions;
use crate::report::Report;
use serde_json::json;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "Examples:
  entrocert-check vehicle.cert.json
  entrocert-check vehicle.cert.json --model vehicle.toml --strict
  entrocert-check --json certificates/*.cert.json

Exit code (of several files, the first of 1, 2, 3 and 0 that applies to any):
  0  accepted, and every requirement proved
  1  rejected
  2  bad usage, or input that cannot be read or is past a limit
  3  accepted, but a requirement is refuted or undecided, or --strict is not met";

/// Check certificates, and print what they prove
#[derive(Debug, clap::Parser)]
#[command(version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Command {
    /// The certificate files
    #[arg(required = true, value_name = "CERT")]
    files: Vec<PathBuf>,
    /// Confirm that this file is the model certified; an explicit model needs it
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Reject a certificate that overrides the horizon or a parameter
    #[arg(long)]
    as_written: bool,
    /// As --as-written, and also fail if nothing is required or there is a warning
    #[arg(long)]
    strict: bool,
    /// Print one JSON object on one line for each certificate
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop a check that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = CheckOptions::default().work_limit as u64)]
    work_limit: u64,
}

impl Command {
    /// Checks each file. Results go to standard output, and progress and errors to standard error.
    pub fn run(&self) -> ExitCode {
        match self.check_all() {
            // The least code but 0 is the gravest.
            Ok(codes) => {
                let failures = codes.into_iter().filter(|&code| code != 0);
                failures.min().unwrap_or(0).into()
            }
            Err(error) => {
                let error = Error::from(error);
                tell(&format!("error: {error}"));
                error.exit_code().into()
            }
        }
    }

    /// The exit code of each file.
    fn check_all(&self) -> io::Result<Vec<u8>> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).into())
            .build()
            .map_err(io::Error::other)?;
        let mut codes = Vec::new();
        for path in &self.files {
            let result = pool.install(|| self.check_file(path));
            self.show(path, &result)?;
            codes.push(match result {
                Ok(report) => report.exit_code(),
                Err(error) => error.exit_code(),
            });
        }
        Ok(codes)
    }

    fn check_file(&self, path: &Path) -> Result<Report> {
        let certificate = Certificate::read(path)?;
        let options = CheckOptions {
            model: self.model.clone(),
            as_written: self.as_written,
            strict: self.strict,
            work_limit: self.work_limit as f64,
            notice: Some(Box::new(tell)),
            ..CheckOptions::default()
        };
        match check(&certificate, &options) {
            Err(error) if error.rejection().is_none() => Err(error).within(path.display()),
            verdict => verdict,
        }
    }

    fn show(&self, path: &Path, result: &Result<Report>) -> io::Result<()> {
        let name = path.to_string_lossy();
        let heading = match self.files.len() {
            1 => String::new(),
            _ => format!("{}: ", text::printable(&name)),
        };
        match result {
            Ok(_) => {}
            Err(error @ Error::Rejected(_)) => {
                tell(&format!("{heading}Certificate rejected: {error}"))
            }
            Err(error) => tell(&format!("error: {error}")),
        }
        match result {
            Ok(report) if self.json => print(&with_file(&name, &report.to_json())),
            Err(error) if self.json => print(&with_file(&name, &error.to_json())),
            Ok(report) => print(&format!("{heading}{report}")),
            Err(_) => Ok(()),
        }
    }
}

/// Puts the key `file` first in a JSON object.
fn with_file(name: &str, object: &str) -> String {
    let name = text::printable(&json!(name).to_string());
    object.replacen('{', &format!("{{\"file\":{name},"), 1)
}

/// A reader that has left does not change the verdict.
fn print(line: &str) -> io::Result<()> {
    match io::stdout().write_all(format!("{line}\n").as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// If standard error fails, there is nowhere left to say so.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}
