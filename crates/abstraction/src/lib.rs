//! Sound finite abstractions of noisy continuous systems.
//!
//! Read a [`model::Model`], and ask its [`Abstraction`] for the [`Row`] of any cell and action.
//!
//! ```
//! use entrocert_abstraction::model::{Model, Overrides};
//! use entrocert_abstraction::{Abstraction, Row};
//!
//! let text = r#"
//!     name = "decay"
//!     horizon = 3
//!     [[state]]
//!     name = "x"
//!     range = [0, 1]
//!     cells = 2
//!     initial = 0.5
//!     next = "x/2 + uniform(0, 0.5)"
//! "#;
//! let model = Model::parse(text, &Overrides::default())?;
//! let mut row = Row::default();
//! Abstraction::new(&model)?.row(0, 0, &mut row)?;
//!
//! // From x in [0, 0.5], the chance of staying there is 1 - x.
//! assert!(0.4999 < row.lower[0] && row.lower[0] <= 0.5);
//! assert_eq!(row.upper[0], 1.0);
//! # Ok::<(), entrocert_abstraction::Error>(())
//! ```
//!
//! Items that this documentation hides serve the `entrocert` crate of the same version. They are no
//! part of the API.

mod abstraction;
mod constants;
mod density;
mod error;
pub mod explicit;
mod factor;
mod lattice;
mod laws;
#[doc(hidden)]
pub mod math;
mod memo;
pub mod model;
#[doc(hidden)]
pub mod numeric;
mod quadrature;
mod row;
#[doc(hidden)]
pub mod simd;
mod step;
pub mod text;

pub use abstraction::Abstraction;
pub use constants::Constants;
pub use error::Error;
pub use numeric::Interval;
pub use row::Row;
#[doc(hidden)]
pub use {
    factor::Weights,
    lattice::{Lattice, Ruler},
    memo::Memo,
    step::{Step, Surface},
};
