//! A certificate that the checker has accepted.

use crate::layout::{self, MOST_BYTES};
use crate::space::Space;
use crate::{Error, table, write_atomically};
use entrocert_check::{Certificate, CheckOptions, Report};
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A certificate that the checker has accepted, with the checker's report.
#[derive(Clone, Debug)]
pub struct Certified {
    certificate: Certificate,
    report: Report,
    pub(crate) origin: Option<Origin>,
}

/// The files that a certificate was read from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub path: PathBuf,
    pub sha256: String,
    pub model: Option<PathBuf>,
}

impl Certified {
    /// Reads a certificate file and checks it.
    ///
    /// If an explicit model's file is not given, a `.drn` file of the same name beside the
    /// certificate is tried. Its hash must match, as ever.
    pub fn open(path: impl AsRef<Path>, mut options: CheckOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let named = |error: entrocert_check::Error| Error::from(error).in_file(path);
        let bytes = read(path).map_err(|error| error.in_file(path))?;
        let certificate = Certificate::from_json(&bytes).map_err(named)?;
        let sha256 = Sha256::digest(bytes)
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        if let (None, Some(explicit)) = (&options.model, &certificate.explicit) {
            options.model = model_beside(path, &explicit.name);
        }
        let mut certified = Self::check(certificate, &options).map_err(named)?;
        certified.origin = Some(Origin {
            path: path.to_owned(),
            sha256,
            model: options.model,
        });
        Ok(certified)
    }

    pub(crate) fn check(
        certificate: Certificate,
        options: &CheckOptions,
    ) -> Result<Self, entrocert_check::Error> {
        let report = entrocert_check::check(&certificate, options)?;
        Ok(Self {
            certificate,
            report,
            origin: None,
        })
    }

    /// The certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// What the checker found: the bounds, and the verdict on each requirement.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Writes the certificate. A failure leaves any old file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), |out| layout::write(&self.certificate, out))
    }

    /// Writes the policy as CSV, with a row for each step and cell.
    pub fn export_policy(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, _) = Space::of(&self.certificate)?;
        let policy = &self.certificate.policy;
        write_atomically(path.as_ref(), |out| {
            table::policy::write(&space, policy, out)
        })
    }

    /// Writes as CSV the bounds of a run that starts in each cell, rounded outward.
    pub fn export_values(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, model) = Space::of(&self.certificate)?;
        let values = table::values::by_cell(&self.certificate, &space, model.as_ref());
        write_atomically(path.as_ref(), |out| {
            table::values::write(&space, &values, out)
        })
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::input(format!("cannot be read: {error}")))?;
    if bytes.len() > MOST_BYTES {
        return Err(Error::input(layout::too_large()));
    }
    Ok(bytes)
}

fn model_beside(certificate: &Path, name: &str) -> Option<PathBuf> {
    let own = certificate
        .file_name()?
        .to_str()?
        .trim_end_matches(".json")
        .trim_end_matches(".cert");
    let stems = [
        Some(own),
        Path::new(name).file_name().and_then(|name| name.to_str()),
    ];
    let beside =
        |stem: &str| certificate.with_file_name(format!("{}.drn", stem.trim_end_matches(".drn")));
    stems
        .into_iter()
        .flatten()
        .map(beside)
        .find(|path| path.is_file())
}
