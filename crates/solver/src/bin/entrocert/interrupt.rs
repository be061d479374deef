//! Ending the process from outside its work, by a signal or a deadline, with no temporary file left.

use super::console;
use entrocert::{Error, abandon_drafts};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

/// The time that a run gets to notice its deadline, and to say how far it came.
const GRACE: Duration = Duration::from_millis(500);

/// From now on, a signal that ends the process removes its temporary files first.
#[cfg(unix)]
pub fn clean_up_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    let (ready, is_ready) = mpsc::channel::<()>();
    // If no thread can start, nothing is registered, and signals end the process as ever.
    let _ = thread::Builder::new().spawn(move || {
        let ending = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter();
        let signals = Signals::new(ending.filter(|&signal| !is_ignored(signal)));
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut s| s.forever().next()) {
            abandon_drafts(|| drop(emulate_default_handler(signal)));
        }
    });
    let _ = is_ready.recv();
}

#[cfg(not(unix))]
pub fn clean_up_on_signals() {}

/// Whether the caller, such as `nohup`, has asked to ignore a signal. Only Linux tells it, so
/// elsewhere a hang-up is left alone.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let mask = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.split_once("SigIgn:")?.1.split_whitespace().next()?;
        u128::from_str_radix(mask, 16).ok()
    };
    let is_hang_up = signal == signal_hook::consts::SIGHUP;
    mask().map_or(is_hang_up, |mask| mask >> (signal - 1) & 1 == 1)
}

/// Until it is dropped, ends a run that passes its deadline in work that does not look at the clock.
pub struct Watchdog {
    _running: Sender<()>,
}

impl Watchdog {
    pub fn start(deadline: Option<Instant>, json: bool) -> Result<Self, Error> {
        let (_running, finished) = mpsc::channel();
        if let Some(deadline) = deadline {
            let watch = move || {
                let time = deadline.saturating_duration_since(Instant::now()) + GRACE;
                if finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
                    abandon_drafts(|| stop(json));
                }
            };
            let watching = thread::Builder::new().spawn(watch);
            watching.map_err(|error| Error::input(format!("cannot start a thread: {error}")))?;
        }
        Ok(Self { _running })
    }
}

fn stop(json: bool) {
    let error = Error::out_of_time();
    if json {
        let _ = console::print(error.to_json());
    }
    console::tell(format_args!("error: {error}"));
    std::process::exit(error.exit_code().into());
}
