//! The lowest layer: errors, files and text. It knows nothing of any method.

pub(crate) mod clock;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod json_layout;
pub(crate) mod sheet;
pub(crate) mod template;
pub(crate) mod text;
