//! The next step's envelope W, in each shape that the rules need.

use super::coefficients::Coefficients;
use crate::method::signed_bound::{Side, Track};
use entrocert_abstraction::internal::{
    Abstraction, Boundary, Interval, Jet, Kernel, Lattice, Surface,
};
use entrocert_check::Quantity;

/// W times its side's sign, with the regions applied.
pub(super) struct Envelope {
    /// Its place among the tracks.
    pub number: usize,
    pub track: Track,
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
    pub coefficients: Option<Coefficients>,
    /// For joint kernels.
    pub surface: Surface,
}

impl Envelope {
    pub fn new(
        abstraction: &Abstraction,
        (number, track): (usize, Track),
        values: &[f64],
        panels: &Lattice,
        at_start: bool,
    ) -> Self {
        let (model, sign) = (abstraction.model(), track.side.sign());
        let count = 1 << model.grid().axes().len();
        let mut corners: Vec<f64> = values.iter().map(|value| sign * value).collect();
        if track.quantity == Quantity::Probability {
            for (cell, corners) in corners.chunks_mut(count).enumerate() {
                if let Some(value) = model
                    .membership(cell, at_start)
                    .fixed_value(track.side == Side::Upper)
                {
                    corners.fill(sign * value);
                }
            }
        }
        let greatest = |values: &[f64]| values.iter().copied().fold(f64::MIN, f64::max);
        let mean = |corners: &[f64]| corners.iter().sum::<f64>() / count as f64;
        let peaks = corners.chunks(count).map(greatest).chain([0.0]).collect();
        let (peak, size) = (
            greatest(&corners),
            corners
                .iter()
                .fold(0.0, |size, corner| corner.abs().max(size)),
        );
        let level = match model.boundary_at(at_start) {
            Boundary::Absorb => 0.0,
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
            number,
            track,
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
