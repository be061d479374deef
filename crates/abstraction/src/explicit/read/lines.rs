//! A text file as a stream of lines, decoded and hashed as section 2 of the format says.

use super::super::Reading;
use super::super::files::{self, Unpacked};
use super::line::Line;
use crate::error::Error;
use crate::limits;
use crate::text::{ENCODINGS_HELP, NOT_UTF16, Unit, hex, split_mark};
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::path::Path;

/// The bytes read at once. It is even, so that UTF-16 units stay whole.
const BLOCK: u64 = 1 << 20;

/// Visits each line that is not blank, and returns the hash of the decoded text.
pub(super) fn each(
    path: &Path,
    reading: Reading,
    mut visit: impl FnMut(&mut Line) -> Result<(), Error> + Send,
) -> Result<String, Error> {
    let unreadable = |error| files::unreadable(error).in_file(path);
    let mut blocks = Blocks::open(path).map_err(unreadable)?;
    if reading == Reading::Strict && blocks.file.is_compressed() {
        let error = Error::new("the file is compressed, and the checker reads only plain text");
        return Err(error.with_help("end its name in `.gz` or `.xz`, and `certify` converts it"));
    }
    let (mut block, mut next) = (Vec::new(), Vec::new());
    let mut number = 0;
    loop {
        let (visited, read) = rayon::join(
            || visit_block(&block, &mut number, reading, &mut visit),
            || blocks.fill(&mut next),
        );
        visited.map_err(|error| error.in_file(path))?;
        read.map_err(unreadable)?;
        if next.is_empty() {
            return Ok(hex(&blocks.hash.finalize()));
        }
        std::mem::swap(&mut block, &mut next);
    }
}

fn visit_block(
    block: &[u8],
    number: &mut usize,
    reading: Reading,
    visit: &mut impl FnMut(&mut Line) -> Result<(), Error>,
) -> Result<(), Error> {
    let too_long = |number| {
        let message = limits::past("the length", "1 MiB");
        Error::new(format!("line {number}: {message}"))
    };
    if block.len() > limits::TEXT_BYTES && memchr::memchr(b'\n', block).is_none() {
        return Err(too_long(*number + 1));
    }
    let text = str::from_utf8(block).map_err(|error| {
        let before = memchr::memchr_iter(b'\n', &block[..error.valid_up_to()]).count();
        Error::new(format!("line {}: this is not UTF-8", *number + before + 1))
            .with_help(ENCODINGS_HELP)
    })?;
    let unended = text.bytes().last().is_some_and(|last| last != b'\n');
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', block).chain(unended.then_some(block.len())) {
        *number += 1;
        if end - start > limits::TEXT_BYTES {
            return Err(too_long(*number));
        }
        let mut line = Line::new(*number, &text[start..end], reading);
        if !line.rest().is_empty() {
            visit(&mut line)?;
        }
        start = end + 1;
    }
    Ok(())
}

/// Decoded text, in blocks of whole lines.
struct Blocks {
    file: Unpacked,
    utf16: Option<Unit>,
    /// Bytes that are read but not decoded.
    raw: Vec<u8>,
    /// The decoded start of a line.
    carry: Vec<u8>,
    after_cr: bool,
    hash: Sha256,
}

impl Blocks {
    fn open(path: &Path) -> io::Result<Self> {
        let mut file = Unpacked::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(4).read_to_end(&mut head)?;
        let (utf16, raw) = split_mark(&head);
        let raw = raw.to_vec();
        Ok(Self {
            file,
            utf16,
            raw,
            carry: Vec::new(),
            after_cr: false,
            hash: Sha256::new(),
        })
    }

    /// Leaves `block` empty only at the end of the file.
    fn fill(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        block.clear();
        block.append(&mut self.carry);
        loop {
            let start = block.len();
            let more = self.decode(block)?;
            self.unify_line_ends(block, start);
            if let Some(last) = memchr::memrchr(b'\n', block).filter(|_| more) {
                self.carry.extend(block.drain(last + 1..));
                break;
            } else if !more || block.len() > limits::TEXT_BYTES {
                break;
            }
        }
        self.hash.update(&*block);
        Ok(())
    }

    /// Appends some text as UTF-8, and tells whether more may follow.
    fn decode(&mut self, block: &mut Vec<u8>) -> io::Result<bool> {
        let mut file = self.file.by_ref().take(BLOCK);
        let Some(unit) = self.utf16 else {
            block.append(&mut self.raw);
            return Ok(file.read_to_end(block)? > 0);
        };
        let more = file.read_to_end(&mut self.raw)? > 0;
        let invalid = || io::Error::other(NOT_UTF16);
        let mut pairs = self.raw.as_chunks().0;
        // The first half of a surrogate pair waits for its second.
        if let [whole @ .., last] = pairs
            && (0xd800..0xdc00).contains(&unit(*last))
        {
            pairs = whole;
        }
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            let character = character.map_err(|_| invalid())?;
            block.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        self.raw.drain(..2 * pairs.len());
        if more || self.raw.is_empty() {
            Ok(more)
        } else {
            Err(invalid())
        }
    }

    /// Turns CRLF and lone CR into LF, from `start` on.
    fn unify_line_ends(&mut self, block: &mut Vec<u8>, start: usize) {
        if !self.after_cr && memchr::memchr(b'\r', &block[start..]).is_none() {
            return;
        }
        let mut kept = start;
        for index in start..block.len() {
            let byte = block[index];
            block[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from(!(self.after_cr && byte == b'\n'));
            self.after_cr = byte == b'\r';
        }
        block.truncate(kept);
    }
}
