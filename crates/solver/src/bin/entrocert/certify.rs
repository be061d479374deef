//! `entrocert certify`.

use super::arguments::{self, QUANTITIES, Threads};
use super::console::{self, Monitor};
use super::explicit;
use super::interrupt::Watchdog;
use entrocert::{Certified, Error, Method, Options, Quantity};
use entrocert_abstraction::internal::{nearest_word, unpacked_name};
use entrocert_check::Route;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  entrocert certify vehicle.toml
  entrocert certify vehicle.toml --set phi=2.56 --width 0.05 --require 'kl>=30'
  entrocert certify vehicle.toml --policy mine.csv --optimum
  entrocert certify robot.drn --reach goal --horizon 20";

/// Find a controller, prove bounds for it, and write the checked certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Command {
    /// The model file, or an interval MDP for Storm (.drn), PRISM (.tra), both (.umb) or bmdp-tool (.txt)
    model: PathBuf,
    /// Where to write the certificate, or - for standard output [default: <MODEL's stem>.cert.json, beside the model]
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    /// How to prove the bounds: `linear` needs no grid; `local` and `global` are the paper's methods [default: tight, or linear if no state has cells]
    #[arg(long, value_parser = arguments::method())]
    method: Option<Method>,
    /// The number of even cells: one for every state, or one for each
    #[arg(long, value_name = "N[,N..]", value_delimiter = ',')]
    cells: Option<Vec<usize>>,
    /// The number of steps, or `unbounded`
    #[arg(long, value_name = "K", value_parser = arguments::horizon)]
    horizon: Option<usize>,
    /// Change a parameter
    #[arg(long, value_name = "NAME=VALUE", value_parser = arguments::assignment)]
    set: Vec<(String, String)>,
    /// Add a requirement, such as 'probability>=0.9' or 'cost<=4'
    #[arg(long, value_name = "BOUND", value_parser = Limit::parse)]
    require: Vec<Limit>,
    /// Certify this table's policy, in place of finding one
    #[arg(long, value_name = "CSV")]
    policy: Option<PathBuf>,
    /// Also enclose the best value that any deterministic controller can reach
    #[arg(long)]
    optimum: bool,
    /// For `local` and `global`: close the gap in each row's maximum by branching
    #[arg(long)]
    exact: bool,
    /// The most nodes that --exact uses for one row
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "exact")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    nodes: u32,
    /// Refine the grid until the bounds on the objective, or else the probability or KL, are at most this far apart
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    width: Option<f64>,
    /// Stop after this long [default: never, but 600 for the finer grids of --width]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// The route of `tight`, in place of its own choice
    #[arg(long, hide = true, value_parser = ["sums", "table"])]
    route: Option<String>,
    /// Refuse --horizon and --set for a model file, and exit 3 if nothing is required or there is a warning
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    threads: Threads,
    /// Print one JSON object in place of words
    #[arg(long)]
    json: bool,
    /// Print the time and peak memory for building, solving and checking on standard error
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    explicit: explicit::Flags,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let output = self
            .output
            .clone()
            .unwrap_or_else(|| unpacked_name(&self.model).with_extension("cert.json"));
        let certified = match self.certify(&output) {
            Err(error) if self.json => return console::print(error.to_json()).and(Err(error)),
            result => result?,
        };
        let report = certified.report();
        console::print(if self.json {
            report.to_json()
        } else {
            report.to_string()
        })?;
        console::wrote(&output);
        explicit::tell_converted(&self.model, &output);
        for advice in certified.advice() {
            console::tell(format_args!("help: {advice}"));
        }
        Ok(report.exit_code())
    }

    fn certify(&self, output: &Path) -> Result<Certified, Error> {
        let inputs: Vec<&Path> = self
            .policy
            .as_deref()
            .into_iter()
            .chain([&*self.model])
            .collect();
        console::reserve([&output.to_owned()], &inputs)?;
        self.threads.start()?;
        let mut options = self.options()?;
        let monitor = Monitor::watch(&mut options);
        let watchdog = Watchdog::start(options.deadline, self.json)?;
        let certified = self.explicit.certify(&self.model, output, &options)?;
        drop(watchdog);
        let timings = monitor.timings();
        drop(monitor);
        if self.timings {
            console::tell(timings);
        }
        Ok(certified)
    }

    fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.method = self.method.unwrap_or(options.method);
        options.choose_method = self.method.is_none();
        options.overrides.cells = self.cells.clone();
        options.overrides.horizon = self.horizon;
        options.overrides.set = self.set.iter().cloned().collect();
        for Limit {
            quantity,
            at_least,
            value,
        } in &self.require
        {
            let limits = options.overrides.require.entry(*quantity).or_default();
            let limit = if *at_least {
                &mut limits.at_least
            } else {
                &mut limits.at_most
            };
            if limit.replace(value.clone()).is_some() {
                return Err(Error::input(format!(
                    "`--require` limits `{quantity}` twice on one side"
                )));
            }
        }
        options.policy = self.policy.clone();
        options.optimum = self.optimum;
        options.exact = self.exact.then_some(self.nodes as usize);
        options.width = self.width;
        options.route = (self.route.as_deref()).map(|name| {
            if name == "sums" {
                Route::Sums
            } else {
                Route::Table
            }
        });
        options.strict = self.strict;
        if let Some(seconds) = self.time_limit {
            if seconds.is_nan() || seconds < 0.0 {
                return Err(Error::input("`--time-limit` must be 0 or more"));
            }
            options.time_limit = seconds;
            options = options.within(seconds);
        }
        Ok(options)
    }
}

/// One side of a requirement.
#[derive(Clone)]
struct Limit {
    quantity: Quantity,
    at_least: bool,
    value: String,
}

impl Limit {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, value) = (text.split_once(">=").or(text.split_once("<=")))
            .ok_or("write QUANTITY>=NUMBER or QUANTITY<=NUMBER, in quotes")?;
        let name = name.trim();
        let quantity =
            arguments::named(name).map_err(|_| match nearest_word(name, QUANTITIES) {
                Some(word) => format!("unknown quantity; did you mean `{word}`?"),
                None => format!("the quantities are {}", QUANTITIES.join(", ")),
            })?;
        Ok(Self {
            quantity,
            at_least: text.contains(">="),
            value: value.trim().to_owned(),
        })
    }
}
