//! What the caller of a check may choose.

use crate::error::{Error, Result};
use std::path::PathBuf;

/// Receives a line of news, such as the estimate before a long check.
pub type Notice = Box<dyn Fn(&str) + Send + Sync>;

/// How to check. Start from the default, and set fields.
#[non_exhaustive]
pub struct CheckOptions {
    /// The model's file. An explicit model needs it; any other is compared with it.
    pub model: Option<PathBuf>,
    /// A check is refused if it is estimated to take more seconds than this on one core.
    /// The estimate counts operations, so it is the same on every machine.
    pub work_limit: f64,
    /// Told before a long check starts.
    pub notice: Option<Notice>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self { model: None, work_limit: 3600.0, notice: None }
    }
}

impl CheckOptions {
    /// To be called before any work that the size of the input does not bound.
    pub(crate) fn announce(&self, seconds: f64) -> Result<()> {
        let estimate = format!("this check may take about {seconds:.0} s of one core");
        if seconds > self.work_limit {
            let limit = format!("past the work limit of {} s; --work-limit raises it", self.work_limit);
            return Err(Error::Limit(format!("{estimate}, which is {limit}")));
        }
        self.notice.iter().filter(|_| seconds >= 10.0).for_each(|notice| notice(&estimate));
        Ok(())
    }
}
