//! Real loops, missions and systems: the route `table`, stretches, modes, adversaries and formulas.

mod forger;
mod formula;
mod known;
mod plant;
mod runs;

use crate::oracle::Dice;
use crate::soundness::at_first_try;
use crate::truth::seeds;
use entrocert::{Certified, Options};
use entrocert_check::{Quantity, Route};
use plant::{ACTIONS, Horizon, Plant};
use runs::Estimates;
use std::io::Write;

/// Every other plant with actions and no mode gets a policy that switches from cell to cell.
fn certify(seed: u64, plant: &Plant) -> Result<Option<Certified>, String> {
    let (mut options, mut table) = (Options::default(), tempfile::NamedTempFile::new().unwrap());
    options.route = (!seed.is_multiple_of(3)).then_some(Route::Table);
    options.optimum =
        seed % 4 == 1 && !(plant.has_disturbance && plant.horizon == Horizon::Steps(1200));
    if plant.has_actions && plant.mode.is_none() && seed.is_multiple_of(2) {
        let mut dice = Dice::new(seed);
        writeln!(table, "cell,u").unwrap();
        (0..plant.cells.iter().product())
            .for_each(|cell: usize| writeln!(table, "{cell},{}", dice.pick(&ACTIONS)).unwrap());
        options.policy = Some(table.path().to_owned());
    }
    match at_first_try(&plant.text(), &options) {
        // A coarse grid may be unable to show these, and says so.
        Err(cause) if cause.contains("did not settle") || cause.contains("no mass in the box") => {
            Ok(None)
        }
        result => result,
    }
}

#[test]
fn random_loops_hold_their_monte_carlo_values_and_no_false_forgery_is_accepted() {
    let one = |seed: u64| {
        let plant = Plant::random(seed);
        let checked = || {
            let Some(certified) = certify(seed, &plant)? else {
                return Ok(None);
            };
            let estimates = Estimates::new(&plant, certified.certificate());
            estimates.confirm(certified.report())?;
            let chance = certified.report().bounds[&Quantity::Probability];
            let counts = forger::attack(seed, &plant, certified.certificate(), &estimates)?;
            Ok(Some((chance.upper - chance.lower, counts)))
        };
        checked().map_err(|cause: String| format!("seed {seed}: {cause}\n{}", plant.text()))
    };
    let results: Vec<_> = seeds(42).map(one).collect();
    let failures: Vec<&str> = results
        .iter()
        .filter_map(|result| result.as_ref().err().map(String::as_str))
        .collect();
    assert!(
        failures.is_empty(),
        "{} failures\n{}",
        failures.len(),
        failures.join("\n")
    );

    // Wide bounds, or forgeries that never take, would pass for nothing.
    let certified: Vec<_> = results.iter().flatten().flatten().collect();
    let narrow = certified.iter().filter(|(width, _)| *width < 0.1).count();
    println!(
        "{} plants, {} certified, {narrow} of them to within 0.1",
        results.len(),
        certified.len()
    );
    assert!(10 * certified.len() >= 9 * results.len() && 3 * narrow >= results.len());
    for kind in forger::EDITS
        .map(|(kind, _)| kind)
        .into_iter()
        .chain(["false claim"])
    {
        let count = |verdict: usize| {
            certified
                .iter()
                .filter_map(|(_, counts)| Some(counts.get(kind)?[verdict]))
                .sum::<usize>()
        };
        println!(
            "{kind:<32}{:>8} refused{:>8} accepted and true",
            count(0),
            count(1)
        );
        assert!(count(0) > 0, "no forgery with `{kind}` was refused");
    }
}
