//! The rules, in order, for an explicit model (section 8). Each row is checked as it is read, and then dropped.

mod entries;
mod header;
mod question;
mod states;
mod stream;
mod syntax;

use crate::arithmetic::interval::{INF, point};
use crate::error::{Error, Locate, Result, Side};
use crate::file::certificate::{Certificate, Explicit};
use crate::meter::Meter;
use crate::options::CheckOptions;
use crate::report::Report;
use crate::rules::claims::{r10_claim, r10_complement, r11_optimum};
use crate::rules::end::r13_end;
use crate::rules::hash::r1_file;
use crate::rules::induction::obligations;
use crate::rules::obligation::Share;
use crate::rules::problem::Problem;
use crate::rules::requirements::r12_requirements;
use crate::rules::row_step::RowSteps;
use crate::rules::shape::{Shaped, r4_shape};
use crate::{warnings, wording};
use states::{Counts, Rules};
use stream::Stream;

const NO_FILE: &str = "an explicit model is not in its certificate; give its file with --model";
const INTERVALS: &str = "an adversary picks the probabilities within the intervals, afresh at each \
    step: it minimises for each lower bound, and maximises for each upper bound";

pub fn check(
    cert: &Certificate,
    asked: &Explicit,
    options: &CheckOptions,
    share: Share,
    meter: &Meter,
) -> Result<Report> {
    let Some(path) = &options.model else {
        return Err(Error::Unreadable(NO_FILE.into()));
    };
    let problem = question::r2_question(asked)?;
    let Shaped { policy, goals } = r4_shape(cert, &problem, meter)?;
    let findings = r12_requirements(cert, &problem.question)?;
    let obligations = obligations(&goals, &policy)?;
    let obligations: Vec<_> = obligations.iter().filter(|step| share.has(step)).collect();
    let shares = vec![point(asked.states as f64).recip(); asked.states];
    let rows = RowSteps::new(cert, &obligations, &shares, meter)?;

    // The rest of R2, and R5, R8, R14 and R15, on each state.
    let mut stream = Stream::open(path, meter).within(path.display())?;
    meter.begin("the states", asked.states);
    let rules = Rules {
        asked,
        policy: &policy,
        rows: &rows,
        meter,
    };
    let counts = rules.read_all(&mut stream);
    // A file with another hash is the wrong file, whatever else is wrong with it.
    r1_file(cert, &stream.finish().within(path.display())?)?;
    let counts = counts?;

    for goal in &goals {
        for state in 0..asked.states {
            r13_end(goal, state, None)
                .at(|rejection| rejection.cell = Some((state, String::new())))?;
        }
        // The start is one state, so R10 needs no kernel.
        r10_claim(goal, |_| Ok(INF))?;
    }
    r10_complement(cert)?;
    r11_optimum(cert, &problem)?;

    let question = wording::explicit(asked, &problem.question);
    let mut report = Report::new(cert, &problem, asked.name.clone(), question, findings);
    report.notes.extend(notes(asked, &problem, &counts));
    report.warnings = warnings::explicit(asked, &problem);
    report.witness_gap = rows.witness_gap();
    Ok(report)
}

fn notes(asked: &Explicit, problem: &Problem, counts: &Counts) -> Vec<String> {
    let main = problem.main();
    let [aim, robust, cooperative] = match problem.best_side() {
        Side::Lower => ["minimises", "upper", "lower"],
        Side::Upper => ["maximises", "lower", "upper"],
    };
    let ends =
        format!("its {robust} bound is the robust one, and its {cooperative} the cooperative one");
    let mut notes = vec![
        INTERVALS.into(),
        format!("the controller {aim} {main}, so {ends}"),
    ];
    if counts.widened > 0 {
        let rows = counts.widened;
        notes.push(format!(
            "rows widened, as they missed a sum of 1 by 1e-6 or less: {rows}"
        ));
    }
    if counts.has_init && !counts.start_is_init {
        notes.push(format!(
            "the start, state {}, is not labelled init",
            asked.start
        ));
    }
    notes
}
