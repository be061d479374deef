//! A model to start from.

use crate::io::error::Error;
use crate::io::files::{is_standard_output, write_atomically};
use std::path::Path;

/// Writes a commented model that certifies as it stands, and is named after its file.
/// The file must not exist yet.
pub fn write_template(path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    if !is_standard_output(path) && path.symlink_metadata().is_ok() {
        return Err(Error::input("exists already, and is left as it is").in_file(path));
    }
    let name = crate::io::text::printable(&path.file_stem().unwrap_or_default().to_string_lossy());
    // A JSON string of printable characters is a TOML string too.
    let name = serde_json::Value::from(name).to_string();
    let text = include_str!("template.toml").replace("\"NAME\"", &name);
    write_atomically(path, |out| out.write_all(text.as_bytes()))
}
