//! T5 and S3: putting the bounds of F on one cell together.

use super::corners::divide;
use super::geometry::{Look, OutcomeGeometry, PartGeometry};
use super::rounding::times_up;
use super::tables::Tables;
use super::transition::{Branch, Transition};
use crate::arithmetic::interval::{INF, Interval, add_up, greatest};
use crate::error::{Result, Rule};
use crate::expect::contract::{CellBounds, OneStep};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Smooth,
    Flat,
    Top,
}

/// The bound that proves the most cells comes first.
const KINDS: [Kind; 3] = [Kind::Smooth, Kind::Flat, Kind::Top];

/// Under `truncate` there is no flat bound.
const TRUNCATED_KINDS: [Kind; 2] = [Kind::Smooth, Kind::Top];

/// F, with its V turned into tables.
pub struct Prepared {
    cost_weight: Interval,
    kl_weight: Interval,
    discount: Interval,
    tables: Tables,
}

impl Prepared {
    pub fn new(function: &OneStep, tables: Tables) -> Self {
        Self {
            cost_weight: function.cost_weight,
            kl_weight: function.kl_weight,
            discount: function.discount,
            tables,
        }
    }

    pub fn weighs_kappa(&self) -> bool {
        !self.kl_weight.is_zero()
    }
}

/// Lists of corners, which are kept from one cell to the next.
#[derive(Default)]
pub struct Room {
    sums: Sums,
    bound: Vec<f64>,
    /// Under `truncate`: Z, for each part in turn.
    masses: Vec<f64>,
}

#[derive(Default)]
struct Sums {
    of_case: Vec<f64>,
    of_panel: Vec<f64>,
    of_outcome: Vec<f64>,
}

#[inline]
fn reset(corners: &mut Vec<f64>, count: usize, value: f64) {
    corners.clear();
    corners.resize(count, value);
}

/// The bounds of one kind, from one set of tables.
#[derive(Clone, Copy)]
struct Reading<'a> {
    tables: &'a Tables,
    kind: Kind,
}

impl Reading<'_> {
    /// Bounds `E V(next) - c`, with no division by Z, on a part.
    fn part(
        self,
        transition: &Transition,
        part: &PartGeometry,
        sums: &mut Sums,
        bound: &mut Vec<f64>,
    ) {
        reset(bound, part.corners, 0.0);
        for (outcome, branch) in part.outcomes.iter().zip(&transition.branches) {
            let Some(weight) = &outcome.weight else {
                self.add_outcome(outcome, branch, sums, bound);
                continue;
            };
            let mut own = std::mem::take(&mut sums.of_outcome);
            reset(&mut own, part.corners, 0.0);
            self.add_outcome(outcome, branch, sums, &mut own);
            weight.add_product(&own, bound);
            sums.of_outcome = own;
        }
    }

    /// Adds the expectation over the panel draws.
    #[inline]
    fn add_outcome(
        self,
        outcome: &OutcomeGeometry,
        branch: &Branch,
        sums: &mut Sums,
        sum: &mut [f64],
    ) {
        let top = || {
            let tops = branch
                .tables
                .iter()
                .map(|&table| self.tables.ready[table].top);
            tops.fold(-INF, greatest)
        };
        let mut looks = outcome.looks.iter().peekable();
        for (number, panel) in branch.panels.panels.iter().enumerate() {
            let corners = sum.len() * panel.corners();
            let mut next_look = || looks.next_if(|look| look.panel == number);
            match next_look() {
                Some(look) => self.look_up(look, corners, &mut sums.of_panel),
                // No case is possible here, so the panel lies beyond a support.
                None => reset(&mut sums.of_panel, corners, top()),
            }
            // The greatest of some multilinear functions is at most the blend of their greatest corners.
            while let Some(look) = next_look() {
                self.look_up(look, corners, &mut sums.of_case);
                for (corner, &other) in sums.of_panel.iter_mut().zip(&sums.of_case) {
                    *corner = greatest(*corner, other);
                }
            }
            panel.add_expectation(&sums.of_panel, sum);
        }
        if !branch.panels.outside.is_zero() {
            let outside = times_up(branch.panels.outside, top());
            sum.iter_mut().for_each(|sum| *sum = add_up(*sum, outside));
        }
    }

    #[inline]
    fn look_up(self, look: &Look, count: usize, corners: &mut Vec<f64>) {
        let table = &self.tables.ready[look.table];
        corners.resize(count, 0.0);
        match (self.kind, &table.lookup) {
            (Kind::Smooth, Some(lookup)) => lookup.smooth(&look.image, corners),
            (Kind::Flat, Some(lookup)) => corners.fill(lookup.flat(&look.image)),
            (Kind::Top, _) | (_, None) => corners.fill(table.top),
        }
    }
}

