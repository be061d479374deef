//! The true mass of each column, from corners and random points of a cell, lies in both crates' rows.

use crate::oracle::{Boundary, Dice, Mesh, Motion, Noise, State, System, Term};
use crate::truth::{check_all, noisy, random_systems, seeds};
use entrocert_abstraction::{Abstraction, Model, Overrides, Row};
use entrocert_check::probe::Probe;

/// A cell and an action, or `None` for the start.
type Source = Option<(usize, usize)>;

/// The abstraction's row and the checker's.
fn rows(system: &System, source: Source) -> Result<[Row; 2], Box<dyn std::error::Error>> {
    let model = Model::parse(&system.text(), &Overrides::default())?;
    let abstraction = Abstraction::new(&model)?;
    let ours = match source {
        Some((cell, action)) => abstraction.row(cell, action)?,
        None => abstraction.start_row()?,
    };
    let mut theirs = Row::default();
    let enclosure = Probe::new(&system.text())?.enclose(source)?;
    theirs.tail = enclosure.rest;
    for (column, lower, upper) in enclosure.columns {
        theirs.columns.push(column as u32);
        theirs.lower.push(lower);
        theirs.upper.push(upper);
    }
    Ok([ours, theirs])
}

/// On a very coarse cell, the enclosure of the mass that `truncate` keeps may reach 0. R3 then refuses.
fn both_find_no_mass(system: &System, source: Source) -> bool {
    let theirs = Probe::new(&system.text()).and_then(|probe| probe.enclose(source));
    rows(system, source).is_err_and(|error| error.to_string().contains("no mass in the box"))
        && theirs.is_err_and(|error| error.to_string().contains("stays in the box may be 0"))
}

fn holds(row: &Row, masses: &[f64], error: f64) -> Result<(), String> {
    let mut unlisted = masses.to_vec();
    for (i, &column) in row.columns.iter().enumerate() {
        let (mass, lower, upper) = (
            std::mem::take(&mut unlisted[column as usize]),
            row.lower[i],
            row.upper[i],
        );
        if !(lower - error..=upper + error).contains(&mass) {
            return Err(format!(
                "column {column} has the mass {mass}, outside [{lower}, {upper}]"
            ));
        }
    }
    match unlisted.iter().sum::<f64>() {
        rest if rest <= row.tail + error => Ok(()),
        rest => Err(format!(
            "the unlisted columns have the mass {rest}, above {}",
            row.tail
        )),
    }
}

fn check(system: &System, source: Source, dice: &mut Dice) -> Result<(), String> {
    let rows = match rows(system, source) {
        Err(_) if both_find_no_mass(system, source) => return Ok(()),
        rows => rows.map_err(|error| error.to_string())?,
    };
    let motion = if source.is_some() {
        &system.step
    } else {
        &system.start
    };
    // A typed density may have kinks that the mesh does not follow.
    let error = if matches!(motion, Motion::Density(_)) {
        1e-4
    } else {
        1e-6
    };
    let mesh = Mesh::new(system, 1);
    let (cell, action) = source.unwrap_or_default();
    let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
    let inner = [(); 6].map(|()| [dice.between(0.0, 1.0), dice.between(0.0, 1.0)]);
    for shares in corners.into_iter().chain(inner) {
        let masses = mesh.masses(motion, &system.point_in(cell, shares, action));
        for (row, owner) in rows.iter().zip(["abstraction", "checker"]) {
            holds(row, &masses, error)
                .map_err(|cause| format!("{owner}, at {shares:?}: {cause}"))?;
        }
    }
    Ok(())
}

#[test]
fn both_crates_rows_hold_the_true_masses() {
    check_all(random_systems(seeds(140), seeds(56)), |(label, system)| {
        let mut dice = Dice::new(system.text().len() as u64);
        let steps =
            [(); 4].map(|()| Some((dice.below(system.cells()), dice.below(system.actions.len()))));
        steps.into_iter().chain([None]).try_for_each(|source| {
            check(&system, source, &mut dice)
                .map_err(|cause| format!("{label}, {source:?}: {cause}\n{}", system.text()))
        })
    });
}

/// A local search for the least mass stops at 0.3287, in the opposite corner.
#[test]
fn the_least_mass_is_found_at_the_far_corner() {
    let start = noisy([(); 2].map(|()| Noise::law("uniform", [-10.0, 10.0])));
    let next =
        |d| Noise::law("normal", [0.0, 1.0]).shifted(Term::state(d) * 0.9 + Term::action() * 0.7);
    let states = vec![State::even(-10.0, 10.0, 10); 2];
    let mut system = System::new(1, Boundary::Absorb, states, start, noisy([0, 1].map(next)));
    system.actions = vec![-1.0];
    let cell = 22;
    let mesh = Mesh::new(&system, 0);
    let [least, other] = [0.0, 1.0]
        .map(|share| mesh.masses(&system.step, &system.point_in(cell, [share; 2], 0))[cell]);
    assert!((least - 0.1956).abs() < 1e-4 && (other - 0.3287).abs() < 1e-4);
    for row in rows(&system, Some((cell, 0))).unwrap() {
        let i = row
            .columns
            .iter()
            .position(|&column| column as usize == cell)
            .unwrap();
        assert!((row.lower[i] - least).abs() < 1e-6, "{}", row.lower[i]);
        // The greatest mass has the mean in the middle: that of one deviation each way, squared.
        assert!(
            (row.upper[i] - 0.682_689_492_f64.powi(2)).abs() < 1e-6,
            "{}",
            row.upper[i]
        );
    }
}
