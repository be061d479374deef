//! The limits. Past one, the input is refused without a verdict.

use crate::prelude::*;

/// What is counted, and the most that is allowed.
pub struct Limit(pub &'static str, pub usize);

pub const FILE: Limit = Limit("bytes in a certificate", 268_435_456);
pub const TEXT: Limit = Limit("bytes in a model's text", 1_048_576);
pub const LINE: Limit = Limit("bytes in a line of an explicit model", 1_048_576);
pub const STATE_TEXT: Limit = Limit("bytes in one state of an explicit model", 1_073_741_824);
pub const STATES: Limit = Limit("states", 12);
pub const CELLS: Limit = Limit("cells, or states of an explicit model", 4_194_304);
pub const AXIS: Limit = Limit("cells on one axis", 100_000);
pub const ACTIONS: Limit = Limit("actions", 65_536);
pub const HORIZON: Limit = Limit("steps in the horizon", 100_000);
pub const NESTING: Limit = Limit("levels of nesting", 64);
pub const DIGITS: Limit = Limit("characters in a decimal", 400);
pub const EXPONENT: Limit = Limit("in the size of a decimal's exponent", 400);
pub const BITS: Limit = Limit("bits in a rational", 4096);
pub const POWER: Limit = Limit("in the size of a whole-number power", 1024);
pub const ATOMS: Limit = Limit("atoms in a form", 10_000);
pub const DEPTH: Limit = Limit("levels of atoms in a form", 256);
pub const KERNELS: Limit = Limit(
    "forms, atoms and words in the kernels, or on the way to one",
    4_194_304,
);
pub const COMPONENTS: Limit = Limit("components of a mixture, or Gaussian names", 32);
pub const PANELS: Limit = Limit("panels", 16_777_216);
pub const SUMS: Limit = Limit("numbers in the sums over the first axis", 16_777_216);
pub const ENTRIES: Limit = Limit("entries in one action of an explicit model", 8_388_608);
pub const CORNERS: Limit = Limit("corners of all cells", 67_108_864);

impl Limit {
    pub fn check(&self, count: usize) -> Result<()> {
        if count > self.1 {
            Err(self.error())
        } else {
            Ok(())
        }
    }

    pub fn error(&self) -> Error {
        Error::Limit(format!("past the limit of {} {}", self.1, self.0))
    }
}
