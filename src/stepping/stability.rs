//! The spectrum of a system's Jacobian, and the steps that the methods can take on it.

use faer::{Mat, c64};

use super::tableaus::{DOP853, RK4, Tableau};
use super::{Driver, Method, Track, radius, ssp};
use crate::error::{Error, Result};

/// The factor by which a step multiplies the solution of y_t = λ y, where z = λ dt.
pub fn amplification(method: Method, z: c64) -> c64 {
    match method {
        Method::Dop853 => explicit_amplification(&DOP853, z),
        Method::Rk4 => explicit_amplification(&RK4, z),
        Method::Gauss => (z * z / 12.0 + z / 2.0 + 1.0) / (z * z / 12.0 - z / 2.0 + 1.0),
        Method::Ssp => ssp::amplification(z),
    }
}

fn explicit_amplification(tableau: &Tableau, z: c64) -> c64 {
    let mut stages = [c64::new(1.0, 0.0); 13];
    for index in 1..=tableau.stages {
        let sum: c64 = tableau.a[index].iter().zip(&stages).map(|(a, stage)| stage * a).sum();
        stages[index] = z * sum + 1.0;
    }
    stages[tableau.stages]
}

/// The least and the greatest distance to the edge of the stability region in the left half-plane.
fn reach(tableau: &Tableau) -> [f64; 2] {
    (0..=30).fold([f64::MAX, 0.0], |[least, greatest], k| {
        let direction = c64::cis(std::f64::consts::FRAC_PI_2 * (1.0 + f64::from(k) / 30.0));
        let stable = |r: &f64| explicit_amplification(tableau, direction * r).norm() <= 1.0 + 1e-9;
        let edge = (100..).map(|i| 0.02 * f64::from(i)).take_while(stable).last().unwrap_or(2.0);
        [least.min(edge), greatest.max(edge)]
    })
}

/// The eigenvalues of a square matrix, given row after row.
pub fn eigenvalues(matrix: &[f64], size: usize) -> Result<Vec<c64>> {
    let matrix = Mat::from_fn(size, size, |i, j| matrix[i * size + j]);
    matrix.eigenvalues().map_err(|_| Error::Invalid("the eigenvalues did not converge".into()))
}

/// Tells a blow-up from a solution that is merely rough, when the step is given.
#[derive(Default)]
pub struct Watch {
    /// The step count at which `stable` and `unstable` are next estimated.
    due: u64,
    /// Steps below the first are stable, and steps above the second are not.
    stable: f64,
    unstable: f64,
    /// The first gap seen with a step between the two.
    first_gap: Option<f64>,
}

impl Watch {
    /// Given a large `gap` between a step's last two rates, returns a stable step if this one
    /// is to blame.
    pub fn blown_up(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        tableau: &Tableau,
        step: f64,
        gap: f64,
    ) -> Result<Option<f64>> {
        if track.steps >= self.due || gap.is_infinite() {
            let (radius, [least, greatest]) =
                (radius(driver, track.time, &track.state)?, reach(tableau));
            (self.stable, self.unstable) = (0.95 * least / radius, 1.05 * greatest / radius);
            self.due = track.steps + 500;
        }
        let grown = |first: f64| gap.is_infinite() || gap > 10.0 * first;
        let blamed =
            step > self.unstable || step > self.stable && grown(*self.first_gap.get_or_insert(gap));
        Ok(blamed.then_some(self.stable))
    }
}
