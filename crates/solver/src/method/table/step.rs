//! The steps of a model, compiled for the route: their outcomes, cases, panels and parts (S3).

use super::noise::{Noise, Recipe};
use super::panels::{Ends, Panels, combinations, spans};
use crate::io::error::Error;
use entrocert_abstraction::internal::{
    Atom, Form, Guards, Interval, Model, Move, PanelDraw, Patcher, Ruler, Start, TableDraw,
};
use entrocert_check::TableAxis;
use rug::Rational;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The start, or the step of one setting under one action.
pub(super) struct Step {
    pub outcomes: Vec<Outcome>,
    pub cost: Option<Patcher>,
    /// The boxes of the disturbances, or of the interval starts. There is always one at least.
    pub parts: Arc<Vec<Vec<Ends>>>,
    /// A few values of the disturbances, among which the worst is sought when actions are compared.
    pub threats: Vec<Vec<f64>>,
}

pub(super) struct Outcome {
    /// There is none if this is the only outcome.
    pub weight: Option<Patcher>,
    /// There are none if there is only one case.
    pub guards: Option<Guards>,
    pub panels: Arc<Panels>,
    pub cases: Vec<Case>,
}

pub(super) struct Case {
    pub mean: Patcher,
    /// The number of its table draws' recipe.
    pub noise: usize,
    /// The setting that it leads to.
    pub setting: usize,
}

/// The start alone, or the steps of all settings and actions, with the passes that they need.
pub(super) struct Steps {
    pub list: Vec<Step>,
    pub recipes: Vec<Recipe>,
    pub noises: Vec<Noise>,
}

/// Shares what steps have in common.
struct Compiler<'a> {
    model: &'a Model,
    choices: &'a entrocert_check::Table,
    axes: Vec<TableAxis>,
    recipes: Vec<Recipe>,
    numbers: BTreeMap<(&'a [TableDraw], &'a [bool]), usize>,
    panels: BTreeMap<&'a [PanelDraw], Arc<Panels>>,
    parts: BTreeMap<&'a [Atom], Arc<Vec<Vec<Ends>>>>,
}

impl Steps {
    pub fn of_start(
        model: &Model,
        choices: &entrocert_check::Table,
        slack: f64,
    ) -> Result<Self, Error> {
        let (refine, ramp) = (choices.start, false);
        let mut compiler = Compiler::new(
            model,
            choices,
            vec![TableAxis { refine, ramp }; choices.axes.len()],
        );
        let list = vec![compiler.step(model.start_move(), None, 0)];
        Self::new(list, compiler.recipes, &[Vec::new()], slack)
    }

    pub fn of_actions(
        model: &Model,
        choices: &entrocert_check::Table,
        rulers: &[Ruler],
        slack: f64,
    ) -> Result<Self, Error> {
        let mut compiler = Compiler::new(model, choices, choices.axes.clone());
        let mut list = Vec::new();
        for setting in 0..model.setting_count() {
            for action in 0..model.action_count() {
                let cost = model
                    .has_objective()
                    .then(|| model.cost_in(setting, action));
                list.push(compiler.step(model.step(setting, action), cost, rulers.len()));
            }
        }
        let blocks = blocks(rulers, 20_000 / list.len());
        Self::new(list, compiler.recipes, &blocks, slack)
    }

    fn new(
        list: Vec<Step>,
        recipes: Vec<Recipe>,
        blocks: &[Vec<Ends>],
        slack: f64,
    ) -> Result<Self, Error> {
        let mut demands: Vec<Option<Vec<Interval>>> = vec![None; recipes.len()];
        for step in &list {
            for outcome in &step.outcomes {
                let (first, last) = (
                    &outcome.panels.list[0],
                    &outcome.panels.list[outcome.panels.list.len() - 1],
                );
                let rest = [
                    hull(&step.parts[0], &step.parts[step.parts.len() - 1]),
                    hull(&first.ends, &last.ends),
                ]
                .concat();
                for case in &outcome.cases {
                    let (frame, mut patches) = (&recipes[case.noise].frame, case.mean.buffer());
                    for block in blocks {
                        case.mean
                            .on(&[&block[..], &rest[..]].concat(), &mut patches);
                        let place = |d| {
                            frame.moved(d, |e| patches.range(e) - Interval::point(frame.origin[e]))
                        };
                        let known = |span: Interval| {
                            if span.lo <= span.hi {
                                span
                            } else {
                                Interval::WHOLE
                            }
                        };
                        let places: Vec<Interval> =
                            (0..frame.origin.len()).map(place).map(known).collect();
                        let demand = demands[case.noise].get_or_insert_with(|| places.clone());
                        demand
                            .iter_mut()
                            .zip(places)
                            .for_each(|(all, one)| *all = all.hull(one));
                    }
                }
            }
        }
        let passes = |(recipe, demand): (&Recipe, Vec<Interval>)| recipe.passes(&demand, slack);
        let noises = recipes
            .iter()
            .zip(demands.into_iter().flatten())
            .map(passes)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            list,
            recipes,
            noises,
        })
    }
}

