//! Flags and values that several subcommands share.

use super::console;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use entrocert::{Certified, CheckOptions, Error, Method, Quantity};
use serde::de::{DeserializeOwned, IntoDeserializer};
use std::path::{Path, PathBuf};

pub const QUANTITIES: [&str; 6] = ["objective", "cost", "kl", "probability", "risk", "optimum"];

#[derive(clap::Args)]
pub struct Threads {
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<(), Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global()
            .map_err(|error| Error::input(format!("cannot start the threads: {error}")))
    }
}

/// How a subcommand checks the certificates that it reads.
#[derive(clap::Args)]
pub struct Checking {
    /// The model's file, which must be the one certified. An explicit model needs it
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Stop a check that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = CheckOptions::default().work_limit)]
    work_limit: f64,
}

impl Checking {
    /// Refuses outputs that could not be written, or would replace a certificate or the model.
    pub fn ensure_writable<'a>(
        &self,
        outputs: impl IntoIterator<Item = &'a PathBuf>,
        certificates: &[&Path],
    ) -> Result<(), Error> {
        let inputs = [certificates, self.model.as_deref().as_slice()].concat();
        console::reserve(outputs, &inputs)
    }

    /// Opens a certificate, and prints its warnings.
    pub fn open(&self, certificate: &Path) -> Result<Certified, Error> {
        let certified = self.open_with(certificate, self.model.as_deref(), false)?;
        console::warn(&certified);
        Ok(certified)
    }

    pub fn open_with(
        &self,
        certificate: &Path,
        model: Option<&Path>,
        strict: bool,
    ) -> Result<Certified, Error> {
        let mut options = CheckOptions::default();
        options.model = model.map(Path::to_owned);
        options.strict = strict;
        options.work_limit = self.work_limit;
        options.notice = Some(Box::new(|notice| {
            console::tell(format_args!("note: {notice}"))
        }));
        Certified::open(certificate, options)
    }
}

/// A method or a quantity, by the name that certificates use.
pub fn named<T: DeserializeOwned>(name: &str) -> Result<T, serde::de::value::Error> {
    T::deserialize(name.into_deserializer())
}

pub fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(["tight", "linear", "local", "global"]).try_map(|name| named(&name))
}

pub fn quantity() -> impl TypedValueParser<Value = Quantity> {
    PossibleValuesParser::new(QUANTITIES).try_map(|name| named(&name))
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

/// A number of steps, or `unbounded`.
pub fn horizon(text: &str) -> Result<usize, String> {
    match text {
        "unbounded" => Ok(entrocert_check::UNBOUNDED),
        _ => (text.parse().ok())
            .filter(|&steps| steps != entrocert_check::UNBOUNDED)
            .ok_or_else(|| "write a whole number of steps, or `unbounded`".to_owned()),
    }
}
