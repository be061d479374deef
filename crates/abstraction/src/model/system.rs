//! What a model says of modes, adversaries, starts, formulas and limits.

use super::edge_rule::{EdgeRule, OffEdges};
use super::expression::Uses;
use super::{Automaton, Decimal, Form, Input, Letters, Membership, Model, Move, Source, action};
use rug::Rational;

/// A number that an adversary picks at each step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disturbance {
    /// The name that expressions use.
    pub name: String,
    /// Its least and its greatest value.
    pub range: (Rational, Rational),
    /// The number of parts that the model asks its range to be cut into.
    pub cells: Option<usize>,
}

/// How one axis starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// At this point.
    Point(Rational),
    /// Anywhere between these two, which differ.
    Interval(Rational, Rational),
    /// By a law or a `choice`.
    Random,
}

impl Start {
    /// The least and the greatest start, unless it is random.
    pub fn span(&self) -> Option<(&Rational, &Rational)> {
        match self {
            Self::Point(point) => Some((point, point)),
            Self::Interval(low, high) => Some((low, high)),
            Self::Random => None,
        }
    }
}

/// One entry of `[require]` or of `subject_to`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    /// The quantity's name.
    pub quantity: String,
    /// The least that it may be.
    pub at_least: Option<Decimal>,
    /// The most that it may be.
    pub at_most: Option<Decimal>,
}

impl Model {
    /// The expressions as they are typed.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The first thing in the model that needs proofs by knots, though the horizon does not.
    pub(super) fn system_feature(&self) -> Option<&'static str> {
        let uses = self.source.uses();
        let features = [
            (!self.modes.is_empty(), "modes"),
            (!self.disturbances.is_empty(), "disturbances"),
            (self.has_interval_start(), "a start that is an interval"),
            (self.spec.formula.is_some(), "a `formula`"),
            (!self.limits.is_empty(), "`subject_to`"),
            (uses.any(Uses::CHOICE), "`choice`"),
            (uses.any(Uses::CONDITION), "conditions"),
        ];
        features
            .into_iter()
            .find(|(present, _)| *present)
            .map(|(_, feature)| feature)
    }

    /// Whether it has conditions, `choice`, modes, disturbances, an interval start, a formula or limits.
    pub fn is_system(&self) -> bool {
        self.system_feature().is_some()
    }

    /// The finite states. A setting takes one value from each, the last varying fastest.
    pub fn modes(&self) -> &[Input] {
        &self.modes
    }

    /// The number of settings. A model with no modes has one.
    pub fn setting_count(&self) -> usize {
        action::count(&self.modes)
    }

    /// Each mode's value in a setting.
    pub fn setting_values(&self, setting: usize) -> Vec<&Decimal> {
        action::values(&self.modes, setting)
    }

    /// A setting in words, such as `on = 1, dead = 0`.
    pub fn describe_setting(&self, setting: usize) -> String {
        match self.modes.is_empty() {
            true => "no mode".to_owned(),
            false => action::describe(&self.modes, setting),
        }
    }

    /// The `[[disturbance]]` blocks.
    pub fn disturbances(&self) -> &[Disturbance] {
        &self.disturbances
    }

    /// How each axis starts.
    pub fn starts(&self) -> &[Start] {
        &self.starts
    }

    /// Whether some axis starts anywhere in an interval.
    pub fn has_interval_start(&self) -> bool {
        self.starts
            .iter()
            .any(|start| matches!(start, Start::Interval(..)))
    }

    /// Whether some action stands for a whole interval of inputs.
    pub fn has_action_range(&self) -> bool {
        self.inputs.iter().any(|input| input.range().is_some())
    }

    /// The start by draws. It needs [`has_draws`](Self::has_draws).
    pub fn start_move(&self) -> &Move {
        &self.by_draws().start
    }

    /// One step by draws. It needs [`has_draws`](Self::has_draws).
    pub fn step(&self, setting: usize, action: usize) -> &Move {
        &self.by_draws().steps[setting * self.action_count() + action]
    }

    /// The cost of one step.
    pub fn cost_in(&self, setting: usize, action: usize) -> &Form {
        &self.costs[setting * self.action_count() + action]
    }

    /// The cost on the state at the last step.
    pub fn terminal_in(&self, setting: usize) -> Option<&Form> {
        self.terminal.get(setting)
    }

    /// The edge rule for guards, weights and costs.
    pub(crate) fn edge_rule(&self) -> EdgeRule<'_> {
        EdgeRule {
            grid: &self.grid,
            axes: &self.off_edges,
        }
    }

    /// Whether a state has noise, so that a region's faces along it have no mass.
    pub fn has_noise(&self, axis: usize) -> bool {
        matches!(self.off_edges[axis], OffEdges::All { .. })
    }

    /// How a cell meets the regions. At the start, its span is cut down to where the axis starts.
    pub fn membership_in(&self, setting: usize, cell: usize, at_start: bool) -> Membership {
        self.spec.membership(setting, cell, at_start)
    }

    /// `reach`, if it is a condition.
    pub fn reach_text(&self) -> Option<&str> {
        Some(&self.spec.reach.condition.as_ref()?.text)
    }

    /// `avoid`, if it is a condition.
    pub fn avoid_text(&self) -> Option<&str> {
        Some(&self.spec.avoid.condition.as_ref()?.text)
    }

    /// `formula`.
    pub fn formula_text(&self) -> Option<&str> {
        Some(&self.spec.formula.as_ref()?.text)
    }

    /// The place in `[define]` of each name of the formula.
    pub fn formula_definitions(&self) -> &[usize] {
        self.spec
            .formula
            .as_ref()
            .map_or(&[], |formula| &formula.definitions)
    }

    /// The form of each name of the formula in a setting, which is 1 where it holds and 0 elsewhere.
    pub fn formula_conditions(&self, setting: usize) -> Vec<&Form> {
        self.spec
            .formula
            .as_ref()
            .map_or(Vec::new(), |formula| formula.conditions_in(setting))
    }

    /// The automaton of the formula.
    pub fn automaton(&self) -> Option<&Automaton> {
        Some(&self.spec.formula.as_ref()?.automaton)
    }

    /// The number of memories. A model with no formula has one.
    pub fn memory_count(&self) -> usize {
        self.automaton()
            .map_or(1, |automaton| automaton.memories().len())
    }

    /// A layer is a setting and a memory, with the memory varying fastest.
    pub fn layer_count(&self) -> usize {
        self.setting_count() * self.memory_count()
    }

    /// The letters of the formula that a cell allows.
    pub fn letters(&self, setting: usize, cell: usize, at_start: bool) -> Letters {
        self.spec.letters(setting, cell, at_start)
    }

    /// `subject_to`.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }
}
