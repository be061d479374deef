//! A model in plain floats: its start, its steps and its specification.

use super::domain::Domain;
use super::interpreter::{Given, Interpreter, Scratch};
use super::kernel::{MOST_TRIES, Sampler};
use super::{Random, Span};
use crate::certify::cells_and_actions::Space;
use entrocert_abstraction::internal::{Boundary, Decimal, Model, Start, Zone, nearest};

pub struct System<'a> {
    pub model: &'a Model,
    pub space: Space,
    domain: Domain,
    /// The modes' values in each setting, and the inputs' under each action.
    settings: Vec<Vec<f64>>,
    actions: Vec<Vec<f64>>,
    /// Each mode's values.
    modes: Vec<Vec<f64>>,
    initial: Interpreter,
    next: Interpreter,
    /// The laws of the start and of each action, where they are needed and exist.
    start_law: Option<Sampler>,
    step_laws: Vec<Sampler>,
    cost: Interpreter,
    terminal: Interpreter,
    reach: Region,
    avoid: Region,
    letters: Interpreter,
}

/// Where a run is.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub x: Vec<f64>,
    pub setting: usize,
    /// The formula's memory, after this state.
    pub memory: usize,
    /// Whether the specification is met, once that is decided.
    pub verdict: Option<bool>,
}

/// What a step starts from, and what is chosen in it.
#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub from: &'a Place,
    pub action: usize,
    pub disturbances: &'a [f64],
}

/// The law has too little mass in the box for plain floats.
pub struct NoMass;

/// Whether the run is still in the box.
pub type Landed = Result<bool, NoMass>;

/// A thread's room to work in, and the random numbers of its run.
pub struct Workspace {
    pub scratch: Scratch,
    pub random: Random,
}

