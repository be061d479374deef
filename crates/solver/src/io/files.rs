//! Writing a file so that a failure leaves the old one whole.

use crate::io::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Refuses an output that would replace one of the inputs, or that has no folder to go in.
pub fn ensure_writable(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    let target = output.canonicalize().ok();
    let problem = if target.is_some() && inputs.iter().any(|i| i.canonicalize().ok() == target) {
        "it is also an input"
    } else if output.is_dir() {
        "it is a folder"
    } else if !folder_of(output).is_dir() {
        "its folder does not exist"
    } else {
        return Ok(());
    };
    Err(unwritable(output, problem))
}

/// Replaces the file at `path` with what `fill` writes, or leaves it as it was.
pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    Draft::write(path, fill)?.keep()
}

/// A new file beside the one that it is to replace. Dropping it leaves the old one as it was.
pub(crate) struct Draft {
    path: PathBuf,
    /// The new file and its place. A stream has neither, and is written at once.
    pending: Option<(TempPath, PathBuf)>,
}

impl Draft {
    pub fn write(
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Error> {
        ensure_writable(path, &[])?;
        let pending = match write_beside(path, fill) {
            // A reader that has closed the pipe has what it wanted.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => None,
            written => written.map_err(|error| unwritable(path, error))?,
        };
        let path = path.to_owned();
        Ok(Self { path, pending })
    }

    /// Where the new content can be read for now.
    pub fn path(&self) -> &Path {
        self.pending.as_ref().map_or(&self.path, |(draft, _)| draft)
    }

    pub fn keep(self) -> Result<(), Error> {
        let Some((draft, target)) = self.pending else {
            return Ok(());
        };
        (draft.persist(target)).map_err(|failure| unwritable(&self.path, failure.error))
    }
}

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot write: {why}")).in_file(path)
}

fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|p| !p.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

fn write_beside(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<(TempPath, PathBuf)>> {
    let old = fs::metadata(path).ok();
    let is_stream = path == Path::new("/dev/stdout") || path.starts_with("/dev/fd");
    if is_stream || old.as_ref().is_some_and(|old| !old.is_file()) {
        // Renaming would replace a pipe, a device, or the file that a shell is appending to.
        buffered(&File::options().append(true).open(path)?, fill)?;
        return Ok(None);
    }
    // A symbolic link stays, and its target is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = tempfile::Builder::new()
        .prefix(".entrocert-")
        .make_in(folder_of(&target), |draft| File::create_new(draft))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    buffered(draft.as_file(), fill)?;
    draft.as_file().sync_all()?;
    Ok(Some((draft.into_temp_path(), target)))
}

fn buffered(file: &File, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(1 << 16, file);
    fill(&mut writer)?;
    writer.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_half_way_leaves_only_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept");
        fs::write(&path, "old").unwrap();
        let error = write_atomically(&path, |out| {
            out.write_all(&[0; 1 << 17])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(error.unwrap_err().exit_code(), 2);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
