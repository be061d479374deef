//! Kernels in the reading by draws (sections T1 and S3).
//!
//! In each case, the next state is `m(x, ranges, panel draws) + sum of direction * table draw`, moved to
//! the nearer face along held axes.

use super::boundary::Boundary;
use super::coordinate::Coordinate;
use super::domain::Domain;
use super::form::atom::{Atoms, Form, Variable};
use super::form::exact_range::{ExactRange, Span};
use super::form::operation::Operation;
use super::form::tape::Tape;
use super::grid::Grid;
use super::law::constant::ConstantLaw;
use super::reading::scope::Scope;
use super::reading::ways::Way;
use super::split::{Next, Split};
use super::table_draws::{DrawUses, draws_in};
use super::text::description::Motion;
use crate::error::{Result, Rule};
use crate::file::limits;
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

/// A panel draw.
#[derive(PartialEq)]
pub struct Draw {
    pub number: usize,
    pub law: ConstantLaw,
}

#[derive(PartialEq)]
pub struct TableDraw {
    pub number: usize,
    pub law: ConstantLaw,
    /// By state, in the state's own units.
    pub direction: Vec<RBig>,
}

/// A value that an adversary picks: a disturbance, or the start of a state.
pub struct Ranging {
    /// That of the disturbance, or of the state.
    pub number: usize,
    pub span: Span,
}

/// The variables of its tapes are the kernel's, and then the outcome's panel draws.
pub struct Case {
    /// The condition under which it is taken.
    pub guard: Tape,
    /// The next setting.
    pub setting: usize,
    /// Output d is `m_d`.
    pub means: Tape,
    /// By state.
    pub held: Vec<bool>,
    /// Rising in number.
    pub table_draws: Vec<TableDraw>,
    /// By state.
    pub coordinates: Vec<Coordinate>,
}

pub struct Outcome {
    pub weight: Tape,
    /// Rising in number.
    pub panel_draws: Vec<Draw>,
    pub cases: Vec<Case>,
}

/// The start, or the step under one setting and action. Its variables are the states, which the start
/// lacks, and then `ranges`.
pub struct DrawnKernel {
    /// Those that it uses.
    pub ranges: Vec<Ranging>,
    /// g.
    pub cost: Tape,
    pub outcomes: Vec<Outcome>,
}

pub struct DrawnKernels {
    pub start: DrawnKernel,
    /// By setting, and then by action.
    pub steps: Vec<DrawnKernel>,
    pub actions: usize,
}

impl DrawnKernels {
    pub fn step(&self, setting: usize, action: usize) -> &DrawnKernel {
        &self.steps[setting * self.actions + action]
    }
}

impl DrawnKernel {
    pub fn start(scope: Scope, grid: &Grid) -> Result<Self> {
        let split = Split::new(scope, grid, &scope.description.start, None)?;
        Builder {
            scope,
            grid,
            is_start: true,
        }
        .kernel(split)
    }

    pub fn step(scope: Scope, grid: &Grid) -> Result<Self> {
        let Motion::Next(next) = &scope.description.motion else {
            return Err(Rule::Model.broken("a typed density has no draws"));
        };
        let split = Split::new(scope, grid, next, scope.description.cost.as_ref())?;
        Builder {
            scope,
            grid,
            is_start: false,
        }
        .kernel(split)
    }

    pub fn cases(&self) -> impl Iterator<Item = &Case> + Clone {
        self.outcomes.iter().flat_map(|outcome| &outcome.cases)
    }

    /// Its forms, atoms and words, as a measure of memory.
    pub fn size(&self) -> usize {
        let of_case = |case: &Case| {
            case.guard.size() + case.means.size() + case.table_draws.len() * case.held.len()
        };
        let weights = self.outcomes.iter().map(|outcome| outcome.weight.size());
        self.cost.size() + weights.chain(self.cases().map(of_case)).sum::<usize>()
    }
}

/// A case after item 1 of section T1.
struct HeldCase<'a> {
    way: Way<'a, Next>,
    /// By state: its form, less a clamp to its range.
    forms: Vec<Form>,
    clamped: Vec<bool>,
    held: Vec<bool>,
    uses: DrawUses,
}

/// A, if the form is `min(max(A, a), b)` for this range `[a, b]`.
fn inside_clamp<'f>(form: &Form, range: &Span, atoms: &'f Atoms) -> Option<&'f Form> {
    let [raised, high] = atoms.arguments_of(form, Operation::Min)? else {
        return None;
    };
    let [inner, low] = atoms.arguments_of(raised, Operation::Max)? else {
        return None;
    };
    (*low.rational()? == range.low && *high.rational()? == range.high).then_some(inner)
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    scope: Scope<'a>,
    grid: &'a Grid,
    is_start: bool,
}

