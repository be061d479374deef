//! The `entrocert-check` command.

use crate::prelude::*;
use std::io::{self, ErrorKind, Write};

const EXAMPLES: &str = "Examples:
  entrocert-check vehicle.cert.json
  entrocert-check vehicle.cert.json --model vehicle.toml --as-written
  entrocert-check --json certificates/*.cert.json

Exit code (of several files, the first of 1, 2, 3 and 0 that applies to any):
  0  accepted, and every requirement proved
  1  rejected
  2  bad usage, or input that cannot be read or is past a limit
  3  accepted, but a requirement is refuted or undecided";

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
    /// Print one JSON object on one line for each certificate
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Refuse a check that is estimated to take longer than this on one core
    #[arg(long, value_name = "SECONDS", default_value_t = CheckOptions::default().work_limit as u64)]
    work_limit: u64,
}

/// If standard error fails, there is nowhere left to say so.
fn tell(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

impl Command {
    /// Checks each file. Results go to standard output, and notices and errors to standard error.
    pub fn run(&self) -> std::process::ExitCode {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).into())
            .build();
        let all = || self.files.iter().map(|path| self.one(path)).collect();
        let codes = pool
            .map_err(io::Error::other)
            .and_then(|pool| pool.install(all));
        let codes: Vec<u8> = codes
            .inspect_err(|e| tell(&format!("error: {e}")))
            .unwrap_or(vec![2]);
        codes
            .into_iter()
            .filter(|&code| code != 0)
            .min()
            .unwrap_or(0)
            .into()
    }

    fn one(&self, path: &Path) -> io::Result<u8> {
        let (model, work_limit, name) = (
            self.model.clone(),
            self.work_limit as f64,
            path.to_string_lossy(),
        );
        let options = CheckOptions {
            model,
            as_written: self.as_written,
            work_limit,
            notice: Some(Box::new(tell)),
        };
        let placed = |e: Error| {
            if e.rejection().is_some() {
                Err(e)
            } else {
                Err(e).within(&name)
            }
        };
        let result =
            Certificate::read(path).and_then(|read| crate::check(&read, &options).or_else(placed));
        let heading = if self.files.len() > 1 {
            text::printable(&name) + ": "
        } else {
            String::new()
        };
        let lead = |e: &Error| {
            e.rejection()
                .map_or("error".into(), |_| format!("{heading}Certificate rejected"))
        };
        let result = result.inspect_err(|error| tell(&format!("{}: {error}", lead(error))));
        let object = result.as_ref().map_or_else(Error::to_json, Report::to_json);
        let line = format!(
            "{{\"file\":{},{}\n",
            text::printable(&json!(name).to_string()),
            &object[1..]
        );
        let words = result
            .as_ref()
            .map_or(String::new(), |report| format!("{heading}{report}\n"));
        // A reader that has left does not change the verdict.
        match io::stdout().write_all(if self.json { line } else { words }.as_bytes()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
            _ => Ok(result
                .as_ref()
                .map_or_else(Error::exit_code, Report::exit_code)),
        }
    }
}
