//! From the keys of a file to a linear model.

use super::evaluate::{Evaluator, ExactClamp, Obstacle, misfit};
use super::exact::{Exact, Polynomial};
use super::faces::{Demands, Gauges, SpecReader};
use super::{Cost, Dynamics, LinearModel, Ranged, Span, Variable};
use crate::error::Error;
use crate::limits;
use crate::model::document::{self, Item, Table};
use crate::model::mission::{Mission, UNBOUNDED};
use crate::model::names::{Names, Symbol};
use crate::model::source::{Sections, Source};
use crate::model::{Boundary, Overrides, declarations, nearest, read};
use crate::text;
use rug::Rational;

/// A state, an action or a disturbance, with its exact range.
pub struct Declared {
    pub name: String,
    pub low: Rational,
    pub high: Rational,
}

/// What a model's text says of its grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GridSize {
    /// No state has `cells` or `edges`.
    Missing,
    /// It has more states or cells than any grid may.
    TooLarge,
    /// Neither of those, or the text is invalid.
    Other,
}

impl GridSize {
    /// Looks at the states alone.
    pub fn of(text: &str) -> Self {
        let cells = |state: Item<'_>| {
            let state = state.open_table().ok()?;
            let edges = || {
                Some(
                    state
                        .get("edges")?
                        .list()
                        .map_or(1, |edges| edges.len().saturating_sub(1)),
                )
            };
            let count = state
                .get("cells")
                .map(|cells| cells.count(1, usize::MAX).unwrap_or(1));
            count.or_else(edges)
        };
        let counts = || {
            let text = text::decode(text.as_bytes())
                .ok()
                .filter(|text| text.len() <= limits::TEXT_BYTES)?;
            let document = document::parse(&text).ok()?;
            let states = Item::root(&text, &document)
                .open_table()
                .ok()?
                .get("state")?
                .list()
                .ok()?;
            let counts = states.into_iter().filter_map(cells).collect::<Vec<usize>>();
            Some(counts)
        };
        match counts() {
            None => Self::Other,
            Some(counts) if counts.is_empty() => Self::Missing,
            Some(counts) => {
                let total = counts
                    .iter()
                    .fold(1, |total: usize, &count| total.saturating_mul(count));
                match counts.len() > limits::STATES || total > limits::CELLS {
                    true => Self::TooLarge,
                    false => Self::Other,
                }
            }
        }
    }
}

impl LinearModel {
    /// Reads a model from its text. If it does not qualify, the error names the term that is in the way.
    pub fn parse(text: &str, overrides: &Overrides) -> Result<Self, Error> {
        let text = &text::decode(text.as_bytes())?;
        if text.len() > limits::TEXT_BYTES {
            return Err(text::too_long(limits::TEXT_BYTES));
        }
        let document = document::parse(text)?;
        let sections = read::sections(Item::root(text, &document), limits::LINEAR_STATES)?;
        let (root, objective, spec) = (
            &sections.root,
            sections.objective.as_ref(),
            sections.spec.as_ref(),
        );
        let name = root.need("name")?.string()?.to_owned();
        let mission = Mission::read(root, objective, spec, overrides.horizon)?;
        ensure_keys_qualify(&sections, mission.horizon)?;

        let mut names = Names::new();
        declarations::parameters(root, &overrides.set, &mut names)?;
        let states = declare(&sections.axes, Symbol::State, &mut names)?;
        let blocks = root.blocks("action", declarations::ACTION_KEYS)?;
        let actions = declare(&blocks, Symbol::Input, &mut names)?;
        let blocks = root.blocks("disturbance", declarations::DISTURBANCE_KEYS)?;
        let disturbances = declare(&blocks, Symbol::Disturbance, &mut names)?;
        let source = Source::read(&sections, &mut names)?;

        let start = start(text, &source, &states)?;
        let mut evaluator = Evaluator::new(text, &source);
        let next = source.next.axes.iter().map(|typed| evaluator.affine(typed));
        let next: Vec<Exact> = next.collect::<Result<_, _>>()?;
        let step = dynamics(&next, &evaluator)?;
        let is_used = clamps_used(&next, &evaluator.clamps);
        let mut reader = SpecReader {
            source: &source,
            names: &names,
            states: &states,
            horizon: mission.horizon,
            evaluator: &mut evaluator,
        };
        let demands = spec.map_or(Ok(Demands::default()), |spec| reader.read(spec))?;
        let last_step = demands.last_step(mission.horizon);

        let name_of = |variable| match variable {
            Variable::State(index) => &states[index].name[..],
            Variable::Action(index) => &actions[index].name,
            Variable::Disturbance(index) => &disturbances[index].name,
            Variable::Draw(_) | Variable::Clamp(_) => "noise",
        };
        let mut gauges = Gauges::new(&name_of);
        gauges.add_spec(&states, demands, last_step)?;
        gauges.add_saturation(&actions, &evaluator.clamps, &is_used, last_step)?;

        let intervals = source.intervals.iter();
        let mut model = Self {
            name,
            text: text.clone(),
            horizon: mission.horizon,
            last_step,
            states: rounded(&states),
            actions: rounded(&actions),
            disturbances: rounded(&disturbances),
            start,
            start_intervals: intervals
                .map(|ends| ends.as_ref().map(|(low, high)| span(low, high)))
                .collect(),
            step,
            gauges: gauges.list,
            cost: None,
        };
        if objective.is_some() {
            let mut polynomial = |typed: &Option<_>| match typed {
                Some(typed) => evaluator.polynomial(typed),
                None => Ok(Ok(Polynomial::default())),
            };
            let costs = [polynomial(&source.cost)?, polynomial(&source.terminal)?];
            model.cost = Some(model.cost_of(costs, &mission, &is_used));
        }
        if let Some(weight) = objective.and_then(|table| table.get("kl_weight")) {
            read::kl_weight(weight, model.why_undefined("kl"))?;
        }
        read::required_and_limits(&sections, &|quantity| model.why_undefined(quantity))?;
        Ok(model)
    }

