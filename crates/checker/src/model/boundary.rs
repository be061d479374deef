//! What happens to mass that leaves the box.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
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
