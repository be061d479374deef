//! The files in a UMB archive, as lists of numbers and strings.
//!
//! A count from the index is believed only once a file of that size is in hand.

use crate::error::Error;
use crate::explicit::files::{Unpacked, unreadable};
use crate::explicit::number::{self, Ends};
use crate::explicit::umb_index::{STRING_ENDS, STRINGS, Type, TypeName};
use crate::limits;
use crate::text::hex;
use rug::integer::Order;
use rug::{Integer, Rational};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{self, BufReader, Read};
use std::path::Path;

/// Where a tar archive says what it is.
const TAR_MARK: std::ops::Range<usize> = 257..262;

pub(super) struct Archive(BTreeMap<String, Vec<u8>>);

impl Archive {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut source = BufReader::new(Unpacked::open(path).map_err(unreadable)?);
        let mut head = Vec::new();
        let mut first_bytes = source.by_ref().take(TAR_MARK.end as u64);
        first_bytes.read_to_end(&mut head).map_err(unreadable)?;
        if head.get(TAR_MARK) != Some(b"ustar") {
            return Err(Error::new(
                "this is not UMB, which is a tar archive that may be compressed with gzip or xz",
            ));
        }
        Self::unpack(head.as_slice().chain(source)).map_err(unreadable)
    }

    fn unpack(source: impl Read) -> io::Result<Self> {
        let (mut tar, mut files) = (tar::Archive::new(source), BTreeMap::new());
        for entry in tar.entries()? {
            let mut entry = entry?;
            if entry.header().entry_type().is_file() {
                let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
                let name = name.trim_start_matches("./").trim_start_matches('/');
                let mut bytes = Vec::new();
                entry.read_to_end(&mut bytes)?;
                if files.insert(name.to_owned(), bytes).is_some() {
                    return Err(io::Error::other(format!("it holds `{name}` twice")));
                }
            }
        }
        // The checksum of a compressed file comes last.
        io::copy(&mut tar.into_inner(), &mut io::sink())?;
        Ok(Self(files))
    }

    /// The hash of the files' contents, in the order of their names.
    pub fn sha256(&self) -> String {
        let hash = self.0.values().fold(Sha256::new(), Sha256::chain_update);
        hex(&hash.finalize())
    }

    pub fn bytes(&self, file: &str) -> Result<&[u8], Error> {
        let bytes = self.0.get(file).map(Vec::as_slice);
        bytes.ok_or_else(|| Error::new(format!("the archive has no `{file}`")))
    }

    /// A file of `count` items, each of `size` bytes, unless it is absent.
    fn sized(&self, file: &str, count: usize, size: usize) -> Result<Option<&[u8]>, Error> {
        match self.0.get(file) {
            Some(bytes) if Some(bytes.len()) != count.checked_mul(size) => Err(fault(
                file,
                format!("it has {} bytes, not {count} times {size}", bytes.len()),
            )),
            bytes => Ok(bytes.map(Vec::as_slice)),
        }
    }

    /// Whole numbers of `size` bytes, each below `limit`, unless the file is absent.
    pub fn wholes(
        &self,
        file: &str,
        count: usize,
        size: usize,
        limit: usize,
    ) -> Result<Option<Vec<usize>>, Error> {
        let whole = |(place, bytes): (usize, &[u8])| {
            let value = (bytes.iter().rev()).fold(0, |value, &byte| value << 8 | u64::from(byte));
            let fitting = usize::try_from(value).ok().filter(|&value| value < limit);
            fitting.ok_or_else(|| fault(file, format!("item {place} is {value}, of only {limit}")))
        };
        let all = |bytes: &[u8]| bytes.chunks(size).enumerate().map(whole).collect();
        self.sized(file, count, size)?.map(all).transpose()
    }

    /// Where each of `count` ranges starts, and where the last ends. Together they hold `total`
    /// items, a number that a file has borne out. With no file, each range has one.
    pub fn ranges(&self, file: &str, count: usize, total: usize) -> Result<Vec<usize>, Error> {
        let ends = match self.wholes(file, count.saturating_add(1), 8, total.saturating_add(1))? {
            Some(ends) => ends,
            None if count == total => (0..=count).collect(),
            None => return Err(Error::new(format!("the archive has no `{file}`"))),
        };
        match ends[0] == 0 && ends[count] == total && ends.is_sorted() {
            true => Ok(ends),
            false => Err(fault(file, format!("it does not rise from 0 to {total}"))),
        }
    }

    /// The places of the set bits among `count`.
    pub fn members(&self, file: &str, count: usize) -> Result<Vec<usize>, Error> {
        let bytes = self.sized(file, count.div_ceil(64), 8)?.unwrap_or_default();
        let is_set = |&i: &usize| {
            bytes
                .get(i / 8)
                .is_some_and(|byte| byte >> (i % 8) & 1 == 1)
        };
        Ok((0..count).filter(is_set).collect())
    }

    /// The strings in a folder, of which there are none if it has no such file.
    pub fn strings(&self, folder: &str, count: usize) -> Result<Vec<&str>, Error> {
        let file = format!("{folder}/{STRINGS}");
        let Some(bytes) = self.0.get(&file) else {
            return Ok(Vec::new());
        };
        let ends = self.ranges(&format!("{folder}/{STRING_ENDS}"), count, bytes.len())?;
        let string = |ends: &[usize]| str::from_utf8(&bytes[ends[0]..ends[1]]);
        let strings: Result<_, _> = ends.windows(2).map(string).collect();
        strings.map_err(|_| fault(&file, "it is not UTF-8"))
    }

    /// Doubles, fractions or intervals of them. A double stands for its shortest decimal.
    pub fn numbers(&self, file: &str, count: usize, kind: Type) -> Result<Vec<Ends>, Error> {
        let (is_fraction, is_interval) = match kind.name {
            TypeName::Double => (false, false),
            TypeName::DoubleInterval => (false, true),
            TypeName::Rational => (true, false),
            TypeName::RationalInterval => (true, true),
            _ => return Err(fault(file, "its type is not `double` or `rational`")),
        };
        let (bits, usual) = (kind.bits(), kind.name.usual_bits());
        let most = if is_fraction {
            limits::RATIONAL_BITS / 64
        } else {
            1
        };
        if bits % usual != 0 || !(1..=most).contains(&(bits / usual)) {
            return Err(fault(file, format!("its type cannot have {bits} bits")));
        }
        let size = bits as usize / 8;
        let end = |bytes: &[u8]| match is_fraction {
            true => number::enclose(&fraction(bytes)?),
            false => {
                let x = f64::from_le_bytes(bytes.try_into().ok()?) + 0.0;
                (x.abs() < f64::MAX).then_some((x, x))
            }
        };
        let value = |(place, bytes): (usize, &[u8])| {
            let ends = match bytes.split_at(size / 2) {
                (lower, upper) if is_interval => {
                    end(lower).zip(end(upper)).map(|(a, b)| (a.0, b.1))
                }
                _ => end(bytes),
            };
            let why = || format!("item {place} is not a finite number, or an interval of them");
            (ends.filter(|ends| ends.0 <= ends.1)).ok_or_else(|| fault(file, why()))
        };
        // The format would let an absent file stand for zeros, but no tool leaves one out.
        let bytes = match self.sized(file, count, size)? {
            None if count > 0 => self.bytes(file)?,
            bytes => bytes.unwrap_or_default(),
        };
        bytes.chunks(size).enumerate().map(value).collect()
    }
}

/// A signed numerator, then a denominator of the same size.
fn fraction(bytes: &[u8]) -> Option<Rational> {
    let (numerator, denominator) = bytes.split_at(bytes.len() / 2);
    let [numerator, denominator] =
        [numerator, denominator].map(|half| Integer::from_digits(half, Order::Lsf));
    let numerator = numerator.keep_signed_bits(4 * bytes.len() as u32);
    (denominator != 0).then(|| Rational::from((numerator, denominator)))
}

pub(super) fn fault(file: &str, why: impl std::fmt::Display) -> Error {
    Error::new(format!("`{file}` in the archive: {why}"))
}
