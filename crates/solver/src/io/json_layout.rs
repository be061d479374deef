//! The certificate's JSON layout: compact, with a line for each key and each step.

use entrocert_check::Certificate;
use serde::Serialize;
use serde_json::ser::Formatter;
use std::io::{self, Write};

/// The format's limit on a certificate file.
pub(crate) const MOST_BYTES: usize = 256 << 20;

pub(crate) fn too_large() -> String {
    format!(
        "the certificate is past the limit of {} MiB",
        MOST_BYTES >> 20
    )
}

pub(crate) fn write(certificate: &Certificate, out: &mut dyn Write) -> io::Result<()> {
    // Buffered here, so that each digit does not cost a dynamic call.
    let mut out = io::BufWriter::new(Limited { out, written: 0 });
    let mut serializer = serde_json::Serializer::with_formatter(&mut out, Lines::default());
    certificate.serialize(&mut serializer)?;
    out.write_all(b"\n")?;
    out.flush()
}

/// Fails rather than write a file that the checker would refuse to read.
struct Limited<'a> {
    out: &'a mut dyn Write,
    written: usize,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.written += bytes.len();
        if self.written > MOST_BYTES {
            return Err(io::Error::other(too_large()));
        }
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[derive(Default)]
struct Lines {
    objects: usize,
    arrays: usize,
}

impl Formatter for Lines {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.arrays += 1;
        out.write_all(if self.arrays == 2 { b"\n[" } else { b"[" })
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.arrays -= 1;
        out.write_all(b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects += 1;
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects -= 1;
        out.write_all(if self.objects == 0 { b"\n}" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b"," })?;
        out.write_all(if self.objects == 1 { b"\n" } else { b"" })
    }
}
