//! The route `table`: smooth the next values once, and look each cell up.
//!
//! It follows the format's recipe in plain doubles, and then adds enough slack to cover the rounding
//! of both sides. The checker has the last word.

mod box_sums;
mod choices;
mod entropy;
mod expectation;
mod forecast;
mod image;
mod kappa;
mod lattice;
mod lookup;
mod noise;
mod panels;
mod shear;
mod smoothing;
mod step;
mod weights;

pub(crate) use choices::{Choices, why_unavailable};

use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::route::{Ahead, Bounds, Contest, Place, Route, score};
use crate::method::surface::{Layout, Slots, Surface, extremes, greater, strides};
use entrocert_abstraction::internal::{Abstraction, Boundary, Interval, Lattice, Model, Ruler};
use expectation::Tables;
use image::{Image, Part};
use kappa::Kappa;
use panels::Ends;
use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use step::{Step, Steps};

/// The most memory that the images of cells may keep, and the most places that they are kept for.
const CACHE_BYTES: usize = 400 << 20;
const CACHE_PLACES: usize = 1 << 23;

pub(crate) struct TableRoute<'a> {
    model: &'a Model,
    rulers: Vec<Ruler>,
    cell_strides: Vec<usize>,
    steps: Steps,
    start: Steps,
    /// The recipes and next settings of the steps, and of the start.
    uses: [BTreeSet<(usize, usize)>; 2],
    /// Under `truncate`, the tables of the mass in the box.
    mass: Option<Tables>,
    kappa: Option<Kappa<'a>>,
    shortlist: usize,
    slack: f64,
    images: Vec<OnceLock<Box<Image>>>,
    image_bytes: AtomicUsize,
}

pub(crate) struct Next {
    aim: Aim,
    tables: Tables,
}

pub(crate) struct Trial<'a> {
    place: Place,
    step: &'a Step,
    kept: Option<&'a Image>,
    own: Option<Image>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    expectation: expectation::Scratch,
    forecast: forecast::Scratch,
    part: Bounds,
    mass: Bounds,
}

impl<'a> TableRoute<'a> {
    /// `laws` is needed just for KL.
    pub fn new(
        model: &'a Model,
        laws: Option<&'a Abstraction<'a>>,
        choices: &Choices,
        slack: f64,
    ) -> Result<Self, Error> {
        let rulers = Lattice::new(model.grid(), 1).rulers;
        let steps = Steps::of_actions(model, &choices.table, &rulers, slack)?;
        let start = Steps::of_start(model, &choices.table, slack)?;
        let places = steps.list.len() * model.grid().cell_count();
        let mut route = Self {
            model,
            cell_strides: strides(rulers.iter().map(Ruler::count)),
            rulers,
            uses: [expectation::uses(&steps), expectation::uses(&start)],
            kappa: laws
                .map(|laws| Kappa::new(laws, choices, slack))
                .transpose()?,
            steps,
            start,
            mass: None,
            shortlist: choices.shortlist,
            slack,
            images: (0..places.min(CACHE_PLACES))
                .map(|_| OnceLock::new())
                .collect(),
            image_bytes: AtomicUsize::new(0),
        };
        route.mass = route.mass_tables(false);
        Ok(route)
    }

    fn steps(&self, at_start: bool) -> (&Steps, &BTreeSet<(usize, usize)>) {
        (
            if at_start { &self.start } else { &self.steps },
            &self.uses[usize::from(at_start)],
        )
    }

    fn step(&self, setting: usize, action: usize) -> &Step {
        &self.steps.list[setting * self.model.action_count() + action]
    }

    fn ends(&self, cell: usize) -> impl Iterator<Item = Ends> {
        self.rulers
            .iter()
            .zip(&self.cell_strides)
            .map(move |(ruler, stride)| {
                let index = cell / stride % ruler.count();
                [ruler.edges[index], ruler.edges[index + 1]]
            })
    }

