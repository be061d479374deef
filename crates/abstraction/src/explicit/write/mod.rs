//! The writers, one for each format, and what they share.

mod bmdp;
mod drn;
mod prism;
mod umb;

use super::files::{extension, unpacked_name};
use super::number::{self, Ends};
use super::outline::{Outline, fresh};
use super::{Format, Imdp, START_LABEL, Variables};
use crate::error::Error;
use crate::row::Row;
use flate2::Compression;
use flate2::write::GzEncoder;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The rows that the size of the output is estimated from.
const SAMPLE: usize = 64;

/// Fills in the row of a state and an action. Its tail is 0.
pub(super) type RowSource<'a> = Box<dyn Fn(usize, usize, &mut Row) -> Result<(), Error> + 'a>;

/// A model on its way to a file. Rows are fetched as they are written.
pub struct Export<'a> {
    pub(super) outline: Outline,
    pub(super) rows: RowSource<'a>,
    pub(super) notes: Vec<String>,
    /// The labels of the goal states and of the traps, for bmdp-tool.
    pub(super) question: (Option<String>, Option<String>),
    /// Whether each probability is written as one number.
    pub(super) is_plain: bool,
    /// Whether a plan makes a number of each interval that only rounding has made, if there are
    /// no others. An abstraction's ends must stay outward.
    pub(super) rounds_rewards: bool,
    pub(super) rounds_rows: bool,
}

/// One of the files that hold a model.
#[derive(Clone, Debug)]
pub struct Part {
    path: PathBuf,
    content: Content,
}

#[derive(Clone, Copy, Debug)]
enum Content {
    Drn,
    Bmdp,
    Umb,
    Transitions,
    Labels,
    States,
    StateRewards(usize),
    TransitionRewards(usize),
}

impl Part {
    /// Where it belongs.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it is written with gzip.
    pub fn is_compressed(&self) -> bool {
        matches!(self.content, Content::Umb) || unpacked_name(&self.path) != self.path
    }
}

impl<'a> Export<'a> {
    /// An explicit model, with its rows as they were typed.
    pub fn of_imdp(imdp: &'a Imdp) -> Self {
        let Row { lower, upper, .. } = &imdp.entries;
        let mut masses = lower.iter().copied().zip(upper.iter().copied());
        Self {
            outline: imdp.outline.clone(),
            rows: Box::new(|state, action, row| {
                imdp.copy_row(state, action, row);
                Ok(())
            }),
            notes: imdp.notes.clone(),
            question: (None, None),
            is_plain: lower == upper,
            rounds_rewards: true,
            rounds_rows: masses.all(|ends| number::point(ends).is_some()),
        }
    }

    /// Names the states to reach, and those to avoid. Only bmdp-tool's format holds a question.
    pub fn ask(&mut self, reach: Option<&str>, avoid: Option<&str>) -> Result<(), Error> {
        for (label, slot) in [(reach, &mut self.question.0), (avoid, &mut self.question.1)] {
            if let Some(label) = label {
                self.outline.label(label)?;
                *slot = Some(label.to_owned());
            }
        }
        Ok(())
    }

    /// Fits the model to a format, and lists the files to [`write`](Self::write), `path` first.
    pub fn plan(&mut self, path: &Path, format: Format) -> Result<Vec<Part>, Error> {
        let only = |content| {
            vec![Part {
                path: path.to_owned(),
                content,
            }]
        };
        if extension(path).as_deref() == Some("xz") {
            return Err(Error::new("xz is only read; end the name in `.gz`").in_file(path));
        }
        if format != Format::Bmdp {
            self.round_to_numbers();
            self.note_start();
            if format != Format::Umb || self.is_plain {
                self.split_interval_rewards();
            }
        }
        Ok(match format {
            Format::Drn => only(Content::Drn),
            Format::Prism => {
                self.keep_discrete_variables();
                prism::plan(self, path)?
            }
            Format::Bmdp => {
                bmdp::plan(self)?;
                only(Content::Bmdp)
            }
            Format::Umb => {
                self.keep_discrete_variables();
                only(Content::Umb)
            }
        })
    }

    /// About how many bytes the rows take in a format, before any compression.
    pub fn size(&self, format: Format) -> Result<u64, Error> {
        let rows = self.outline.pairs().count();
        // An odd stride does not keep meeting the same one of two, four or eight actions.
        let sample = self.outline.pairs().step_by((rows / SAMPLE) | 1);
        let (mut row, mut text) = (Row::default(), Vec::new());
        let (mut sampled, mut entries) = (0, 0);
        for (state, action) in sample {
            (self.rows)(state, action, &mut row)?;
            let source = match format {
                Format::Drn => "\t\t  ".to_owned(),
                _ => format!("{state} {action} "),
            };
            _ = self.write_entries(&row, [&source, " ", ""], &mut text);
            (sampled, entries) = (sampled + 1, entries + row.columns.len());
        }
        let bytes = match format {
            Format::Umb => entries * size_of::<f64>() * if self.is_plain { 2 } else { 3 },
            _ => text.len(),
        };
        Ok(bytes as u64 * rows as u64 / sampled)
    }

