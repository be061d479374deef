//! The limits on input, from section 2 of the certificate format.

/// The most bytes of a model file.
pub const TEXT_BYTES: usize = 1 << 20;
pub const STATES: usize = 12;
pub const CELLS: usize = 1 << 22;
pub const AXIS_CELLS: usize = 100_000;
pub const ACTIONS: usize = 1 << 16;
/// The most steps of a method that keeps each one.
pub const HORIZON: usize = 100_000;
/// The most steps of any method.
pub const LONGEST_HORIZON: usize = 1_000_000_000_000;
pub const DEFINITIONS: usize = 100_000;
/// A definition with more terms than this, or with a longer rational, becomes one atom.
pub const DEFINED_TERMS: usize = 64;
pub const DEFINED_BITS: u32 = 1024;
/// Gaussian names and calls of laws, in the reading by draws.
pub const DRAWS: usize = 64;
pub const NESTING: usize = 64;
/// Of lists and tables. The `toml` crate sets it.
pub const TOML_NESTING: usize = 80;
pub const DECIMAL_CHARACTERS: usize = 400;
pub const DECIMAL_EXPONENT: u32 = 400;
pub const RATIONAL_BITS: u32 = 4096;
pub const POWER: u32 = 1024;
pub const ATOMS: usize = 10_000;
/// A flat product of many factors nests its atoms, and all that reads a form recurses on them.
pub const ATOM_DEPTH: usize = 256;
/// Forms and atoms in the kernels and costs of all actions together, which bounds the memory.
pub const STORED: usize = 1 << 22;
/// The atoms visited while building all forms, and again while proving all conditions.
pub const WORK: usize = 200_000_000;
pub const SETTINGS: usize = 1024;
pub const OUTCOMES: usize = 256;
pub const CASES: usize = 256;
pub const DISTURBANCES: usize = 4;
/// Of all the disturbances' ranges together.
pub const PARTS: usize = 4096;
pub const FORMULA_NAMES: usize = 12;
pub const MEMORIES: usize = 1024;
/// The memories of a formula before equal ones are merged.
pub const RESTS: usize = 16 * MEMORIES;
/// The steps of finding and merging them.
pub const FORMULA_WORK: usize = 50_000_000;
pub const COMPONENTS: usize = 32;
pub const GAUSSIANS: usize = 32;
/// For the method `linear`. The limit on states is also that on actions, and on disturbances.
pub const LINEAR_STATES: usize = 200;
pub const LINEAR_DRAWS: usize = 1000;
pub const LINEAR_HORIZON: usize = 1_000_000;
pub const FACES: usize = 4000;
pub const SQUARES: usize = 1000;

/// The message for a count that is too great.
pub fn past(what: &str, limit: impl std::fmt::Display) -> String {
    format!("{what} is past the limit of {limit}")
}
