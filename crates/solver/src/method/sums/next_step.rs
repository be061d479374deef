//! The next step's envelope W, in each shape that the rules need.

use super::coefficients::Coefficients;
use crate::method::aim::Aim;
use crate::method::route::Ahead;
use entrocert_abstraction::internal::{
    Abstraction, Boundary, Interval, Jet, Kernel, Lattice, Surface,
};

/// V times the discount.
pub(crate) struct Envelope {
    /// Its place among the tracks.
    pub number: usize,
    pub aim: Aim,
    /// The greatest corner of each cell, and then the value of the outside.
    pub peaks: Vec<f64>,
    /// The greatest corner of all.
    pub peak: f64,
    /// The largest corner in size.
    pub size: f64,
    /// M, which is taken from W before it is integrated. The fields below describe W - M.
    pub level: f64,
    /// The mean on each cell.
    pub means: Vec<f64>,
    /// For product kernels, unless there would be too many.
    pub(super) coefficients: Option<Coefficients>,
    /// For joint kernels.
    pub surface: Surface,
}

impl Envelope {
    pub fn new(abstraction: &Abstraction, ahead: &Ahead, panels: &Lattice) -> Self {
        let (model, aim, at_start) = (abstraction.model(), ahead.aim, ahead.at_start);
        let count = 1 << model.grid().axes().len();
        let mut corners = ahead.surfaces[0].by_cell();
        corners
            .iter_mut()
            .for_each(|corner| *corner *= aim.discount);
        let outside = aim.discount * ahead.outside;
        let greatest = |values: &[f64]| values.iter().copied().fold(f64::MIN, f64::max);
        let mean = |corners: &[f64]| corners.iter().sum::<f64>() / count as f64;
        let peaks = corners
            .chunks(count)
            .map(greatest)
            .chain([outside])
            .collect();
        let (peak, size) = (
            greatest(&corners),
            corners
                .iter()
                .fold(outside.abs(), |size, corner| corner.abs().max(size)),
        );
        let level = match model.boundary_at(at_start) {
            Boundary::Absorb => outside,
            _ => corners
                .chunks(count)
                .enumerate()
                .map(|(cell, corners)| abstraction.volume_share(cell) * mean(corners))
                .sum(),
        };
        corners.iter_mut().for_each(|corner| *corner -= level);

        let any_kernel = |product: bool| {
            let fits = |kernel: &Kernel| kernel.is_product() == product;
            if at_start {
                fits(model.start())
            } else {
                model.kernels().any(fits)
            }
        };
        Self {
            number: ahead.number,
            aim,
            peaks,
            peak,
            size,
            level,
            means: corners.chunks(count).map(mean).collect(),
            coefficients: any_kernel(true)
                .then(|| Coefficients::new(abstraction.cells(), &corners))
                .flatten(),
            surface: if any_kernel(false) {
                surface(abstraction.cells(), panels, &corners)
            } else {
                Surface::default()
            },
        }
    }

    /// Two bounds closer than this count as equal, so that rounding does not choose between them.
    pub fn tie(&self) -> f64 {
        1e-9 * (1.0 + self.size)
    }
}

fn surface(cells: &Lattice, panels: &Lattice, corners: &[f64]) -> Surface {
    let dimension = cells.rulers.len();
    let hull = |values: &mut dyn Iterator<Item = f64>| {
        values
            .map(Interval::point)
            .reduce(Interval::hull)
            .unwrap_or(Interval::ZERO)
    };
    let mut surface = Surface {
        middles: Vec::new(),
        jets: vec![Vec::new(); dimension],
    };
    panels.each_panel(|_, coordinates| {
        let corners = &corners[panels.cell_of(coordinates) << dimension..][..1 << dimension];
        let range = hull(&mut corners.iter().copied());
        let mut middle = corners.to_vec();
        for (axis, &coordinate) in coordinates.iter().enumerate() {
            let bit = 1 << (dimension - 1 - axis);
            let side = cells.rulers[axis].sides[coordinate / panels.parts].middle();
            let lower_ends = (0..corners.len()).filter(|corner| corner & bit == 0);
            let slope = hull(
                &mut lower_ends.map(|corner| (corners[corner | bit] - corners[corner]) / side),
            );
            surface.jets[axis].push(Jet::linear(range, slope));
            let share = ((coordinate % panels.parts) as f64 + 0.5) / panels.parts as f64;
            for corner in 0..bit {
                middle[corner] += share * (middle[corner | bit] - middle[corner]);
            }
        }
        surface.middles.push(Interval::point(middle[0]));
    });
    surface
}
