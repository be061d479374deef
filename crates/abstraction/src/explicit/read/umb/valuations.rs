//! The states' variables, which UMB packs bit by bit.

use super::archive::{Archive, fault};
use crate::error::Error;
use crate::explicit::Variables;
use crate::explicit::umb_index::{Class, Field, Type, TypeName, VALUATIONS, Valuations};
use crate::explicit::variables::MOST;
use rug::Integer;
use rug::integer::Order;

/// The most bits of one state's values.
const STATE_BITS: u64 = 1 << 16;

pub(super) fn read(
    archive: &Archive,
    valuations: &Valuations,
    states: usize,
) -> Result<Variables, Error> {
    let file = format!("{VALUATIONS}/valuations.bin");
    let sizes = valuations.classes.iter().map(bytes_of);
    let sizes: Vec<usize> = (sizes.collect::<Option<_>>())
        .ok_or_else(|| fault(&file, "a class of values is too large, or not whole bytes"))?;
    let class_file = format!("{VALUATIONS}/valuation-to-class.bin");
    let classes = archive.wholes(&class_file, states, 4, sizes.len())?;
    let strings = archive.strings(VALUATIONS, valuations.strings.unwrap_or(0))?;
    let mut rest = archive.bytes(&file)?;
    let mut variables = Variables::default();
    for state in 0..states {
        let class = classes.as_ref().map_or(0, |classes| classes[state]);
        let parts = sizes
            .get(class)
            .and_then(|&size| rest.split_at_checked(size));
        let (own, later) = parts.ok_or_else(|| fault(&file, format!("it lacks state {state}")))?;
        variables.set(state, unpack(own, &valuations.classes[class], &strings));
        rest = later;
    }
    Ok(variables)
}

fn bytes_of(class: &Class) -> Option<usize> {
    let bits_of = |field: &Field| match field {
        Field::Padding { padding } => u64::from(*padding),
        Field::Variable {
            is_optional, kind, ..
        } => u64::from(*is_optional) + u64::from(kind.bits()),
    };
    let sizes: Vec<u64> = class.variables.iter().map(bits_of).collect();
    let bits: u64 = sizes.iter().sum();
    let fits = bits <= STATE_BITS && sizes.len() <= MOST && !sizes.contains(&0);
    (fits && bits.is_multiple_of(8)).then_some(bits as usize / 8)
}

fn unpack<'a>(bytes: &[u8], class: &'a Class, strings: &[&str]) -> Vec<(&'a str, String)> {
    let mut rest = Integer::from_digits(bytes, Order::Lsf);
    let mut take = |bits: u32| {
        let taken = Integer::from(rest.keep_bits_ref(bits));
        rest >>= bits;
        taken
    };
    let mut values = Vec::new();
    for field in &class.variables {
        match field {
            Field::Padding { padding } => drop(take(*padding)),
            Field::Variable {
                name,
                is_optional,
                kind,
                offset,
            } => {
                let is_there = !is_optional || take(1) == 1;
                let text = show(take(kind.bits()), *kind, offset.unwrap_or(0), strings);
                values.push((name.as_str(), text.filter(|_| is_there).unwrap_or_default()));
            }
        }
    }
    values
}

fn show(bits: Integer, kind: Type, offset: i64, strings: &[&str]) -> Option<String> {
    Some(match kind.name {
        TypeName::Bool => (bits != 0).to_string(),
        TypeName::Uint => (bits + offset).to_string(),
        TypeName::Int => (bits.keep_signed_bits(kind.bits()) + offset).to_string(),
        TypeName::Double => format!("{:?}", f64::from_bits(bits.to_u64()?)),
        TypeName::Rational => {
            let half = kind.bits() / 2;
            let denominator = Integer::from(&bits >> half);
            format!("{}/{denominator}", bits.keep_signed_bits(half))
        }
        TypeName::String => (*strings.get(bits.to_usize()?)?).to_owned(),
        _ => return None,
    })
}
