//! Results on standard output, and everything else on standard error.

use entrocert::{Error, Event};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Prints a result. A reader that has closed the pipe has what it wanted.
pub fn print(result: impl Display) -> Result<(), Error> {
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

/// Shows a run's events until it is dropped. It uses no colour, and draws only on a terminal.
pub struct Monitor {
    bar: ProgressBar,
    elapsed: Arc<Mutex<BTreeMap<&'static str, Duration>>>,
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
            style("{msg} {bar:30} {percent}% {elapsed}"),
        );
        bar.set_style(waiting.clone());
        let monitor = Self {
            bar: bar.clone(),
            elapsed: Arc::default(),
        };
        let elapsed = Arc::clone(&monitor.elapsed);
        options.observer = Arc::new(move |event| match event {
            Event::Progress { stage, done, total } if !bar.is_hidden() => {
                if bar.length() != Some(total) || bar.message() != stage {
                    bar.set_style(if total == 0 {
                        waiting.clone()
                    } else {
                        counting.clone()
                    });
                    bar.set_length(total);
                    bar.set_message(stage.to_owned());
                }
                bar.set_position(done);
            }
            Event::Note(note) => bar.suspend(|| tell(format_args!("note: {note}"))),
            Event::Elapsed(phase, time) => {
                *elapsed
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .entry(phase)
                    .or_default() += time;
            }
            _ => {}
        });
        monitor
    }

    /// The seconds spent in each phase so far, on one line.
    pub fn timings(&self) -> String {
        let elapsed = self.elapsed.lock().unwrap_or_else(PoisonError::into_inner);
        let seconds = |phase| elapsed.get(phase).map_or(0.0, Duration::as_secs_f64);
        let phases = ["building", "solving", "checking"]
            .map(|phase| format!("{phase} {:.3} s", seconds(phase)));
        format!("timings: {}", phases.join(", "))
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
