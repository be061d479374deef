//! The error for input that cannot be used, with the place that caused it.

use crate::wording::{nearest_word, printable};
use std::fmt;
use std::path::Path;

/// The characters shown on each side of the caret.
const CONTEXT: usize = 70;

/// Why some input cannot be used.
///
/// Its `Display` gives the cause, then the file, line and column with the line itself, then any
/// advice. Control characters from the input are replaced, so it is safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    file: Option<String>,
    place: Option<Place>,
    help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    caret: usize,
}

impl Error {
    /// An error with no place.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            file: None,
            place: None,
            help: None,
        }))
    }

    /// An error at a byte offset in a whole text.
    pub(crate) fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let start = before.rfind('\n').map_or(0, |i| i + 1);
        let end = before.len() + after.find('\n').unwrap_or(after.len());
        let number = before.matches('\n').count() + 1;
        Self::on_line(number, &text[start..end], before.len() - start, message)
    }

    /// An error at a byte offset in one line, whose number counts from 1.
    pub(crate) fn on_line(
        number: usize,
        line: &str,
        offset: usize,
        message: impl Into<String>,
    ) -> Self {
        let column = line[..line.floor_char_boundary(offset)].chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let mut error = Self::new(message);
        error.0.place = Some(Place {
            line: number,
            column: column + 1,
            excerpt: line.chars().skip(skipped).take(2 * CONTEXT).collect(),
            caret: column - skipped,
        });
        error
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert(path.display().to_string());
        self
    }

    /// Puts some words before the cause.
    #[must_use]
    pub(crate) fn after(mut self, words: &str) -> Self {
        self.0.message.insert_str(0, words);
        self
    }

    /// Adds advice on what to do.
    #[must_use]
    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the known word that is nearest to a mistyped one, or else lists some of them.
    #[must_use]
    pub(crate) fn suggesting<'a>(
        self,
        typed: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        match nearest_word(typed, known.iter().copied()) {
            Some(word) => self.with_help(format!("did you mean `{word}`?")),
            None if known.is_empty() || known.len() > 20 => self,
            None => self.with_help(format!("the choices are `{}`", known.join("`, `"))),
        }
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and the column, counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        let place = self.0.place.as_ref()?;
        Some((place.line, place.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = printable(&self.0.message);
        let file = self.0.file.as_deref().map(printable);
        match (&self.0.place, file) {
            (None, None) => f.write_str(&message)?,
            (None, Some(file)) => write!(f, "{file}: {message}")?,
            (Some(place), file) => {
                let Place { line, column, .. } = place;
                match file {
                    Some(file) => writeln!(f, "{file}:{line}:{column}: {message}")?,
                    None => writeln!(f, "line {line}, column {column}: {message}")?,
                }
                let margin = " ".repeat(line.to_string().len());
                writeln!(f, "  {line} | {}", printable(&place.excerpt))?;
                write!(f, "  {margin} | {}^", " ".repeat(place.caret))?;
            }
        }
        match &self.0.help {
            Some(help) => write!(f, "\n  help: {}", printable(help)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}