    fn mass_tables(&self, at_start: bool) -> Option<Tables> {
        (self.model.boundary_at(at_start) == Boundary::Truncate).then(|| {
            let layout = Layout::new(
                self.rulers
                    .iter()
                    .map(|ruler| Slots::joined(ruler.count()))
                    .collect(),
            );
            let minus_one = |_| Surface {
                layout: &layout,
                values: vec![-1.0; layout.size()],
            };
            let surfaces: Vec<Surface> = (0..self.model.setting_count()).map(minus_one).collect();
            let (steps, uses) = self.steps(at_start);
            Tables::of_mass(steps, uses, &surfaces)
        })
    }

    fn image(&self, place: Place) -> Image {
        let (step, ends): (_, Vec<Ends>) = (
            self.step(place.setting, place.action),
            self.ends(place.cell).collect(),
        );
        let mut image = Image::new(&self.steps, step, &ends, self.slack);
        if let Some(kappa) = &self.kappa {
            image.kappa = kappa.on_cell(place, step, &ends);
        }
        image
    }

    /// Leaves in `scratch.part` the bounds of one step on one part. It fails if `truncate` may
    /// have no mass to keep.
    fn on_part(
        &self,
        (step, part): (&Step, &Part),
        kappa: &[Interval],
        next: &Next,
        mass: Option<&Tables>,
        corners: usize,
        scratch: &mut Scratch,
    ) -> Option<()> {
        let (Next { aim, tables }, slack, bounds) = (next, self.slack, &mut scratch.part);
        tables.expect(step, part, corners, slack, &mut scratch.expectation, bounds);
        if let Some(mass) = mass {
            mass.expect(
                step,
                part,
                corners,
                slack,
                &mut scratch.expectation,
                &mut scratch.mass,
            );
            expectation::divide(bounds, &scratch.mass.smooth, tables.top(), slack)?;
        }
        let cost = part.cost.as_ref().filter(|_| aim.cost != 0.0);
        let cost_lift = cost.map_or(0.0, |cost| {
            (Interval::point(aim.cost) * cost.remainder).hi + slack * aim.cost.abs() * cost.size()
        });
        for corner in 0..corners {
            let mut stage = cost.map_or(0.0, |cost| aim.cost * cost.corners[corner] + cost_lift);
            if let Some(kappa) = kappa.get(corner).filter(|_| aim.kl != 0.0) {
                stage += (Interval::point(aim.kl) * *kappa).hi
                    + slack * aim.kl.abs() * (1.0 + kappa.magnitude());
            }
            for values in [&mut bounds.smooth, &mut bounds.flat] {
                values[corner] = total(aim.discount, tables.base, values[corner], stage);
            }
        }
        Some(())
    }

    fn no_mass(&self, place: Option<Place>) -> Error {
        let from = place.map_or("at the start".to_owned(), |place| {
            format!("from {}", self.model.grid().describe(place.cell))
        });
        Error::input(format!(
            "{from}, there may be no mass in the box to condition on; use more cells or a larger box, or the boundary `reinject` or `absorb`"
        ))
    }
}

/// `discount * (base + above) + stage`, raised by more than its rounding. A bare base is exact.
#[inline(always)]
fn total(discount: f64, base: f64, above: f64, stage: f64) -> f64 {
    /// Covers the checker's guard against underflow.
    const LEAST: f64 = 1e-60;
    if above == 0.0 && stage == 0.0 && (discount == 1.0 || base == 0.0) {
        return base;
    }
    let sum = discount * (base + above) + stage;
    let raised = sum + (12.0 * f64::EPSILON * (base.abs() + sum.abs()) + LEAST);
    if raised.is_nan() {
        f64::INFINITY
    } else {
        raised
    }
}

