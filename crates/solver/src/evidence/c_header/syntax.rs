//! Numbers, arrays and comments in C.

use crate::io::error::Error;

/// The most characters of a line of an array, give or take one entry.
const LINE: usize = 100;

/// A double in hexadecimal, which every compiler must read exactly.
pub fn double(x: f64) -> Result<String, Error> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    if !x.is_finite() {
        return Err(Error::input(
            "a number of the controller is too large for a double",
        ));
    }
    let bits = x.abs().to_bits();
    let fraction = format!("{:013x}", bits & ((1 << FRACTION_BITS) - 1));
    let (lead, exponent) = match (bits >> FRACTION_BITS) as i32 {
        0 if bits == 0 => (0, 0),
        0 => (0, f64::MIN_EXP - 1),
        biased => (1, biased + f64::MIN_EXP - 2),
    };
    let sign = if x < 0.0 { "-" } else { "" };
    Ok(format!(
        "{sign}0x{lead}.{}p{exponent}",
        fraction.trim_end_matches('0')
    ))
}

/// A constant array, which must have an entry.
pub fn array(kind: &str, name: &str, entries: impl IntoIterator<Item = impl ToString>) -> String {
    let (mut text, mut line) = (format!("static const {kind} entrocert_{name}[] = {{"), LINE);
    for entry in entries {
        let entry = entry.to_string() + ",";
        if line >= LINE {
            text += "\n    ";
            line = 0;
        }
        text += &entry;
        line += entry.len();
    }
    text + "\n};\n"
}

pub fn doubles(name: &str, entries: impl IntoIterator<Item = f64>) -> Result<String, Error> {
    let entries: Vec<String> = entries.into_iter().map(double).collect::<Result<_, _>>()?;
    Ok(array("double", name, entries))
}

/// Text that is safe inside a comment. It has no `*`, `/`, `\`, `?` or line break.
pub fn comment(text: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || " _-+.,:()[]!&|<>=".contains(c);
    text.chars()
        .map(|c| if is_safe(c) { c } else { '_' })
        .collect()
}
