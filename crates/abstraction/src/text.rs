//! Text files, decoded so that an editor's or a checkout's habits do not change their hash.

use crate::Error;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Decodes UTF-8, or UTF-16 after a byte-order mark. The mark is dropped, and line ends become LF.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8(rest)?,
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String, Error> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => {
            let shown = String::from_utf8_lossy(bytes).replace('\r', " ");
            Err(Error::at(&shown, error.valid_up_to(), "this is not UTF-8")
                .with_help("save the file as UTF-8, or as UTF-16 with a byte-order mark"))
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok()
        .filter(|_| odd.is_empty())
        .ok_or_else(|| Error::new("the text starts as UTF-16, but is not valid UTF-16"))
}

/// Reads and decodes a file whose decoded text may have at most `limit` bytes.
pub fn read(path: &Path, limit: usize) -> Result<String, Error> {
    // CRLF in UTF-16 is the longest spelling of one decoded byte, and the mark comes on top.
    let most = (limit as u64).saturating_mul(4).saturating_add(4);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(most).read_to_end(&mut bytes))
        .map_err(|error| Error::new(format!("cannot be read: {error}")).in_file(path))?;
    if bytes.len() as u64 == most {
        return Err(too_long(limit).in_file(path));
    }
    let text = decode(&bytes).map_err(|error| error.in_file(path))?;
    if text.len() > limit {
        return Err(too_long(limit).in_file(path));
    }
    Ok(text)
}

pub(crate) fn too_long(limit: usize) -> Error {
    let size = match limit % (1 << 20) {
        0 => format!("{} MiB", limit >> 20),
        _ => format!("{limit} bytes"),
    };
    Error::new(format!("the text is past the limit of {size}"))
}

/// The text on one line, with nothing that a terminal would act on. It keeps one character for
/// each, so that a caret stays under its place.
pub fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' => ' ',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(replace).collect()
}

/// The SHA-256 of a text, in lower-case hex.
pub fn sha256(text: &str) -> String {
    let digest = Sha256::digest(text.as_bytes());
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}