/// The bounds of one function F, under one kernel on one cell.
pub struct Bounds<'a> {
    function: &'a Prepared,
    transition: &'a Transition<'a>,
    parts: &'a [PartGeometry],
    room: &'a mut Room,
    /// The present part, and how many of its bounds have been given.
    part: usize,
    given: usize,
}

impl<'a> Bounds<'a> {
    /// `minus_mass` has the tables for `-Z`, just under `truncate`. Checks R3 then.
    pub fn new(
        function: &'a Prepared,
        minus_mass: Option<&Tables>,
        transition: &'a Transition<'a>,
        parts: &'a [PartGeometry],
        room: &'a mut Room,
    ) -> Result<Self> {
        room.masses.clear();
        if let Some(tables) = minus_mass {
            let kind = Kind::Smooth;
            for part in parts {
                Reading { tables, kind }.part(transition, part, &mut room.sums, &mut room.bound);
                room.masses.extend(room.bound.iter().map(|corner| -corner));
            }
            Rule::Mass.require(
                room.masses.iter().all(|&mass| mass > 0.0),
                "under `truncate`, the mass that stays in the box may be 0",
            )?;
        }
        Ok(Self {
            function,
            transition,
            parts,
            room,
            part: 0,
            given: 0,
        })
    }

    /// Bounds `E V(next) - c`.
    fn expectation(&mut self, kind: Kind) {
        let part = &self.parts[self.part];
        let tables = &self.function.tables;
        let Room {
            sums,
            bound,
            masses,
        } = &mut *self.room;
        if masses.is_empty() {
            Reading { tables, kind }.part(self.transition, part, sums, bound);
        } else if kind == Kind::Smooth {
            Reading { tables, kind }.part(self.transition, part, sums, bound);
            divide(bound, &masses[self.part * part.corners..][..part.corners]);
        } else {
            // Division by Z shifts the weights of the outcomes, so the greatest `top` counts for all.
            let numbers = self
                .transition
                .branches
                .iter()
                .flat_map(|branch| &branch.tables);
            let top = numbers
                .map(|&table| tables.ready[table].top)
                .fold(-INF, greatest);
            reset(bound, part.corners, top);
        }
    }

    /// Turns that into a bound of F.
    fn add_stage(&mut self, kappa: Option<&[Interval]>) {
        let part = &self.parts[self.part];
        let function = self.function;
        let bound = &mut self.room.bound;
        for corner in bound.iter_mut() {
            *corner = times_up(function.discount, add_up(function.tables.base, *corner));
        }
        let mut add = |weight: Interval, corners: &[Interval]| {
            for (sum, &corner) in bound.iter_mut().zip(corners) {
                *sum = add_up(*sum, (weight * corner).hi);
            }
        };
        if !function.cost_weight.is_zero() {
            add(function.cost_weight, &part.cost);
        }
        if let Some(kappa) = kappa {
            add(function.kl_weight, kappa);
        }
    }
}

impl CellBounds for Bounds<'_> {
    fn next_bound(&mut self) -> Option<&[f64]> {
        let kinds: &[Kind] = if self.room.masses.is_empty() {
            &KINDS
        } else {
            &TRUNCATED_KINDS
        };
        // Every kind is tried with each enclosure of kappa.
        let (round, kind) = (self.given / kinds.len(), kinds[self.given % kinds.len()]);
        let parts = self.parts;
        let kappa = if self.function.weighs_kappa() {
            let enclosures = parts[self.part]
                .kappa
                .as_ref()
                .expect("kappa is enclosed before it is weighed");
            Some(&**enclosures.get(round)?)
        } else if round == 0 {
            None
        } else {
            return None;
        };
        self.given += 1;
        self.expectation(kind);
        self.add_stage(kappa);
        Some(&self.room.bound)
    }

    fn next_part(&mut self) -> bool {
        let more = self.part + 1 < self.parts.len();
        if more {
            self.part += 1;
            self.given = 0;
        }
        more
    }
}
