//! Section 7.2: quadrature.

use crate::prelude::*;

/// An integral over X, as the panels come.
#[derive(Clone)]
pub struct Integral {
    /// The sums of the patches and of the constants.
    total: (Patch, Interval),
    /// The same for the latest `count` panels, before they are multiplied by their one volume.
    /// Short runs also keep the rounding of millions of panels small.
    run: (Patch, Interval),
    volume: Interval,
    count: usize,
    /// The most panels in a run. Equal enclosures do not make equal volumes: only an even grid does.
    longest: usize,
}

impl Integral {
    pub fn new(step: &Step) -> Self {
        let (zero, even) = (
            (step.frame.constant(Interval::ZERO), Interval::ZERO),
            step.grid.even,
        );
        Self {
            total: zero.clone(),
            run: zero,
            volume: Interval::ZERO,
            count: 0,
            longest: if even { 1024 } else { 1 },
        }
    }

    /// Adds a panel on which f has the jet `across`, and in whose middle f is `k * middle`.
    pub fn add(&mut self, panel: &Panel, k: Interval, middle: &Patch, across: &Patch) {
        if (0..middle.axes).all(|d| middle.jet(d).first.is_bounded()) {
            let error =
                |[a, b]: [Interval; 2], f: Jet| (b * f.second).meet(a * f.first.either_way());
            let errors = panel
                .strips
                .iter()
                .enumerate()
                .map(|(d, strip)| error(strip.errors, across.jet(d)));
            self.run.0.add_scaled(k, middle);
            self.run.1 = self.run.1 + errors.sum::<Interval>().meet(across.value().either_way());
        } else {
            self.run.1 = self.run.1 + across.value();
        }
        (self.volume, self.count) = (panel.volume, self.count + 1);
        if self.count == self.longest {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        self.total.0.add_scaled(self.volume, &self.run.0);
        self.run.0.parts.fill(Interval::ZERO);
        (self.total.1, self.run.1, self.count) =
            (self.total.1 + self.volume * self.run.1, Interval::ZERO, 0);
    }

    /// The patch, and the sum of the constants in it.
    pub fn finish(mut self) -> (Patch, Interval) {
        self.end_run();
        (self.total.0.shift(self.total.1), self.total.1)
    }
}

/// W, for a joint kernel: its jet on each cell, and its corner values.
pub struct Surface(Vec<Patch>, Vec<Interval>);

impl Surface {
    pub fn new(grid: &Grid, corners: Vec<Interval>) -> Self {
        let n = grid.axes.len();
        let jet = |(cell, own): (usize, &[Interval])| {
            let rises =
                |bit: usize| Vec::from_iter((0..own.len()).map(|c| own[c | bit] - own[c & !bit]));
            let slope = |(axis, d): (&Axis, usize)| {
                Interval::hull_of(&rises(1 << d)) / axis.sides[axis.index(cell)]
            };
            let slopes = grid.axes.iter().zip((0..n).rev()).map(slope);
            let parts = [Interval::hull_of(own)]
                .into_iter()
                .chain(slopes.flat_map(|slope| [slope, Interval::ZERO]));
            Patch {
                axes: n,
                parts: parts.collect(),
            }
        };
        Self(
            corners.chunks(1 << n).enumerate().map(jet).collect(),
            corners,
        )
    }
}

/// For a joint kernel, the patch of Z, and that of the integral of `p W` for each W.
pub fn integrate(step: &Step, surfaces: &[&Surface]) -> (Patch, Vec<Patch>) {
    let (mut z, mut integrals) = (
        Integral::new(step),
        vec![Integral::new(step); surfaces.len()],
    );
    let mut product = step.constant(View::Across, Interval::ZERO);
    let mut hats = vec![Interval::ONE; 1 << step.grid.axes.len()];
    step.panels([View::Middle, View::Across], Interval::ONE, &mut |panel,
                                                                   [
        middle,
        across,
    ]| {
        z.add(panel, Interval::ONE, middle, across);
        // The weight of each corner in the middle of the panel.
        hats[0] = Interval::ONE;
        for (d, t) in panel
            .strips
            .iter()
            .rev()
            .map(|strip| strip.place)
            .enumerate()
        {
            (0..1 << d).for_each(|c| {
                (hats[c], hats[c + (1 << d)]) = (hats[c] * (Interval::ONE - t), hats[c] * t)
            });
        }
        for (integral, Surface(jets, corners)) in integrals.iter_mut().zip(surfaces) {
            product.set_product(across, &jets[panel.cell]);
            integral.add(
                panel,
                super::dot::dot(&hats, &corners[panel.cell * hats.len()..]),
                middle,
                &product,
            );
        }
    });
    let (z, constants) = z.finish();
    let z = if step.total.wid() < constants.wid() {
        step.frame.constant(step.total)
    } else {
        z
    };
    (
        z,
        integrals
            .into_iter()
            .map(|integral| integral.finish().0)
            .collect(),
    )
}
