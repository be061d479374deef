//! What the `entrocert` crate needs beyond the public API.
//!
//! None of this is promised, and any release may change it. `entrocert` pins this crate's exact
//! version.

pub use crate::abstraction::Abstraction;
pub use crate::explicit::{
    Export, Format, GOAL_LABEL, Imdp, Reading, Rewards, START_LABEL, unpacked_name,
};
pub use crate::factor::Weights;
pub use crate::lattice::{Lattice, Ruler};
pub use crate::laws::DrawLaw;
pub use crate::limits::{HORIZON, LONGEST_HORIZON, TEXT_BYTES, past};
pub use crate::math::{exp, log, power};
pub use crate::memo::Memo;
pub use crate::model::families::Family;
pub use crate::model::families::standard::Standard;
pub use crate::model::linear;
pub use crate::model::{
    Atom, Automaton, Axis, Boundary, Callee, Case, Choice, Comparison, Decimal, Disturbance, Draws,
    Expression, Form, Function, Grid, Input, Kernel, Law, Letters, Limit, Membership, Memory,
    Model, Move, Next, Node, Operator, Outcome, PanelDraw, Source, Stage, Start, Symbol, TableDraw,
    Typed, UNBOUNDED, Zone, atoms_in_order, nearest,
};
pub use crate::numeric::{Axes, Interval, Jet, Number, Patch, members, project};
pub use crate::patcher::{Guards, PatchBuffer, Patcher};
pub use crate::simd::vectorised;
pub use crate::step::{Step, Surface};
pub use crate::text::{read_text, sha256};
pub use crate::wording::{nearest_word, printable};
