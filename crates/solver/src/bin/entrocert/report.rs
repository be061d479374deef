//! `entrocert report`.

use super::arguments::Checking;
use super::console;
use entrocert::Error;
use std::path::PathBuf;

/// Check a certificate, and write one self-contained page about it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  entrocert report vehicle.cert.json -o vehicle.html")]
pub struct Command {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Where to write the page [default: beside the certificate]
    #[arg(short, long, value_name = "FILE.html")]
    output: Option<PathBuf>,
    /// Reject an override of the horizon or a parameter, and exit 3 unless something is required, all is proved and there is no warning
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    checking: Checking,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let output = self
            .output
            .clone()
            .unwrap_or_else(|| self.certificate.with_extension("html"));
        self.checking
            .ensure_writable([&output], &[&self.certificate])?;
        let model = self.checking.model.as_deref();
        let certified = self
            .checking
            .open_with(&self.certificate, model, self.strict)?;
        console::warn(&certified);
        certified.write_html(&output)?;
        console::wrote(&output);
        if !self.strict {
            return Ok(0);
        }
        let failures = certified.strict_failures();
        if failures.is_empty() {
            return Ok(0);
        }
        console::tell(format_args!("--strict fails: {}", failures.join(", and ")));
        Ok(3)
    }
}
