//! Each cell's bounds at step 0.

use crate::certify::cells_and_actions::{Space, place, place_titles};
use crate::certify::explicit::label_value;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Certificate, Method, Proof, Quantity, Sides};
use std::io::{self, Write};

/// For each claimed quantity, the bounds of a run that starts in each cell, off the faces of the
/// regions. KL leaves out the start's own term. A side that is not proved is infinite.
pub(crate) fn by_cell(
    certificate: &Certificate,
    space: &Space,
    model: Option<&Model>,
) -> Vec<(Quantity, Vec<Sides<f64>>)> {
    let of = |&quantity: &Quantity| {
        let proofs = match (quantity, certificate.proofs.get(&quantity)) {
            (Quantity::Objective, None) => certificate.proofs.get(&Quantity::Cost)?,
            (_, proofs) => proofs?,
        };
        let bound = |cell, upper| {
            let proof = if upper { &proofs.upper } else { &proofs.lower };
            let column = Column {
                certificate,
                model,
                upper,
            };
            column.bound(quantity, cell, column.first_step(proof, space, cell))
        };
        let bounds = |cell| Sides {
            lower: bound(cell, false),
            upper: bound(cell, true),
        };
        Some((quantity, (0..space.cells).map(bounds).collect()))
    };
    certificate.claims.keys().filter_map(of).collect()
}

pub(crate) fn write(
    space: &Space,
    values: &[(Quantity, Vec<Sides<f64>>)],
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "{}", place_titles(space).join(","))?;
    for (quantity, _) in values {
        write!(out, ",{quantity}_lower,{quantity}_upper")?;
    }
    for cell in 0..space.cells {
        write!(out, "\n{}", place(space, cell))?;
        for (_, bounds) in values {
            let Sides { lower, upper } = crate::io::text::outward(bounds[cell], 12);
            write!(out, ",{lower},{upper}")?;
        }
    }
    writeln!(out)
}

/// One side of a quantity, in every cell.
struct Column<'a> {
    certificate: &'a Certificate,
    model: Option<&'a Model>,
    upper: bool,
}

impl Column<'_> {
    fn unbounded(&self) -> f64 {
        if self.upper {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The proof's number for step 0, unless there are no steps. A multilinear function is worst
    /// at a corner.
    fn first_step(&self, proof: &Proof, space: &Space, cell: usize) -> Option<f64> {
        match proof {
            Proof::Rows { values, .. } => Some(values.first()?[cell]),
            Proof::Envelopes(steps) => {
                let corners = 1 << space.axes.len();
                let corners = steps.first()?[cell * corners..][..corners].iter().copied();
                corners.reduce(if self.upper { f64::max } else { f64::min })
            }
            _ => Some(self.unbounded()),
        }
    }

    fn bound(&self, quantity: Quantity, cell: usize, value: Option<f64>) -> f64 {
        let weight = match quantity {
            Quantity::Probability => return self.probability(cell, value),
            Quantity::Objective => self.model.map_or(0, |m| m.exact_kl_weight().cmp0() as i8),
            Quantity::Kl => 1,
            _ => 0,
        };
        // `global` adds its term to the claim alone, so on that side its values bound nothing.
        let lacks_term = weight == if self.upper { 1 } else { -1 };
        match value {
            Some(_) if lacks_term && self.certificate.method == Method::Global => self.unbounded(),
            value => value.unwrap_or(0.0),
        }
    }

    fn probability(&self, cell: usize, value: Option<f64>) -> f64 {
        let (fixed, has_reach) = match (self.model, &self.certificate.explicit) {
            (Some(model), _) => {
                let fixed = model.membership(cell, false).fixed_value(self.upper);
                (fixed, model.has_reach())
            }
            (None, Some(explicit)) => (label_value(explicit, cell), explicit.reach.is_some()),
            (None, None) => return self.unbounded(),
        };
        fixed
            .or(value)
            .unwrap_or(if has_reach { 0.0 } else { 1.0 })
            .clamp(0.0, 1.0)
    }
}
