//! Text files, decoded so that an editor's or a checkout's habits do not change their hash.

use crate::error::Error;
use crate::limits;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) const NOT_UTF16: &str = "the text starts as UTF-16, but is not valid UTF-16";
pub(crate) const ENCODINGS_HELP: &str =
    "save the file as UTF-8, or as UTF-16 with a byte-order mark";

/// How two bytes make a unit of UTF-16.
pub(crate) type Unit = fn([u8; 2]) -> u16;

/// The byte order if the mark is UTF-16's, and the bytes after any mark.
pub(crate) fn split_mark(bytes: &[u8]) -> (Option<Unit>, &[u8]) {
    match bytes {
        [0xff, 0xfe, rest @ ..] => (Some(u16::from_le_bytes), rest),
        [0xfe, 0xff, rest @ ..] => (Some(u16::from_be_bytes), rest),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => (None, rest),
    }
}

/// Decodes UTF-8, or UTF-16 after a byte-order mark. The mark is dropped, and line ends become LF.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let text = match split_mark(bytes) {
        (Some(unit), rest) => utf16(rest, unit)?,
        (None, rest) => utf8(rest)?,
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String, Error> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => {
            let shown = String::from_utf8_lossy(bytes).replace('\r', " ");
            Err(Error::at(&shown, error.valid_up_to(), "this is not UTF-8")
                .with_help(ENCODINGS_HELP))
        }
    }
}

fn utf16(bytes: &[u8], unit: Unit) -> Result<String, Error> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok()
        .filter(|_| odd.is_empty())
        .ok_or_else(|| Error::new(NOT_UTF16))
}

/// Reads and decodes a file whose decoded text may have at most `limit` bytes, a whole number of MiB.
pub fn read_text(path: &Path, limit: usize) -> Result<String, Error> {
    if path.is_dir() {
        return Err(Error::new("this is a folder; name a file in it").in_file(path));
    }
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
    Error::new(limits::past("the text", format!("{} MiB", limit >> 20)))
}

/// A character that comes with text pasted from a document, and looks like another or like none.
pub(crate) struct Lookalike {
    pub name: &'static str,
    pub remedy: &'static str,
}

impl Lookalike {
    pub fn of(c: char) -> Option<Self> {
        let (name, remedy) = match c {
            '\u{a0}' | '\u{2007}' | '\u{202f}' => {
                ("a non-breaking space", "type a plain space in its place")
            }
            '\u{2000}'..='\u{200a}' | '\u{205f}' | '\u{3000}' => {
                ("a typographic space", "type a plain space in its place")
            }
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                ("an invisible character", "delete it")
            }
            '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typographic dash", "type `-` in its place"),
            '\u{2018}'..='\u{201f}' => ("a curly quote", "type a straight quote in its place"),
            _ => return None,
        };
        Some(Self { name, remedy })
    }
}

/// The SHA-256 of some bytes, in lower-case hex.
pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(bytes))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
