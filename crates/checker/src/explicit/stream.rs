//! Reads an explicit model once: decodes it, hashes it, and cuts it into pieces between states.

use crate::prelude::*;
use sha2::{Digest, Sha256};
use std::mem;

/// Whole lines, with the number of lines and of states that come before them.
#[derive(Default)]
pub struct Piece {
    pub text: String,
    pub lines: usize,
    pub states: usize,
}

/// What follows the word `state`, on a line that opens one.
pub fn state_line(line: &str) -> Option<&str> {
    let rest = line
        .trim_ascii_start()
        .strip_prefix("state")?
        .strip_prefix([' ', '\t'])?;
    Some(rest.trim_ascii_start()).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

#[derive(Default)]
pub struct Stream {
    /// The file, until its end or a fault.
    file: Option<File>,
    pub fault: Option<Error>,
    /// A byte-order mark, and then the bytes that are not yet decoded.
    raw: Vec<u8>,
    open: Piece,
    lines: usize,
    pub states: usize,
    pub hash: Sha256,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let (file, mut raw) = (File::open(path)?, Vec::new());
        (&file).take(3).read_to_end(&mut raw)?;
        let marked = matches!(
            raw[..],
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf]
        );
        raw.splice(..0, if marked { "" } else { "\u{feff}" }.bytes());
        Ok(Self {
            file: Some(file),
            raw,
            ..Self::default()
        })
    }

    /// The next piece. A fault ends the stream, and is kept.
    pub fn piece(&mut self) -> Option<Piece> {
        let file = self.file.take()?;
        self.read(file)
            .within(format_args!("after line {}", self.lines))
            .map_err(|error| self.fault = Some(error))
            .ok()
    }

    fn read(&mut self, file: File) -> Result<Piece> {
        let (mark, lf, cr): (_, &[u8], &[u8]) = match self.raw[0] {
            0xff => (2, b"\n\0", b"\r\0"),
            0xfe => (2, b"\0\n", b"\0\r"),
            _ => (3, b"\n", b"\r"),
        };
        loop {
            let last = (&file).take(1 << 18).read_to_end(&mut self.raw)? == 0;
            // A block ends with a line, and never between the halves of a CRLF.
            let ends =
                |two: &[u8]| two.starts_with(lf) || two.starts_with(cr) && !two.ends_with(lf);
            let found = self.raw[mark..]
                .windows(2 * lf.len())
                .step_by(lf.len())
                .rposition(ends);
            let end = if last {
                self.raw.len()
            } else {
                found.map_or(mark, |unit| mark + (unit + 1) * lf.len())
            };
            let (block, mut at, mut cut) =
                (text::decode(&self.raw[..end])?, self.open.text.len(), None);
            for line in block.split_terminator('\n') {
                limits::LINE.check(line.len())?;
                if state_line(line).is_some() {
                    (cut, self.states) = (Some((at, self.lines, self.states)), self.states + 1);
                }
                (at, self.lines) = (at + line.len() + 1, self.lines + 1);
            }
            self.hash.update(block.as_bytes());
            self.open.text.push_str(&block);
            self.raw.drain(mark..end);
            limits::LINE.check(self.raw.len() / 4)?;
            limits::STATE_TEXT.check(self.open.text.len())?;
            if last {
                return Ok(mem::take(&mut self.open));
            } else if let Some((at, lines, states)) = cut {
                let next = Piece {
                    text: self.open.text.split_off(at),
                    lines,
                    states,
                };
                self.file = Some(file);
                return Ok(mem::replace(&mut self.open, next));
            }
        }
    }
}
