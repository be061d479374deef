//! `entrocert convert`.

use super::arguments;
use super::console::{self, Monitor};
use entrocert::explicit::{Conversion, convert};
use entrocert::{Error, Options};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  entrocert convert robot.tra robot.drn
  entrocert convert car-parking.toml car-parking.drn --cells 20";

/// Write a model as an interval MDP for Storm (.drn), PRISM (.tra), both (.umb) or bmdp-tool (.txt)
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Command {
    /// A model file, or a .drn, .tra, .umb or .txt file, which may be compressed
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The .drn, .tra, .umb or .txt file to write; .gz may follow, and - is DRN on standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// For a model file, the number of even cells: one for every state, or one for each
    #[arg(long, value_name = "N[,N..]", value_delimiter = ',')]
    cells: Option<Vec<usize>>,
    /// For a model file, change a parameter
    #[arg(long, value_name = "NAME=VALUE", value_parser = arguments::assignment)]
    set: Vec<(String, String)>,
    /// For a model file, lump the entries below this mass: a smaller file, with wider bounds
    #[arg(long, value_name = "MASS")]
    cutoff: Option<f64>,
    /// The label of the goal states of a .txt input or output
    #[arg(long, value_name = "LABEL")]
    reach: Option<String>,
    /// For a .txt output, make the states with this label absorbing
    #[arg(long, value_name = "LABEL")]
    avoid: Option<String>,
    /// For an explicit model, the state to label `init`
    #[arg(long, value_name = "STATE")]
    start: Option<usize>,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let mut conversion = Conversion::default();
        conversion.reach = self.reach.clone();
        conversion.avoid = self.avoid.clone();
        conversion.start = self.start;
        conversion.cutoff = self.cutoff;
        let mut options = Options::default();
        options.overrides.cells = self.cells.clone();
        options.overrides.set = self.set.iter().cloned().collect();
        let monitor = Monitor::watch(&mut options);
        let files = convert(&self.input, &self.output, &conversion, &options)?;
        drop(monitor);
        for file in files {
            console::wrote(&file);
        }
        Ok(0)
    }
}
