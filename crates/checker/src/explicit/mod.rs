//! Section 8: explicit models. Each row is checked as it is read, and then dropped.

mod drn;
mod stream;

use crate::certificate::{Certificate, Explicit, Label, Quantity};
use crate::error::{Error, Result, Rule::Model};
use crate::problem::{self, Problem};
use crate::row::{Row, Volumes};
use crate::{CheckOptions, Report, claims, decimal, interval::Interval, limits, shape, steps, text::short};
use drn::{Entries, Header, on_line};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::{fs::File, iter};
use stream::{Piece, Stream, state_line};

const NO_FILE: &str = "an explicit model is not in its certificate; give its file with --model";
const INTERVALS: &str = "an adversary picks the probabilities within the intervals, afresh at each \
    step: it minimises for each lower bound, and maximises for each upper bound";

pub fn check(cert: &Certificate, asked: &Explicit, options: &CheckOptions) -> Result<Report> {
    let path = options.model.as_ref().ok_or(Error::Unreadable(NO_FILE.into()))?;
    let problem = r2_question(asked)?;
    let goals = shape::r4_shape(cert, &problem)?;
    let mut report = claims::report(cert, &problem)?;
    let in_file = |error: Error| error.within(path.display());
    let file = File::open(path).map_err(|e| in_file(e.into()))?;
    // An entry takes about 30 bytes, and 150 ns to read.
    let entries = file.metadata()?.len() as f64 / 30.0;
    options.announce(150e-9 * entries + steps::seconds(&goals, entries, asked.states))?;

    let regions = [(&asked.avoid, 0.0), (&asked.reach, 1.0)];
    let region = |_, _, state| regions.iter().find(|r| carries(r.0, state)).map(|r| r.1);
    let shares = iter::repeat_n(Interval::point(asked.states as f64).recip(), asked.states);
    let steps = steps::Steps::new(cert, &problem, &goals, Volumes::new(shares), region);
    let mut stream = Stream::new(file).map_err(in_file)?;
    let notes = read(&mut stream, asked, &steps);
    // A file with another hash is the wrong file, whatever else is wrong with it.
    claims::r1_hash(cert, "the model file", &stream.finish().map_err(in_file)?)?;
    let notes = notes?;
    for (goal, values) in &steps.proofs {
        claims::r10_claim(cert, goal, values[0].0[asked.start])?;
    }
    claims::r11_optimum(cert, &problem)?;

    let roles = [["maximises", "lower", "upper"], ["minimises", "upper", "lower"]];
    let ([aim, worst, best], main) = (roles[usize::from(problem.least)], report.main);
    let ends = format!("its {worst} bound is the robust one, and its {best} the cooperative one");
    report.notes.extend([INTERVALS.into(), format!("the controller {aim} {main}, so {ends}")]);
    report.notes.extend(notes);
    Ok(Report { witness_gap: steps.gap(), ..report })
}

fn carries(label: &Option<Label>, state: usize) -> bool {
    label.as_ref().is_some_and(|label| label.states.binary_search(&state).is_ok())
}

/// The part of R2 that needs no file.
fn r2_question(asked: &Explicit) -> Result<Problem> {
    let Explicit { states, horizon, start, reach, avoid, cost, kl_weight, .. } = asked;
    limits::CELLS.check(*states)?;
    limits::HORIZON.check(*horizon)?;
    Model.require(start < states, format_args!("there is no state {start} to start in"))?;
    let mut question = format!("from state {start}, up to step {horizon}");
    for (key, region) in [("reach", reach), ("avoid", avoid)] {
        let Some(Label { label, states: list }) = region else { continue };
        let valid = list.is_sorted_by(|a, b| a < b) && list.last().is_some_and(|s| s < states);
        Model.require(valid, format_args!("{key} needs a rising list of one state or more"))?;
        question += &format!(", {key} {}", short(&format!("{label:?}")));
    }
    question.extend(cost.iter().map(|cost| format!(", with the reward {} as cost", short(&format!("{cost:?}")))));
    question.extend(kl_weight.iter().map(|weight| format!(", with a KL weight of {weight}")));
    let (kl, probability) = (kl_weight.is_some(), reach.is_some() || avoid.is_some());
    let defined = problem::defined(cost.is_some() || kl, probability, kl);
    Model.require(!defined.is_empty(), "no quantity is defined")?;
    Ok(Problem {
        name: asked.name.clone(),
        question,
        horizon: *horizon,
        cells: *states,
        columns: *states,
        corners: 1,
        least: defined[0] != Quantity::Probability || asked.minimize,
        defined,
        weight: decimal::enclose(&decimal::parse(kl_weight.as_deref().unwrap_or("0"))?),
        reach: reach.is_some(),
        fixed: true,
        requirements: Vec::new(),
    })
}