    /// Section L5, from the stage cost and the terminal one.
    fn cost_of(
        &self,
        costs: [Result<Polynomial, Obstacle>; 2],
        mission: &Mission,
        is_used: &[bool],
    ) -> Result<Cost, String> {
        let not_quadratic = |obstacle: Obstacle| {
            let line = 1 + self
                .text
                .bytes()
                .take(obstacle.offset)
                .filter(|&byte| byte == b'\n')
                .count();
            format!("it is not quadratic, from line {line}: {}", obstacle.what)
        };
        let [stage, terminal] = costs.map(|cost| cost.map_err(not_quadratic));
        let (stage, terminal) = (stage?, terminal?);
        if mission.stop {
            return Err("`stop` ends the run early".to_owned());
        }
        if self.last_step < self.horizon {
            return Err(
                "the formula is fulfilled before the horizon, and the run goes on unwatched"
                    .to_owned(),
            );
        }
        let is_own = |clamp: usize| is_used.get(clamp) != Some(&true);
        if stage.forms().flat_map(Exact::clamps).any(is_own) {
            return Err("`cost` has a clamp that no `next` uses".to_owned());
        }
        if terminal.forms().flat_map(Exact::clamps).next().is_some() {
            return Err("`terminal` has a clamp".to_owned());
        }
        let ranges = self.ranges();
        let [stage, terminal] = [stage, terminal].map(|cost| cost.rounded(&ranges));
        if stage.squares.len() + terminal.squares.len() > limits::SQUARES {
            return Err(limits::past("its number of squares", limits::SQUARES));
        }
        let discount = nearest(&mission.discount);
        Ok(Cost {
            stage,
            terminal,
            discount,
        })
    }

    /// The range of each variable of a step. That of a draw is the whole line.
    pub fn ranges(&self) -> impl Fn(Variable) -> Span {
        let range = |clamps: &[Span], variable| match variable {
            Variable::State(index) => self.states[index].range,
            Variable::Action(index) => self.actions[index].range,
            Variable::Disturbance(index) => self.disturbances[index].range,
            Variable::Draw(_) => Span::between(f64::NEG_INFINITY, f64::INFINITY),
            Variable::Clamp(index) => clamps[index],
        };
        let mut clamps = Vec::new();
        for clamp in &self.step.clamps {
            let Span { low, high } = clamp.argument.range(|variable| range(&clamps, variable));
            clamps.push(Span::between(clamp.of(low), clamp.of(high)));
        }
        move |variable| range(&clamps, variable)
    }
}

