//! SVG plots. A plot is first described as data, and then drawn.

mod draw;
mod scale;

pub(crate) use draw::svg;
pub(crate) use scale::Scale;

use crate::io::error::Error;
use crate::io::files::write_atomically;
use plotters::style::RGBColor;
use plotters::style::colors::colormaps::ViridisRGB;
use std::path::Path;

pub(crate) type Point = (f64, f64);

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub(crate) const REACH: RGBColor = PALETTE[6];
pub(crate) const AVOID: RGBColor = PALETTE[3];

/// Writes the plots side by side, as one SVG file.
pub(crate) fn write(path: &Path, plots: &[Plot]) -> Result<(), Error> {
    write_atomically(path, |out| out.write_all(svg(plots).as_bytes()))
}

/// The colour of one series among several.
pub(crate) fn colour(series: usize) -> RGBColor {
    PALETTE[series % PALETTE.len()]
}

/// The colour of a share between 0 and 1. Few shades let neighbouring cells merge into one shape.
pub(crate) fn shade(share: f64) -> RGBColor {
    let share = if share.is_nan() {
        0.5
    } else {
        share.clamp(0.0, 1.0)
    };
    ViridisRGB::get_color((share * 63.0).round() / 63.0)
}

/// Something drawn on a plot.
pub(crate) enum Mark {
    /// A filled box between two opposite corners.
    Tile([Point; 2], RGBColor),
    /// A see-through polygon.
    Area(Vec<Point>, RGBColor),
    /// A line.
    Line(Vec<Point>, RGBColor),
    /// A line with a dot at each point.
    Dotted(Vec<Point>, RGBColor),
    /// One faint line among many.
    Trace(Vec<Point>, RGBColor),
    /// The pieces of an outline, which shows on any background. Its name stands at the first point.
    Region(Vec<[Point; 2]>, String, RGBColor),
    /// Text to the right of a point, and above or below it.
    Note {
        at: Point,
        text: String,
        is_above: bool,
    },
}

/// What the colours mean.
#[derive(Clone)]
pub(crate) enum Key {
    /// A heading, and a name for each colour.
    Names(String, Vec<(String, RGBColor)>),
    /// The values that `shade` runs through.
    Shades(Scale),
}

pub(crate) struct Plot {
    pub title: String,
    /// Smaller lines below the title, broken at commas. It may be empty.
    pub subtitle: String,
    pub x: Scale,
    pub y: Scale,
    pub marks: Vec<Mark>,
    pub key: Key,
}

impl Key {
    /// A key for series that take `colour` in turn.
    pub fn series(heading: &str, names: Vec<String>) -> Self {
        Self::Names(
            heading.to_owned(),
            names.into_iter().zip((0..).map(colour)).collect(),
        )
    }
}
