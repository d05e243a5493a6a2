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

impl Sampled {
    pub fn at(&self, t: f64) -> Row {
        let place = (t - self.start) / self.interval;
        let first = place.floor() - (POINTS / 2 - 1) as f64;
        let at = place - first;
        let first = first.rem_euclid(self.rows.len() as f64) as usize;
        let mut sum = Row::default();
        for i in 0..POINTS {
            let others: f64 = (0..POINTS).filter(|&j| j != i).map(|j| at - j as f64).product();
            let weight = others * (BARYCENTRIC[i] / 5040.0);
            for (sum, value) in sum.iter_mut().zip(&self.rows[(first + i) % self.rows.len()]) {
                *sum += weight * value;
            }
        }
        sum
    }
}
