//! Draws a described plot with plotters.

use super::{Key, Mark, Plot, Scale, shade};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{BoldPoints, ValueFormatter};
use plotters::prelude::{
    Cartesian2d, ChartBuilder, ChartContext, Circle, Color, DrawingArea, DrawingAreaErrorKind,
    EmptyElement, IntoDrawingArea, PathElement, Polygon, RGBColor, Ranged, Rectangle, SVGBackend,
    ShapeStyle, Text, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// plotters rounds to whole units, so a pixel has several of them.
const PIXEL: i32 = 4;
/// The width of the frame that holds the marks.
const FRAME: i32 = 350;
/// The height of a plot with no subtitle.
const HEIGHT: i32 = 340;
/// The width of a digit in a tick's label, in a wide font.
const DIGIT: i32 = 8;
/// The height and the most characters of a subtitle's line.
const LINE: i32 = 16;
const LINE_LENGTH: usize = 56;
const INK: RGBColor = RGBColor(40, 44, 52);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The plots side by side, as one SVG element. More than three stand two to a row.
pub(crate) fn svg(plots: &[Plot]) -> String {
    let rows = || plots.chunks(if plots.len() > 3 { 2 } else { 3 });
    let height_of = |row: &[Plot]| row.iter().map(Plot::height).max().unwrap_or(0);
    let width = rows()
        .map(|row| row.iter().map(Plot::width).sum())
        .max()
        .unwrap_or(0);
    let height: i32 = rows().map(height_of).sum();
    let mut text = String::new();
    let size = ((width * PIXEL) as u32, (height * PIXEL) as u32);
    let mut below = SVGBackend::with_string(&mut text, size).into_drawing_area();
    for row in rows() {
        let mut rest;
        (rest, below) = below.split_vertically(height_of(row) * PIXEL);
        for plot in row {
            let area;
            (area, rest) = rest.split_horizontally(plot.width() * PIXEL);
            plot.draw(&area).expect("drawing into a string cannot fail");
        }
    }
    drop(below);
    let body = text.split_once('>').map_or("", |(_, body)| body);
    // Tiles that meet would otherwise show seams.
    let body = body
        .replace(r#" opacity="1""#, "")
        .replace(r#" stroke="none""#, "");
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width}" height="{height}" viewBox="0 0 {} {}"><style>rect{{shape-rendering:crispEdges}}</style>{body}"#,
        size.0, size.1
    )
}

fn font(size: i32, across: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size * PIXEL))
        .color(&INK)
        .pos(Pos::new(across, VPos::Center))
}

fn text(area: &Area, text: &str, style: &TextStyle, (x, y): (i32, i32)) -> Drawn {
    area.draw_text(
        &crate::io::text::printable(text),
        style,
        (x * PIXEL, y * PIXEL),
    )
}

fn tile(area: &Area, corners: [(i32, i32); 2], colour: RGBColor) -> Drawn {
    area.draw(&Rectangle::new(
        corners.map(|(x, y)| (x * PIXEL, y * PIXEL)),
        colour.filled(),
    ))
}

impl Plot {
    /// Long names in the key widen the plot.
    fn key_width(&self) -> i32 {
        match &self.key {
            Key::Names(heading, names) => {
                let lengths = names.iter().map(|(name, _)| name.chars().count() + 3);
                let longest = lengths.fold(heading.chars().count(), usize::max);
                (12 + 7 * longest.min(60) as i32).max(90)
            }
            Key::Shades(scale) => (30 + DIGIT * scale.longest_label() as i32).max(90),
        }
    }

    /// The room left of the frame, for the labels of the ticks and of the axis.
    fn left(&self) -> i32 {
        (30 + DIGIT * self.y.longest_label() as i32).max(62)
    }

    /// The room right of the frame, for half of the last tick's label.
    fn right(&self) -> i32 {
        (DIGIT * self.x.longest_label() as i32 / 2).max(14)
    }

    fn width(&self) -> i32 {
        4 + self.left() + FRAME + self.right() + self.key_width()
    }

