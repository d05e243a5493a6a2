//! The mix of past solutions from which a solve starts.
//!
//! It is Galerkin's: the residual is orthogonal to the past solutions. So a loose solve errs in
//! other shapes than the waves', and does not make them grow or decay. A least-squares mix, which
//! serves mostly the shortest ripples, left a wave 5% wrong after five lengths.

use std::array::from_fn;

use super::MEMORY;

/// A share of 1 in a difference costs as much as this part of the solve's goal, or of `FINEST`.
const RESTRAINT: f64 = 0.1;
const FINEST: f64 = 1e-4;
/// The cost rises until no share is greater than this.
const GREATEST: f64 = 100.0;

/// For each past solution, its products with the past right sides and with the present one. Past
/// solutions are nearly equal, so all but the newest are taken less the newest.
pub type Equations = [[f64; MEMORY + 1]; MEMORY];

/// The share of each past solution, the newest first, for a solve to the relative residual
/// `goal`. Large shares of the differences would magnify the errors of past solves.
pub fn shares(rows: Equations, known: usize, goal: f64) -> [f64; MEMORY] {
    let ridge = (RESTRAINT * goal.max(FINEST)).powi(2) * rows[0][0].abs();
    let mut tries = (0..12).map(|power| fit(rows, known, ridge * 10_f64.powi(power)));
    tries.find(|shares| shares.iter().all(|share| share.abs() < GREATEST)).unwrap_or_default()
}

fn fit(mut rows: Equations, known: usize, ridge: f64) -> [f64; MEMORY] {
    let mut used = [false; MEMORY];
    for a in 0..known {
        // The matrix changes a little between solves, so a pivot need not be positive.
        if rows[a][a] > 1e-200 {
            rows[a][a] += if a > 0 { ridge } else { 0.0 };
            let pivot = rows[a].map(|value| value / rows[a][a]);
            for row in &mut rows {
                *row = from_fn(|b| row[b] - row[a] * pivot[b]);
            }
            (rows[a], used[a]) = (pivot, true);
        }
    }
    let mut shares = from_fn(|a| if used[a] { rows[a][MEMORY] } else { 0.0 });
    shares[0] -= shares[1..].iter().sum::<f64>();
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For the matrix diag(1, 2, 3).
    fn mix(past: [[f64; 3]; 4], solution: [f64; 3]) -> [f64; 4] {
        let less = |k: usize| from_fn(|i| past[k][i] - past[0][i]);
        let all = [past[0], less(1), less(2), less(3), solution];
        let dot = |a: usize, b: usize| (0..3).map(|i| all[a][i] * all[b][i] * (1 + i) as f64).sum();
        shares(from_fn(|a| from_fn(|b| dot(a, b))), 4, 1e-8)
    }

    #[test]
    fn a_mix_of_the_past_is_found_though_one_is_repeated() {
        let past = [[1.0, 2.0, 0.5], [1.1, 2.0, 0.4], [1.1, 2.0, 0.4], [0.7, 2.2, 0.3]];
        let solution = from_fn(|i| 3.0 * past[0][i] - past[1][i] + past[3][i]);
        let shares = mix(past, solution);
        for i in 0..3 {
            let mixed: f64 = (0..4).map(|k| shares[k] * past[k][i]).sum();
            assert!((mixed - solution[i]).abs() < 1e-6);
        }
    }

    #[test]
    fn differences_of_rounding_size_get_no_large_share() {
        let past = [[1.0, 0.0, 0.0], [1.0, 1e-14, 0.0], [1.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
        assert!(mix(past, [1.0, 0.3, 0.3]).iter().all(|share| share.abs() < 2.0));
    }
}
