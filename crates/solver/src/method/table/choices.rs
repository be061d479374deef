//! The route's choices, which trade width for time. They depend on the model alone.

use super::entropy;
use super::lookup::MOST_AXES;
use super::noise::cell_sides;
use super::panels;
use crate::method::sums;
use entrocert_abstraction::internal::{Atom, DrawLaw, Model, Move, PanelDraw};
use entrocert_check::{Panels, Table, TableAxis};
use std::collections::BTreeMap;

/// Past this many steps the work stops growing with the horizon.
const MOST_STEPS: usize = 200;

/// The nodes of one table, and of all the tables of one bound.
const TABLE_NODES: f64 = 1.2e6;
const ALL_NODES: f64 = 4e7;

/// The lookups of one bound, over all steps, up to which more of them cost little.
const LOOKUPS: f64 = 1.2e7;

/// The numbers of one bound, over all steps, up to which envelopes may jump.
const SPLIT_NUMBERS: f64 = 1e6;

pub(crate) struct Choices {
    pub table: Table,
    /// For kappa.
    pub panels: Panels,
    /// Whether the envelopes are continuous along each axis.
    pub joined: Vec<bool>,
    /// How many actions are bounded on each cell, of those that look best.
    pub shortlist: usize,
    /// Whether each state has its own noise, about as wide as a cell or wider.
    pub has_wide_noise: bool,
}

/// Why a model cannot take the route, if it cannot.
pub(crate) fn why_unavailable(model: &Model) -> Option<String> {
    if let Some(why) = model.why_no_draws() {
        return Some(why.to_string());
    }
    let axes = model.grid().axes();
    if axes.len() > MOST_AXES {
        return Some(format!("it has more than {MOST_AXES} continuous states"));
    }
    let is_uneven = |(axis, side): &(&entrocert_abstraction::internal::Axis, rug::Rational)| {
        axis.edges()
            .windows(2)
            .any(|ends| rug::Rational::from(&ends[1] - &ends[0]) != *side)
    };
    let uneven = axes.iter().zip(cell_sides(model.grid())).find(is_uneven);
    uneven.map(|(axis, _)| {
        format!(
            "the cells of `{}` are uneven; give it `cells` in place of `edges`",
            axis.name()
        )
    })
}

fn moves(model: &Model) -> impl Iterator<Item = &Move> {
    let each =
        move |setting| (0..model.action_count()).map(move |action| model.step(setting, action));
    (0..model.setting_count()).flat_map(each)
}

impl Choices {
    pub fn new(model: &Model, with_kl: bool) -> Self {
        let cells = (model.grid().cell_count() * model.layer_count()) as f64;
        let work = cells * model.horizon().clamp(1, MOST_STEPS) as f64;
        let noise = AxisNoise::of(model);
        let noisy = noise.iter().filter(|noise| noise.is_smoothed).count() as i32;
        let fits = |refine: &usize| {
            let growth = (*refine as f64).powi(noisy);
            cells * growth <= TABLE_NODES && work * growth <= ALL_NODES
        };
        let finest = [8, 4, 2]
            .into_iter()
            .skip(usize::from(noise.len() > 1))
            .find(fits)
            .unwrap_or(1);
        let axis = |noise: &AxisNoise| TableAxis {
            refine: if noise.is_smoothed { finest } else { 1 },
            ramp: noise.deviation * (finest as f64) < 1.0,
        };
        let mut table = Table::new(noise.iter().map(axis).collect(), 16);

        let outcomes = moves(model)
            .map(|step| step.outcomes.len())
            .max()
            .unwrap_or(1);
        let mut room = LOOKUPS / (work * outcomes as f64);
        table.parts = parts(model, room);
        room /= table.parts.iter().product::<usize>() as f64;
        let panels;
        (table.cuts, panels) = cuts(model, room);
        room /= panels;
        table.entropy = with_kl.then(|| entropy::choose(model)).flatten();

        let has_guards = moves(model)
            .flat_map(|step| &step.outcomes)
            .any(|outcome| outcome.cases.len() > 1);
        let may_jump = (has_guards || model.action_count() > 1)
            && work * f64::from(1 << noise.len()) <= SPLIT_NUMBERS;
        let is_wide = |noise: &AxisNoise| noise.is_alone && noise.deviation >= 1.0;
        Self {
            table,
            panels: if with_kl {
                sums::panels(model)
            } else {
                Panels { start: 1, step: 1 }
            },
            joined: noise
                .iter()
                .map(|noise| !(may_jump && is_wide(noise)))
                .collect(),
            shortlist: ((room / 8.0) as usize).clamp(1, 16),
            has_wide_noise: noise.iter().all(is_wide),
        }
    }
}

/// How the table draws move one state.
#[derive(Clone)]
struct AxisNoise {
    /// The deviation, in cells, of the narrowest draw that moves it. It is 0 if a case has none.
    deviation: f64,
    is_smoothed: bool,
    /// Whether no draw moves both this state and another.
    is_alone: bool,
}

