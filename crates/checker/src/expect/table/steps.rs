//! The order of the work on the steps: a survey of the cells, and then the demands in batches.
//!
//! The geometry of a cell is the same for every demand. It is kept from the survey while there is room, and is
//! otherwise worked out once for each batch. The results are the same either way.

use super::bounds::{Bounds, Prepared, Room};
use super::entropy::Entropies;
use super::geometry::PartGeometry;
use super::kappa::kappa_by_laws;
use super::tables::{Plans, Tables, Usage};
use super::transition::{Catalogue, Transition};
use crate::error::Result;
use crate::expect::contract::Demand;
use crate::file::certificate::Panels;
use crate::file::{knots, limits};
use crate::meter::Meter;
use crate::model::Model;
use crate::model::drawn_kernel::DrawnKernels;
use crate::model::form::exact_range::Span;
use crate::model::place::Place;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The bytes of geometry that are kept, and of tables in one batch.
const GEOMETRY_BYTES: usize = 384 << 20;
const BATCH_BYTES: usize = 48 << 20;

/// The most demands in one batch.
const BATCH: usize = 16;

/// The sites that one thread takes at a time.
const CHUNK: usize = 64;

pub struct Steps<'a> {
    model: &'a Model,
    choices: &'a knots::Table,
    panels: Option<Panels>,
    meter: &'a Meter,
    pub catalogue: Catalogue<'a>,
    /// For each setting in turn, by action.
    transitions: Vec<Transition<'a>>,
}

/// The geometry of one site under one action.
struct Geometry {
    action: usize,
    parts: Box<[PartGeometry]>,
}

/// Some demands, and all that their bounds read.
struct Batch<'a> {
    demands: &'a [&'a dyn Demand],
    functions: Vec<Prepared>,
    minus_mass: Option<&'a Tables>,
    entropies: Option<&'a Entropies>,
}

/// The actions that some demand has at a site, out of `all`.
fn demanded(demands: &[&dyn Demand], site: usize, all: usize) -> BTreeSet<usize> {
    let mut actions = BTreeSet::new();
    let mut latest = 0..0;
    for own in demands.iter().map(|demand| demand.actions(site)) {
        if own != latest {
            actions.extend(own.clone());
            latest = own;
        }
        if actions.len() == all {
            break;
        }
    }
    actions
}

impl<'a> Steps<'a> {
    pub fn new(
        model: &'a Model,
        kernels: &'a DrawnKernels,
        choices: &'a knots::Table,
        panels: Option<Panels>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let cut = |(span, &parts): (&Span, _)| (0..parts).map(|i| span.part(i, parts)).collect();
        let spans: Vec<Arc<[Span]>> = model
            .disturbances
            .iter()
            .zip(&choices.parts)
            .map(cut)
            .collect();
        let mut catalogue = Catalogue::new(&model.grid, choices.axes.clone(), &choices.cuts);
        let mut transitions = Vec::new();
        for setting in 0..model.settings {
            for action in 0..model.actions {
                meter.in_time()?;
                let kernel = kernels.step(setting, action);
                let spans = kernel
                    .ranges
                    .iter()
                    .map(|range| spans[range.number].clone());
                let transition = catalogue.add(kernel, model.grid.axes.len(), spans.collect())?;
                limits::PARTS.check(transition.parts())?;
                transitions.push(transition);
            }
        }
        Ok(Self {
            model,
            choices,
            panels,
            meter,
            catalogue,
            transitions,
        })
    }

