//! What the caller of `certify` may choose, and what it is told on the way.

use crate::io::clock::{Clock, Listener};
use crate::io::error::Error;
use entrocert_abstraction::internal::Decimal;
use entrocert_check::{CheckOptions, Method, Overrides, Quantity, Route};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How to certify. Start from the default, and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The method for a model file. The default is `tight`.
    pub method: Method,
    /// Whether `linear` stands in for `tight` if no state of the model has `cells`. The default is true.
    pub choose_method: bool,
    /// Changes to the model, and more requirements. One count of `cells` applies to every state.
    pub overrides: Overrides,
    /// A CSV file with the policy to certify, in place of finding one.
    pub policy: Option<PathBuf>,
    /// Whether to enclose the best value that any deterministic controller can reach.
    pub optimum: bool,
    /// Close the gap in each row's maximum by branching, with at most this many nodes a row.
    pub exact: Option<usize>,
    /// Refine the grid until the bounds on the objective, or else the probability or KL, are at most this far apart.
    pub width: Option<f64>,
    /// Whether the check is strict. An override of the horizon or a parameter is then refused, and
    /// the report's exit code is 3 if nothing is required, or if there is a warning.
    pub strict: bool,
    /// `width` gives up on finer grids once the run has taken this many seconds.
    pub time_limit: f64,
    /// Any run that is still going at this time stops, with an error.
    pub deadline: Option<Instant>,
    /// The route that `tight` is to take, in place of its own choice. It is for tests and benchmarks.
    #[doc(hidden)]
    pub route: Option<Route>,
    /// Once this is set, the run ends as at its deadline. It is for the Python package.
    #[doc(hidden)]
    pub stop: Option<Arc<AtomicBool>>,
    /// Told of each [`Event`], from any thread.
    pub observer: Arc<dyn Fn(Event<'_>) + Send + Sync>,
}

/// News from a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage has got this far.
    #[non_exhaustive]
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
    /// One spell of a phase has ended.
    #[non_exhaustive]
    Elapsed {
        /// Such as `building`, `solving` or `checking`.
        phase: &'static str,
        /// How long it took.
        time: Duration,
    },
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Tight,
            choose_method: true,
            overrides: Overrides::default(),
            policy: None,
            optimum: false,
            exact: None,
            width: None,
            route: None,
            strict: false,
            time_limit: 600.0,
            deadline: None,
            stop: None,
            observer: Arc::new(|_| ()),
        }
    }
}

impl Options {
    /// Refuses before the run any requirement that the checker would reject after it.
    pub(crate) fn validate_requirements<'a>(
        &self,
        why_undefined: impl Fn(Quantity) -> Option<&'a str>,
    ) -> Result<(), Error> {
        for (&quantity, limits) in &self.overrides.require {
            let refuse = |why: &str| Error::input(format!("cannot require `{quantity}`: {why}"));
            if let Some(why) = why_undefined(quantity) {
                return Err(refuse(why));
            }
            if limits.at_least.is_none() && limits.at_most.is_none() {
                return Err(refuse("no limit is given"));
            }
            for limit in limits.at_least.iter().chain(&limits.at_most) {
                (limit.parse::<Decimal>()).map_err(|error| refuse(error.message()))?;
            }
        }
        Ok(())
    }

    /// The same options, with a deadline at most this many seconds from now.
    #[doc(hidden)]
    #[must_use]
    pub fn within(&self, seconds: f64) -> Self {
        let time = Duration::try_from_secs_f64(seconds).ok();
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self {
            deadline: self.deadline.into_iter().chain(deadline).min(),
            ..self.clone()
        }
    }

    /// How to check what this run has solved, in the time that is left.
    pub(crate) fn checking(&self) -> CheckOptions {
        let mut checking = CheckOptions::default();
        checking.strict = self.strict;
        checking.stop = self.stop.clone();
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        checking.work_limit = self
            .deadline
            .map_or(f64::INFINITY, |at| left(at).as_secs_f64());
        let options = self.clone();
        checking.progress = Some(Box::new(move |progress| {
            options.progress("checking", (100.0 * progress.fraction) as u64, 100);
        }));
        checking
    }

    pub(crate) fn clock(&self) -> Clock<'_> {
        Clock::new(self.deadline, self)
    }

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
        let time = start.elapsed();
        (self.observer)(Event::Elapsed { phase, time });
        result
    }
}

impl Listener for Options {
    fn progress(&self, stage: &str, done: u64, total: u64) {
        Self::progress(self, stage, done, total);
    }

    fn note(&self, note: &str) {
        Self::note(self, note);
    }

    fn has_left(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Relaxed))
    }
}
