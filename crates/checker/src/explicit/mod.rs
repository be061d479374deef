//! Section 8: explicit models. Each row is checked as it is read, and then dropped.

mod drn;
mod stream;

use crate::prelude::*;
use std::iter;
use {Rule::Model, drn::Header, drn::on_line, stream::Piece, stream::Stream, stream::state_line};

const NO_FILE: &str = "an explicit model is not in its certificate; give its file with --model";
const INTERVALS: &str = "an adversary picks the probabilities within the intervals, afresh at each \
    step: it minimises for each lower bound, and maximises for each upper bound";

pub fn check(cert: &Certificate, asked: &Explicit, options: &CheckOptions) -> Result<Report> {
    let (path, problem) = (
        options
            .model
            .as_ref()
            .ok_or(Error::Unreadable(NO_FILE.into()))?,
        r2_question(asked)?,
    );
    let (goals, mut report) = (r4_shape(cert, &problem)?, report(cert, &problem)?);
    let mut stream = Stream::open(path).within(path.display())?;
    options.announce(work::explicit(
        &goals,
        path.metadata()?.len() as f64,
        asked.states as f64,
    ))?;
    let steps = Steps::new(
        cert,
        &goals,
        &vec![point(asked.states as f64).recip(); asked.states],
    );
    let notes = read(&mut stream, cert, asked, &steps);
    // A file with another hash is the wrong file, whatever else is wrong with it.
    iter::from_fn(|| stream.piece()).for_each(drop);
    r1_hash(
        cert,
        "the model file",
        &stream
            .fault
            .map_or(Ok(text::hex(stream.hash)), Err)
            .within(path.display())?,
    )?;

    let (main, least) = (
        report.main,
        report.main != Quantity::Probability || asked.minimize,
    );
    let [aim, worst, best] = if least {
        ["minimises", "upper", "lower"]
    } else {
        ["maximises", "lower", "upper"]
    };
    let ends = format!("its {worst} bound is the robust one, and its {best} the cooperative one");
    report.notes.extend([
        INTERVALS.into(),
        format!("the controller {aim} {main}, so {ends}"),
    ]);
    report.notes.extend(notes?);
    goals
        .iter()
        .try_for_each(|goal| r10_claim(goal, INF).and(r11_optimum(goal)))?;
    Ok(Report {
        witness_gap: steps.setting.gap(),
        ..report
    })
}

fn carries(label: &Option<Label>, state: usize) -> bool {
    label
        .as_ref()
        .is_some_and(|label| label.states.binary_search(&state).is_ok())
}

/// The part of R2 that needs no file.
fn r2_question(asked: &Explicit) -> Result<Problem> {
    let Explicit {
        states,
        horizon,
        start,
        reach,
        avoid,
        cost,
        kl_weight,
        ..
    } = asked;
    limits::CELLS.check(*states)?;
    limits::HORIZON.check(*horizon)?;
    Model.require(
        start < states,
        format_args!("there is no state {start} to start in"),
    )?;
    let mut question = format!("from state {start}, up to step {horizon}");
    let quoted = |name| text::short(&format!("{name:?}"));
    for (key, region) in [("reach", reach), ("avoid", avoid)] {
        let Some(Label {
            label,
            states: list,
        }) = region
        else {
            continue;
        };
        let valid = list.is_sorted_by(|a, b| a < b) && list.last().is_some_and(|s| s < states);
        Model.require(
            valid,
            format_args!("{key} needs a rising list of one state or more"),
        )?;
        question += &format!(", {key} {}", quoted(label));
    }
    question.extend(
        cost.iter()
            .map(|cost| format!(", with the reward {} as cost", quoted(cost))),
    );
    question.extend(
        kl_weight
            .iter()
            .map(|weight| format!(", with a KL weight of {weight}")),
    );
    let (kl, marks) = (kl_weight.is_some(), |label| {
        (0..*states).map(|state| carries(label, state)).collect()
    });
    Ok(Problem {
        name: asked.name.clone(),
        question,
        horizon: *horizon,
        cells: *states,
        columns: *states,
        corners: 1,
        defined: defined(cost.is_some() || kl, reach.is_some() || avoid.is_some(), kl)?,
        weight: decimal::enclose(&decimal::parse(kl_weight.as_deref().unwrap_or("0"))?),
        reach: reach.is_some(),
        minimize: asked.minimize,
        own: Some(*start),
        classes: [(); 2].map(|()| [(); 2].map(|()| classes(marks(reach), marks(avoid)))),
        requirements: Vec::new(),
    })
}

/// The actions, the widened rows, and the labels `init` on other states and on the start.
type Counts = [usize; 4];

