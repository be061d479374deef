//! A sweep's plots.

use super::{Sweep, Varied};
use crate::evidence::plot::{self, Key, Mark, Plot, Scale};
use crate::io::error::Error;
use crate::io::text::number;
use entrocert_abstraction::internal::Decimal;
use entrocert_check::{Method, Quantity, Sides};
use std::path::Path;

impl Sweep {
    /// Plots the bounds on a quantity, by default the main one. Beside them stand their widths
    /// for a sweep of the grid, cost against KL for a sweep of the weight, and cost against the risk
    /// or KL for a sweep of its limit.
    pub fn write_svg(
        &self,
        path: impl AsRef<Path>,
        quantity: Option<Quantity>,
    ) -> Result<(), Error> {
        let quantity = quantity.unwrap_or(self.points[0].1.main);
        if !self.quantities().contains(&quantity) {
            return Err(Error::input(format!(
                "the sweep has no bounds on `{quantity}` to plot"
            )));
        }
        let mut plots = vec![self.bounds_plot(quantity)];
        match self.varied {
            Varied::Cells(_) => plots.push(self.widths_plot(quantity)),
            Varied::KlWeight(_) => plots.push(self.trade_off_plot(Quantity::Kl)),
            Varied::Limit(Quantity::Kl, ..) => plots.push(self.trade_off_plot(Quantity::Kl)),
            Varied::Limit(..) => plots.push(self.trade_off_plot(Quantity::Risk)),
            _ => {}
        }
        plot::write(path.as_ref(), &plots)
    }

    /// For each method, the bounds on a quantity in rising order of what is varied.
    fn series(&self, quantity: Quantity) -> Vec<Vec<(f64, Sides<f64>)>> {
        let of = |(i, &method): (usize, &Method)| {
            let points = self
                .points
                .iter()
                .filter(|(_, report)| report.method == method);
            let x = |value: &Decimal| self.varied.name().map_or(i as f64, |_| value.to_f64());
            let points = points
                .filter_map(|(value, report)| Some((x(value), *report.bounds.get(&quantity)?)));
            let mut points: Vec<_> = points.collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points
        };
        self.methods.iter().enumerate().map(of).collect()
    }

    fn plot(&self, title: String, y: Scale, marks: Vec<Mark>) -> Plot {
        let names: Vec<String> = self.methods.iter().map(Method::to_string).collect();
        let values = self.points.iter().map(|(value, _)| value.to_f64());
        let x = match (&self.varied, self.varied.name()) {
            (Varied::Cells(_), _) => Scale::logarithmic("cells on each axis", values),
            (Varied::Limit(Quantity::Risk, ..), Some(name)) => Scale::logarithmic(name, values),
            (_, Some(name)) => Scale::holding(name, values).padded(),
            (_, None) => Scale::named("method", names.clone()),
        };
        Plot {
            title,
            subtitle: String::new(),
            x,
            y,
            marks,
            key: Key::series("method", names),
        }
    }

    fn bounds_plot(&self, quantity: Quantity) -> Plot {
        let series = self.series(quantity);
        let y = scale_of(quantity, &series);
        let mut marks = Vec::new();
        for (i, points) in series.iter().enumerate() {
            let lower: Vec<_> = points.iter().map(|&(x, b)| (x, b.lower)).collect();
            let upper: Vec<_> = points.iter().rev().map(|&(x, b)| (x, b.upper)).collect();
            let (outline, colour) = ([&lower[..], &upper[..]].concat(), plot::colour(i));
            if points.len() == 1 {
                marks.push(Mark::Dotted(outline, colour));
            } else {
                marks.insert(0, Mark::Area(outline, colour));
                marks.extend([Mark::Dotted(lower, colour), Mark::Dotted(upper, colour)]);
            }
        }
        self.plot(format!("Proved bounds on {quantity}"), y, marks)
    }

    fn widths_plot(&self, quantity: Quantity) -> Plot {
        let widths = |points: Vec<(f64, Sides<f64>)>| {
            points
                .iter()
                .map(|&(x, b)| (x, b.upper - b.lower))
                .collect()
        };
        let series: Vec<Vec<_>> = self.series(quantity).into_iter().map(widths).collect();
        let y = Scale::logarithmic(
            "upper minus lower",
            series.iter().flatten().map(|point| point.1),
        );
        let marks = series
            .into_iter()
            .enumerate()
            .map(|(i, line)| Mark::Dotted(line, plot::colour(i)));
        self.plot("Width of the bounds".to_owned(), y, marks.collect())
    }

    /// Each point is a controller, in the box of its proved bounds.
    fn trade_off_plot(&self, against: Quantity) -> Plot {
        let [across, cost] = [against, Quantity::Cost].map(|quantity| self.series(quantity));
        let (mut x, y) = (
            scale_of(against, &across).padded(),
            scale_of(Quantity::Cost, &cost).padded(),
        );
        if against == Quantity::Kl {
            x.label += " (more is more predictable)";
        }
        let (mut marks, mut noted) = (Vec::new(), Vec::<plot::Point>::new());
        for (i, (across, cost)) in across.iter().zip(&cost).enumerate() {
            let mut points = Vec::new();
            for (&(value, across), (_, cost)) in across.iter().zip(cost) {
                let corners = [
                    (across.lower, cost.lower),
                    (across.upper, cost.lower),
                    (across.upper, cost.upper),
                    (across.lower, cost.upper),
                ];
                marks.push(Mark::Area(corners.to_vec(), plot::colour(i)));
                // The front goes through the corner that is guaranteed. KL has no such side.
                let point = match against {
                    Quantity::Kl => (
                        across.lower.midpoint(across.upper),
                        cost.lower.midpoint(cost.upper),
                    ),
                    _ => (across.upper, cost.upper),
                };
                points.push(point);
                let place = (x.share(point.0), y.share(point.1));
                let is_clear =
                    |p: &plot::Point| (p.0 - place.0).abs() > 0.16 || (p.1 - place.1).abs() > 0.06;
                if noted.iter().all(is_clear) {
                    // Cost falls as the risk rises, so the room is above that line.
                    marks.push(Mark::Note {
                        at: point,
                        text: number(value),
                        is_above: against == Quantity::Risk,
                    });
                    noted.push(place);
                }
            }
            marks.push(Mark::Dotted(points, plot::colour(i)));
        }
        let title = match against {
            Quantity::Kl => "Cost against KL",
            _ => "Proved cost against risk",
        };
        Plot {
            x,
            subtitle: format!(
                "each point is marked with its {}",
                self.varied.name().unwrap_or_default()
            ),
            ..self.plot(title.to_owned(), y, marks)
        }
    }
}

fn scale_of(quantity: Quantity, series: &[Vec<(f64, Sides<f64>)>]) -> Scale {
    Scale::of_bounds(quantity, series.iter().flatten().map(|&(_, bounds)| bounds)).padded()
}
