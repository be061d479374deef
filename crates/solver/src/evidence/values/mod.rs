//! What a certificate proves for a run from each start: its values at step 0, with the regions applied.

mod first_step;
mod starts;

pub(crate) use starts::{Allowed, ProvedStarts};

use crate::certify::cells_and_actions::{Space, place};
use crate::certify::certified::Certified;
use crate::certify::policy_table::{Titles, mode_fields};
use crate::io::text::outward;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Quantity, Sides};
use first_step::FirstStep;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// Bounds for a run that starts anywhere inside a cell, for each setting of the modes and each cell.
pub(crate) struct Values {
    /// KL has no term for the start, which is known. A side that is not proved is infinite.
    pub bounds: BTreeMap<Quantity, Vec<Sides<f64>>>,
    /// For each quantity that is required, and has such bounds.
    pub proved: Vec<ProvedStarts>,
}

impl Values {
    pub fn new(certified: &Certified, space: &Space, model: Option<&Model>) -> Self {
        let (certificate, report) = (certified.certificate(), certified.report());
        let first_step = FirstStep {
            certificate,
            space,
            model,
        };
        let of = |&quantity: &Quantity| Some((quantity, first_step.bounds(quantity)?));
        let bounds: BTreeMap<_, _> = report.bounds.keys().filter_map(of).collect();
        let starts =
            |(&quantity, bounds): (_, &Vec<_>)| ProvedStarts::new(report, quantity, bounds, space);
        let proved = bounds.iter().filter_map(starts).collect();
        Self { bounds, proved }
    }

    /// Writes `<mode>,..,cell,<state>_low,..,<quantity>_lower,<quantity>_upper,..,<quantity>_proved,..`.
    pub fn write(&self, space: &Space, out: &mut dyn Write) -> io::Result<()> {
        let titles = Titles::new(space);
        write!(out, "{}", [titles.modes, titles.place].concat().join(","))?;
        for quantity in self.bounds.keys() {
            write!(out, ",{quantity}_lower,{quantity}_upper")?;
        }
        for starts in &self.proved {
            write!(out, ",{}_proved", starts.quantity)?;
        }
        for start in 0..space.settings() * space.cells {
            let (setting, cell) = (start / space.cells, start % space.cells);
            write!(
                out,
                "\n{}{}",
                mode_fields(space, setting),
                place(space, cell)
            )?;
            for bounds in self.bounds.values() {
                let Sides { lower, upper } = outward(bounds[start], 12);
                write!(out, ",{lower},{upper}")?;
            }
            for starts in &self.proved {
                write!(out, ",{}", u8::from(starts.is_proved[start]))?;
            }
        }
        writeln!(out)
    }
}
