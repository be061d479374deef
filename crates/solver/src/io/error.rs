//! Why a call gave no result.

use crate::io::text::printable;
use std::fmt;
use std::path::Path;

/// Why a call gave no result. It prints as a message for the user.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    message: String,
    rejection: Option<entrocert_check::Error>,
}

impl Error {
    /// Input that cannot be read, is invalid, or is past a limit.
    #[doc(hidden)]
    pub fn input(message: impl fmt::Display) -> Self {
        Self {
            message: message.to_string(),
            rejection: None,
        }
    }

    /// A run that was stopped at its deadline.
    #[doc(hidden)]
    pub fn out_of_time() -> Self {
        Self::input("the run was stopped at its time limit; `--time-limit` raises it")
    }

    /// Names the file that the error is about.
    #[doc(hidden)]
    #[must_use]
    pub fn in_file(self, path: &Path) -> Self {
        self.context(printable(&path.display().to_string()))
    }

    pub(crate) fn context(mut self, context: impl fmt::Display) -> Self {
        self.message = format!("{context}: {}", self.message);
        self
    }

    /// The exit code of the command: 1 if the checker rejected a certificate, and otherwise 2.
    pub fn exit_code(&self) -> u8 {
        self.rejection
            .as_ref()
            .map_or(2, entrocert_check::Error::exit_code)
    }

    /// The JSON object that the checker would print for such an error.
    pub fn to_json(&self) -> String {
        match &self.rejection {
            Some(rejection) => rejection.to_json(),
            None => entrocert_check::Error::Unreadable(self.message.clone()).to_json(),
        }
    }
}

impl From<entrocert_abstraction::Error> for Error {
    fn from(error: entrocert_abstraction::Error) -> Self {
        Self::input(error)
    }
}

impl From<entrocert_check::Error> for Error {
    fn from(error: entrocert_check::Error) -> Self {
        Self {
            message: error.to_string(),
            rejection: error.rejection().is_some().then_some(error),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
