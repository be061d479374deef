//! Reads an explicit model once: decodes it, hashes it, and cuts it into pieces between states.

use super::syntax::state_line;
use crate::error::{Error, Locate, Result};
use crate::file::{limits, text};
use crate::meter::Meter;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::Read;
use std::mem;
use std::path::Path;

/// The bytes that are read at a time.
const BLOCK: u64 = 1 << 18;

/// No encoding takes more bytes than this for one byte of the decoded text.
const MOST_BYTES_FOR_ONE: usize = 4;

/// Whole lines, with the number of lines and of states that come before them.
#[derive(Default)]
pub struct Piece {
    pub text: String,
    pub lines: usize,
    pub states: usize,
}

struct Encoding {
    mark: &'static [u8],
    lf: &'static [u8],
    cr: &'static [u8],
}

const UTF8: Encoding = Encoding {
    mark: b"\xef\xbb\xbf",
    lf: b"\n",
    cr: b"\r",
};
const UTF16_LE: Encoding = Encoding {
    mark: b"\xff\xfe",
    lf: b"\n\0",
    cr: b"\r\0",
};
const UTF16_BE: Encoding = Encoding {
    mark: b"\xfe\xff",
    lf: b"\0\n",
    cr: b"\0\r",
};

impl Encoding {
    /// The length of the whole lines at the start of some bytes. It never splits a CRLF.
    fn whole_lines(&self, bytes: &[u8]) -> usize {
        let unit = self.lf.len();
        let ends_a_line = |two: &[u8]| {
            two.starts_with(self.lf) || two.starts_with(self.cr) && !two.ends_with(self.lf)
        };
        let last = bytes.windows(2 * unit).step_by(unit).rposition(ends_a_line);
        last.map_or(0, |units| (units + 1) * unit)
    }
}

/// The pieces of a file. A fault ends them, and [`Stream::finish`] tells of it.
pub struct Stream<'a> {
    /// The file, until its end or a fault.
    file: Option<File>,
    fault: Option<Error>,
    encoding: Encoding,
    /// The byte-order mark, and then the bytes that are not yet decoded.
    raw: Vec<u8>,
    /// What is decoded, and not yet handed out.
    open: Piece,
    /// The lines and the states that are decoded.
    lines: usize,
    pub states: usize,
    hash: Sha256,
    meter: &'a Meter,
}

impl<'a> Stream<'a> {
    pub fn open(path: &Path, meter: &'a Meter) -> Result<Self> {
        let file = text::open(path)?;
        let mut raw = Vec::new();
        (&file).take(UTF8.mark.len() as u64).read_to_end(&mut raw)?;
        let marked = [UTF8, UTF16_LE, UTF16_BE]
            .into_iter()
            .find(|encoding| raw.starts_with(encoding.mark));
        if marked.is_none() {
            raw = [UTF8.mark, &raw].concat();
        }
        Ok(Self {
            file: Some(file),
            fault: None,
            encoding: marked.unwrap_or(UTF8),
            raw,
            open: Piece::default(),
            lines: 0,
            states: 0,
            hash: Sha256::new(),
            meter,
        })
    }

    /// Reads what is left, and returns the hash of the whole text.
    pub fn finish(mut self) -> Result<String> {
        self.by_ref().for_each(drop);
        match self.fault {
            Some(fault) => Err(fault),
            None => Ok(text::hex(self.hash)),
        }
    }

    /// Reads up to the end of the file, or until a block opens a state.
    fn read_piece(&mut self, file: File) -> Result<Piece> {
        loop {
            self.meter.in_time()?;
            let is_last = (&file).take(BLOCK).read_to_end(&mut self.raw)? == 0;
            let cut = self.decode(is_last)?;
            if is_last {
                return Ok(mem::take(&mut self.open));
            }
            if let Some(Cut { at, lines, states }) = cut {
                let text = self.open.text.split_off(at);
                self.file = Some(file);
                return Ok(mem::replace(
                    &mut self.open,
                    Piece {
                        text,
                        lines,
                        states,
                    },
                ));
            }
        }
    }

    /// Moves the whole lines of `raw` to the open piece, or all of it. Returns the last that opens a state.
    fn decode(&mut self, all: bool) -> Result<Option<Cut>> {
        let mark = self.encoding.mark.len();
        let end = if all {
            self.raw.len()
        } else {
            mark + self.encoding.whole_lines(&self.raw[mark..])
        };
        let block = text::decode(&self.raw[..end])?;
        let mut at = self.open.text.len();
        let mut cut = None;
        for line in block.split_terminator('\n') {
            limits::LINE.check(line.len())?;
            if state_line(line).is_some() {
                cut = Some(Cut {
                    at,
                    lines: self.lines,
                    states: self.states,
                });
                self.states += 1;
            }
            at += line.len() + 1;
            self.lines += 1;
        }
        self.hash.update(block.as_bytes());
        self.open.text.push_str(&block);
        self.raw.drain(mark..end);
        limits::LINE.check(self.raw.len() / MOST_BYTES_FOR_ONE)?;
        limits::STATE_TEXT.check(self.open.text.len())?;
        Ok(cut)
    }
}

/// The start of a state in the open piece, with the lines and states of the file before it.
struct Cut {
    at: usize,
    lines: usize,
    states: usize,
}

impl Iterator for Stream<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let file = self.file.take()?;
        let piece = self.read_piece(file);
        let piece = piece.within(format_args!("after line {}", self.lines));
        piece.map_err(|fault| self.fault = Some(fault)).ok()
    }
}
