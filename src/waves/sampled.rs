//! A wave given by evenly spaced samples of one whole repeat, as a Fourier synthesis makes them.

use super::Row;

/// Points of the interpolating polynomial.
const POINTS: usize = 8;
/// 1 / Π (i − j) over j ≠ i, times 7!.
const BARYCENTRIC: [f64; POINTS] = [-1.0, 7.0, -21.0, 35.0, -35.0, 21.0, -7.0, 1.0];

pub struct Sampled {
    pub start: f64,
    pub interval: f64,
    /// Never empty.
    pub rows: Vec<Row>,
}

/// The whole numbers around `place`, and the weight of the sample at each.
pub fn stencil(place: f64) -> [(f64, f64); POINTS] {
    let first = place.floor() - (POINTS / 2 - 1) as f64;
    let at = place - first;
    std::array::from_fn(|i| {
        let others: f64 = (0..POINTS).filter(|&j| j != i).map(|j| at - j as f64).product();
        (first + i as f64, others * (BARYCENTRIC[i] / 5040.0))
    })
}

impl Sampled {
    pub fn at(&self, t: f64) -> Row {
        let stencil = stencil((t - self.start) / self.interval);
        let first = stencil[0].0.rem_euclid(self.rows.len() as f64) as usize;
        let mut sum = Row::default();
        for (i, (_, weight)) in (first..).zip(stencil) {
            for (sum, value) in sum.iter_mut().zip(&self.rows[i % self.rows.len()]) {
                *sum += weight * value;
            }
        }
        sum
    }
}
