//! Decoding and hashing text. Also what makes a user's text safe to print.

use crate::prelude::*;
use sha2::{Digest, Sha256};
use std::borrow::Cow;

/// Reads a file, but no further than one byte past `most`.
pub fn read(path: &Path, most: usize, limit: &limits::Limit) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() > most {
        Err(limit.error())
    } else {
        Ok(bytes)
    }
}

/// Decodes UTF-8, or UTF-16 after its mark. Drops the mark, and makes each line end LF.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks();
        let text: Result<String, _> = char::decode_utf16(pairs.iter().map(|&p| unit(p))).collect();
        text.ok().filter(|_| odd.is_empty()).map(Cow::Owned)
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => str::from_utf8(rest).ok().map(Cow::Borrowed),
    };
    let text =
        text.ok_or_else(|| Error::Unreadable("the text is neither UTF-8 nor UTF-16".into()))?;
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text
    })
}

pub fn hex(hash: Sha256) -> String {
    hash.finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

pub fn sha256(bytes: &[u8]) -> Result<String> {
    Ok(hex(Sha256::new_with_prefix(&*decode(bytes)?)))
}

pub fn join(parts: impl Iterator<Item = impl ToString>, between: &str) -> String {
    Vec::from_iter(parts.map(|part| part.to_string())).join(between)
}

/// Escapes, as JSON would, every character that could break a line, move the cursor or reorder text.
pub fn printable(text: &str) -> String {
    let mark = |c| matches!(c as u32, 0x61c | 0x200e | 0x200f | 0x2028..=0x202e | 0x2066..=0x2069);
    text.chars()
        .map(|c| {
            if c.is_control() || mark(c) {
                format!("\\u{:04x}", c as u32)
            } else {
                c.into()
            }
        })
        .collect()
}

/// Printable, and without the runs of white space that could pad it out to forge a wrapped line.
pub fn unpadded(text: &str) -> String {
    join(printable(text).split_whitespace(), " ")
}

/// Unpadded, and cut to 60 columns. No character before U+1100 takes two.
pub fn short(text: &str) -> String {
    let (text, mut columns) = (unpadded(text), 1..);
    let end = text.find(|c| columns.nth(usize::from(c >= '\u{1100}')) > Some(60));
    end.map(|end| format!("{}...", &text[..end]))
        .unwrap_or(text)
}
