//! The clock of a run: its deadline, and its progress as measured. No certificate depends on it.

use crate::io::error::Error;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A shorter time or a smaller share of a stage says too little about the rest.
const SECONDS_TO_FORECAST: f64 = 3.0;
const SHARE_TO_FORECAST: f64 = 0.01;

/// A stage with more seconds left than this says so, once.
const LONG: f64 = 20.0;

/// A stage tells its progress about this many times.
const REPORTS: u64 = 1000;

/// Hears how a run is going, from any thread.
pub(crate) trait Listener: Sync {
    /// `total` is 0 if it is not known.
    fn progress(&self, stage: &str, done: u64, total: u64);
    fn note(&self, note: &str);
    /// Whether the result is no longer wanted.
    fn has_left(&self) -> bool;
}

/// Tells long loops when to stop, and passes on how far they have come.
#[derive(Clone, Copy)]
pub(crate) struct Clock<'a> {
    deadline: Option<Instant>,
    listener: &'a dyn Listener,
}

/// A part of a run, in units of work that take about equally long.
pub(crate) struct Lap<'a> {
    clock: Clock<'a>,
    stage: &'a str,
    began: Instant,
    total: u64,
    done: AtomicU64,
    has_forecast: AtomicBool,
}

impl<'a> Clock<'a> {
    pub fn new(deadline: Option<Instant>, listener: &'a dyn Listener) -> Self {
        Self { deadline, listener }
    }

    /// Fails once the time is up.
    pub fn in_time(&self) -> Result<(), Error> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Error::out_of_time()),
            _ if self.listener.has_left() => Err(Error::out_of_time()),
            _ => Ok(()),
        }
    }

    pub fn note(&self, note: &str) {
        self.listener.note(note);
    }

    /// Starts a stage of so many units, or of 0 if their number is not known.
    pub fn start(&self, stage: &'a str, total: u64) -> Lap<'a> {
        self.listener.progress(stage, 0, total);
        Lap {
            clock: *self,
            stage,
            began: Instant::now(),
            total,
            done: AtomicU64::new(0),
            has_forecast: AtomicBool::new(false),
        }
    }
}

impl Lap<'_> {
    /// Counts units as done, from any thread, and fails once the time is up.
    pub fn advance(&self, units: u64) -> Result<(), Error> {
        let before = self.done.fetch_add(units, Relaxed);
        let (done, stride) = (before + units, self.total / REPORTS + 1);
        if done / stride > before / stride {
            self.clock.listener.progress(self.stage, done, self.total);
            let left = seconds_left(self.began.elapsed(), done, self.total);
            if let Some(left) = left.filter(|&left| left > LONG)
                && !self.has_forecast.swap(true, Relaxed)
            {
                let (stage, left) = (self.stage, duration(left));
                let note = format!("{stage} has about {left} left, at its pace so far");
                self.clock.listener.note(&note);
            }
        }
        self.clock.in_time()
    }
}

fn seconds_left(spent: Duration, done: u64, total: u64) -> Option<f64> {
    let (spent, share) = (spent.as_secs_f64(), done as f64 / total as f64);
    let is_telling = spent >= SECONDS_TO_FORECAST && (SHARE_TO_FORECAST..1.0).contains(&share);
    is_telling.then(|| spent * (1.0 - share) / share)
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} minutes", seconds / 60.0),
        _ => format!("{:.0} hours", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_waits_for_enough_work_and_then_follows_the_pace() {
        let after = |seconds, done, total| seconds_left(Duration::from_secs(seconds), done, total);
        assert_eq!(after(10, 250, 1000), Some(30.0));
        assert_eq!(after(1, 250, 1000), None);
        assert_eq!(after(10, 1, 1000), None);
        assert_eq!(after(10, 250, 0), None);
    }
}
