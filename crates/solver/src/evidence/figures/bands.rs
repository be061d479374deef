//! The plots of the method `linear`: the risk at each step, and each gauge's band against its limits.

use crate::certify::options::Options;
use crate::evidence::plot::{self, Key, Mark, Plot, Scale};
use crate::io::error::Error;
use crate::io::text::nearly;
use crate::method::linear::{self, Moment};
use entrocert_abstraction::internal::linear::{Gauge, LinearModel, Span};
use entrocert_check::Plan;

/// The most points of one curve. Longer missions are drawn by stretches of steps.
const POINTS: usize = 150;

/// A band reaches this many deviations to each side, beyond what the adversary can add.
const DEVIATIONS: f64 = 3.0;

/// The most faces in the plot of the risk, and the most bands other than the states'.
const FACES: usize = 5;
const OTHER_BANDS: usize = 12;

/// The plot of the risk shows terms down to this share of the greatest.
const DEPTH: f64 = 1e-6;

/// What a run of the linear loop looks like, by stretches of steps.
pub(crate) struct Bands<'a> {
    model: &'a LinearModel,
    /// The steps in one stretch.
    stride: usize,
    tracks: Vec<Track>,
}

/// One gauge.
#[derive(Clone, Default)]
struct Track {
    /// For each stretch: the mean at its first step, and the hull of the bands.
    means: Vec<f64>,
    bands: Vec<Span>,
    /// For each face, and each stretch: the greatest term.
    terms: Vec<Vec<f64>>,
    /// For each face, the sum of its terms.
    sums: Vec<f64>,
}

impl Track {
    fn risk(&self) -> f64 {
        self.sums.iter().sum()
    }
}

impl<'a> Bands<'a> {
    pub fn new(model: &'a LinearModel, plan: &Plan) -> Result<Self, Error> {
        let stride = model.last_step / POINTS + 1;
        let track = |gauge: &Gauge| Track {
            terms: vec![vec![0.0; model.last_step / stride + 1]; gauge.faces.len()],
            sums: vec![0.0; gauge.faces.len()],
            ..Track::default()
        };
        let mut tracks: Vec<Track> = model.gauges.iter().map(track).collect();
        linear::claims(
            model,
            plan,
            Options::default().clock(),
            |Moment {
                 step,
                 readings,
                 terms,
             }| {
                for (track, reading) in tracks.iter_mut().zip(readings) {
                    let radius = DEVIATIONS * reading.spread.deviation + reading.spread.reach;
                    let band = match (reading.mean + radius).is_finite() {
                        true => Span::between(reading.mean - radius, reading.mean + radius),
                        false => Span::between(f64::MIN, f64::MAX),
                    };
                    match track.bands.get_mut(step / stride) {
                        Some(hull) => *hull = hull.hull(band),
                        None => {
                            track.bands.push(band);
                            track.means.push(reading.mean);
                        }
                    }
                }
                for term in terms {
                    let track = &mut tracks[term.gauge];
                    let greatest = &mut track.terms[term.face][step / stride];
                    *greatest = greatest.max(term.chance);
                    track.sums[term.face] += term.chance;
                }
            },
        )?;
        Ok(Self {
            model,
            stride,
            tracks,
        })
    }

    /// What a band shows.
    pub fn caption(&self) -> String {
        let stretches = match self.stride {
            1 => String::new(),
            stride => format!(" Each point stands for {stride} steps."),
        };
        format!(
            "A band reaches {DEVIATIONS} standard deviations to each side of the mean, beyond the most that any \
             disturbance and start can add. It is that of the loop while nothing saturates.{stretches}"
        )
    }

    fn steps(&self) -> Scale {
        Scale::new("step", 0.0, self.model.last_step as f64).whole()
    }

