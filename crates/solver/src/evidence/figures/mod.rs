//! The plots of a policy, of its bounds and of its runs.

mod bands;
mod maps;
mod regions;
mod runs;

pub(crate) use bands::Bands;
pub(crate) use maps::Figures;
pub(crate) use regions::Regions;
pub(crate) use runs::{Drawn, runs};

/// Pairs of states that between them show all `count`. One state alone has none.
fn planes(count: usize) -> impl Iterator<Item = [usize; 2]> {
    let firsts = (0..count).step_by(2);
    let firsts = firsts.filter_map(move |first| Some(first.min(count.checked_sub(2)?)));
    firsts.map(|first| [first, first + 1])
}
