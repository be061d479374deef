//! The limits. Past one, the input is refused without a verdict.

use crate::error::{Error, Result};

/// What is counted, and the most that is allowed.
pub struct Limit {
    pub what: &'static str,
    pub most: usize,
}

pub const FILE: Limit = Limit::new("bytes in a certificate", 268_435_456);
pub const TEXT: Limit = Limit::new("bytes in a model's text", 1_048_576);
pub const LINE: Limit = Limit::new("bytes in a line of an explicit model", 1_048_576);
pub const STATE_TEXT: Limit = Limit::new("bytes in one state of an explicit model", 1_073_741_824);
pub const STATES: Limit = Limit::new("states", 12);
pub const CELLS: Limit = Limit::new("cells, or states of an explicit model", 4_194_304);
pub const AXIS: Limit = Limit::new("cells on one axis", 100_000);
pub const ACTIONS: Limit = Limit::new("actions", 65_536);
pub const HORIZON: Limit = Limit::new("steps in the horizon", 100_000);
pub const MISSION: Limit = Limit::new("steps in the horizon", 1_000_000_000_000);
pub const KNOTS: Limit = Limit::new("knots in one proof", 100_001);
pub const CUTS: Limit = Limit::new("cuts of one draw", 65_537);
pub const OBLIGATIONS: Limit = Limit::new("steps to check, in all proofs and memories", 4_194_304);
pub const ROW_VALUES: Limit = Limit::new("steps to check by rows, times cells", 268_435_456);
pub const NESTING: Limit = Limit::new("levels of nesting", 64);
pub const DIGITS: Limit = Limit::new("characters in a decimal", 400);
pub const EXPONENT: Limit = Limit::new("in the size of a decimal's exponent", 400);
pub const BITS: Limit = Limit::new("bits in a rational", 4096);
pub const POWER: Limit = Limit::new("in the size of a whole-number power", 1024);
pub const DEFINITIONS: Limit = Limit::new("definitions", 100_000);
pub const LINEAR_STATES: Limit = Limit::new("states of the method linear", 200);
pub const LINEAR_ACTIONS: Limit = Limit::new("actions of the method linear", 200);
pub const LINEAR_DISTURBANCES: Limit = Limit::new("disturbances of the method linear", 200);
pub const LINEAR_DRAWS: Limit = Limit::new("draws of the method linear, at once", 1000);
pub const LINEAR_HORIZON: Limit = Limit::new("steps of the method linear", 1_000_000);
pub const FACES: Limit = Limit::new("faces", 4000);
pub const SQUARES: Limit = Limit::new("squares in a cost", 1000);
pub const DRAWS: Limit = Limit::new("draws", 64);
pub const DISTURBANCES: Limit = Limit::new("disturbances", 4);
pub const SETTINGS: Limit = Limit::new("settings of the modes", 1024);
pub const OUTCOMES: Limit = Limit::new("outcomes of one step", 256);
pub const CASES: Limit = Limit::new("cases of one outcome", 256);
pub const NAMES: Limit = Limit::new("names in a formula", 12);
pub const MEMORIES: Limit = Limit::new("memories of a formula", 1024);
pub const RESTS: Limit = Limit::new("memories of a formula before they are merged", 65_536);
pub const MOVES: Limit = Limit::new("memories times letters before merging", 16_777_216);
pub const ALTERNATIVES: Limit = Limit::new("alternatives in one memory", 4096);
pub const LAYERED_CELLS: Limit = Limit::new("layers times cells", 4_194_304);
pub const KERNELS: Limit = Limit::new(
    "forms, atoms and words in the kernels, or on the way to one",
    4_194_304,
);
pub const COMPONENTS: Limit = Limit::new("components of a mixture, or Gaussian names", 32);
pub const PANELS: Limit = Limit::new("panels", 16_777_216);
pub const SUMS: Limit = Limit::new("numbers in the sums over the first axis", 16_777_216);
pub const ENTRIES: Limit = Limit::new("entries in one action of an explicit model", 8_388_608);
pub const CORNERS: Limit = Limit::new("corners of all cells", 67_108_864);

// The route `table`.
pub const TABLE_STATES: Limit = Limit::new("states for the route `table`", 6);
pub const PATCH_AXES: Limit = Limit::new("states, panel draws and disturbances in one patch", 8);
pub const REFINE: Limit = Limit::new("steps of a table in one cell", 64);
pub const LEVELS: Limit = Limit::new("levels for kappa", 256);
pub const TABLE: Limit = Limit::new("numbers in one table", 134_217_728);
pub const TABLE_AXIS: Limit = Limit::new("steps along one axis of a table", 8_388_608);
pub const STEP_PANELS: Limit = Limit::new("panels of one step", 65_536);
pub const PARTS: Limit = Limit::new("parts of one step", 4096);
pub const IMAGES: Limit = Limit::new("parts times panels times cases of one step", 1_048_576);

impl Limit {
    const fn new(what: &'static str, most: usize) -> Self {
        Self { what, most }
    }

    pub fn check(&self, count: usize) -> Result<()> {
        if count > self.most {
            return Err(self.error());
        }
        Ok(())
    }

    pub fn error(&self) -> Error {
        Error::Limit(format!("past the limit of {} {}", self.most, self.what))
    }
}
