//! Bounds for a range of grids, methods, parameters or KL weights.

use crate::plot::{self, Key, Mark, Plot, Scale};
use crate::space::model_overrides;
use crate::text::{columns, interval, outward};
use crate::{Error, Options, certify_text, write_atomically};
use entrocert_abstraction::model::{Decimal, Model};
use entrocert_check::{Method, Quantity, Report, Sides};
use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

/// What a sweep varies, besides the method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Varied {
    /// The number of cells on every axis.
    Cells,
    /// The parameter of this name.
    Parameter(String),
    /// The `kl_weight` in the model's text.
    KlWeight,
    /// Nothing, so the values are not used.
    Nothing,
}

/// Checked bounds for each value and method. It prints as a table.
#[derive(Clone, Debug)]
pub struct Sweep {
    varied: Varied,
    methods: Vec<Method>,
    points: Vec<(Decimal, Report)>,
}

impl Sweep {
    /// Certifies a model file for each of the `values`, which are decimals, by each method.
    pub fn run(
        model: impl AsRef<Path>,
        varied: Varied,
        values: &[String],
        methods: &[Method],
        options: &Options,
    ) -> Result<Self, Error> {
        let model = Model::load(model, &model_overrides(&options.overrides))?;
        let values = match varied {
            Varied::Nothing => vec!["0".parse()?],
            _ => values
                .iter()
                .map(|value| value.parse())
                .collect::<Result<Vec<Decimal>, _>>()?,
        };
        if values.is_empty() || methods.is_empty() {
            return Err(Error::input(
                "a sweep needs one value and one method or more",
            ));
        }
        let mut sweep = Self {
            varied,
            methods: methods.to_vec(),
            points: Vec::new(),
        };
        for value in &values {
            for &method in methods {
                let mut options = Options {
                    method,
                    ..options.clone()
                };
                let text = sweep.varied.apply(value, model.text(), &mut options)?;
                let place = sweep.titles().into_iter().zip(sweep.place(value, method));
                let place: Vec<_> = place
                    .map(|(title, field)| format!("{title} {field}"))
                    .collect();
                let certified =
                    certify_text(&text, &options).map_err(|e| e.context(place.join(", ")))?;
                sweep
                    .points
                    .push((value.clone(), certified.report().clone()));
            }
        }
        Ok(sweep)
    }

