//! The memory and the file that a run will need, and the refusal of one that cannot fit.
//! Its time is not estimated beforehand: the clock measures it.

use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::json_layout::MOST_BYTES;
use crate::method::task::Task;
use crate::method::tight;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Method, Quantity, Route};
use std::fs::read_to_string;

const MIB: f64 = (1 << 20) as f64;

/// The bytes of a value in JSON, with its comma. The methods round values to about ten digits.
const NUMBER_BYTES: f64 = 12.0;

/// The bytes of one node of a branching witness, and the nodes at which a row's gap tends to close.
const BRANCH_BYTES: f64 = 50.0;
const BRANCH_NODES: f64 = 100.0;

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    memory: f64,
    file: f64,
}

impl Estimate {
    pub fn of_run(
        model: &Model,
        task: &Task,
        options: &Options,
        optimum: bool,
    ) -> Result<Self, Error> {
        if options.method == Method::Tight {
            let (memory, file) = tight::memory(model, task, optimum, options.route)?;
            return Ok(Self { memory, file });
        }
        let rows = model.horizon() as f64 * model.grid().cell_count() as f64;
        let corners = f64::from(1 << model.grid().axes().len());
        let numbers = 4.8 * task.quantities.len() as f64 + if optimum { corners } else { 0.0 };
        // Only a bound on KL from above branches, and most trees close well before the limit.
        let nodes = match task.nodes {
            Some(nodes) if task.quantities.contains(&Quantity::Kl) => nodes as f64 / 10.0,
            _ => 0.0,
        };
        let file = rows * (2.0 + numbers * NUMBER_BYTES + nodes.min(BRANCH_NODES) * BRANCH_BYTES);
        let envelopes = optimum
            .then(|| tight::memory(model, task, true, Some(Route::Sums)))
            .transpose()?;
        Ok(Self {
            memory: envelopes.map_or(file, |(memory, _)| file.max(memory)),
            file,
        })
    }

    /// The least that this many times the cells would cost.
    pub fn times(self, factor: f64) -> Self {
        Self {
            file: self.file * factor,
            ..self
        }
    }

    /// Refuses a run that cannot fit.
    pub fn admit(&self) -> Result<(), Error> {
        let problem = if self.file > MOST_BYTES as f64 {
            let (file, most) = (size(self.file), size(MOST_BYTES as f64));
            format!("the certificate would have about {file}, past the limit of {most}")
        } else if let Some(most) = memory_limit().filter(|&most| self.memory > most) {
            let (memory, most) = (size(self.memory), size(most));
            format!("the run needs about {memory} of memory, past this machine's limit of {most}")
        } else {
            return Ok(());
        };
        Err(Error::input(format!(
            "{problem}; it grows with the cells and the steps"
        )))
    }

    pub fn announce(&self, options: &Options) {
        if self.memory > 1024.0 * MIB {
            options.note(&format!(
                "this may take about {} of memory, for a certificate of about {}",
                size(self.memory),
                size(self.file)
            ));
        }
    }
}

fn size(bytes: f64) -> String {
    match bytes / MIB {
        mib @ ..1024.0 => format!("{} MiB", mib.ceil()),
        mib @ ..1e9 => format!("{:.1} GiB", mib / 1024.0),
        mib => format!("{:.0e} GiB", mib / 1024.0),
    }
}

/// The least of the machine's memory, the container's and the process's, where Linux tells them.
fn memory_limit() -> Option<f64> {
    let sources = [
        ("/proc/meminfo", "MemTotal:", 1024.0),
        ("/proc/self/limits", "Max address space", 1.0),
        ("/sys/fs/cgroup/memory.max", "", 1.0),
    ];
    let limit = |(file, label, unit): (&str, &str, f64)| {
        let text = read_to_string(file).ok()?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        Some(rest.split_whitespace().next()?.parse::<f64>().ok()? * unit)
    };
    sources.into_iter().filter_map(limit).reduce(f64::min)
}
