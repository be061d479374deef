//! Results on standard output, and everything else on standard error.

use entrocert::{Certified, Error, Event, ensure_all_writable, is_standard_output};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Set if a file goes to standard output, which must then hold nothing else.
static OUTPUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Refuses, before any work, outputs that could not be written or would replace something.
pub fn reserve<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: &[&Path],
) -> Result<(), Error> {
    let outputs: Vec<&Path> = outputs.into_iter().map(PathBuf::as_path).collect();
    OUTPUT_IS_TAKEN.store(outputs.iter().copied().any(is_standard_output), Relaxed);
    ensure_all_writable(&outputs, inputs)
}

pub fn warn(certified: &Certified) {
    for warning in certified.warnings() {
        tell(format_args!("warning: {warning}"));
    }
}

/// Says that a file was written.
pub fn wrote(path: &Path) {
    if !is_standard_output(path) {
        tell(format_args!("wrote {}", path.display()));
    }
}

/// Prints a result. A reader that has closed the pipe has what it wanted.
pub fn print(result: impl Display) -> Result<(), Error> {
    if OUTPUT_IS_TAKEN.load(Relaxed) {
        tell(result);
        return Ok(());
    }
    match writeln!(io::stdout().lock(), "{result}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::input(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Prints a message. If that fails, there is nowhere left to say so.
pub fn tell(message: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{message}");
}

/// A phase's time, and the process's peak memory when it ended.
type Spent = (Duration, Option<u64>);

/// Only Linux tells it.
fn peak_mib() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kib.parse::<u64>().ok()?.div_ceil(1024))
}

/// Shows a run's events until it is dropped. It uses no colour, and draws only on a terminal.
pub struct Monitor {
    bar: ProgressBar,
    elapsed: Arc<Mutex<BTreeMap<&'static str, Spent>>>,
}

impl Monitor {
    pub fn watch(options: &mut entrocert::Options) -> Self {
        let bar = ProgressBar::no_length();
        if io::stderr().is_terminal() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        let style =
            |template| ProgressStyle::with_template(template).expect("the template is valid");
        let (waiting, counting) = (
            style("{msg} {elapsed}"),
            style("{msg} {bar:30} {percent}%, about {eta} left"),
        );
        bar.set_style(waiting.clone());
        let monitor = Self {
            bar: bar.clone(),
            elapsed: Arc::default(),
        };
        let elapsed = Arc::clone(&monitor.elapsed);
        options.observer = Arc::new(move |event| match event {
            Event::Progress {
                stage, done, total, ..
            } if !bar.is_hidden() => {
                if bar.length() != Some(total) || bar.message() != stage {
                    bar.set_style(if total == 0 {
                        waiting.clone()
                    } else {
                        counting.clone()
                    });
                    bar.reset_eta();
                    bar.set_length(total);
                    bar.set_message(stage.to_owned());
                }
                bar.set_position(done);
            }
            Event::Note(note) => bar.suspend(|| tell(format_args!("note: {note}"))),
            Event::Elapsed { phase, time, .. } => {
                let mut elapsed = elapsed.lock().unwrap_or_else(PoisonError::into_inner);
                let spent = elapsed.entry(phase).or_default();
                *spent = (spent.0 + time, peak_mib());
            }
            _ => {}
        });
        monitor
    }

    /// The seconds spent in each phase so far, and on a second line the peak memory by its end.
    pub fn timings(&self) -> String {
        let elapsed = self.elapsed.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut times, mut peaks) = (Vec::new(), Vec::new());
        for phase in ["building", "solving", "checking"] {
            let (time, peak) = elapsed.get(phase).copied().unwrap_or_default();
            times.push(format!("{phase} {:.3} s", time.as_secs_f64()));
            peaks.extend(peak.map(|mib| format!("{phase} {mib} MiB")));
        }
        let times = format!("timings: {}", times.join(", "));
        match peaks.is_empty() {
            true => times,
            false => format!("{times}\npeak memory: {}", peaks.join(", ")),
        }
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
