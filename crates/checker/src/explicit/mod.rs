//! Section 8: explicit models. Each row is checked as it is read, and then dropped.

mod drn;
mod stream;

use crate::certificate::{Certificate, Explicit, Label, Quantity};
use crate::error::{Error, Result, Rule, Side};
use crate::problem::{self, Problem};
use crate::row::{Row, Volumes};
use crate::steps::{self, Steps};
use crate::{CheckOptions, Report, claims, decimal, interval::Interval, limits, shape, text};
use drn::{Entries, on_line};
use rayon::prelude::*;
use std::{fs::File, iter};
use stream::{Piece, Stream, state_line};

pub fn check(
    certificate: &Certificate,
    asked: &Explicit,
    options: &CheckOptions,
) -> Result<Report> {
    let missing = || {
        Error::Unreadable(
            "an explicit model is not in its certificate; give its file with --model".into(),
        )
    };
    let path = options.model.as_ref().ok_or_else(missing)?;
    let problem = r2_question(asked)?;
    let goals = shape::r4_shape(certificate, &problem)?;
    let mut report = claims::report(certificate, &problem)?;
    let in_file = |error: Error| error.within(path.display());
    let file = File::open(path).map_err(|e| in_file(e.into()))?;

    // In nanoseconds for each entry, which takes about 20 bytes.
    let entries = file.metadata()?.len() as f64 / 20.0;
    let search = |goal: &problem::Goal| if goal.curve().is_lt() { 600.0 } else { 15.0 };
    let each: f64 =
        goals.iter().map(|goal| if goal.witnesses.is_some() { 3.0 } else { search(goal) }).sum();
    let branches =
        goals.iter().map(steps::branches).sum::<usize>() as f64 * entries.min(asked.states as f64);
    options.announce(1e-9 * (entries * (60.0 + each * asked.horizon as f64) + 10.0 * branches))?;

    let share = Interval::point(asked.states as f64).recip();
    let region = |_: Side, _, state| {
        [(&asked.avoid, 0.0), (&asked.reach, 1.0)]
            .into_iter()
            .find(|(label, _)| carries(label, state))
            .map(|(_, value)| value)
    };
    let steps = Steps::new(
        certificate,
        &problem,
        &goals,
        Volumes::new(iter::repeat_n(share, asked.states)),
        region,
    );
    let mut stream = Stream::new(file).map_err(in_file)?;
    let tally = read(&mut stream, asked, &steps);
    // A file with another hash is the wrong file, whatever else is wrong with it.
    let tally = tally.map_err(in_file)?;
    claims::r1_hash(certificate, "the model file", &text::hex(stream.hash))?;
    let tally = tally?;

    for (goal, values) in &steps.proofs {
        claims::r10_claim(certificate, goal, values[0].0[asked.start])?;
    }
    claims::r11_optimum(certificate, &problem)?;
    if tally.widened > 0 {
        report.notes.push(format!(
            "{} of the rows missed a sum of 1 by rounding, and were widened, by up to about {:.1e}",
            tally.widened, tally.miss
        ));
    }
    if !tally.init {
        report
            .notes
            .push(format!("the file does not mark the start, state {}, as `init`", asked.start));
    }
    let adversary = "lower bounds hold though the intervals are resolved to minimise, and upper bounds though they are resolved to maximise";
    let (best, robust, cooperative) = if problem.least {
        ("minimises", "upper", "lower")
    } else {
        ("maximises", "lower", "upper")
    };
    report.notes.push(format!("the controller {best}; {adversary}, so the {robust} bound of {} is the robust one, and the {cooperative} the cooperative one", report.main));
    Ok(Report { witness_gap: tally.gap, ..report })
}

fn carries(label: &Option<Label>, state: usize) -> bool {
    label.as_ref().is_some_and(|label| label.states.binary_search(&state).is_ok())
}

