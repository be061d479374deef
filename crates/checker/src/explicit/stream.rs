//! Reads an explicit model once: decodes it, hashes it, and cuts it into pieces between states.

use crate::error::Result;
use crate::{limits, text};
use sha2::{Digest, Sha256};
use std::{fs::File, io::Read, mem};

const BLOCK: u64 = 1 << 18;

/// Whole lines, with the number of lines and of states that come before them.
#[derive(Default)]
pub struct Piece {
    pub text: String,
    pub lines: usize,
    pub states: usize,
}

/// What follows the word `state`, on a line that opens one.
pub fn state_line(line: &str) -> Option<&str> {
    let rest = line.trim_ascii_start().strip_prefix("state")?.strip_prefix([' ', '\t'])?;
    Some(rest.trim_ascii_start()).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

pub struct Stream {
    /// The file until its end, or what stopped the reading.
    file: Result<Option<File>>,
    /// A byte-order mark, and then the bytes that are not yet decoded.
    raw: Vec<u8>,
    open: Piece,
    lines: usize,
    pub states: usize,
    hash: Sha256,
}

impl Stream {
    pub fn new(file: File) -> Result<Self> {
        let mut raw = Vec::new();
        (&file).take(3).read_to_end(&mut raw)?;
        if !matches!(raw[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf]) {
            raw.splice(..0, "\u{feff}".bytes());
        }
        let (file, open) = (Ok(Some(file)), Piece::default());
        Ok(Self { file, raw, open, lines: 0, states: 0, hash: Sha256::new() })
    }

    /// Reads whatever is left, and returns the hash of the whole.
    pub fn finish(mut self) -> Result<String> {
        self.by_ref().for_each(drop);
        self.file.map(|_| text::hex(self.hash))
    }

    fn piece(&mut self) -> Result<Option<Piece>> {
        let (mark, lf, cr): (_, &[u8], &[u8]) = match self.raw[0] {
            0xff => (2, b"\n\0", b"\r\0"),
            0xfe => (2, b"\0\n", b"\0\r"),
            _ => (3, b"\n", b"\r"),
        };
        while let Ok(Some(file)) = &self.file {
            let last = file.take(BLOCK).read_to_end(&mut self.raw)? == 0;
            // A block ends with a line, and never between the halves of a CRLF.
            let ends = |two: &[u8]| two.starts_with(lf) || two.starts_with(cr) && !two.ends_with(lf);
            let found = self.raw[mark..].windows(2 * lf.len()).step_by(lf.len()).rposition(ends);
            let end = found.map_or(mark, |unit| mark + (unit + 1) * lf.len());
            let end = if last { self.raw.len() } else { end };
            let block = text::decode(&self.raw[..end])?;
            self.hash.update(block.as_bytes());
            let (mut at, mut cut) = (self.open.text.len(), None);
            for line in block.split_terminator('\n') {
                limits::LINE.check(line.len())?;
                if state_line(line).is_some() {
                    cut = Some((at, self.lines, self.states));
                    self.states += 1;
                }
                (at, self.lines) = (at + line.len() + 1, self.lines + 1);
            }
            self.open.text.push_str(&block);
            self.raw.drain(mark..end);
            limits::LINE.check(self.raw.len() / 4)?;
            limits::STATE_TEXT.check(self.open.text.len())?;
            if last {
                self.file = Ok(None);
                return Ok(Some(mem::take(&mut self.open)));
            } else if let Some((at, lines, states)) = cut {
                let text = self.open.text.split_off(at);
                return Ok(Some(mem::replace(&mut self.open, Piece { text, lines, states })));
            }
        }
        Ok(None)
    }
}

impl Iterator for Stream {
    type Item = Piece;
    fn next(&mut self) -> Option<Piece> {
        let piece = self.piece().map_err(|e| e.within(format!("after line {}", self.lines)));
        piece.map_err(|error| self.file = Err(error)).ok()?
    }
}
