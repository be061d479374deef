//! Writing a file so that a failure leaves the old one whole.

use crate::io::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::TempPath;

/// The temporary files that exist now.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether this name stands for standard output.
pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"]
        .map(Path::new)
        .contains(&path)
}

/// Refuses an output that would replace one of the inputs, or that its folder would not take.
pub fn ensure_writable(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    if output == Path::new("-") {
        return Ok(());
    }
    let old = output.canonicalize().ok();
    let problem = if old.is_some() && inputs.iter().any(|i| i.canonicalize().ok() == old) {
        "it is also an input"
    } else if output.is_dir() {
        "it is a folder"
    } else if !folder_of(output).is_dir() {
        "its folder does not exist"
    } else if is_stream(output) {
        return Ok(());
    } else {
        // Only a trial tells: permissions say nothing of a read-only disk.
        let trial = Temporary::beside(&target_of(output));
        let refusal = |error| unwritable(output, format!("its folder takes no new file: {error}"));
        return trial.map(drop).map_err(refusal);
    };
    Err(unwritable(output, problem))
}

/// As [`ensure_writable`] for each output, and refuses two that are the same file.
pub fn ensure_all_writable(outputs: &[&Path], inputs: &[&Path]) -> Result<(), Error> {
    let same = |a: &Path, b: &Path| match is_stream(a) {
        true => is_standard_output(a) && is_standard_output(b),
        false => target_of(a) == target_of(b),
    };
    for (i, output) in outputs.iter().enumerate() {
        ensure_writable(output, inputs)?;
        if outputs[..i].iter().any(|earlier| same(earlier, output)) {
            return Err(unwritable(output, "two outputs have this name"));
        }
    }
    Ok(())
}

/// Removes every temporary file, and lets no new one be made while `end` ends the process.
pub fn abandon_drafts(end: impl FnOnce()) {
    let temporary = temporary_files();
    for path in temporary.iter() {
        let _ = fs::remove_file(path);
    }
    end();
}

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden file, which goes when this is dropped or the drafts are abandoned.
struct Temporary {
    // Fields are dropped in order, so the file is listed for as long as it exists.
    path: TempPath,
    _listed: Listed,
}

struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        temporary_files().retain(|path| *path != self.0);
    }
}

impl Temporary {
    fn beside(target: &Path) -> io::Result<(File, Self)> {
        let mut temporary = temporary_files();
        let (file, path) = tempfile::Builder::new()
            .prefix(".entrocert-")
            .make_in(folder_of(target), |path| File::create_new(path))?
            .into_parts();
        temporary.push(path.to_path_buf());
        let _listed = Listed(path.to_path_buf());
        Ok((file, Self { path, _listed }))
    }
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
    pending: Option<(Temporary, PathBuf)>,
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
        self.pending
            .as_ref()
            .map_or(&self.path, |(draft, _)| &draft.path)
    }

    pub fn keep(self) -> Result<(), Error> {
        let Some((draft, target)) = self.pending else {
            return Ok(());
        };
        (draft.path.persist(target)).map_err(|failure| unwritable(&self.path, failure.error))
    }
}

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot write: {why}")).in_file(path)
}

fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|p| !p.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// Whether a rename would replace a pipe, a device, or the file that a shell is appending to.
fn is_stream(path: &Path) -> bool {
    let is_special = fs::metadata(path).is_ok_and(|old| !old.is_file());
    is_standard_output(path) || path.starts_with("/dev/fd") || is_special
}

/// The file that a path comes to. A symbolic link stays, and its target is replaced.
fn target_of(path: &Path) -> PathBuf {
    let new_file = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    let target = path.canonicalize().ok().or_else(new_file);
    target.unwrap_or_else(|| path.to_owned())
}

fn write_beside(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<(Temporary, PathBuf)>> {
    if is_standard_output(path) {
        return buffered(io::stdout(), fill).map(|()| None);
    }
    if is_stream(path) {
        return buffered(File::options().append(true).open(path)?, fill).map(|()| None);
    }
    let target = target_of(path);
    let (file, draft) = Temporary::beside(&target)?;
    if let Ok(old) = fs::metadata(path) {
        file.set_permissions(old.permissions())?;
    }
    buffered(&file, fill)?;
    file.sync_all()?;
    Ok(Some((draft, target)))
}

fn buffered(
    file: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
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
