//! What the caller asks of a check.

use crate::meter::Progress;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The seconds between two notices of progress.
const NOTICE_EVERY: f64 = 5.0;

/// Receives a line of news, such as the progress of a long check.
pub type Notice = Box<dyn Fn(&str) + Send + Sync>;

/// Receives the progress of a check.
pub type OnProgress = Box<dyn Fn(Progress) + Send + Sync>;

/// How to check. Start from the default, and set fields.
#[non_exhaustive]
pub struct CheckOptions {
    /// The model's file. An explicit model needs it; any other is compared with it.
    pub model: Option<PathBuf>,
    /// Whether to reject a certificate that overrides the horizon or a parameter.
    pub as_written: bool,
    /// Implies `as_written`. Also, [`Report::exit_code`](crate::Report::exit_code) is not 0 if nothing is
    /// required, or if there is a warning.
    pub strict: bool,
    /// A check that takes more seconds than this, by the clock, is stopped and has no verdict.
    pub work_limit: f64,
    /// Told every five seconds how far the check has come, from another thread.
    pub notice: Option<Notice>,
    /// Told every second how far the check has come, from another thread.
    pub progress: Option<OnProgress>,
    /// Once this is set, the check ends as at its work limit. It is for the Python package.
    #[doc(hidden)]
    pub stop: Option<Arc<AtomicBool>>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self {
            model: None,
            as_written: false,
            strict: false,
            work_limit: 3600.0,
            notice: None,
            progress: None,
            stop: None,
        }
    }
}

impl CheckOptions {
    /// Passes progress on to those who asked for it, and says whether to go on.
    pub(crate) fn listener(&self) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
        let mut notice_due = NOTICE_EVERY;
        move |progress| {
            if let Some(tell) = &self.progress {
                tell(progress);
            }
            if let Some(tell) = &self.notice
                && progress.seconds >= notice_due
            {
                tell(&progress.to_string());
                notice_due = progress.seconds.floor() + NOTICE_EVERY;
            }
            match &self.stop {
                Some(stop) if stop.load(Relaxed) => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        }
    }
}
