//! The CSV tables that go in and out.

pub(crate) mod policy;
mod sheet;
pub(crate) mod values;

use crate::space::Space;

fn place_titles(space: &Space) -> Vec<String> {
    let names = space.axes.iter().map(|axis| &axis.name);
    let ends = names.flat_map(|name| [format!("{name}_low"), format!("{name}_high")]);
    std::iter::once("cell".to_owned()).chain(ends).collect()
}

/// The fields under `place_titles`.
fn place(space: &Space, cell: usize) -> String {
    let ends = (0..space.axes.len()).flat_map(|axis| space.span(cell, axis));
    ends.fold(cell.to_string(), |fields, end| format!("{fields},{end}"))
}
