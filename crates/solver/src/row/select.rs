//! Weighted selection in expected linear time.

use super::lanes::sums;

/// The candidates that are left.
#[derive(Default)]
pub(super) struct Selection {
    slopes: Vec<f64>,
    widths: Vec<f64>,
}

impl Selection {
    /// Spends `mass` on the widths, steepest first. Returns the slope at which it runs out, and
    /// what is left of it for the entries of exactly that slope.
    #[inline(always)]
    pub fn run(&mut self, slopes: &[f64], widths: &[f64], mut mass: f64) -> (f64, f64) {
        self.slopes.clear();
        self.slopes.extend_from_slice(slopes);
        self.widths.clear();
        self.widths.extend_from_slice(widths);
        let mut count = slopes.len();
        let mut seed = 0;
        loop {
            let (slopes, widths) = (&mut self.slopes[..count], &mut self.widths[..count]);
            let guess = median_of_three(slopes, &mut seed);
            let [steeper, tied] = sums([slopes, widths], |[slope, width]| {
                [
                    if slope > guess { width } else { 0.0 },
                    if slope == guess { width } else { 0.0 },
                ]
            });
            let left = mass - steeper;
            if left < 0.0 {
                count = retain(slopes, widths, |slope| slope > guess);
            } else if left > tied {
                count = retain(slopes, widths, |slope| slope < guess);
                mass = left - tied;
            } else {
                count = 0;
            }
            if count == 0 {
                return (guess, left);
            }
        }
    }
}

/// The samples are scattered, since a row's slopes rise and fall in regular runs.
#[inline(always)]
fn median_of_three(slopes: &[f64], seed: &mut u64) -> f64 {
    let [a, b, c] = [(); 3].map(|()| {
        *seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        slopes[(((*seed >> 32) * slopes.len() as u64) >> 32) as usize]
    });
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    super::lanes::clip(c, low, high)
}

/// Moves the entries to keep to the front, and counts them.
#[inline(always)]
fn retain(slopes: &mut [f64], widths: &mut [f64], keep: impl Fn(f64) -> bool) -> usize {
    let mut count = 0;
    for index in 0..slopes.len() {
        let slope = slopes[index];
        slopes[count] = slope;
        widths[count] = widths[index];
        count += usize::from(keep(slope));
    }
    count
}
