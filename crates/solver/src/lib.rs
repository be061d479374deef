//! Find a controller for a noisy system, and certify its cost, predictability and safety.
//!
//! [`certify()`] reads a model file, finds a policy, and proves bounds for it. The result is a
//! [`Certified`]: a certificate that the independent checker, `entrocert-check`, has accepted.
//!
//! ```
//! use entrocert::{Options, Quantity, certify_text};
//!
//! let model = r#"
//!     name = "drift"
//!     horizon = 1
//!     boundary = "absorb"
//!
//!     [[state]]
//!     name = "x"
//!     range = [-1, 1]
//!     cells = 50
//!     initial = 0
//!     next = "x/2 + normal(0, 1)"
//! "#;
//! let certified = certify_text(model, &Options::default())?;
//!
//! // A normal variable stays within one deviation with probability 0.68269.
//! let safe = certified.report().bounds[&Quantity::Probability];
//! assert!(0.68 < safe.lower && safe.lower < 0.68269);
//! assert!(0.68269 < safe.upper && safe.upper < 0.69);
//! # Ok::<(), entrocert::Error>(())
//! ```
//!
//! A [`Certified`] can be saved, exported as tables, written up as a page, [simulated](simulate)
//! and compared with another ([`Diff`]). [`Sweep`] certifies a model many times over, and
//! [`explicit`] certifies the interval MDPs of other tools.
//!
//! The few items that this documentation hides serve the command and the tests, and are not promised.

// Each layer uses only those after it: evidence, certify, method, io.
mod certify;
mod evidence;
mod io;
mod method;

// The binding holds the command too, which names this library as any other program would.
#[cfg(feature = "python")]
extern crate self as entrocert;
#[cfg(feature = "python")]
mod python;

pub use certify::certified::Certified;
pub use certify::options::{Event, Options};
pub use certify::{certify, certify_text, explicit};
pub use entrocert_check::{
    Certificate, CheckOptions, Finding, Method, Overrides, Quantity, Report, Requirement, Sides,
    Verdict,
};
pub use evidence::diff::{Diff, DiffOptions};
pub use evidence::simulate;
pub use evidence::sweep::{Sweep, Varied};
pub use io::error::Error;
#[doc(hidden)]
pub use io::files::{abandon_drafts, ensure_all_writable, ensure_writable, is_standard_output};
pub use io::template::write_template;
