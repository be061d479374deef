//! `entrocert report`.

use crate::arguments::Checking;
use crate::console;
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
        self.checking.open(&self.certificate)?.write_html(&output)?;
        console::wrote(&output);
        Ok(0)
    }
}
