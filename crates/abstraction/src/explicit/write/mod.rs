//! The writers, one for each format, and what they share.

mod bmdp;
mod drn;
mod prism;

use super::number::{self, Ends};
use super::outline::Outline;
use super::{Format, Imdp};
use crate::{Error, Row};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Fills in the row of a state and an action. Its tail is 0.
pub(super) type RowSource<'a> = Box<dyn Fn(usize, usize, &mut Row) -> Result<(), Error> + 'a>;

/// A model on its way to a file. Rows are fetched as they are written.
pub struct Export<'a> {
    pub(super) outline: Outline,
    pub(super) rows: RowSource<'a>,
    pub(super) notes: Vec<String>,
    /// The labels of the goal states and of the traps, for bmdp-tool.
    pub(super) question: (Option<String>, Option<String>),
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
}

impl<'a> Export<'a> {
    /// An explicit model, with its rows as they were typed.
    pub fn of_imdp(imdp: &'a Imdp) -> Self {
        Self {
            outline: imdp.outline.clone(),
            rows: Box::new(|state, action, row| {
                imdp.copy_row(state, action, row);
                Ok(())
            }),
            notes: imdp.notes.clone(),
            question: (None, None),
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
        Ok(match format {
            Format::Drn => {
                self.split_interval_rewards();
                self.note_start();
                only(Content::Drn)
            }
            Format::Prism => {
                self.split_interval_rewards();
                self.note_start();
                prism::plan(self, path)
            }
            Format::Bmdp => {
                bmdp::plan(self)?;
                only(Content::Bmdp)
            }
        })
    }

    /// What the user should know of the model, and what the planned format cannot hold.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Writes one of the planned files.
    pub fn write(&self, part: &Part, out: &mut dyn Write) -> io::Result<()> {
        match part.content {
            Content::Drn => self.write_drn(out),
            Content::Bmdp => bmdp::write(self, out),
            Content::Transitions => prism::transitions(self, out),
            Content::Labels => prism::labels(&self.outline, out),
            Content::States => prism::states(&self.outline, out),
            Content::StateRewards(place) => prism::state_rewards(&self.outline, place, out),
            Content::TransitionRewards(place) => prism::transition_rewards(self, place, out),
        }
    }

    /// Writes DRN with no plan. That keeps interval rewards, which the checker reads and Storm does not.
    pub fn write_drn(&self, out: &mut dyn Write) -> io::Result<()> {
        drn::write(self, out)
    }

    fn row(&self, state: usize, action: usize, row: &mut Row) -> io::Result<()> {
        (self.rows)(state, action, row).map_err(io::Error::other)
    }

    fn split_interval_rewards(&mut self) {
        let mut names: Vec<String> = self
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
        if self.outline.label(super::START_LABEL).is_err() {
            self.notes
                .push("the model has no start, so no state is labelled `init`".into());
        }
    }
}

/// Lengthens a name until it is not taken, and takes it.
fn fresh(mut name: String, taken: &mut Vec<String>) -> String {
    while taken.contains(&name) {
        name.push('_');
    }
    taken.push(name.clone());
    name
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Writes a line for each entry: the target and the two ends, between the four pieces of text.
fn write_entries(row: &Row, around: [&str; 4], out: &mut dyn Write) -> io::Result<()> {
    use std::fmt::Write;
    let mut text = String::new();
    for ((target, &lower), &upper) in row.columns.iter().zip(&row.lower).zip(&row.upper) {
        _ = write!(text, "{}{target}{}", around[0], around[1]);
        number::push(&mut text, lower);
        text.push_str(around[2]);
        number::push(&mut text, upper);
        text.push_str(around[3]);
        text.push('\n');
    }
    out.write_all(text.as_bytes())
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