impl AxisNoise {
    fn of(model: &Model) -> Vec<Self> {
        let sides = cell_sides(model.grid());
        let none = Self {
            deviation: f64::INFINITY,
            is_smoothed: false,
            is_alone: true,
        };
        let mut axes = vec![none; sides.len()];
        let cases = moves(model)
            .flat_map(|step| &step.outcomes)
            .flat_map(|outcome| &outcome.cases);
        let lists: std::collections::BTreeSet<_> = cases.map(|case| &case.draws.table).collect();
        for draws in lists {
            for (d, (axis, side)) in axes.iter_mut().zip(&sides).enumerate() {
                let moving = draws.iter().filter(|draw| draw.direction[d] != 0);
                let mut narrowest: Option<f64> = None;
                for draw in moving {
                    let deviation = DrawLaw::new(&draw.law).finest()
                        * draw.direction[d].to_f64().abs()
                        / side.to_f64();
                    narrowest = Some(narrowest.map_or(deviation, |other| other.min(deviation)));
                    axis.is_alone &= draw.direction.iter().filter(|k| **k != 0).count() == 1;
                }
                axis.is_smoothed |= narrowest.is_some();
                axis.deviation = axis.deviation.min(narrowest.unwrap_or(0.0));
            }
        }
        axes
    }
}

/// The parts of each disturbance: enough to move the mean by half a cell each, if there is room.
fn parts(model: &Model, room: f64) -> Vec<usize> {
    let disturbances = model.disturbances();
    let mut effects = vec![0.0f64; disturbances.len()];
    let sides = cell_sides(model.grid());
    let stride = (model.setting_count() * model.action_count()).div_ceil(64);
    for step in moves(model)
        .step_by(stride)
        .filter(|_| !disturbances.is_empty())
    {
        for (outcome, case) in step
            .outcomes
            .iter()
            .flat_map(|o| o.cases.iter().map(move |case| (o, case)))
        {
            let variables = outcome.variables();
            let span = |variable: &Atom| {
                match variable {
                    Atom::State(d) => <[_; 2]>::from(model.grid().axes()[*d].range()),
                    Atom::Disturbance(j) => [&disturbances[*j].range.0, &disturbances[*j].range.1],
                    _ => [rug::Rational::ZERO; 2],
                }
                .map(entrocert_abstraction::internal::Interval::of)
            };
            let (ends, mean): (Vec<_>, _) = (
                variables.iter().map(span).collect(),
                model.patcher(&case.draws.means, &variables),
            );
            let mut patches = mean.buffer();
            mean.on(&ends, &mut patches);
            for (index, variable) in variables.iter().enumerate() {
                let Atom::Disturbance(j) = variable else {
                    continue;
                };
                for (d, side) in sides.iter().enumerate() {
                    let corners = patches.corners(d);
                    let (low, high) =
                        super::lookup::edges(corners.len(), index, |corner| corners[corner]);
                    let inside = if mean.uses(d) >> index & 1 == 1 {
                        patches.remainder(d).width()
                    } else {
                        0.0
                    };
                    effects[*j] = effects[*j].max((high.max(-low) + inside) / side.to_f64());
                }
            }
        }
    }
    let mut parts: Vec<usize> = effects
        .iter()
        .map(|effect| (2.0 * effect).clamp(4.0, 64.0) as usize)
        .collect();
    let is_free = |j: &usize| disturbances[*j].cells.is_none();
    for (parts, disturbance) in parts.iter_mut().zip(disturbances) {
        *parts = disturbance.cells.unwrap_or(*parts);
    }
    while parts.iter().product::<usize>() as f64 > (room / 4.0).min(512.0) {
        match (0..parts.len())
            .filter(is_free)
            .filter(|&j| parts[j] > 2)
            .max_by_key(|&j| parts[j])
        {
            Some(j) => parts[j] -= 1,
            None => break,
        }
    }
    parts
}

/// The cuts of each panel draw, and about how many panels a step has.
fn cuts(model: &Model, room: f64) -> (BTreeMap<usize, Vec<f64>>, f64) {
    let (mut cuts, mut panels) = (BTreeMap::new(), 1.0f64);
    let of_steps: Vec<&[PanelDraw]> = moves(model)
        .flat_map(|step| &step.outcomes)
        .map(|outcome| outcome.panel())
        .collect();
    let of_start: Vec<&[PanelDraw]> = model
        .start_move()
        .outcomes
        .iter()
        .map(|outcome| outcome.panel())
        .collect();
    // A panel that a guard cuts is lost whole, and any other loses only what the values bend across it.
    let has_guards = moves(model)
        .flat_map(|step| &step.outcomes)
        .any(|outcome| outcome.cases.len() > 1 && !outcome.panel().is_empty());
    let cells = model
        .grid()
        .axes()
        .iter()
        .map(|axis| axis.cell_count())
        .max()
        .unwrap_or(1);
    let finest = if has_guards {
        (2 * cells).min(512)
    } else {
        cells.min(128)
    };
    for (lists, room, finest) in [
        (of_start, 4096.0, 512),
        (of_steps, room.min(1024.0), finest),
    ] {
        let most = lists.iter().map(|list| list.len()).max().unwrap_or(0) as i32;
        let least = [16, 16, 12, 10].get(most as usize).copied().unwrap_or(8);
        let count = (least..=finest)
            .rev()
            .find(|&count| (count as f64).powi(most) <= room)
            .unwrap_or(least);
        let draws: std::collections::BTreeSet<&PanelDraw> = lists.into_iter().flatten().collect();
        // A draw's law may follow the action, and its cuts must then serve the widest.
        let mut widest: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
        for draw in draws {
            let own = panels::cuts(&DrawLaw::new(&draw.law), count);
            let kept = widest.entry(draw.number).or_insert_with(|| own.clone());
            let (low, high) = (kept[0], kept[kept.len() - 1]);
            kept.extend(own.into_iter().filter(|&cut| cut < low || cut > high));
            kept.sort_by(f64::total_cmp);
        }
        cuts.extend(widest);
        panels = (count as f64).powi(most);
    }
    (cuts, panels)
}
