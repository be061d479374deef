//! Simulated runs: each state over time, and pairs of states against each other.

use super::planes;
use super::regions::{Regions, Side};
use crate::certify::cells_and_actions::Space;
use crate::evidence::plot::{self, Key, Mark, Plot, Scale};
use crate::evidence::simulate::Trajectory;
use plotters::style::RGBColor;

/// The most points of one drawn run.
const POINTS: usize = 300;

/// Only the first so many states are drawn.
const STATES: usize = 12;

/// The colours of each certificate's failed runs in turn.
const FAILED: [RGBColor; 3] = [
    RGBColor(190, 0, 40),
    RGBColor(120, 60, 160),
    RGBColor(70, 70, 70),
];

/// The runs of one certificate that are to be drawn.
pub(crate) struct Drawn<'a> {
    pub name: &'a str,
    pub space: &'a Space,
    pub regions: &'a Regions,
    pub runs: Vec<&'a Trajectory>,
}

/// Runs that share a colour.
struct Series<'a> {
    name: String,
    colour: RGBColor,
    runs: Vec<&'a Trajectory>,
}

/// The plots of one certificate or more, which have the same states.
pub(crate) fn runs(all: &[Drawn]) -> Vec<Plot> {
    let series = series(all);
    let states = all[0].space.axes.len().min(STATES);
    let over_time = (0..states).map(|state| [None, Some(state)]);
    let views = over_time.chain(planes(states).map(|plane| plane.map(Some)));
    views.map(|view| plot(all, &series, view)).collect()
}

/// The failed runs come last, so that they are drawn on top.
fn series<'a>(all: &[Drawn<'a>]) -> Vec<Series<'a>> {
    let of = |has_failed: bool, i: usize, drawn: &Drawn<'a>| {
        let name = match all.iter().filter(|other| other.name == drawn.name).count() {
            1 => drawn.name.to_owned(),
            _ => format!("{} ({i})", drawn.name),
        };
        let (name, colour) = match (has_failed, all.len()) {
            (false, _) => (name, plot::colour(i)),
            (true, 1) => ("failed".to_owned(), FAILED[0]),
            (true, _) => (format!("{name}, failed"), FAILED[i % FAILED.len()]),
        };
        let runs = drawn.runs.iter().copied();
        let runs = runs.filter(|run| (run.success == Some(false)) == has_failed);
        Series {
            name,
            colour,
            runs: runs.collect(),
        }
    };
    let each = |has_failed| {
        all.iter()
            .enumerate()
            .map(move |(i, drawn)| of(has_failed, i, drawn))
    };
    let series = each(false).chain(each(true));
    series.filter(|series| !series.runs.is_empty()).collect()
}

/// Each side of the view shows a state, or else the step.
fn plot(all: &[Drawn], series: &[Series], view: [Option<usize>; 2]) -> Plot {
    let [x, y] = view.map(|side| match side {
        Some(state) => {
            let ends = all.iter().flat_map(|drawn| drawn.space.axes[state].range());
            Scale::holding(&all[0].space.axes[state].name, ends)
        }
        None => {
            let runs = all.iter().flat_map(|drawn| &drawn.runs);
            let last_steps = runs.map(|run| run.states.len().saturating_sub(1) as f64);
            Scale::holding("step", last_steps.chain([0.0])).whole()
        }
    });
    let trace = |run: &Trajectory, colour| {
        let (count, stride) = (run.states.len(), run.states.len() / POINTS + 1);
        let steps = (0..count).filter(|step| step % stride == 0 || step + 1 == count);
        let point =
            |step: usize| view.map(|side| side.map_or(step as f64, |d| run.states[step][d]));
        Mark::Trace(steps.map(|step| point(step).into()).collect(), colour)
    };
    let mut marks = Vec::new();
    for Series { colour, runs, .. } in series {
        marks.extend(runs.iter().map(|run| trace(run, *colour)));
    }
    if all.iter().all(|drawn| drawn.regions == all[0].regions) {
        let sides = [Side(view[0], &x), Side(view[1], &y)];
        marks.extend(all[0].regions.marks(all[0].space, sides, None));
    }
    let names = series
        .iter()
        .map(|series| (series.name.clone(), series.colour));
    Plot {
        title: "Simulated runs (not proved)".to_owned(),
        subtitle: String::new(),
        x,
        y,
        marks,
        key: Key::Names(String::new(), names.collect()),
    }
}