/// The part of R2 that needs no file.
fn r2_question(asked: &Explicit) -> Result<Problem> {
    let Explicit { states, horizon, start, reach, avoid, cost, kl_weight, .. } = asked;
    limits::CELLS.check(*states)?;
    limits::HORIZON.check(*horizon)?;
    Rule::Model.require(start < states, format_args!("there is no state {start} to start in"))?;
    for Label { label, states: list } in reach.iter().chain(avoid) {
        let valid =
            list.is_sorted_by(|a, b| a < b) && list.last().is_some_and(|last| last < states);
        Rule::Model
            .require(valid, format_args!("`{label}` needs a rising list of one state or more"))?;
    }
    let objective = cost.is_some() || kl_weight.is_some();
    let defined =
        problem::defined(objective, reach.is_some() || avoid.is_some(), kl_weight.is_some());
    Rule::Model.require(!defined.is_empty(), "no quantity is defined")?;
    let parts = [
        reach.as_ref().map(|reach| format!("reach {:?}", reach.label)),
        avoid.as_ref().map(|avoid| format!("avoid {:?}", avoid.label)),
        cost.as_ref().map(|cost| format!("the cost is the reward {cost:?}")),
        kl_weight.as_ref().map(|weight| format!("KL has the weight {weight}")),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    Ok(Problem {
        name: asked.name.clone(),
        question: format!("from state {start}, up to step {horizon}: {}", parts.join(", ")),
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

/// What was met in some of the states.
#[derive(Default)]
struct Tally {
    choices: usize,
    widened: usize,
    miss: f64,
    gap: Option<f64>,
    init: bool,
}

/// Reads the whole file, so that its hash is complete. The outer error is that it could not be read;
/// the inner one is the first fault in the order of the file.
fn read(stream: &mut Stream<File>, asked: &Explicit, steps: &Steps) -> Result<Result<Tally>> {
    let mut first = stream.piece()?.unwrap_or_default();
    let header = drn::header(&mut first).and_then(|header| {
        let mut named =
            (0..header.rewards.len()).filter(|&i| asked.cost.as_ref() == Some(&header.rewards[i]));
        let reward =
            named.next().filter(|_| named.next().is_none()).map(|i| (i, header.rewards.len()));
        Rule::Model.require(
            reward.is_some() == asked.cost.is_some(),
            "the cost must name one of the file's reward structures",
        )?;
        Ok((header, reward))
    });
    let pieces = iter::once(Ok(first)).chain(iter::from_fn(|| stream.piece().transpose()));
    let check = |piece: Piece| {
        let reader = header.as_ref().map_err(Error::clone).map(|&(_, reward)| Reader {
            asked,
            steps,
            reward,
        });
        (piece.lines, reader.and_then(|reader| reader.states(&piece)))
    };
    let mut parts: Vec<_> =
        pieces.par_bridge().map(|piece| piece.map(check)).collect::<Result<_>>()?;
    parts.sort_by_key(|part| part.0);
    let total = parts.into_iter().try_fold(Tally::default(), |a, (_, b)| {
        b.map(|b| Tally {
            choices: a.choices + b.choices,
            widened: a.widened + b.widened,
            miss: a.miss.max(b.miss),
            gap: a.gap.into_iter().chain(b.gap).reduce(f64::max),
            init: a.init || b.init,
        })
    });
    Ok(total.and_then(|total| {
        let header = header?.0;
        let counts = [
            ("certificate", Some(asked.states), stream.states, "states"),
            ("header", header.states, stream.states, "states"),
            ("header", header.choices, total.choices, "choices"),
        ];
        for (by, stated, found, what) in counts {
            let stated = stated.unwrap_or(found);
            Rule::Model.require(
                stated == found,
                format_args!("the {by} says {stated} {what}, but the file has {found}"),
            )?;
        }
        Ok(total)
    }))
}

struct Reader<'a> {
    asked: &'a Explicit,
    steps: &'a Steps<'a>,
    /// The cost's place among the reward structures, and their number.
    reward: Option<(usize, usize)>,
}

impl Reader<'_> {
    /// The words of a `state` or `action` line, and its cost.
    fn opening<'t>(&self, rest: &'t str) -> Result<(Vec<&'t str>, Interval)> {
        let (words, list) = drn::split(rest)?;
        let cost =
            list.zip(self.reward).map(|(list, (index, length))| drn::reward(list, index, length));
        Ok((words, cost.unwrap_or(Ok(Interval::ZERO))?))
    }

    /// R2 for the line that must open `state`. Returns its cost.
    fn r2_state(&self, line: &str, state: usize, tally: &mut Tally) -> Result<Interval> {
        let (words, cost) = self.opening(state_line(line).unwrap_or_default())?;
        Rule::Model.require(
            words.first().is_some_and(|id| id.parse() == Ok(state)),
            format_args!("expected `state {state}`"),
        )?;
        Rule::Model
            .require(state < self.asked.states, "the file has more states than the certificate")?;
        for region in [&self.asked.reach, &self.asked.avoid] {
            let Some(Label { label, .. }) = region else { continue };
            let agree = words[1..].contains(&label.as_str()) == carries(region, state);
            Rule::Model.require(
                agree,
                format_args!(
                    "the file and the certificate differ on whether state {state} is `{label}`"
                ),
            )?;
        }
        tally.init |= state == self.asked.start && words.contains(&"init");
        Ok(cost)
    }

    /// R2, R5 and R8 for the states of one piece.
    fn states(&self, piece: &Piece) -> Result<Tally> {
        let lines = piece.text.split('\n').map(str::trim_ascii).zip(piece.lines + 1..);
        let mut lines =
            lines.filter(|(line, _)| !line.is_empty() && !line.starts_with("//")).peekable();
        let (mut tally, mut entries, mut row) =
            (Tally::default(), Entries::default(), Row::default());
        for state in piece.states.. {
            let Some((line, number)) = lines.next() else { break };
            let own = self.r2_state(line, state, &mut tally).map_err(on_line(number))?;
            let (uses, mut actions) = (self.steps.uses(state), 0);
            let in_state = |error: Error| error.at_cell(state, String::new());
            let r8 = |action, row: &Row, cost, gap: &mut _| {
                let steps = uses.get(&action).map_or(&[][..], Vec::as_slice);
                self.steps
                    .r8_row_step(state, row, cost, steps, gap)
                    .map_err(|e| in_state(e.within(format_args!("action {action}"))))
            };
            while let Some((line, number)) = lines.next_if(|(line, _)| state_line(line).is_none()) {
                let (words, cost) = self.opening(line).map_err(on_line(number))?;
                Rule::Model
                    .require(words.first() == Some(&"action"), "expected `action`")
                    .map_err(on_line(number))?;
                while let Some((line, number)) =
                    lines.next_if(|(line, _)| !line.starts_with(['s', 'a']))
                {
                    entries.push(line, self.asked.states).map_err(on_line(number))?;
                }
                let miss = entries.finish(&mut row).map_err(on_line(number))?;
                (tally.widened, tally.miss) =
                    (tally.widened + usize::from(miss > 0.0), tally.miss.max(miss));
                r8(actions, &row, own + cost, &mut tally.gap)?;
                actions += 1;
                limits::ACTIONS.check(actions).map_err(on_line(number))?;
            }
            if actions == 0 {
                row.columns.clear();
                row.push(state, Interval::ONE);
                r8(0, &row, own, &mut tally.gap)?;
            }
            tally.choices += actions;
            shape::r5_policy(self.steps.policy, state, actions.max(1)).map_err(in_state)?;
        }
        Ok(tally)
    }
}
