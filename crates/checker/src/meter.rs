//! The clock of a check: its deadline and its progress. No verdict rests on this module, because a check
//! that passes its deadline has no verdict.

use crate::error::{Error, Result};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// The time between two reports of progress.
const TICK: Duration = Duration::from_secs(1);

/// A smaller share of a stage says too little about the time that is left.
const ENOUGH_TO_FORECAST: f64 = 0.02;

/// How far a check has come. It displays as one line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being checked, in words.
    pub stage: &'static str,
    /// The share of this stage that is done, from 0 to 1.
    pub fraction: f64,
    /// The seconds since the check began.
    pub seconds: f64,
    /// The seconds that this stage has left at its pace so far, once that is known.
    pub seconds_left: Option<f64>,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "checking {}: {:.0} s so far", self.stage, self.seconds)?;
        if let Some(left) = self.seconds_left {
            let percent = (100.0 * self.fraction).floor();
            write!(f, ", {percent}% done, about {left:.0} s left")?;
        }
        Ok(())
    }
}

/// A part of the check, in units of work that take about equally long.
#[derive(Clone, Copy)]
struct Stage {
    name: &'static str,
    units: usize,
    began: Instant,
}

struct Shared {
    /// The seconds allowed.
    limit: f64,
    /// Set once the time is up, and never cleared.
    late: AtomicBool,
    stage: Mutex<Stage>,
    units_done: AtomicUsize,
}

/// Tells long loops when to stop, and hears how far they have come. Its clones are the same meter.
#[derive(Clone)]
pub struct Meter(Arc<Shared>);

impl Meter {
    fn new(limit: f64) -> Self {
        let stage = Stage {
            name: "the model",
            units: 0,
            began: Instant::now(),
        };
        Self(Arc::new(Shared {
            limit,
            late: AtomicBool::new(limit <= 0.0 || limit.is_nan()),
            stage: Mutex::new(stage),
            units_done: AtomicUsize::new(0),
        }))
    }

    /// A meter that never runs out.
    #[cfg(any(test, feature = "probe"))]
    pub fn unlimited() -> Self {
        Self::new(f64::INFINITY)
    }

    /// Runs `work` for at most `limit` seconds, while another thread watches the clock and calls `tell`.
    /// If the time runs out or `tell` breaks off, whatever `work` returns is thrown away, so a loop may simply
    /// stop early.
    pub fn run<T>(
        limit: f64,
        tell: impl FnMut(Progress) -> ControlFlow<()> + Send,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let meter = &Self::new(limit);
        meter.in_time()?;
        let result = thread::scope(|scope| {
            // Dropping the sender, at the end of this closure, stops the watcher.
            let (_running, finished) = mpsc::channel();
            thread::Builder::new().spawn_scoped(scope, move || meter.watch(&finished, tell))?;
            work(meter)
        });
        meter.in_time()?;
        result
    }

    /// Fails once the time is up. It is cheap enough for any loop.
    #[inline]
    pub fn in_time(&self) -> Result<()> {
        if self.0.late.load(Relaxed) {
            return Err(self.too_late());
        }
        Ok(())
    }

    #[cold]
    fn too_late(&self) -> Error {
        let limit = self.0.limit;
        Error::Limit(format!(
            "the check was stopped at the work limit of {limit} s; --work-limit raises it"
        ))
    }

    /// Starts a stage of so many units of work.
    pub fn begin(&self, name: &'static str, units: usize) {
        let began = Instant::now();
        let mut stage = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner);
        *stage = Stage { name, units, began };
        self.0.units_done.store(0, Relaxed);
    }

    /// Counts units of this stage as done.
    pub fn advance(&self, units: usize) {
        self.0.units_done.fetch_add(units, Relaxed);
    }

    fn watch(&self, finished: &Receiver<()>, mut tell: impl FnMut(Progress) -> ControlFlow<()>) {
        let began = Instant::now();
        let limit = Duration::try_from_secs_f64(self.0.limit).unwrap_or(Duration::MAX);
        loop {
            let wait = TICK.min(limit.saturating_sub(began.elapsed()));
            if finished.recv_timeout(wait) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            if began.elapsed() >= limit || tell(self.progress(began.elapsed())).is_break() {
                self.0.late.store(true, Relaxed);
                return;
            }
        }
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        let stage = *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner);
        let done = self.0.units_done.load(Relaxed).min(stage.units);
        let fraction = done as f64 / stage.units.max(1) as f64;
        let spent = stage.began.elapsed().as_secs_f64();
        let left = spent * (1.0 - fraction) / fraction;
        Progress {
            stage: stage.name,
            fraction,
            seconds: elapsed.as_secs_f64(),
            seconds_left: (fraction >= ENOUGH_TO_FORECAST).then_some(left),
        }
    }
}
