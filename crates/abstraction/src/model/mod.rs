//! A model file, read exactly: its grid, and for each action its laws as collected forms.

mod form;
mod law;

pub use form::{Atom, Form, Function};
pub use law::{Component, Kernel, Law, Next, Shape};