/// Returns notes on the file, or the first fault in the order of the file.
fn read(stream: &mut Stream, asked: &Explicit, steps: &steps::Steps) -> Result<Vec<String>> {
    let first = stream.next().unwrap_or_default();
    let header = drn::header(&first)?;
    let named = asked.cost.iter().all(|name| header.rewards.contains(name));
    Model.require(named, "the cost must name one reward structure")?;
    let reader = Reader { asked, steps, header, choices: 0.into(), widened: 0.into(), init: Default::default() };
    let fault = |piece: Piece| Some((piece.lines, reader.states(&piece).err()?));
    let faults = iter::once(first).chain(&mut *stream).par_bridge().filter_map(fault);
    faults.min_by_key(|fault| fault.0).map_or(Ok(()), |fault| Err(fault.1))?;
    let agree = |by, stated: usize, found| {
        Model.require(stated == found, format_args!("{by} says {stated}, but the file has {found}"))
    };
    agree("@nr_states", reader.header.states, stream.states)?;
    agree("the certificate's `states`", asked.states, stream.states)?;
    let choices = reader.choices.into_inner();
    agree("@nr_choices", reader.header.choices.unwrap_or(choices), choices)?;
    let (widened, init) = (reader.widened.into_inner(), reader.init.map(AtomicBool::into_inner));
    let rows = (widened > 0).then(|| format!("rows widened, as they missed a sum of 1 by 1e-6 or less: {widened}"));
    let start = (init == [true, false]).then(|| format!("the start, state {}, is not labelled init", asked.start));
    Ok(rows.into_iter().chain(start).collect())
}

struct Reader<'a> {
    asked: &'a Explicit,
    steps: &'a steps::Steps<'a>,
    header: Header,
    choices: AtomicUsize,
    widened: AtomicUsize,
    /// Whether the label `init` is on another state, and on the start.
    init: [AtomicBool; 2],
}

impl Reader<'_> {
    fn cost(&self, list: &str) -> Result<Interval> {
        let all = self.header.rewards.iter().zip(drn::rewards(list, self.header.rewards.len())?);
        let mut named = all.filter(|reward| Some(reward.0) == self.asked.cost.as_ref());
        Ok(named.next().map_or(Interval::ZERO, |reward| reward.1))
    }

    /// R2 for the line that must open `state`. Returns its cost.
    fn r2_state(&self, line: &str, state: usize) -> Result<Interval> {
        let (words, rewards) = drn::words(state_line(line).unwrap_or_default())?;
        let next = words.first().is_some_and(|id| id.parse() == Ok(state));
        Model.require(next, format_args!("expected `state {state}`"))?;
        Model.require(state < self.asked.states, "the certificate has fewer states")?;
        self.init[usize::from(state == self.asked.start)].fetch_or(words.contains(&"init"), Relaxed);
        for region in [&self.asked.reach, &self.asked.avoid] {
            let Some(Label { label, .. }) = region else { continue };
            let agree = words[1..].contains(&label.as_str()) == carries(region, state);
            Model.require(agree, format_args!("the certificate differs on the label {label:?}"))?;
        }
        self.cost(rewards)
    }

    /// R2 for the line that must open a state's action with this number. Returns its cost.
    fn r2_action(&self, line: &str, action: usize) -> Result<Interval> {
        let (name, rewards) = line.split_at(line.find('[').unwrap_or(line.len()));
        Model.require(name.split([' ', '\t']).next() == Some("action"), "expected `action`")?;
        Model.require(action == 0 || !self.header.chain, "a state of a DTMC has one action")?;
        limits::ACTIONS.check(action + 1)?;
        self.cost(rewards)
    }

    /// R2, R5 and R8 for the states of one piece.
    fn states(&self, piece: &Piece) -> Result<()> {
        let mut lines = drn::lines(piece).skip_while(|line| line.1 <= self.header.end).peekable();
        for state in piece.states.. {
            let Some((line, number)) = lines.next() else { break };
            let own = self.r2_state(line, state).map_err(on_line(number))?;
            let (uses, mut actions) = (steps::uses(self.steps.policy, state), 0);
            let in_state = |error: Error| error.at_cell(state, String::new());
            let r8 = |action, row, cost| self.steps.r8_row_step(state, action, &uses, &row, cost);
            while let Some((line, number)) = lines.next_if(|line| state_line(line.0).is_none()) {
                let cost = self.r2_action(line, actions).map_err(on_line(number))?;
                let mut entries = Entries::default();
                while let Some(entry) = lines.next_if(|line| !line.0.starts_with(['s', 'a'])) {
                    entries.push(entry.0, self.asked.states).map_err(on_line(entry.1))?;
                }
                let (row, widened) = entries.finish().map_err(on_line(number))?;
                self.widened.fetch_add(widened.into(), Relaxed);
                r8(actions, row, own + cost).map_err(in_state)?;
                actions += 1;
            }
            if actions == 0 {
                let mut stay = Row::default();
                stay.push(state, Interval::ONE);
                r8(0, stay, own).map_err(in_state)?;
            }
            self.choices.fetch_add(actions, Relaxed);
            shape::r5_policy(self.steps.policy, state, actions.max(1)).map_err(in_state)?;
        }
        Ok(())
    }
}
