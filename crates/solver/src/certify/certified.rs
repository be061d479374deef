//! A certificate that the checker has accepted.

use crate::io::error::Error;
use crate::io::files::Draft;
use crate::io::json_layout::{self, MOST_BYTES};
use entrocert_abstraction::internal::{printable, read_text, sha256};
use entrocert_check::{Certificate, CheckOptions, Report, Verdict};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A certificate that the checker has accepted, with the checker's report.
#[derive(Clone, Debug)]
pub struct Certified {
    certificate: Certificate,
    report: Report,
    pub(crate) origin: Option<Origin>,
    /// An explicit model's file.
    pub(crate) drn: Option<PathBuf>,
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
    /// If an explicit model's file is not given, the `.drn` and `.cert.drn` files of the same name
    /// beside the certificate are tried. The hash must match, as ever.
    pub fn open(path: impl AsRef<Path>, options: CheckOptions) -> Result<Self, Error> {
        Self::open_by(path.as_ref(), options, entrocert_check::check)
    }

    pub(crate) fn open_by(
        path: &Path,
        mut options: CheckOptions,
        check: impl Fn(&Certificate, &CheckOptions) -> Result<Report, entrocert_check::Error>,
    ) -> Result<Self, Error> {
        let named = |error: entrocert_check::Error| Error::from(error).in_file(path);
        let bytes = read(path).map_err(|error| error.in_file(path))?;
        let certificate = Certificate::from_json(&bytes).map_err(named)?;
        let sha256 = sha256(bytes);
        let mut others = Vec::new().into_iter();
        if let (None, Some(explicit)) = (&options.model, &certificate.explicit) {
            others = models_beside(path, &explicit.name).into_iter();
            options.model = others.next();
        }
        let report = check(&certificate, &options).or_else(|error| {
            let fits = |model| {
                options.model = Some(model);
                check(&certificate, &options).ok()
            };
            others.find_map(fits).ok_or(error)
        });
        let drn = certificate.explicit.as_ref().and(options.model.clone());
        let origin = Some(Origin {
            path: path.to_owned(),
            sha256,
            model: options.model,
        });
        Ok(Self {
            certificate,
            report: report.map_err(named)?,
            origin,
            drn,
        })
    }

    pub(crate) fn check(
        certificate: Certificate,
        options: &CheckOptions,
    ) -> Result<Self, entrocert_check::Error> {
        let report = entrocert_check::check(&certificate, options)?;
        let drn = certificate.explicit.as_ref().and(options.model.clone());
        Ok(Self {
            certificate,
            report,
            origin: None,
            drn,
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

    /// The checker's warnings, and one if the model beside the certificate's file has been edited.
    pub fn warnings(&self) -> Vec<String> {
        let checked = self
            .report
            .warnings
            .iter()
            .map(|warning| printable(warning));
        checked.chain(self.edited_model()).collect()
    }

    /// Why this certificate is not fit to hand over. Empty if it is.
    pub fn strict_failures(&self) -> Vec<String> {
        let mut failures = self.report.strict_failures();
        if self
            .report
            .requirements
            .iter()
            .any(|f| f.verdict != Verdict::Proved)
        {
            failures.push("a requirement is not proved".to_owned());
        }
        failures.extend(
            self.edited_model()
                .map(|_| "the model has been edited".to_owned()),
        );
        failures
    }

    /// A warning, if the model file beside the certificate's file is not the one certified.
    ///
    /// That is the `.toml` file with the certificate's name or, if there is none, the model's.
    fn edited_model(&self) -> Option<String> {
        let origin = self.origin.as_ref().filter(|o| o.model.is_none())?;
        let certified = self.certificate.model.text.as_deref()?;
        let names = [
            stem(&origin.path),
            file_name(Path::new(&self.report.model_name)),
        ];
        let paths = names.map(|name| origin.path.with_file_name(format!("{name}.toml")));
        let paths: Vec<PathBuf> = paths.into_iter().filter(|path| path.is_file()).collect();
        let is_same = |path: &PathBuf| read_text(path, MOST_BYTES).is_ok_and(|t| t == certified);
        let edited = paths.first().filter(|_| !paths.iter().any(is_same))?;
        Some(format!(
            "{} differs from the model in this certificate; if it was edited, certify it again",
            printable(&file_name(edited))
        ))
    }

    /// Writes the certificate. A failure leaves any old file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.draft(path.as_ref())?.keep()
    }

    pub(crate) fn draft(&self, path: &Path) -> Result<Draft, Error> {
        Draft::write(path, |out| json_layout::write(&self.certificate, out))
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::input(format!("cannot be read: {error}")))?;
    if bytes.len() > MOST_BYTES {
        return Err(Error::input(json_layout::too_large()));
    }
    Ok(bytes)
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// A certificate's name without its folder and its `.cert.json`.
fn stem(certificate: &Path) -> String {
    let name = file_name(certificate);
    name.trim_end_matches(".json")
        .trim_end_matches(".cert")
        .to_owned()
}

/// The files that may hold an explicit certificate's model, the likeliest first.
fn models_beside(certificate: &Path, model_name: &str) -> Vec<PathBuf> {
    let (own, model) = (&stem(certificate)[..], file_name(Path::new(model_name)));
    let stems = [&format!("{own}.cert"), own, model.trim_end_matches(".drn")];
    let mut paths = Vec::from(stems.map(|stem| certificate.with_file_name(format!("{stem}.drn"))));
    paths.dedup();
    paths.retain(|path| path.is_file());
    paths
}
