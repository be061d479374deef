//! Reading, decoding and hashing text. Also what makes a user's text safe to print.

use crate::error::{Error, Result};
use crate::file::limits::Limit;
use sha2::{Digest, Sha256};
use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The columns to which [`short`] cuts a text.
const SHORT: usize = 60;

/// No character before this one takes two columns.
const FIRST_WIDE: char = '\u{1100}';

pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::Unreadable("this is a folder, not a file".into()));
    }
    Ok(File::open(path)?)
}

/// Reads a file, but no further than one byte past `most`.
pub fn read(path: &Path, most: usize, limit: &Limit) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(most as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > most {
        return Err(limit.error());
    }
    Ok(bytes)
}

/// Decodes UTF-8, or UTF-16 after its mark. Drops the mark, and makes each line end LF.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes).map(Cow::Owned),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes).map(Cow::Owned),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => str::from_utf8(rest).ok().map(Cow::Borrowed),
    };
    let Some(text) = text else {
        let reason = "the text is neither UTF-8 nor UTF-16";
        return Err(Error::Unreadable(reason.into()));
    };
    if text.contains('\r') {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Ok(text)
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else {
        return None;
    };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters.map(Result::ok).collect()
}

pub fn hex(hash: Sha256) -> String {
    let bytes = hash.finalize();
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The hash of the decoded text.
pub fn sha256(bytes: &[u8]) -> Result<String> {
    Ok(hex(Sha256::new_with_prefix(&*decode(bytes)?)))
}

pub fn join(parts: impl Iterator<Item = impl ToString>, between: &str) -> String {
    let parts: Vec<String> = parts.map(|part| part.to_string()).collect();
    parts.join(between)
}

/// Whether a character could break a line, move the cursor or reorder text.
fn is_dangerous(c: char) -> bool {
    let is_direction_mark = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_separator = matches!(c, '\u{2028}' | '\u{2029}');
    c.is_control() || is_direction_mark || is_separator
}

/// Escapes each dangerous character as JSON would.
pub fn printable(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        if is_dangerous(c) {
            safe += &format!("\\u{:04x}", c as u32);
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Printable, and without the runs of white space that could pad it out to forge a wrapped line.
pub fn unpadded(text: &str) -> String {
    join(printable(text).split_whitespace(), " ")
}

/// Unpadded, and cut to [`SHORT`] columns.
pub fn short(text: &str) -> String {
    let text = unpadded(text);
    let mut columns = 0;
    for (position, c) in text.char_indices() {
        columns += if c < FIRST_WIDE { 1 } else { 2 };
        if columns > SHORT {
            return format!("{}...", &text[..position]);
        }
    }
    text
}
