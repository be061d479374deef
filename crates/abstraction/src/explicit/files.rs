//! The names of a model's files, and their bytes once unpacked.

use crate::error::Error;
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const GZIP_MARK: &[u8] = b"\x1f\x8b\x08";
const XZ_MARK: &[u8] = b"\xfd7zXZ\0";
/// A compressed file may unpack to this many bytes, and `GROWTH` more for each of its own.
const FREE_BYTES: u64 = 64 << 20;
const GROWTH: u64 = 200;
/// The most memory for xz's dictionary. Its strongest preset takes a quarter of this.
const XZ_KIB: u32 = 256 << 10;

/// A file format for interval MDPs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Storm's `.drn`.
    Drn,
    /// PRISM's `.tra`, with the files beside it.
    Prism,
    /// bmdp-tool's `.txt`.
    Bmdp,
    /// The binary `.umb` that Storm and PRISM share.
    Umb,
}

impl Format {
    /// The format that a file's extension stands for. `.gz` or `.xz` may follow it.
    pub fn of(path: &Path) -> Option<Self> {
        match extension(&unpacked_name(path))?.as_str() {
            "drn" => Some(Self::Drn),
            "tra" => Some(Self::Prism),
            "txt" => Some(Self::Bmdp),
            "umb" => Some(Self::Umb),
            _ => None,
        }
    }
}

pub(super) fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// The name without its `.gz` or `.xz`.
pub fn unpacked_name(path: &Path) -> PathBuf {
    match extension(path).as_deref() {
        Some("gz" | "xz") => path.with_extension(""),
        _ => path.to_owned(),
    }
}

/// The name of the model's file that has this ending, such as `1.srew`, in place of `.tra`.
pub(super) fn with_ending(model: &Path, ending: &str) -> PathBuf {
    let plain = unpacked_name(model);
    let mut name = plain.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    model.with_file_name(name)
}

/// The model's file with this ending, if there is one. One that is compressed as the model is comes first.
pub(super) fn beside(model: &Path, ending: &str) -> Option<PathBuf> {
    let mut packings = ["", ".gz", ".xz"];
    let own = extension(model).unwrap_or_default();
    packings.sort_by_key(|packing| packing.get(1..) != Some(&own));
    let names = packings.map(|packing| with_ending(model, &format!("{ending}{packing}")));
    names.into_iter().find(|name| name.exists())
}

/// A file's bytes, unpacked if they start as gzip or xz does.
pub(super) struct Unpacked {
    source: Box<dyn Read + Send>,
    /// How many more bytes may come, if the file is compressed.
    allowance: Option<u64>,
}

impl Unpacked {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let limit = GROWTH
            .saturating_mul(file.metadata()?.len())
            .saturating_add(FREE_BYTES);
        let mut head = Vec::new();
        (&file).take(XZ_MARK.len() as u64).read_to_end(&mut head)?;
        let (is_gzip, is_xz) = (head.starts_with(GZIP_MARK), head == XZ_MARK);
        let whole = Cursor::new(head).chain(file);
        let source: Box<dyn Read + Send> = if is_gzip {
            Box::new(MultiGzDecoder::new(whole))
        } else if is_xz {
            Box::new(XzReader::new_mem_limit(BufReader::new(whole), true, XZ_KIB))
        } else {
            Box::new(whole)
        };
        let allowance = (is_gzip || is_xz).then_some(limit);
        Ok(Self { source, allowance })
    }

    pub fn is_compressed(&self) -> bool {
        self.allowance.is_some()
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(allowance) = &mut self.allowance else {
            return self.source.read(buffer);
        };
        let damaged = |error| io::Error::other(format!("it does not unpack: {error}"));
        let count = self.source.read(buffer).map_err(damaged)?;
        *allowance = allowance.checked_sub(count as u64).ok_or_else(|| {
            io::Error::other(format!(
                "it unpacks past the limit of {} MiB plus {GROWTH} times its size; if you trust it, \
                 unpack it first",
                FREE_BYTES >> 20
            ))
        })?;
        Ok(count)
    }
}

pub(super) fn unreadable(error: io::Error) -> Error {
    Error::new(format!("cannot be read: {error}"))
}
