//! Weighted selection in expected linear time.

use super::lanes::sum;

/// Room for the candidates that are left, and for those of the next round.
#[derive(Default)]
pub(super) struct Selection {
    buffers: [(Vec<f64>, Vec<f64>); 2],
}

impl Selection {
    /// Spends `mass` on the widths, steepest first. Returns the slope at which it runs out, and
    /// what is left of it for the entries of exactly that slope.
    #[inline(always)]
    pub fn run(&mut self, all_slopes: &[f64], all_widths: &[f64], mut mass: f64) -> (f64, f64) {
        let mut count = all_slopes.len();
        for (slopes, widths) in &mut self.buffers {
            slopes.resize(slopes.len().max(count), 0.0);
            widths.resize(slopes.len(), 0.0);
        }
        let [mut kept, mut next] = self.buffers.each_mut();
        let mut seed = 0;
        loop {
            let candidates = match count == all_slopes.len() {
                true => [all_slopes, all_widths],
                false => [&kept.0[..count], &kept.1[..count]],
            };
            let guess = median_of_three(candidates[0], &mut seed);
            let left = mass - sum(candidates, |[slope, w]| if slope > guess { w } else { 0.0 });
            if left < 0.0 {
                count = retain(candidates, next, |slope| slope > guess);
            } else {
                mass = left
                    - sum(
                        candidates,
                        |[slope, w]| if slope == guess { w } else { 0.0 },
                    );
                if mass <= 0.0 {
                    return (guess, left);
                }
                count = retain(candidates, next, |slope| slope < guess);
            }
            if count == 0 {
                return (guess, left);
            }
            std::mem::swap(&mut kept, &mut next);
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

/// Copies the entries to keep, without a branch on each, and counts them.
#[inline(always)]
fn retain(
    [slopes, widths]: [&[f64]; 2],
    into: &mut (Vec<f64>, Vec<f64>),
    keep: impl Fn(f64) -> bool,
) -> usize {
    let into = (&mut into.0[..slopes.len()], &mut into.1[..slopes.len()]);
    let mut count = 0;
    for (&slope, &width) in slopes.iter().zip(widths) {
        (into.0[count], into.1[count]) = (slope, width);
        count += usize::from(keep(slope));
    }
    count
}
