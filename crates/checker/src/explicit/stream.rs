//! Reads an explicit model once: decodes it, hashes it, and cuts it into pieces between states.

use crate::error::Result;
use crate::{limits, text};
use sha2::{Digest, Sha256};
use std::{io::Read, mem};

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

pub struct Stream<R> {
    file: Option<R>,
    /// A byte-order mark, and then the bytes that are not yet decoded.
    raw: Vec<u8>,
    open: Piece,
    lines: usize,
    pub states: usize,
    pub hash: Sha256,
}

impl<R: Read> Stream<R> {
    pub fn new(mut file: R) -> Result<Self> {
        let mut raw = Vec::new();
        file.by_ref().take(3).read_to_end(&mut raw)?;
        if !matches!(raw[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf]) {
            raw.splice(..0, "\u{feff}".bytes());
        }
        Ok(Self {
            file: Some(file),
            raw,
            open: Piece::default(),
            lines: 0,
            states: 0,
            hash: Sha256::new(),
        })
    }

    /// The last piece ends at the end of the file; any other ends before a state.
    pub fn piece(&mut self) -> Result<Option<Piece>> {
        let (mark, ends): (_, [&[u8]; 2]) = match self.raw[0] {
            0xff => (2, [b"\n\0", b"\r\0"]),
            0xfe => (2, [b"\0\n", b"\0\r"]),
            _ => (3, [b"\n", b"\r"]),
        };
        while let Some(file) = &mut self.file {
            let last = file.take(BLOCK).read_to_end(&mut self.raw)? == 0;
            // The last unit is held back, since a CR there may be half of a CRLF.
            let unit = ends[0].len();
            let closes = |pair: &[u8]| {
                pair.starts_with(ends[0]) || pair.starts_with(ends[1]) && !pair.ends_with(ends[0])
            };
            let found = self.raw[mark..].windows(2 * unit).step_by(unit).rposition(closes);
            let end =
                if last { self.raw.len() } else { found.map_or(mark, |i| mark + (i + 1) * unit) };
            let block = text::decode(&self.raw[..end])?;
            self.hash.update(block.as_bytes());
            let (mut at, mut cut) = (self.open.text.len(), None);
            for line in block.split_terminator('\n') {
                limits::LINE
                    .check(line.len())
                    .map_err(|e| e.within(format!("line {}", self.lines + 1)))?;
                if state_line(line).is_some() {
                    cut = Some((at, self.lines, self.states));
                    self.states += 1;
                }
                (at, self.lines) = (at + line.len() + 1, self.lines + 1);
            }
            self.open.text.push_str(&block);
            self.raw.drain(mark..end);
            limits::LINE
                .check((self.raw.len() / unit).saturating_sub(8))
                .map_err(|e| e.within(format!("line {}", self.lines + 1)))?;
            limits::STATE_TEXT.check(self.open.text.len())?;
            if last {
                self.file = None;
                return Ok(Some(mem::take(&mut self.open)));
            } else if let Some((at, lines, states)) = cut {
                let text = self.open.text.split_off(at);
                return Ok(Some(mem::replace(&mut self.open, Piece { text, lines, states })));
            }
        }
        Ok(None)
    }
}
