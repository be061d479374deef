//! Why a call gave no result.

use std::fmt;
use std::path::Path;

/// Why a call gave no result. It prints as a message for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    rejected: bool,
    message: String,
}

impl Error {
    /// Input that cannot be read, is invalid, or is past a limit.
    pub fn input(message: impl fmt::Display) -> Self {
        Self {
            rejected: false,
            message: message.to_string(),
        }
    }

    /// Names the file that the error is about.
    #[must_use]
    pub fn in_file(mut self, path: &Path) -> Self {
        self.message = format!("{}: {}", path.display(), self.message);
        self
    }

    /// The exit code of the command: 1 if the checker rejected a certificate, and otherwise 2.
    pub fn exit_code(&self) -> u8 {
        if self.rejected { 1 } else { 2 }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
