//! What happens to mass that leaves the box.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Boundary {
    /// There is none.
    Contained,
    /// It lands uniformly in the box.
    Reinject,
    /// The law is conditioned on staying in the box.
    Truncate,
    /// The run ends as a failure.
    Absorb,
}

impl fmt::Display for Boundary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // Serialising into a formatter writes the name that a file has.
        self.serialize(f)
    }
}
