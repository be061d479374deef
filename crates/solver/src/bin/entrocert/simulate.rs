//! `entrocert simulate`.

use super::arguments::{Checking, Threads};
use super::console::{self, Monitor};
use entrocert::simulate::{Runs, Settings};
use entrocert::{Error, Options};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  entrocert simulate vehicle.cert.json --runs 100000 --seed 7
  entrocert simulate slow.cert.json fast.cert.json --svg runs.svg";

/// Check certificates, run their systems, and set the estimates beside the bounds
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Command {
    /// The certificates
    #[arg(value_name = "CERT", required = true)]
    certificates: Vec<PathBuf>,
    /// The number of runs
    #[arg(long, value_name = "N", default_value_t = Settings::default().runs)]
    runs: usize,
    /// The most steps of one run [default: the horizon, or 10000 if that is above 100000; 1000 for an average]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// The first certificate's seed; each further one takes the next
    #[arg(long, default_value_t = Settings::default().seed)]
    seed: u64,
    /// How many of the runs go in the CSV and the plot
    #[arg(long, value_name = "N", default_value_t = Settings::default().trajectories)]
    trajectories: usize,
    /// Write the trajectories as a table
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the trajectories of all the certificates in one plot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one JSON object for each certificate, in place of words
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    checking: Checking,
    #[command(flatten)]
    threads: Threads,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let inputs: Vec<&Path> = self.certificates.iter().map(PathBuf::as_path).collect();
        let outputs = self.csv.iter().chain(&self.svg);
        self.checking.ensure_writable(outputs, &inputs)?;
        self.threads.start()?;
        let simulate = |(i, path): (u64, &Path)| {
            let mut settings = Settings::default();
            (settings.runs, settings.trajectories) = (self.runs, self.trajectories);
            settings.steps = self.steps;
            // With one seed, the runs of two like policies would hide each other.
            settings.seed = self.seed.wrapping_add(i);
            let certified = self.checking.open(path)?;
            let mut options = Options::default();
            let _monitor = Monitor::watch(&mut options);
            Runs::watched(&certified, &settings, &options)
        };
        let all = (0..)
            .zip(inputs)
            .map(simulate)
            .collect::<Result<Vec<_>, _>>()?;
        console::print(match self.json {
            true => all.iter().map(Runs::to_json).collect::<Vec<_>>().join("\n"),
            false => all
                .iter()
                .map(Runs::to_string)
                .collect::<Vec<_>>()
                .join("\n\n"),
        })?;
        if let Some(path) = &self.csv {
            Runs::write_csv(&all, path)?;
        }
        if let Some(path) = &self.svg {
            Runs::write_svg(&all, path)?;
        }
        Ok(all
            .iter()
            .any(|runs| !runs.disagreements().is_empty())
            .into())
    }
}
