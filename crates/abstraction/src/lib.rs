//! Sound finite abstractions of noisy continuous systems.
//!
//! Read a [`Model`], and ask its [`Abstraction`] for the [`Row`] of any cell and action.
//!
//! ```
//! use entrocert_abstraction::{Abstraction, Model, Overrides};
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
//! assert_eq!(model.cell(0), Some(vec![("x", 0.0..=0.5)]));
//!
//! // From that cell, the chance of staying there is 1 - x.
//! let row = Abstraction::new(&model)?.row(0, 0)?;
//! assert!(0.4999 < row.lower[0] && row.lower[0] <= 0.5);
//! assert_eq!(row.upper[0], 1.0);
//! # Ok::<(), entrocert_abstraction::Error>(())
//! ```

mod abstraction;
mod api;
mod constants;
mod density;
mod error;
mod explicit;
mod factor;
#[doc(hidden)]
pub mod internal;
mod lattice;
mod laws;
mod limits;
mod math;
mod memo;
mod model;
mod numeric;
mod patcher;
mod prepared;
mod program;
mod quadrature;
mod row;
mod simd;
mod step;
mod text;
mod wording;

pub use api::{Abstraction, Model};
pub use error::Error;
pub use model::Overrides;
pub use row::Row;