impl<'a> Builder<'a> {
    fn kernel(self, split: Split<'a>) -> Result<DrawnKernel> {
        limits::DRAWS.check(self.scope.description.draws)?;
        let atoms = &split.algebra.atoms;
        let mut weights = Vec::new();
        let mut held_cases = Vec::new();
        for outcome in split.outcomes {
            weights.push(outcome.weight);
            let cases = outcome.cases.into_iter().map(|way| self.hold(way));
            held_cases.push(cases.collect::<Result<Vec<_>>>()?);
        }
        let mut used = atoms.variables(weights.iter().chain([&split.cost]));
        for case in held_cases.iter().flatten() {
            used.extend(
                case.way
                    .algebra
                    .atoms
                    .variables(case.forms.iter().chain([&case.way.guard])),
            );
        }

        let states = if self.is_start {
            0
        } else {
            self.grid.axes.len()
        };
        let mut variables: Vec<_> = (0..states).map(Variable::State).collect();
        let mut ranges = Vec::new();
        for variable in used {
            if let Variable::Disturbance(number) | Variable::Start(number) = variable
                && let Some(span) = self.scope.span(variable).cloned()
            {
                variables.push(variable);
                ranges.push(Ranging { number, span });
            }
        }
        let outcome = |(weight, cases)| {
            self.outcome(Tape::new(atoms, &[weight], &variables), cases, &variables)
        };
        Ok(DrawnKernel {
            outcomes: weights
                .iter()
                .zip(held_cases)
                .map(outcome)
                .collect::<Result<_>>()?,
            cost: Tape::new(atoms, &[&split.cost], &variables),
            ranges,
        })
    }

    /// Proves a case's provisos, and finds its held axes. Under `contained`, R3 asks that all are held.
    fn hold(self, way: Way<'a, Next>) -> Result<HeldCase<'a>> {
        let domain = Domain::of_way(self.scope, self.grid, &way);
        domain.prove_provisos()?;
        let atoms = &way.algebra.atoms;
        let mut forms = Vec::new();
        let mut clamped = Vec::new();
        let mut held = Vec::new();
        for (value, axis) in way.result.states.iter().zip(&self.grid.axes) {
            let form = value.clone().form()?;
            let inner = inside_clamp(&form, &axis.range, atoms);
            let in_range = |range: &ExactRange| range.lies_in(&axis.range);
            held.push(if inner.is_some() {
                true
            } else if self.scope.description.boundary == Boundary::Contained {
                domain.prove(Rule::Mass, &form, in_range, &axis.leak_message())?;
                true
            } else {
                domain.holds(&form, in_range)?
            });
            clamped.push(inner.is_some());
            forms.push(inner.cloned().unwrap_or(form));
        }
        Ok(HeldCase {
            uses: DrawUses::new(&forms, atoms),
            way,
            forms,
            clamped,
            held,
        })
    }

    fn outcome(
        self,
        weight: Tape,
        cases: Vec<HeldCase>,
        variables: &[Variable],
    ) -> Result<Outcome> {
        let mut panel = BTreeSet::new();
        for case in &cases {
            panel.extend(&case.uses.panel);
            panel.extend(draws_in([&case.way.guard], &case.way.algebra.atoms));
        }
        let panel_draws = panel_draws(&cases, &panel)?;
        let draws = panel.iter().copied().map(Variable::Draw);
        let variables: Vec<_> = variables.iter().copied().chain(draws).collect();
        let cases = cases
            .into_iter()
            .map(|case| self.case(case, &panel, &variables));
        Ok(Outcome {
            weight,
            panel_draws,
            cases: cases.collect::<Result<_>>()?,
        })
    }

    fn case(
        self,
        mut case: HeldCase,
        panel: &BTreeSet<usize>,
        variables: &[Variable],
    ) -> Result<Case> {
        let algebra = &mut case.way.algebra;
        let mut means = case.forms.clone();
        let mut table_draws = Vec::new();
        for scaled in case
            .uses
            .scaled
            .values()
            .filter(|draw| !panel.contains(&draw.number))
        {
            // The factors' signs are known, so the provisos that this adds hold.
            let law = scaled.law(case.way.draws.laws[&scaled.number].clone(), algebra)?;
            let coefficient = |mean: &mut Form| mean.terms.remove(&scaled.atom).unwrap_or_default();
            table_draws.push(TableDraw {
                number: scaled.number,
                law: ConstantLaw::new(&law, &algebra.atoms),
                direction: means.iter_mut().map(coefficient).collect(),
            });
        }
        let atoms = &algebra.atoms;
        let coordinate = |(d, form): (usize, &Form)| {
            let moved = table_draws.iter().any(|draw| !draw.direction[d].is_zero());
            if moved && !case.clamped[d] {
                Ok(Coordinate::Noise)
            } else if self.is_start && !atoms.has_draws(form) {
                Coordinate::fixed_start(d, form, atoms, self.scope)
            } else {
                Ok(Coordinate::Unknown)
            }
        };
        Ok(Case {
            guard: Tape::new(atoms, &[&case.way.guard], variables),
            setting: case.way.result.setting,
            means: Tape::new(atoms, &Vec::from_iter(&means), variables),
            held: case.held,
            coordinates: case
                .forms
                .iter()
                .enumerate()
                .map(coordinate)
                .collect::<Result<_>>()?,
            table_draws,
        })
    }
}

/// The cases of an outcome share its panels, so a panel draw must have one law in all of them.
fn panel_draws(cases: &[HeldCase], numbers: &BTreeSet<usize>) -> Result<Vec<Draw>> {
    let mut laws = BTreeMap::new();
    for HeldCase { way, .. } in cases {
        for (&number, law) in way
            .draws
            .laws
            .iter()
            .filter(|(number, _)| numbers.contains(number))
        {
            let law = ConstantLaw::new(law, &way.algebra.atoms);
            let same = *laws.entry(number).or_insert_with(|| law.clone()) == law;
            Rule::Model.require(
                same,
                format_args!("the law of panel draw {number} depends on a guard"),
            )?;
        }
    }
    Ok(laws
        .into_iter()
        .map(|(number, law)| Draw { number, law })
        .collect())
}
