//! `entrocert sweep`.

use super::arguments::{self, Threads};
use super::console::{self, Monitor};
use entrocert::{Error, Method, Options, Quantity, Sweep, Varied};
use std::path::PathBuf;

const EXAMPLES: &str = "\
One of --cells, --set, --kl-weight and --limit may have several values.

Examples:
  entrocert sweep walk.toml --cells 4,8,16,32 --method global,local,tight --svg bounds.svg
  entrocert sweep vehicle.toml --set phi=2,2.5,3 --csv phi.csv
  entrocert sweep vehicle.toml --kl-weight -1,-0.5,0 --svg trade-off.svg
  entrocert sweep heater.toml --limit risk=0.001,0.01,0.1 --svg front.svg";

/// Certify a model for several grids, methods, parameter values, KL weights or limits
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Command {
    /// The model file
    model: PathBuf,
    /// The grids, each with N cells on every axis
    #[arg(long, value_name = "N[,N..]", value_delimiter = ',')]
    cells: Vec<usize>,
    /// The methods [default: tight, or linear if no state has cells]
    #[arg(long, value_delimiter = ',', value_parser = arguments::method())]
    method: Vec<Method>,
    /// A parameter's values
    #[arg(long, value_name = "NAME=VALUE[,VALUE..]", value_parser = arguments::assignment)]
    set: Vec<(String, String)>,
    /// The weights of KL in the objective
    #[arg(
        long,
        value_name = "W[,W..]",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    kl_weight: Vec<String>,
    /// The values of a limit in the model's `subject_to`
    #[arg(long, value_name = "QUANTITY=VALUE[,VALUE..]", value_parser = arguments::assignment)]
    limit: Option<(String, String)>,
    /// The number of steps, or `unbounded`
    #[arg(long, value_name = "K", value_parser = arguments::horizon)]
    horizon: Option<usize>,
    /// Also enclose the best value that any deterministic controller can reach
    #[arg(long)]
    optimum: bool,
    /// Write the table
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write a plot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// The quantity to plot [default: the main one]
    #[arg(long, requires = "svg", value_parser = arguments::quantity())]
    quantity: Option<Quantity>,
    #[command(flatten)]
    threads: Threads,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        console::reserve(self.csv.iter().chain(&self.svg), &[&self.model])?;
        self.threads.start()?;
        let mut options = Options::default();
        options.overrides.horizon = self.horizon;
        options.optimum = self.optimum;
        let varied = self.varied(&mut options)?;
        options.choose_method = self.method.is_empty();
        let methods = if options.choose_method {
            &[options.method]
        } else {
            &self.method[..]
        };
        let monitor = Monitor::watch(&mut options);
        let sweep = Sweep::run(&self.model, varied, methods, &options)?;
        drop(monitor);
        console::print(&sweep)?;
        if let Some(path) = &self.csv {
            sweep.write_csv(path)?;
        }
        if let Some(path) = &self.svg {
            sweep.write_svg(path, self.quantity)?;
        }
        Ok(0)
    }

    /// Finds the flag with several values. Those with one become overrides.
    fn varied(&self, options: &mut Options) -> Result<Varied, Error> {
        let mut lists = Vec::new();
        match &self.cells[..] {
            [] => {}
            [count] => options.overrides.cells = Some(vec![*count]),
            counts => lists.push(Varied::Cells(counts.to_vec())),
        }
        for (name, values) in &self.set {
            if values.contains(',') {
                let values = values.split(',').map(|value| value.trim().to_owned());
                lists.push(Varied::Parameter(name.clone(), values.collect()));
            } else {
                options.overrides.set.insert(name.clone(), values.clone());
            }
        }
        if !self.kl_weight.is_empty() {
            lists.push(Varied::KlWeight(self.kl_weight.clone()));
        }
        if let Some((name, values)) = &self.limit {
            let quantity = arguments::named(name)
                .map_err(|error| Error::input(format!("`--limit`: {error}")))?;
            let values = values.split(',').map(|value| value.trim().to_owned());
            lists.push(Varied::Limit(quantity, values.collect()));
        }
        if lists.len() > 1 {
            return Err(Error::input(
                "a sweep varies one of --cells, --set, --kl-weight and --limit at a time",
            ));
        }
        Ok(lists.pop().unwrap_or(Varied::Nothing))
    }
}
