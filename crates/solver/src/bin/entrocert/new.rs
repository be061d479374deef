//! `entrocert new`.

use super::console;
use entrocert::{Error, is_standard_output};
use std::path::PathBuf;

/// Write a commented model that certifies as it stands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  entrocert new tank && entrocert certify tank.toml")]
pub struct Command {
    /// The model's name. The file is NAME.toml
    name: PathBuf,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let mut path = self.name.clone();
        if !is_standard_output(&path)
            && path.extension().is_none_or(|extension| extension != "toml")
            && !path.add_extension("toml")
        {
            return Err(Error::input("is not a name for a file").in_file(&path));
        }
        entrocert::write_template(&path)?;
        console::wrote(&path);
        Ok(0)
    }
}