    fn subtitle_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for part in self.subtitle.split_inclusive(", ") {
            match lines.last_mut() {
                Some(line) if line.len() + part.len() <= LINE_LENGTH => *line += part,
                _ => lines.push(part.to_owned()),
            }
        }
        lines
    }

    fn subtitle_height(&self) -> i32 {
        LINE * self.subtitle_lines().len() as i32
    }

    fn height(&self) -> i32 {
        HEIGHT + self.subtitle_height()
    }

    fn draw(&self, area: &Area) -> Drawn {
        area.fill(&WHITE)?;
        let indent = 4 + self.left();
        text(area, &self.title, &font(19, HPos::Left), (indent, 16))?;
        for (y, line) in (36..).step_by(LINE as usize).zip(self.subtitle_lines()) {
            text(area, &line, &font(15, HPos::Left), (indent, y))?;
        }
        let (left, right) = area.split_horizontally((indent + FRAME + self.right()) * PIXEL);
        let x = self.x.clone().fitted(f64::from(FRAME / DIGIT));
        let mut chart = ChartBuilder::on(&left)
            .margin_top((34 + self.subtitle_height()) * PIXEL)
            .margin_right(self.right() * PIXEL)
            .margin_left(4 * PIXEL)
            .margin_bottom(4 * PIXEL)
            .x_label_area_size(42 * PIXEL)
            .y_label_area_size(self.left() * PIXEL)
            .build_cartesian_2d(x, self.y.clone())?;
        chart
            .configure_mesh()
            .x_desc(crate::io::text::printable(&self.x.label))
            .y_desc(crate::io::text::printable(&self.y.label))
            .label_style(font(16, HPos::Center))
            .axis_desc_style(font(17, HPos::Center))
            .axis_style(INK.stroke_width(3))
            .bold_line_style(RGBColor(228, 230, 234).stroke_width(3))
            .set_all_tick_mark_size(4 * PIXEL)
            .draw()?;
        self.marks.iter().try_for_each(|mark| mark.draw(&chart))?;
        self.key
            .draw(&right.margin(self.subtitle_height() * PIXEL, 0, 0, 0))
    }
}

impl Mark {
    fn draw(&self, chart: &Chart) -> Drawn {
        let area = chart.plotting_area();
        let line = |points: &[_], style: ShapeStyle| area.draw(&PathElement::new(points, style));
        match self {
            Self::Tile(corners, colour) => area.draw(&Rectangle::new(*corners, colour.filled())),
            Self::Area(points, colour) => area.draw(&Polygon::new(&points[..], colour.mix(0.15))),
            Self::Line(points, colour) => line(points, colour.stroke_width(6)),
            Self::Trace(points, colour) => line(points, colour.mix(0.45).stroke_width(4)),
            Self::Dotted(points, colour) => {
                line(points, colour.stroke_width(6))?;
                let dot = |&point| area.draw(&Circle::new(point, 3 * PIXEL, colour.filled()));
                points.iter().try_for_each(dot)
            }
            Self::Region(outline, name, colour) => {
                for style in [WHITE.stroke_width(14), colour.stroke_width(7)] {
                    outline.iter().try_for_each(|piece| line(piece, style))?;
                }
                let half = (3 + 7 * name.chars().count() as i32 / 2) * PIXEL;
                let tag = Rectangle::new([(0, 0), (2 * half, 15 * PIXEL)], colour.filled());
                let style = font(14, HPos::Center).color(&WHITE);
                let name = Text::new(name.clone(), (half, 8 * PIXEL), style);
                area.draw(&(EmptyElement::at(outline[0][0]) + tag + name))
            }
            Self::Note { at, text, is_above } => {
                let down = if *is_above { -8 } else { 8 };
                let note = Text::new(
                    text.clone(),
                    (6 * PIXEL, down * PIXEL),
                    font(14, HPos::Left),
                );
                area.draw(&(EmptyElement::at(*at) + note))
            }
        }
    }
}

impl Key {
    fn draw(&self, area: &Area) -> Drawn {
        let style = font(15, HPos::Left);
        match self {
            Self::Names(heading, names) => {
                text(area, heading, &style, (4, 42))?;
                for (y, (name, colour)) in (62..).step_by(19).zip(names) {
                    tile(area, [(4, y - 6), (17, y + 7)], *colour)?;
                    text(area, name, &style, (23, y + 1))?;
                }
            }
            Self::Shades(scale) => {
                let (bottom, top) = (HEIGHT - 47, HEIGHT - 47 - 3 * 78);
                text(area, &scale.label, &style, (4, 42))?;
                for i in 0..78 {
                    let corners = [(4, bottom - 3 * i - 3), (17, bottom - 3 * i)];
                    tile(area, corners, shade(f64::from(i) / 77.0))?;
                }
                for tick in scale.key_points(BoldPoints(7)) {
                    let y = scale.map(&tick, (bottom, top));
                    text(area, &scale.format_ext(&tick), &style, (23, y))?;
                }
            }
        }
        Ok(())
    }
}