    /// Writes the table as CSV, with the bounds rounded outward.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let rows = self.rows(
            |quantity| vec![format!("{quantity}_lower"), format!("{quantity}_upper")],
            |bounds| match bounds.map(|bounds| outward(bounds, 12)) {
                Some(Sides { lower, upper }) => vec![lower, upper],
                None => vec![String::new(); 2],
            },
        );
        write_atomically(path.as_ref(), |out| {
            rows.iter()
                .try_for_each(|row| writeln!(out, "{}", row.join(",")))
        })
    }

    /// Plots the bounds on a quantity, by default the main one. Beside them stand their widths
    /// for a sweep of the grid, and cost against KL for a sweep of the weight.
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
            Varied::Cells => plots.push(self.widths_plot(quantity)),
            Varied::KlWeight => plots.push(self.trade_off_plot()),
            _ => {}
        }
        write_atomically(path.as_ref(), |out| {
            out.write_all(plot::svg(&plots).as_bytes())
        })
    }

    fn quantities(&self) -> BTreeSet<Quantity> {
        self.points
            .iter()
            .flat_map(|(_, report)| report.bounds.keys().copied())
            .collect()
    }

    fn titles(&self) -> Vec<String> {
        self.varied
            .name()
            .into_iter()
            .chain(["method"])
            .map(str::to_owned)
            .collect()
    }

    fn place(&self, value: &Decimal, method: Method) -> Vec<String> {
        self.varied
            .name()
            .map(|_| value.to_string())
            .into_iter()
            .chain([method.to_string()])
            .collect()
    }

    fn rows(
        &self,
        titles: impl Fn(Quantity) -> Vec<String>,
        fields: impl Fn(Option<Sides<f64>>) -> Vec<String>,
    ) -> Vec<Vec<String>> {
        let quantities = self.quantities();
        let header = self
            .titles()
            .into_iter()
            .chain(quantities.iter().flat_map(|&q| titles(q)));
        let rows = self.points.iter().map(|(value, report)| {
            let bounds = quantities
                .iter()
                .flat_map(|q| fields(report.bounds.get(q).copied()));
            self.place(value, report.method)
                .into_iter()
                .chain(bounds)
                .collect()
        });
        std::iter::once(header.collect()).chain(rows).collect()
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
            (Varied::Cells, _) => Scale::logarithmic("cells on each axis", values),
            (_, Some(name)) => Scale::holding(name, values).padded(),
            (_, None) => Scale::named("method", names.clone()),
        };
        Plot {
            title,
            x,
            y,
            marks,
            key: Key::series("method", names),
        }
    }

    fn bounds_plot(&self, quantity: Quantity) -> Plot {
        let series = self.series(quantity);
        let ends = series
            .iter()
            .flatten()
            .flat_map(|(_, b)| [b.lower, b.upper]);
        let y = Scale::holding(quantity.to_string(), ends).padded();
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

    fn trade_off_plot(&self) -> Plot {
        let [kl, cost] = [Quantity::Kl, Quantity::Cost].map(|quantity| self.series(quantity));
        let scale = |label, series: &[Vec<(f64, Sides<f64>)>]| {
            Scale::holding(
                label,
                series
                    .iter()
                    .flatten()
                    .flat_map(|(_, b)| [b.lower, b.upper]),
            )
            .padded()
            .padded()
        };
        let (x, y) = (
            scale("kl (more is more predictable)", &kl),
            scale("cost", &cost),
        );
        let (mut marks, mut noted) = (Vec::new(), Vec::<plot::Point>::new());
        for (i, (kl, cost)) in kl.iter().zip(&cost).enumerate() {
            let mut middles = Vec::new();
            for (&(weight, kl), (_, cost)) in kl.iter().zip(cost) {
                let corners = [
                    (kl.lower, cost.lower),
                    (kl.upper, cost.lower),
                    (kl.upper, cost.upper),
                    (kl.lower, cost.upper),
                ];
                marks.push(Mark::Area(corners.to_vec(), plot::colour(i)));
                let middle = (kl.lower.midpoint(kl.upper), cost.lower.midpoint(cost.upper));
                middles.push(middle);
                let place = (x.share(middle.0), y.share(middle.1));
                if noted
                    .iter()
                    .all(|p| (p.0 - place.0).abs() > 0.1 || (p.1 - place.1).abs() > 0.05)
                {
                    marks.push(Mark::Note(middle, weight.to_string()));
                    noted.push(place);
                }
            }
            marks.push(Mark::Dotted(middles, plot::colour(i)));
        }
        Plot {
            x,
            ..self.plot("Cost against KL, by kl_weight".to_owned(), y, marks)
        }
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = |bounds: Option<_>| vec![bounds.map_or("none".to_owned(), interval)];
        f.write_str(&columns(
            &self.rows(|quantity| vec![quantity.to_string()], fields),
        ))
    }
}

impl Varied {
    fn name(&self) -> Option<&str> {
        match self {
            Self::Cells => Some("cells"),
            Self::Parameter(name) => Some(name),
            Self::KlWeight => Some("kl_weight"),
            Self::Nothing => None,
        }
    }

    /// Puts a value into the options or the model, and gives the model's text.
    fn apply(&self, value: &Decimal, text: &str, options: &mut Options) -> Result<String, Error> {
        let mut text = text.to_owned();
        match self {
            Self::Cells => {
                let refuse = |_| Error::input(format!("{value} is not a number of cells"));
                options.overrides.cells = Some(vec![value.text().parse().map_err(refuse)?]);
            }
            Self::Parameter(name) => {
                options
                    .overrides
                    .set
                    .insert(name.clone(), value.to_string());
            }
            Self::KlWeight => {
                let span = weight_span(&text).ok_or_else(|| {
                    Error::input("the model has no `kl_weight` to vary; add one to `[objective]`")
                })?;
                text.replace_range(span, &format!("{:e}", value.to_f64()));
            }
            Self::Nothing => {}
        }
        Ok(text)
    }
}

fn weight_span(text: &str) -> Option<std::ops::Range<usize>> {
    let document = toml::de::DeTable::parse(text).ok()?;
    Some(
        document
            .get_ref()
            .get("objective")?
            .get_ref()
            .get("kl_weight")?
            .span(),
    )
}
