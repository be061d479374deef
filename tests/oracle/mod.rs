//! Random small systems whose true values are found by quadrature.
//!
//! Nothing in this folder uses the product. A system is built from closures, and only writes the text
//! of a model, so the product's parsers and laws are tested against something else.

mod affine;
mod chain;
mod generate;
mod maze;
mod noise;
mod quadrature;
mod system;
mod term;

pub use affine::{AffineLoop, Feedback};
pub use chain::{Chain, Controller, Question};
pub use generate::{Dice, random_system};
pub use maze::{Maze, Pick, Sum};
pub use noise::Noise;
pub use quadrature::{Mesh, Truth};
pub use system::{Boundary, Motion, Next, State, System};
pub use term::{Point, Term};
