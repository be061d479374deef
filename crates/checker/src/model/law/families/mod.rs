//! The families of laws. The formulas are those of the tables in section 5.

mod laplace;
pub mod normal;
mod triangular;
mod truncated_normal;
mod uniform;

use super::family::Family;

static FAMILIES: &[&Family] = &[
    &laplace::FAMILY,
    &normal::FAMILY,
    &triangular::FAMILY,
    &truncated_normal::FAMILY,
    &uniform::FAMILY,
];

pub fn named(name: &str) -> Option<&'static Family> {
    FAMILIES.iter().copied().find(|family| family.name == name)
}