    fn transition(&self, site: usize, action: usize) -> &Transition<'a> {
        &self.transitions[site / self.model.grid.cells * self.model.actions + action]
    }

    fn geometry(&self, site: usize, action: usize) -> Result<Geometry> {
        self.meter.in_time()?;
        let cell = Some(site % self.model.grid.cells);
        let parts = PartGeometry::all(
            self.model,
            &self.catalogue,
            self.transition(site, action),
            cell,
        );
        Ok(Geometry { action, parts })
    }

    pub fn meet_demands(&self, demands: &[&dyn Demand]) -> Result<()> {
        // By site, in the order of the actions.
        let mut kept = Vec::new();
        kept.resize_with(self.model.settings * self.model.grid.cells, Vec::new);
        let usage = self.survey(demands, &mut kept)?;
        let plans = Plans::new(self.model, &self.catalogue, &usage)?;
        let minus_mass = plans.minus_mass()?;
        let mut entropies = None;

        let size = (BATCH_BYTES / plans.bytes().max(1)).clamp(1, BATCH);
        for own in demands.chunks(size) {
            let prepare = |demand: &&dyn Demand| {
                self.meter.in_time()?;
                let function = demand.function();
                Ok(Prepared::new(&function, plans.tables(&function)?))
            };
            let functions: Vec<Result<_>> = own.par_iter().map(prepare).collect();
            let functions: Vec<_> = functions.into_iter().collect::<Result<_>>()?;
            if entropies.is_none() && functions.iter().any(Prepared::weighs_kappa) {
                entropies = self.entropies(demands)?;
            }
            let batch = Batch {
                demands: own,
                functions,
                minus_mass: minus_mass.as_ref(),
                entropies: entropies.as_ref(),
            };
            let chunks = kept.par_chunks_mut(CHUNK).enumerate();
            let fault =
                chunks.find_map_first(|(k, kept)| self.meet_chunk(&batch, k * CHUNK, kept).err());
            fault.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Finds where the tables will be looked up.
    fn survey(&self, demands: &[&dyn Demand], kept: &mut [Vec<Geometry>]) -> Result<Usage> {
        let bytes = AtomicUsize::new(0);
        let survey_chunk = |(k, kept): (usize, &mut [Vec<Geometry>])| {
            let mut usage = Usage::default();
            for (site, kept) in (k * CHUNK..).zip(kept) {
                for action in demanded(demands, site, self.model.actions) {
                    let geometry = self.geometry(site, action)?;
                    for part in &geometry.parts {
                        usage.add(&self.catalogue, self.transition(site, action), part);
                    }
                    let own = geometry.parts.iter().map(PartGeometry::bytes).sum();
                    if bytes.fetch_add(own, Ordering::Relaxed) < GEOMETRY_BYTES {
                        kept.reserve_exact(1);
                        kept.push(geometry);
                    }
                }
            }
            Ok(usage)
        };
        let usages = kept.par_chunks_mut(CHUNK).enumerate().map(survey_chunk);
        usages.try_reduce(Usage::default, |mut all, usage| {
            all.merge(usage);
            Ok(all)
        })
    }

    /// The tables of T6, if the certificate asks for them. Where KL is defined, a site is a cell.
    fn entropies(&self, demands: &[&dyn Demand]) -> Result<Option<Entropies>> {
        let entropies = self.choices.entropy.map(|choices| {
            let actions = |cell| demanded(demands, cell, self.model.actions);
            Entropies::new(
                self.model,
                &self.catalogue,
                &self.transitions,
                choices,
                actions,
                self.meter,
            )
        });
        entropies.transpose()
    }

    fn meet_chunk(
        &self,
        batch: &Batch,
        first_site: usize,
        kept: &mut [Vec<Geometry>],
    ) -> Result<()> {
        self.meter.in_time()?;
        let mut room = Room::default();
        let units = kept.len() * batch.demands.len();
        for (site, kept) in (first_site..).zip(kept) {
            let mut fresh = Vec::new();
            for (demand, function) in batch.demands.iter().zip(&batch.functions) {
                for action in demand.actions(site) {
                    let parts = self.find_geometry(site, action, kept, &mut fresh)?;
                    let transition = self.transition(site, action);
                    // Where KL is defined, there is one part.
                    if function.weighs_kappa() && parts[0].kappa.is_none() {
                        self.enclose_kappa(batch, site, action, &mut parts[0])?;
                    }
                    let verdict =
                        Bounds::new(function, batch.minus_mass, transition, parts, &mut room)
                            .and_then(|mut bounds| demand.judge(site, action, &mut bounds));
                    if verdict.is_err() {
                        return self.model.locate(site, action, verdict);
                    }
                }
            }
        }
        self.meter.advance(units);
        Ok(())
    }

    /// `fresh` has the geometries that this batch has worked out at the site.
    fn find_geometry<'g>(
        &self,
        site: usize,
        action: usize,
        kept: &'g mut [Geometry],
        fresh: &'g mut Vec<Geometry>,
    ) -> Result<&'g mut [PartGeometry]> {
        let find =
            |list: &[Geometry]| list.binary_search_by_key(&action, |geometry| geometry.action);
        if let Ok(k) = find(kept) {
            return Ok(&mut kept[k].parts);
        }
        let k = match find(fresh) {
            Ok(k) => k,
            Err(k) => {
                fresh.insert(k, self.geometry(site, action)?);
                k
            }
        };
        Ok(&mut fresh[k].parts)
    }

    fn enclose_kappa(
        &self,
        batch: &Batch,
        cell: usize,
        action: usize,
        part: &mut PartGeometry,
    ) -> Result<()> {
        part.kappa = Some(match batch.entropies {
            Some(entropies) => {
                vec![entropies.corners(
                    self.model,
                    &self.catalogue,
                    &self.transitions[action],
                    cell,
                )]
            }
            None => kappa_by_laws(
                self.model,
                Place::Cell { cell, action },
                self.panels,
                self.meter,
            )?,
        });
        Ok(())
    }
}
