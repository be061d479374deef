//! One step that a proof must show. `induction` lists them, and R8 or R9 judges each.
//!
//! `T W` is one true step back from the envelope W, which the format page calls F.

use crate::error::{Locate, Result, Rule};
use crate::expect::contract::OneStep;
use crate::file::certificate::Witness;
use crate::rules::envelope::{Envelope, Stored};
use crate::rules::goal::Goal;
use crate::rules::regions;
use std::ops::Range;

/// "`claimed` covers `next`": `s claimed >= s T next`, at the sites of one memory.
#[derive(Clone, Copy)]
pub struct Obligation<'a> {
    pub goal: &'a Goal<'a>,
    /// The rule that asks for it.
    pub rule: Rule,
    /// The step of `claimed`, if there is a horizon.
    pub step: Option<usize>,
    pub memory: usize,
    pub claimed: Envelope<'a>,
    pub next: Envelope<'a>,
    /// The value from which a route may measure `next`, to keep rounding small. No claim rests on it.
    pub base: f64,
    /// The policy's table, or `None` if it must hold for every action.
    pub policy: Option<&'a [u32]>,
    /// The witness of each cell, in a proof by rows.
    pub witnesses: Option<&'a [Witness]>,
    /// Nothing is asked of a cell on which both of these are trivial.
    pub unless_trivial: Option<[Stored<'a>; 2]>,
    /// The inequality is strict on each cell where `s claimed` is below this at some corner.
    pub strict_below: Option<f64>,
}

impl Obligation<'_> {
    /// `s T next`.
    pub fn function(&self) -> OneStep {
        self.goal.one_step(&self.next, self.base, self.memory)
    }

    /// The actions for which it must hold at a site.
    #[inline]
    pub fn actions(&self, site: usize) -> Range<usize> {
        let problem = self.goal.problem;
        let position = self.goal.position(site, self.memory);
        if !self.goal.is_live[position] || self.is_trivial(position) {
            return 0..0;
        }
        let Some(table) = self.policy else {
            return 0..problem.actions;
        };
        let action = table[position] as usize;
        action..action + 1
    }

    #[inline]
    fn is_trivial(&self, position: usize) -> bool {
        let (Some(envelopes), Some(bound)) =
            (self.unless_trivial, regions::trivial_bound(self.goal))
        else {
            return false;
        };
        let side = self.goal.aim.side;
        let is_trivial = |envelope: &Stored| {
            (0..self.goal.corners())
                .all(|corner| side.signed(envelope.corner(position, corner)) >= bound)
        };
        envelopes.iter().all(is_trivial)
    }

    /// What is claimed on the cell of one site.
    #[inline]
    pub fn at(&self, site: usize) -> Claimed<'_> {
        let mut claimed = Claimed {
            obligation: self,
            position: self.goal.position(site, self.memory),
            is_strict: false,
        };
        if let Some(level) = self.strict_below {
            claimed.is_strict =
                (0..self.goal.corners()).any(|corner| claimed.corner(corner) < level);
        }
        claimed
    }

    /// Says that a rejection is of this proof, step and memory.
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        let result = self
            .goal
            .locate(result)
            .at(|rejection| rejection.step = self.step);
        match self.goal.aim.memories {
            1 => result,
            _ => result.within(format_args!("memory {}", self.memory)),
        }
    }
}

/// The obligations that one run of the checker takes on (section 11).
#[derive(Clone, Copy)]
pub enum Share {
    All,
    /// Each obligation is in exactly one of the `count` parts.
    Part {
        index: usize,
        count: usize,
    },
    /// For joining the parts.
    NoSteps,
}

impl Share {
    pub fn has(self, obligation: &Obligation) -> bool {
        match self {
            Self::All => true,
            Self::Part { index, count } => obligation.step.unwrap_or(0) % count == index,
            Self::NoSteps => false,
        }
    }
}

/// The left side of an obligation, on one cell.
pub struct Claimed<'a> {
    obligation: &'a Obligation<'a>,
    position: usize,
    is_strict: bool,
}

impl Claimed<'_> {
    /// A lower bound of `s claimed` at one corner.
    #[inline]
    pub fn corner(&self, corner: usize) -> f64 {
        let value = self.obligation.claimed.corner(self.position, corner);
        self.obligation.goal.aim.side.signed(value).lo
    }

    /// The least double that is at least `bound`, or above it where the inequality is strict. A bound that
    /// is not finite proves nothing, so no number is enough.
    #[inline]
    pub fn needed(&self, bound: f64) -> f64 {
        match bound.is_finite() {
            true if self.is_strict => bound.next_up(),
            true => bound,
            false => f64::INFINITY,
        }
    }

    /// Requires that one corner covers a signed bound.
    #[inline]
    pub fn require(&self, corner: usize, bound: f64) -> Result<()> {
        let Obligation { goal, rule, .. } = self.obligation;
        goal.require(*rule, self.corner(corner), self.needed(bound))
    }
}