/// Returns notes on the file, or the first fault in the order of the file.
fn read(
    stream: &mut Stream,
    cert: &Certificate,
    asked: &Explicit,
    steps: &Steps,
) -> Result<Vec<String>> {
    let first = stream.piece().unwrap_or_default();
    let header = drn::header(&first)?;
    let named = asked.cost.iter().all(|name| header.rewards.contains(name));
    Model.require(named, "the cost must name one reward structure")?;
    let pieces = iter::once(first)
        .chain(iter::from_fn(|| stream.piece()))
        .enumerate()
        .par_bridge();
    let all: BTreeMap<_, _> = pieces
        .map(|(i, piece)| (i, states(&piece, &header, cert, asked, steps)))
        .collect();
    let add = |sum: Counts, counts: Result<Counts>| {
        counts.map(|counts| [0, 1, 2, 3].map(|i| sum[i] + counts[i]))
    };
    let [choices, widened, other, own] = all.into_values().try_fold([0; 4], add)?;
    let agree = |by, n, found| {
        Model.require(
            n == found,
            format!("{by} says {n}, but the file has {found}"),
        )
    };
    agree("@nr_states", header.states, stream.states)?;
    agree("the certificate's `states`", asked.states, stream.states)?;
    agree("@nr_choices", header.choices.unwrap_or(choices), choices)?;
    let rows = (widened > 0)
        .then(|| format!("rows widened, as they missed a sum of 1 by 1e-6 or less: {widened}"));
    let start = (other > 0 && own == 0)
        .then(|| format!("the start, state {}, is not labelled init", asked.start));
    Ok(rows.into_iter().chain(start).collect())
}

/// R2 for the line that must open `state`. Returns its cost, and whether it has the label `init`.
fn r2_state(
    line: &str,
    state: usize,
    header: &Header,
    asked: &Explicit,
) -> Result<(Interval, bool)> {
    let (words, rewards) = drn::words(state_line(line).unwrap_or_default())?;
    Model.require(
        words.first().is_some_and(|id| id.parse() == Ok(state)),
        format_args!("expected `state {state}`"),
    )?;
    Model.require(state < asked.states, "the certificate has fewer states")?;
    for region in [&asked.reach, &asked.avoid] {
        let Some(Label { label, .. }) = region else {
            continue;
        };
        let agree = words[1..].contains(&label.as_str()) == carries(region, state);
        Model.require(
            agree,
            format_args!("the certificate differs on the label {label:?}"),
        )?;
    }
    Ok((
        drn::reward(rewards, &header.rewards, &asked.cost)?,
        words.contains(&"init"),
    ))
}

/// R2 for the line that must open a state's action with this number. Returns its cost.
fn r2_action(line: &str, action: usize, header: &Header, asked: &Explicit) -> Result<Interval> {
    let (name, rewards) = line.split_at(line.find('[').unwrap_or(line.len()));
    Model.require(
        name.split([' ', '\t']).next() == Some("action"),
        "expected `action`",
    )?;
    Model.require(
        action == 0 || !header.chain,
        "a state of a DTMC has one action",
    )?;
    limits::ACTIONS
        .check(action + 1)
        .and_then(|()| drn::reward(rewards, &header.rewards, &asked.cost))
}

/// R2, R5 and R8 for the states of one piece.
fn states(
    piece: &Piece,
    header: &Header,
    cert: &Certificate,
    asked: &Explicit,
    steps: &Steps,
) -> Result<Counts> {
    let (mut lines, mut counts) = (
        drn::lines(piece)
            .skip_while(|line| line.1 <= header.end)
            .peekable(),
        [0; 4],
    );
    for state in piece.states.. {
        let Some((line, number)) = lines.next() else {
            break;
        };
        let ((own, init), mut actions) =
            (on_line(number, r2_state(line, state, header, asked))?, 0);
        let place = |r: &mut Rejection| r.cell = Some((state, String::new()));
        let r8 = |a, row, cost| {
            steps
                .r8_row_step(state, a, &row, cost)
                .at(place)
                .within(format_args!("action {a}"))
        };
        while let Some((line, number)) = lines.next_if(|line| state_line(line.0).is_none()) {
            let cost = on_line(number, r2_action(line, actions, header, asked))?;
            let mut entries = drn::Entries::default();
            while let Some((entry, number)) = lines.next_if(|line| !line.0.starts_with(['s', 'a']))
            {
                on_line(number, entries.push(entry, asked.states))?;
            }
            let (row, widened) = on_line(number, entries.finish())?;
            r8(actions, row, own + cost)?;
            (actions, counts[0], counts[1]) =
                (actions + 1, counts[0] + 1, counts[1] + usize::from(widened));
        }
        if actions == 0 {
            r8(
                0,
                Row {
                    columns: vec![Column {
                        cell: state as u32,
                        lo: 1.0,
                        hi: 1.0,
                    }],
                    rest: 0.0,
                },
                own,
            )?;
        }
        counts[2 + usize::from(state == asked.start)] += usize::from(init);
        r5_policy(&cert.policy, state, actions.max(1)).at(place)?;
    }
    Ok(counts)
}