    /// What the user should know of the model, and what the planned format cannot hold.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Writes one of the planned files. UMB, and a name that ends in `.gz`, are compressed.
    pub fn write(&self, part: &Part, out: &mut dyn Write) -> io::Result<()> {
        if !part.is_compressed() {
            return self.write_content(part.content, out);
        }
        let mut packed = BufWriter::new(GzEncoder::new(out, Compression::fast()));
        self.write_content(part.content, &mut packed)?;
        packed.into_inner()?.finish().map(drop)
    }

    fn write_content(&self, content: Content, out: &mut dyn Write) -> io::Result<()> {
        match content {
            Content::Drn => self.write_drn(out),
            Content::Bmdp => bmdp::write(self, out),
            Content::Umb => umb::write(self, out),
            Content::Transitions => prism::transitions(self, out),
            Content::Labels => prism::labels(&self.outline, out),
            Content::States => prism::states(&self.outline, out),
            Content::StateRewards(place) => prism::state_rewards(&self.outline, place, out),
            Content::TransitionRewards(place) => prism::transition_rewards(self, place, out),
        }
    }

    /// Writes DRN with no plan. That rounds nothing inward, and keeps interval rewards.
    pub fn write_drn(&self, out: &mut dyn Write) -> io::Result<()> {
        drn::write(self, out)
    }

    fn row(&self, state: usize, action: usize, row: &mut Row) -> io::Result<()> {
        (self.rows)(state, action, row).map_err(io::Error::other)?;
        if self.is_plain {
            for (lower, &upper) in row.lower.iter_mut().zip(&row.upper) {
                *lower = number::point((*lower, upper)).unwrap_or(upper);
            }
        }
        Ok(())
    }

    /// Writes a line for each entry: the target and the probability, between three pieces of text.
    fn write_entries(&self, row: &Row, around: [&str; 3], out: &mut dyn Write) -> io::Result<()> {
        use std::fmt::Write;
        let [before, between, after] = around;
        // PRISM cuts its lines at every space.
        let comma = if between == " " { "," } else { ", " };
        let mut text = String::new();
        for ((target, &lower), &upper) in row.columns.iter().zip(&row.lower).zip(&row.upper) {
            _ = write!(text, "{before}{target}{between}");
            if self.is_plain {
                number::push(&mut text, lower);
            } else {
                text.push('[');
                number::push(&mut text, lower);
                text.push_str(comma);
                number::push(&mut text, upper);
                text.push(']');
            }
            text.push_str(after);
            text.push('\n');
        }
        out.write_all(text.as_bytes())
    }

    /// Other tools answer fewer questions about intervals, so 1/3 must not become one.
    fn round_to_numbers(&mut self) {
        let mut has_rounded = self.rounds_rows && !self.is_plain;
        self.is_plain |= self.rounds_rows;
        for rewards in &mut self.outline.rewards {
            if self.rounds_rewards && rewards.has_intervals() && rewards.is_nearly_plain() {
                let point = |ends| number::point(ends).unwrap_or(ends.0);
                *rewards = rewards.end(rewards.name.clone(), point);
                has_rounded = true;
            }
        }
        if has_rounded {
            let note = "a number with no short decimal, such as 1/3, is rounded to a double";
            self.notes.push(note.into());
        }
    }

    fn keep_discrete_variables(&mut self) {
        if !self.outline.variables.are_discrete(self.outline.states()) {
            self.outline.variables = Variables::default();
            let note = "the states' variables are left out: not all are whole numbers or booleans";
            self.notes.push(note.into());
        }
    }

    fn split_interval_rewards(&mut self) {
        let mut names = self
            .outline
            .rewards
            .iter()
            .map(|r| r.name.clone())
            .collect();
        for rewards in std::mem::take(&mut self.outline.rewards) {
            if !rewards.has_intervals() {
                self.outline.rewards.push(rewards);
                continue;
            }
            let name = &rewards.name;
            let [lower, upper] =
                ["lower", "upper"].map(|end| fresh(format!("{name}_{end}"), &mut names));
            self.notes.push(format!(
                "the format has no interval rewards, so `{name}` becomes `{lower}` and `{upper}`"
            ));
            let ends = [
                rewards.end(lower, |ends| ends.0),
                rewards.end(upper, |ends| ends.1),
            ];
            self.outline.rewards.extend(ends);
        }
    }

    fn note_start(&mut self) {
        if self
            .outline
            .label(START_LABEL)
            .unwrap_or_default()
            .is_empty()
        {
            self.notes
                .push("the model has no start, so no state is labelled `init`".into());
        }
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// A number, or `[lo, hi]`.
fn value((lower, upper): Ends) -> String {
    let [mut lo, mut hi] = [String::new(), String::new()];
    number::push(&mut lo, lower);
    number::push(&mut hi, upper);
    if lower == upper {
        lo
    } else {
        format!("[{lo}, {hi}]")
    }
}
