//! Bounds for a range of grids, methods, parameters, KL weights or limits.

mod plots;

use crate::certify::cells_and_actions::model_overrides;
use crate::certify::certify_text;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::text::{columns, interval, outward};
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_abstraction::internal::{Decimal, Model, TEXT_BYTES, read_text};
use entrocert_check::{Method, Quantity, Report, Sides};
use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

/// What a sweep varies, besides the method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Varied {
    /// The number of cells on every axis.
    Cells(Vec<usize>),
    /// The parameter of this name, over these decimals.
    Parameter(String, Vec<String>),
    /// The `kl_weight` in the model's text, over these decimals.
    KlWeight(Vec<String>),
    /// The limit on this quantity in the model's `subject_to`, over these decimals.
    Limit(Quantity, Vec<String>),
    /// Nothing else.
    Nothing,
}

/// Checked bounds for each value and method. It prints as a table.
///
/// ```
/// use entrocert::{Method, Options, Quantity, Sweep, Varied, write_template};
///
/// let folder = tempfile::tempdir()?;
/// let model = folder.path().join("tank.toml");
/// write_template(&model)?;
/// let grids = Varied::Cells(vec![8, 16]);
/// let sweep = Sweep::run(&model, grids, &[Method::Tight], &Options::default())?;
///
/// let costs: Vec<_> = sweep.reports().map(|report| report.bounds[&Quantity::Cost]).collect();
/// assert!(costs[1].upper - costs[1].lower < costs[0].upper - costs[0].lower);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    varied: Varied,
    methods: Vec<Method>,
    points: Vec<(Decimal, Report)>,
}

impl Sweep {
    /// Certifies a model file for each value that is varied, by each method.
    pub fn run(
        model: impl AsRef<Path>,
        varied: Varied,
        methods: &[Method],
        options: &Options,
    ) -> Result<Self, Error> {
        let (path, overrides) = (model.as_ref(), model_overrides(&options.overrides));
        let model = read_text(path, TEXT_BYTES)?;
        let chosen = |&method| {
            Options {
                method,
                ..options.clone()
            }
            .method_for(&model)
        };
        let methods: &[Method] = &Vec::from_iter(methods.iter().map(chosen));
        // A fault in the text is told with the file's name, and before any work.
        match methods.contains(&Method::Linear) {
            true => LinearModel::parse(&model, &overrides).map(drop),
            false => Model::parse(&model, &overrides).map(drop),
        }
        .map_err(|error| error.in_file(path))?;
        let values = varied.values()?;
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
                let text = sweep.varied.apply(value, &model, &mut options)?;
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

    /// The checker's report for each value in turn, and within that for each method.
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.points.iter().map(|(_, report)| report)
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

    fn quantities(&self) -> BTreeSet<Quantity> {
        self.reports()
            .flat_map(|report| report.bounds.keys().copied())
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
            Self::Cells(_) => Some("cells"),
            Self::Parameter(name, _) => Some(name),
            Self::KlWeight(_) => Some("kl_weight"),
            Self::Limit(..) => Some("limit"),
            Self::Nothing => None,
        }
    }

    fn values(&self) -> Result<Vec<Decimal>, Error> {
        let texts = match self {
            Self::Cells(counts) => counts.iter().map(usize::to_string).collect(),
            Self::Parameter(_, values) | Self::KlWeight(values) | Self::Limit(_, values) => {
                values.clone()
            }
            Self::Nothing => vec!["0".to_owned()],
        };
        texts.iter().map(|text| Ok(text.parse()?)).collect()
    }

    /// Puts a value into the options or the model, and gives the model's text.
    pub(crate) fn apply(
        &self,
        value: &Decimal,
        text: &str,
        options: &mut Options,
    ) -> Result<String, Error> {
        let mut text = text.to_owned();
        match self {
            Self::Cells(_) => {
                options.overrides.cells = Some(vec![value.to_f64() as usize]);
            }
            Self::Parameter(name, _) => {
                options
                    .overrides
                    .set
                    .insert(name.clone(), value.to_string());
            }
            Self::KlWeight(_) => {
                let span = span_of(&text, &["objective", "kl_weight"]).ok_or_else(|| {
                    Error::input("the model has no `kl_weight` to vary; add one to `[objective]`")
                })?;
                text.replace_range(span, &toml_number(value));
            }
            Self::Limit(quantity, _) => {
                let name = quantity.to_string();
                let side = |side| span_of(&text, &["objective", "subject_to", &name, side]);
                let span = side("at_most").xor(side("at_least")).ok_or_else(|| {
                    Error::input(format!(
                        "the model's `subject_to` needs a limit on `{name}` to vary, on one side only"
                    ))
                })?;
                text.replace_range(span, &toml_number(value));
            }
            Self::Nothing => {}
        }
        Ok(text)
    }
}

/// The same number, with the digit that TOML needs on each side of the point.
fn toml_number(value: &Decimal) -> String {
    let text = value.text();
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let sign = if text.starts_with('-') { "-" } else { "" };
    let whole = whole.trim_start_matches(['+', '-', '0']);
    format!("{sign}{whole:0>1}.{fraction:0>1}e{exponent}")
}

/// Where the value under these nested keys stands in a model's text.
fn span_of(text: &str, keys: &[&str]) -> Option<std::ops::Range<usize>> {
    let document = toml::de::DeTable::parse(text).ok()?;
    let first = document.get_ref().get(keys[0])?;
    let value = keys[1..]
        .iter()
        .try_fold(first, |table, key| table.get_ref().get(*key));
    Some(value?.span())
}