fn hull(first: &[Ends], last: &[Ends]) -> Vec<Ends> {
    first
        .iter()
        .zip(last)
        .map(|(first, last)| [first[0], last[1]])
        .collect()
}

/// The box, cut into at most about so many blocks of cells.
fn blocks(rulers: &[Ruler], most: usize) -> Vec<Vec<Ends>> {
    let fits = |count: &usize| count.pow(rulers.len() as u32) <= most;
    let count = (2..=32).rev().find(fits).unwrap_or(1);
    let along = |ruler: &Ruler| {
        let (cells, count) = (ruler.count(), count.min(ruler.count()));
        (0..count)
            .map(|k| [k, k + 1].map(|k| ruler.edges[k * cells / count]))
            .collect()
    };
    combinations(&rulers.iter().map(along).collect::<Vec<_>>())
}

impl<'a> Compiler<'a> {
    fn new(model: &'a Model, choices: &'a entrocert_check::Table, axes: Vec<TableAxis>) -> Self {
        Self {
            model,
            choices,
            axes,
            recipes: Vec::new(),
            numbers: BTreeMap::new(),
            panels: BTreeMap::new(),
            parts: BTreeMap::new(),
        }
    }

    /// The first `states` variables of the move are those of a cell.
    fn step(&mut self, the_move: &'a Move, cost: Option<&Form>, states: usize) -> Step {
        let (model, variables) = (self.model, &the_move.variables[..]);
        let mut outcomes = Vec::new();
        for outcome in &the_move.outcomes {
            let mut cases = Vec::new();
            for case in &outcome.cases {
                let key = (&case.draws.table[..], &case.draws.held[..]);
                let noise = *self.numbers.entry(key).or_insert_with(|| {
                    self.recipes
                        .push(Recipe::new(model.grid(), key.0, key.1, &self.axes));
                    self.recipes.len() - 1
                });
                let mean = model.patcher(&case.draws.means, &outcome.variables());
                cases.push(Case {
                    mean,
                    noise,
                    setting: case.setting,
                });
            }
            let panels = self.panels.entry(outcome.panel());
            outcomes.push(Outcome {
                weight: (the_move.outcomes.len() > 1)
                    .then(|| model.patcher([&outcome.weight], variables)),
                guards: (cases.len() > 1).then(|| model.guards(outcome)),
                panels: panels
                    .or_insert_with(|| Arc::new(Panels::new(outcome.panel(), &self.choices.cuts)))
                    .clone(),
                cases,
            });
        }
        let others = &variables[states..];
        let cut = |variable: &Atom| spans(&edges_of(model, self.choices, variable));
        let parts = self.parts.entry(others);
        let parts = parts
            .or_insert_with(|| Arc::new(combinations(&others.iter().map(cut).collect::<Vec<_>>())));
        let ends_and_middle = |[low, high]: Ends| vec![low.lo, high.hi, 0.5 * (low.lo + high.hi)];
        let whole = hull(&parts[0], &parts[parts.len() - 1]);
        Step {
            outcomes,
            cost: cost.map(|cost| model.patcher([cost], variables)),
            threats: combinations(&whole.into_iter().map(ends_and_middle).collect::<Vec<_>>()),
            parts: parts.clone(),
        }
    }
}

/// Where the range of a disturbance, or of an interval start, is cut.
fn edges_of(model: &Model, choices: &entrocert_check::Table, variable: &Atom) -> Vec<Rational> {
    match variable {
        Atom::Disturbance(number) => {
            let ((low, high), parts) =
                (&model.disturbances()[*number].range, choices.parts[*number]);
            (0..=parts)
                .map(|k| Rational::from(high - low) * k / parts + low)
                .collect()
        }
        Atom::State(axis) => match &model.starts()[*axis] {
            Start::Interval(low, high) => {
                let inner = model.grid().axes()[*axis]
                    .edges()
                    .iter()
                    .filter(|&edge| low < edge && edge < high);
                [low]
                    .into_iter()
                    .chain(inner)
                    .chain([high])
                    .cloned()
                    .collect()
            }
            _ => unreachable!("only a state that starts in an interval is a variable of the start"),
        },
        _ => unreachable!("the variables of a move are states and disturbances"),
    }
}