impl Route for TableRoute<'_> {
    const NAME: entrocert_check::Route = entrocert_check::Route::Table;
    const CHANCE: entrocert_check::Quantity = entrocert_check::Quantity::Risk;
    type Next = Next;
    type Trial<'a>
        = Trial<'a>
    where
        Self: 'a;
    type Scratch = Scratch;

    fn prepare(&self, ahead: Ahead) -> Next {
        let ((steps, uses), boundary) = (
            self.steps(ahead.at_start),
            self.model.boundary_at(ahead.at_start),
        );
        Next {
            aim: ahead.aim,
            tables: Tables::new(
                steps,
                uses,
                &ahead.surfaces,
                boundary,
                (ahead.outside, ahead.base),
                self.slack,
            ),
        }
    }

    fn trial(&self, place: Place) -> Result<Trial<'_>, Error> {
        let (step, cells) = (
            self.step(place.setting, place.action),
            self.model.grid().cell_count(),
        );
        let number =
            (place.setting * self.model.action_count() + place.action) * cells + place.cell;
        let has_room = |slot: &&OnceLock<_>| {
            slot.get().is_some() || self.image_bytes.load(Relaxed) < CACHE_BYTES
        };
        let kept = self.images.get(number).filter(has_room).map(|slot| {
            &**slot.get_or_init(|| {
                let image = self.image(place);
                self.image_bytes.fetch_add(image.bytes(), Relaxed);
                Box::new(image)
            })
        });
        let own = kept.is_none().then(|| self.image(place));
        Ok(Trial {
            place,
            step,
            kept,
            own,
        })
    }

    fn bound(
        &self,
        trial: &mut Trial,
        next: &Next,
        scratch: &mut Scratch,
        bounds: &mut Bounds,
    ) -> Result<(), Error> {
        let image = trial
            .kept
            .or(trial.own.as_ref())
            .expect("an image is kept or owned");
        let (corners, threats) = (1 << self.rulers.len(), 1 << trial.step.parts[0].len());
        for (index, part) in image.parts.iter().enumerate() {
            self.on_part(
                (trial.step, part),
                &image.kappa,
                next,
                self.mass.as_ref(),
                corners * threats,
                scratch,
            )
            .ok_or_else(|| self.no_mass(Some(trial.place)))?;
            if threats == 1 {
                std::mem::swap(bounds, &mut scratch.part);
                break;
            }
            for (all, part) in [
                (&mut bounds.smooth, &scratch.part.smooth),
                (&mut bounds.flat, &scratch.part.flat),
            ] {
                if index == 0 {
                    all.clear();
                    all.extend(part.iter().step_by(threats));
                }
                for threat in 0..threats {
                    let own = part[threat..].iter().step_by(threats);
                    if !next.aim.every_action {
                        all.iter_mut()
                            .zip(own)
                            .for_each(|(worst, own)| *worst = greater(*worst, *own));
                        continue;
                    }
                    // The optimum is that of a game, in which the adversary plays against this bound.
                    let own: Vec<f64> = own.copied().collect();
                    if score(&own) < score(all) {
                        *all = own;
                    }
                }
            }
        }
        Ok(())
    }

    fn start(&self, next: &Next) -> Result<f64, Error> {
        let (step, mass) = (&self.start.list[0], self.mass_tables(true));
        let kappa = self
            .kappa
            .as_ref()
            .filter(|_| next.aim.kl != 0.0)
            .map_or(Vec::new(), Kappa::of_start);
        let (mut scratch, mut worst) = (Scratch::default(), f64::NEG_INFINITY);
        for part in &Image::new(&self.start, step, &[], self.slack).parts {
            self.on_part(
                (step, part),
                &kappa,
                next,
                mass.as_ref(),
                1 << step.parts[0].len(),
                &mut scratch,
            )
            .ok_or_else(|| self.no_mass(None))?;
            let peak = |corners: &[f64]| extremes(corners.iter().copied()).1;
            worst = worst.max(peak(&scratch.part.smooth).min(peak(&scratch.part.flat)));
        }
        Ok(worst)
    }

    fn shortlist(&self, contest: &Contest<Next>, scratch: &mut Scratch, actions: &mut Vec<usize>) {
        let count = self.model.action_count();
        if self.shortlist < count && contest.judges.iter().all(|(_, next)| next.aim.kl == 0.0) {
            self.likeliest(self.shortlist, contest, &mut scratch.forecast, actions);
        } else {
            actions.extend(
                contest
                    .holder
                    .into_iter()
                    .chain((0..count).filter(|&action| Some(action) != contest.holder)),
            );
        }
    }

    fn tie(&self, next: &Next, score: f64) -> f64 {
        1e-7 * (score - next.aim.discount * next.tables.base).abs() + 1e-14 * score.abs()
    }

    fn settle(&self, _: &Next, _: &mut [f64]) {}

    fn proves_traps(&self) -> bool {
        self.steps.noises.iter().any(|noise| noise.is_bounded)
    }
}
