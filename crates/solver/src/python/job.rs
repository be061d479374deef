//! Runs work on threads of its own, while the calling thread hears Python's signals and passes on news.

use crate::certify::options::{Event, Options};
use crate::io::error::Error;
use entrocert_check::CheckOptions;
use pyo3::exceptions::PyRuntimeError;
use pyo3::types::PyAnyMethods;
use pyo3::{Bound, PyAny, PyErr, PyResult, Python};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// The longest that a signal waits.
const POLL: Duration = Duration::from_millis(50);

/// As much as the commands have on their main thread.
const STACK_BYTES: usize = 8 << 20;

enum News<T> {
    Progress { stage: String, share: Option<f64> },
    Note(String),
    Done(Result<T, Error>),
    Panicked,
}

/// Runs `work` without the interpreter's lock. Its options carry the observer and the flag that stops it.
///
/// `watch` is a `Watch` of the Python package. If a signal's handler or `watch` raises an exception, this
/// returns at once, and the work ends when it next looks at the clock.
pub fn run<T: Send + 'static>(
    watch: &Bound<'_, PyAny>,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    // A pool for each job, since the global one would have no threads in a forked process.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(watch.getattr("threads")?.extract()?)
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")))?;
    let (sender, receiver) = mpsc::channel();
    let (stop, observed) = (Arc::new(AtomicBool::new(false)), sender.clone());
    let options = Options {
        stop: Some(Arc::clone(&stop)),
        observer: Arc::new(move |event| drop(news(event).map(|news| observed.send(news)))),
        ..Options::default()
    };
    thread::Builder::new().spawn(move || {
        let work = std::panic::AssertUnwindSafe(|| pool.install(|| work(options)));
        let _ = sender.send(std::panic::catch_unwind(work).map_or(News::Panicked, News::Done));
    })?;
    wait(watch, receiver).inspect_err(|_| stop.store(true, Relaxed))
}

/// The options for a check within a job.
pub fn checking(options: &Options, asked: super::CheckRequest) -> CheckOptions {
    let mut checking = options.checking();
    checking.model = asked.model;
    checking.as_written = asked.as_written;
    checking.strict = asked.strict;
    checking.work_limit = asked.work_limit;
    checking
}

fn news<T>(event: Event<'_>) -> Option<News<T>> {
    match event {
        Event::Progress { stage, done, total } => Some(News::Progress {
            stage: stage.to_owned(),
            share: (total > 0).then(|| done as f64 / total as f64),
        }),
        Event::Note(note) => Some(News::Note(note.to_owned())),
        Event::Elapsed { .. } => None,
    }
}

fn wait<T: Send>(watch: &Bound<'_, PyAny>, mut receiver: Receiver<News<T>>) -> PyResult<T> {
    let py = watch.py();
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(News::Progress { stage, share }) => {
                watch.call_method1("advance", (stage, share))?;
            }
            Ok(News::Note(note)) => {
                watch.call_method1("note", (note,))?;
            }
            Ok(News::Done(result)) => return result.map_err(|error| exception(py, &error)),
            Ok(News::Panicked) | Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("entrocert failed; this is a bug"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        py.check_signals()?;
    }
}

fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let made = py
        .import("entrocert._errors")
        .and_then(|module| module.call_method1("from_json", (error.to_json(),)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
