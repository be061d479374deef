//! What the caller of `certify` may choose, and what it is told on the way.

use entrocert_check::{Method, Overrides};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How to certify. Start from the default, and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The method for a model file. The default is `tight`.
    pub method: Method,
    /// Changes to the model, and more requirements. One count of `cells` applies to every state.
    pub overrides: Overrides,
    /// A CSV file with the policy to certify, in place of finding one.
    pub policy: Option<PathBuf>,
    /// Whether to enclose the best value that any deterministic controller can reach.
    pub optimum: bool,
    /// Close the gap in each row's maximum by branching, with at most this many nodes a row.
    pub exact: Option<usize>,
    /// Refine the grid until the main bound is at most this wide.
    pub width: Option<f64>,
    /// `width` stops before a grid that is estimated to take more seconds than this.
    pub time_limit: f64,
    /// Told of each [`Event`], from any thread.
    pub observer: Arc<dyn Fn(Event<'_>) + Send + Sync>,
}

/// News from a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage has got this far.
    Progress {
        /// The stage's name.
        stage: &'a str,
        /// The work done.
        done: u64,
        /// The work in all, or 0 if that is not known.
        total: u64,
    },
    /// Something that the user should know.
    Note(&'a str),
    /// One spell of `building`, `solving` or `checking` took this long.
    Elapsed(&'static str, Duration),
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Tight,
            overrides: Overrides::default(),
            policy: None,
            optimum: false,
            exact: None,
            width: None,
            time_limit: 600.0,
            observer: Arc::new(|_| ()),
        }
    }
}

impl Options {
    pub(crate) fn note(&self, note: &str) {
        (self.observer)(Event::Note(note));
    }

    pub(crate) fn progress(&self, stage: &str, done: u64, total: u64) {
        (self.observer)(Event::Progress { stage, done, total });
    }

    pub(crate) fn timed<T>(&self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        self.progress(phase, 0, 0);
        let start = Instant::now();
        let result = work();
        (self.observer)(Event::Elapsed(phase, start.elapsed()));
        result
    }
}