    fn along_the_steps(
        &self,
        values: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = plot::Point> {
        (0..)
            .step_by(self.stride)
            .map(|step: usize| step as f64)
            .zip(values)
    }

    /// The terms of the faces that carry the most risk. There is no plot if all are 0 in doubles.
    pub fn risk(&self) -> Option<Plot> {
        let gauges = self.model.gauges.iter().zip(&self.tracks);
        let faces = gauges.flat_map(|(gauge, track)| {
            (0..gauge.faces.len()).map(move |face| (gauge, track, face))
        });
        let mut faces: Vec<_> = faces.collect();
        faces.sort_by(|a, b| b.1.sums[b.2].total_cmp(&a.1.sums[a.2]));
        faces.truncate(FACES);
        let all = faces
            .iter()
            .flat_map(|(_, track, face)| &track.terms[*face]);
        let greatest = all
            .copied()
            .reduce(f64::max)
            .filter(|&greatest| greatest > 0.0)?;
        let floor = greatest * DEPTH;

        let (mut marks, mut names) = (Vec::new(), Vec::new());
        for (gauge, track, face) in faces {
            let points = self.along_the_steps(track.terms[face].iter().copied());
            let points: Vec<plot::Point> = points.collect();
            if points.iter().all(|point| point.1 < floor) {
                continue;
            }
            let colour = plot::colour(names.len());
            for run in points
                .split(|point| point.1 < floor)
                .filter(|run| !run.is_empty())
            {
                marks.push(match run.len() > POINTS / 5 {
                    true => Mark::Line(run.to_vec(), colour),
                    false => Mark::Dotted(run.to_vec(), colour),
                });
            }
            let face = &gauge.faces[face];
            names.push(format!(
                "{} {} {}",
                gauge.name,
                face.relation(),
                nearly(face.limit, 6)
            ));
        }
        marks.reverse();
        Some(Plot {
            title: "Risk by limit and step".to_owned(),
            subtitle: "the chance of first breaking it, at most".to_owned(),
            x: self.steps().padded(),
            y: Scale::logarithmic("risk at one step", [floor, greatest]),
            marks,
            key: Key::series("limit", names),
        })
    }

    pub fn states(&self) -> impl Iterator<Item = Plot> {
        (0..self.model.states.len()).map(|gauge| self.band(gauge))
    }

    /// The other gauges, with the most risk first, and how many there are in all.
    pub fn others(&self) -> (Vec<Plot>, usize) {
        let mut gauges: Vec<usize> = (self.model.states.len()..self.tracks.len()).collect();
        gauges.sort_by(|&a, &b| self.tracks[b].risk().total_cmp(&self.tracks[a].risk()));
        let plots = gauges
            .iter()
            .take(OTHER_BANDS)
            .map(|&gauge| self.band(gauge));
        (plots.collect(), gauges.len())
    }

    fn band(&self, index: usize) -> Plot {
        let (gauge, track) = (&self.model.gauges[index], &self.tracks[index]);
        // No action is taken at the last step.
        let last = self.model.last_step - usize::from(gauge.is_saturation);
        let (bands, means) = (
            &track.bands[..=last / self.stride],
            &track.means[..=last / self.stride],
        );
        // The band of an unstable loop would squeeze the limits together, so it is cut off.
        let known = gauge
            .faces
            .iter()
            .map(|face| face.limit)
            .chain([bands[0].low, bands[0].high]);
        let known = Scale::holding("", known);
        let room = known.high - known.low;
        let ends = bands.iter().flat_map(|band| [band.low, band.high]);
        let ends = ends.map(|end| end.clamp(known.low - room, known.high + room));
        let y = Scale::holding("", ends.chain([known.low, known.high])).padded();

        let highs = self.along_the_steps(bands.iter().map(|band| band.high.clamp(y.low, y.high)));
        let lows = self.along_the_steps(bands.iter().map(|band| band.low.clamp(y.low, y.high)));
        let outline = highs.chain(lows.collect::<Vec<_>>().into_iter().rev());
        let means = self.along_the_steps(means.iter().copied());
        let means = means.filter(|point| (y.low..=y.high).contains(&point.1));
        let mut marks = vec![
            Mark::Area(outline.collect(), plot::colour(0)),
            Mark::Line(means.collect(), plot::colour(0)),
        ];
        for face in &gauge.faces {
            let ends =
                [face.steps.start(), face.steps.end()].map(|&step| (step as f64, face.limit));
            marks.push(match ends[0] == ends[1] {
                true => Mark::Dotted(ends.to_vec(), plot::AVOID),
                false => Mark::Line(ends.to_vec(), plot::AVOID),
            });
        }
        let limit = if gauge.is_saturation {
            "saturation"
        } else {
            "limit"
        };
        let key = [("mean", plot::colour(0)), (limit, plot::AVOID)];
        Plot {
            title: gauge.name.clone(),
            subtitle: format!("adds {} to the risk", nearly(track.risk().min(1.0), 2)),
            x: self.steps().padded(),
            y,
            marks,
            key: Key::Names(
                String::new(),
                key.map(|(name, colour)| (name.to_owned(), colour)).into(),
            ),
        }
    }
}
