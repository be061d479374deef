//! Writing an explicit model, which may take gigabytes.

use crate::certify::options::Options;
use crate::io::clock::Lap;
use crate::io::error::Error;
use entrocert_abstraction::internal::{Export, Format};
use std::io::{self, Write};
use std::path::Path;

/// An output of more bytes than this is announced.
const HUGE: u64 = 256 << 20;

pub(super) fn format_of(file: &Path) -> Result<Format, Error> {
    let known = "`.drn` (Storm), `.tra` (PRISM), `.umb` (both) or `.txt` (bmdp-tool)";
    Format::of(file)
        .ok_or_else(|| Error::input(format!("the name must end in {known}")).in_file(file))
}

/// Estimates the bytes before any compression, and says so if they are many.
pub(super) fn announce_size(
    export: &Export,
    format: Format,
    options: &Options,
) -> Result<u64, Error> {
    let size = export.size(format)?;
    if size > HUGE {
        options.note(&format!(
            "the output will take about {:.1} GiB, before any compression; for a model file, \
             `--cutoff 1e-9` or fewer `--cells` make it smaller",
            size as f64 / f64::from(1 << 30)
        ));
    }
    Ok(size)
}

/// A writer that reports its progress, and stops at the deadline.
pub(super) struct Ticking<'a> {
    out: &'a mut dyn Write,
    lap: Lap<'a>,
    left: u64,
}

impl<'a> Ticking<'a> {
    /// `size` is an estimate of the bytes to come, or 0 if there is none.
    pub fn new(out: &'a mut dyn Write, size: u64, options: &'a Options) -> Self {
        Self {
            out,
            lap: options.clock().start("writing", size),
            left: size,
        }
    }
}

impl Write for Ticking<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        let counted = self.left.min(written as u64);
        self.left -= counted;
        self.lap.advance(counted).map_err(io::Error::other)?;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