fn ensure_keys_qualify(sections: &Sections<'_>, horizon: usize) -> Result<(), Error> {
    let root = &sections.root;
    let refuse = |item: Item<'_>, what| Err(misfit(item.text, item.offset(), what));
    if let Some(values) = sections.modes.iter().find_map(|mode| mode.get("values")) {
        return refuse(values, "a state with `values`");
    }
    if let Some(density) = root.get("density") {
        return refuse(density, "a `density`");
    }
    let actions = root.blocks("action", declarations::ACTION_KEYS)?;
    if let Some(values) = actions.iter().find_map(|action| action.get("values")) {
        return refuse(values, "an action with `values`: it needs a `range`");
    }
    let typed = root.get("boundary");
    if typed.map(read::boundary).transpose()? != Some(Boundary::Absorb) {
        let message = "the method `linear` needs boundary = \"absorb\"";
        let error = typed.map_or_else(|| Error::new(message), |item| item.error(message));
        return Err(error
            .with_help("for another boundary, give each state `cells` or `edges`, for `tight`"));
    }
    match horizon {
        UNBOUNDED => refuse(root.need("horizon")?, "an unbounded horizon"),
        ..=limits::LINEAR_HORIZON => Ok(()),
        _ => Err(Error::new(limits::past(
            "the horizon of the method `linear`",
            limits::LINEAR_HORIZON,
        ))),
    }
}

fn declare<'a>(
    blocks: &[Table<'a>],
    symbol: fn(usize) -> Symbol,
    names: &mut Names<'a>,
) -> Result<Vec<Declared>, Error> {
    if let Some(extra) = blocks.get(limits::LINEAR_STATES) {
        return Err(extra.error(limits::past(
            "the number of these blocks",
            limits::LINEAR_STATES,
        )));
    }
    let one = |(index, block)| {
        let name = declarations::declare(block, symbol(index), names)?;
        let (low, high) = declarations::range(block)?;
        Ok(Declared { name, low, high })
    };
    blocks.iter().enumerate().map(one).collect()
}

fn span(low: &Rational, high: &Rational) -> Span {
    Span::between(nearest(low), nearest(high))
}

fn rounded(declared: &[Declared]) -> Vec<Ranged> {
    let one = |Declared { name, low, high }: &Declared| Ranged {
        name: name.clone(),
        range: span(low, high),
    };
    declared.iter().map(one).collect()
}

fn start(text: &str, source: &Source, states: &[Declared]) -> Result<Dynamics, Error> {
    let mut evaluator = Evaluator::new(text, source);
    let mut forms = Vec::new();
    for ((typed, interval), state) in source
        .initial
        .axes
        .iter()
        .zip(&source.intervals)
        .zip(states)
    {
        let (form, offset) = (evaluator.affine(typed)?, typed.expression.offset);
        if form.clamps().next().is_some() {
            return Err(misfit(text, offset, "a clamp in `initial`"));
        }
        let ends = interval.iter().flat_map(|(low, high)| [low, high]);
        if ends
            .chain(form.as_constant())
            .any(|end| *end < state.low || state.high < *end)
        {
            return Err(Error::at(
                text,
                offset,
                "a fixed start must lie in the state's `range`",
            ));
        }
        forms.push(form);
    }
    dynamics(&forms, &evaluator)
}

fn dynamics(forms: &[Exact], evaluator: &Evaluator<'_>) -> Result<Dynamics, Error> {
    if evaluator.draw_count() > limits::LINEAR_DRAWS {
        return Err(Error::new(limits::past(
            "the number of draws",
            limits::LINEAR_DRAWS,
        )));
    }
    Ok(Dynamics {
        forms: forms.iter().map(Exact::rounded).collect(),
        draws: evaluator.draw_count(),
        clamps: evaluator.clamps.iter().map(ExactClamp::rounded).collect(),
    })
}

/// For each clamp, whether these forms use it, themselves or through other clamps.
fn clamps_used(forms: &[Exact], clamps: &[ExactClamp]) -> Vec<bool> {
    let mut is_used = vec![false; clamps.len()];
    let mut pending: Vec<usize> = forms.iter().flat_map(Exact::clamps).collect();
    while let Some(clamp) = pending.pop() {
        if !std::mem::replace(&mut is_used[clamp], true) {
            pending.extend(clamps[clamp].argument.clamps());
        }
    }
    is_used
}
