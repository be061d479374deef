//! Goes through the steps, and adds up the bounds on the risk and the cost (sections L4 and L5).

use super::blame::{Blame, worst_faces};
use super::closed_loop::ClosedLoop;
use super::cost::CostWatch;
use super::gauge::gauges;
use super::response::Response;
use super::risk::Watch;
use super::system::{Costs, LinearModel};
use crate::arithmetic::interval::{Interval, add_up, point, span};
use crate::error::Result;
use crate::file::plan::Plan;
use crate::meter::Meter;
use crate::risk_report::FaceRisk;

/// What holds for every adversary and every start.
pub struct Bounds {
    pub risk: Interval,
    /// If there is an objective: its cost, or why that is not bounded.
    pub cost: Option<Result<Interval, String>>,
    /// `S_(T-1)`, or 1 if that is less.
    pub saturation: f64,
    pub faces: Vec<FaceRisk>,
}

/// The discounted sum of the steps' costs.
struct Bill<'a> {
    stage: CostWatch<'a>,
    terminal: CostWatch<'a>,
    discount: Interval,
    /// `discount^k`.
    weight: Interval,
    total: Interval,
}

impl<'a> Bill<'a> {
    fn new(costs: &'a Costs, discount: Option<Interval>, closed: &'a ClosedLoop) -> Self {
        Self {
            stage: CostWatch::new(&costs.stage, closed),
            terminal: CostWatch::new(&costs.terminal, closed),
            discount: discount.unwrap_or(Interval::ONE),
            weight: Interval::ONE,
            total: Interval::ZERO,
        }
    }

    fn add_step(&mut self, response: &Response, failure: f64, is_last: bool) {
        let stage = self.stage.next(response, failure);
        let terminal = self.terminal.next(response, failure);
        self.total = self.total + self.weight * if is_last { terminal } else { stage };
        self.weight = self.weight * self.discount;
    }
}

/// The plan must fit the model, by R4.
pub fn bounds(model: &LinearModel, plan: &Plan, meter: &Meter) -> Result<Bounds> {
    let last = model.last_step;
    let closed = ClosedLoop::new(model, plan)?;
    let mut response = Response::new(&closed)?;
    let spec_gauges = gauges(&model.spec);
    let saturation_gauges = gauges(&model.saturation);
    let mut of_spec: Vec<_> = spec_gauges
        .iter()
        .map(|gauge| Watch::new(gauge, &closed))
        .collect();
    let mut of_saturation: Vec<_> = saturation_gauges
        .iter()
        .map(|gauge| Watch::new(gauge, &closed))
        .collect();
    let mut spec_blame = Blame::new(&model.spec, false, last);
    let mut saturation_blame = Blame::new(&model.saturation, true, last);
    let costs = model
        .costs
        .as_ref()
        .map(|costs| costs.as_ref().map_err(String::clone));
    let mut bill =
        costs.map(|costs| costs.map(|costs| Bill::new(costs, model.question.discount, &closed)));

    // `U_k` and `S_k`.
    let mut failure = 0.0;
    let mut saturation = 0.0;
    // The greatest number of R18 (a), and that of (b) before saturation is taken from it.
    let mut by_one_step: f64 = 0.0;
    let mut by_stretches: f64 = 0.0;
    meter.begin("the steps", last + 1);
    for step in 0..=last {
        let so_far = failure;
        for watch in &mut of_spec {
            meter.in_time()?;
            let mut broken = Interval::ZERO;
            for chances in watch.next(step, &response, so_far) {
                failure = add_up(failure, chances.term);
                broken = broken + point(chances.least);
                spec_blame.add(chances.face, step, chances.term);
            }
            // The true run has failed too, unless a clamp bit at an earlier step.
            by_one_step = by_one_step.max((broken.clip(0.0, 1.0) - point(saturation)).lo);
            by_stretches = by_stretches.max(watch.least_by_stretches(step, last));
        }
        for watch in &mut of_saturation {
            meter.in_time()?;
            for chances in watch.next(step, &response, so_far) {
                failure = add_up(failure, chances.term);
                saturation = add_up(saturation, chances.term);
                saturation_blame.add(chances.face, step, chances.term);
            }
        }
        if let Some(Ok(bill)) = &mut bill {
            bill.add_step(&response, failure, step == last);
        }
        response.advance();
        meter.advance(1);
    }
    let least = by_one_step.max((point(by_stretches) - point(saturation)).lo);
    Ok(Bounds {
        risk: span(least, failure).clip(0.0, 1.0),
        cost: bill.map(|bill| bill.map(|bill| bill.total)),
        saturation: saturation.min(1.0),
        faces: worst_faces([&spec_blame, &saturation_blame], &model.description.names),
    })
}