struct Region {
    /// Each box's sides, and whether it holds each setting.
    boxes: Vec<(Vec<Span>, Vec<bool>)>,
    condition: Interpreter,
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (source, domain) = (model.source(), Domain::new(model));
        let floats = |values: Vec<&Decimal>| values.into_iter().map(Decimal::to_f64).collect();
        let region = |zones: &[Zone], condition| {
            let each = zones.iter().map(|zone| {
                let sides = zone.spans().iter().zip(&domain.spans);
                let sides = sides.map(|(side, &free)| {
                    side.as_ref()
                        .map_or(free, |(a, b)| (nearest(a), nearest(b)))
                });
                (
                    sides.collect(),
                    (0..model.setting_count())
                        .map(|setting| zone.holds_setting(setting))
                        .collect(),
                )
            });
            Region {
                boxes: each.collect(),
                condition: Interpreter::new(source, condition),
            }
        };
        let needs_law =
            |boundary| model.has_laws() && (model.has_kl() || boundary == Boundary::Truncate);
        let has_start_law = needs_law(model.boundary())
            && model.starts().contains(&Start::Random)
            && !model.has_interval_start();
        let kernels = model.kernels().filter(|_| needs_law(model.step_boundary()));
        let names = model.formula_definitions().iter();
        Self {
            model,
            space: Space::continuous(model),
            settings: (0..model.setting_count())
                .map(|setting| floats(model.setting_values(setting)))
                .collect(),
            actions: (0..model.action_count())
                .map(|action| floats(model.action_values(action)))
                .collect(),
            modes: model
                .modes()
                .iter()
                .map(|mode| floats(mode.values().iter().collect()))
                .collect(),
            initial: Interpreter::new(source, source.initial.all()),
            next: Interpreter::new(source, source.next.all()),
            start_law: has_start_law.then(|| Sampler::new(model.start(), model.boundary())),
            step_laws: kernels
                .map(|kernel| Sampler::new(kernel, model.step_boundary()))
                .collect(),
            cost: Interpreter::new(source, &source.cost),
            terminal: Interpreter::new(source, &source.terminal),
            reach: region(model.reach(), &source.reach),
            avoid: region(model.avoid(), &source.avoid),
            letters: Interpreter::new(source, names.map(|&index| source.definitions.typed(index))),
            domain,
        }
    }

    pub fn workspace(&self, random: Random) -> Workspace {
        Workspace {
            scratch: Scratch::new(self.model.source()),
            random,
        }
    }

    /// A place to be filled in.
    pub fn nowhere(&self) -> Place {
        Place {
            x: vec![0.0; self.space.axes.len()],
            ..Place::default()
        }
    }

    pub fn layer(&self, place: &Place) -> usize {
        place.setting * self.model.memory_count() + place.memory
    }

    pub fn cell(&self, place: &Place) -> usize {
        self.space.locate(place.x.iter().copied())
    }

    fn at<'s>(&'s self, place: &'s Place) -> Given<'s> {
        Given {
            states: &place.x,
            modes: &self.settings[place.setting],
            ..Given::default()
        }
    }

    fn during<'s>(&'s self, step: Move<'s>) -> Given<'s> {
        Given {
            action: &self.actions[step.action],
            disturbances: step.disturbances,
            ..self.at(step.from)
        }
    }

    /// Draws the start. `chosen` has the coordinate of each axis that starts in an interval.
    pub fn start(&self, chosen: &[f64], to: &mut Place, work: &mut Workspace) -> Landed {
        (to.memory, to.verdict) = (0, None);
        let given = Given {
            states: chosen,
            ..Given::default()
        };
        self.land(
            &self.initial,
            self.start_law.as_ref(),
            self.model.boundary(),
            given,
            to,
            work,
        )
    }

    pub fn step(&self, step: Move<'_>, to: &mut Place, work: &mut Workspace) -> Landed {
        (to.memory, to.verdict) = (step.from.memory, step.from.verdict);
        let law = self.step_laws.get(step.action);
        self.land(
            &self.next,
            law,
            self.model.step_boundary(),
            self.during(step),
            to,
            work,
        )
    }

    fn land(
        &self,
        typed: &Interpreter,
        law: Option<&Sampler>,
        boundary: Boundary,
        given: Given<'_>,
        to: &mut Place,
        work: &mut Workspace,
    ) -> Landed {
        let is_inside = match (boundary, law) {
            // Drawing from the conditioned law works even where the box is far in a tail.
            (Boundary::Truncate, Some(law)) => {
                law.draw_inside(&self.domain, given.states, &mut to.x, &mut work.random)
            }
            (Boundary::Truncate, None) => {
                (0..MOST_TRIES).any(|_| self.draw(typed, boundary, given, to, work))
            }
            _ => self.draw(typed, boundary, given, to, work),
        };
        match is_inside {
            true => self.judge(to, work),
            false if boundary == Boundary::Absorb => to.verdict = to.verdict.or(Some(false)),
            false => return Err(NoMass),
        }
        Ok(is_inside)
    }

    fn draw(
        &self,
        typed: &Interpreter,
        boundary: Boundary,
        given: Given<'_>,
        to: &mut Place,
        work: &mut Workspace,
    ) -> bool {
        let axes = to.x.len();
        to.setting = 0;
        typed.run(
            given,
            &mut work.scratch,
            &mut work.random,
            |place, value| match place.checked_sub(axes) {
                None if self.model.has_noise(place) => to.x[place] = value,
                None => to.x[place] = self.domain.snap(place, value),
                Some(mode) => {
                    let values = &self.modes[mode];
                    let gap = |&index: &usize| (values[index] - value).abs();
                    let nearest = (0..values.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
                    to.setting = to.setting * values.len() + nearest.unwrap_or(0);
                }
            },
        );
        self.domain.confine(boundary, &mut to.x, &mut work.random)
    }

    /// Shows a new state to the specification.
    fn judge(&self, place: &mut Place, Workspace { scratch, random }: &mut Workspace) {
        if place.verdict.is_some() {
            return;
        }
        let given = self.at(place);
        if let Some(automaton) = self.model.automaton() {
            let mut letter = 0;
            self.letters.run(given, scratch, random, |bit, value| {
                letter |= usize::from(value > 0.0) << bit
            });
            place.memory = automaton.next(place.memory, letter);
            place.verdict = automaton.memories()[place.memory].verdict;
            return;
        }
        let mut is_in = |region: &Region| {
            let holds = |(sides, settings): &(Vec<Span>, Vec<bool>)| {
                settings[place.setting]
                    && sides
                        .iter()
                        .zip(&place.x)
                        .all(|((a, b), x)| a <= x && x <= b)
            };
            region.boxes.iter().any(holds) || region.condition.value(given, scratch, random) > 0.0
        };
        let fails = is_in(&self.avoid).then_some(false);
        place.verdict = fails.or_else(|| is_in(&self.reach).then_some(true));
    }

    /// Whether the specification holds of a run that stays undecided from here to the horizon.
    pub fn holds_undecided(&self, place: &Place) -> bool {
        match self.model.automaton() {
            Some(automaton) if self.model.is_unbounded() => automaton.undecided_holds(),
            Some(automaton) => automaton.memories()[place.memory].accepts,
            None => !self.model.has_reach(),
        }
    }

    pub fn cost(&self, step: Move<'_>, work: &mut Workspace) -> f64 {
        self.cost
            .value(self.during(step), &mut work.scratch, &mut work.random)
    }

    pub fn terminal(&self, place: &Place, work: &mut Workspace) -> f64 {
        self.terminal
            .value(self.at(place), &mut work.scratch, &mut work.random)
    }

    /// `log(q V)` at the place that a step, or the start, has led to. It is 0 without KL.
    pub fn surprise(
        &self,
        step: Option<Move<'_>>,
        to: &Place,
        work: &mut Workspace,
    ) -> Result<f64, NoMass> {
        let (law, from) = match step {
            None => (self.start_law.as_ref(), &[][..]),
            Some(step) => (self.step_laws.get(step.action), &step.from.x[..]),
        };
        let Some(law) = law.filter(|_| self.model.has_kl()) else {
            return Ok(0.0);
        };
        let log = pxfm::f_log(
            law.density(&self.domain, from, &to.x, &mut work.random) * self.domain.volume(),
        );
        if log.is_finite() {
            Ok(log)
        } else {
            Err(NoMass)
        }
    }
}
