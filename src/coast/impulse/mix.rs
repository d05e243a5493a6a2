//! The least-squares mix of past solutions from which a solve starts.

use std::array::from_fn;

use super::MEMORY;

/// A share of 1 in a difference costs as much as this part of the residual that remains.
const RESTRAINT: f64 = 0.02;

/// The share of each past solution, the newest first, from the products of `add_products`.
/// The solve will aim for the relative residual `goal`.
///
/// Past solutions are nearly equal, so the normal equations are posed for their differences.
/// Large shares of those would magnify the errors of past solves, and so are restrained.
pub fn shares(products: &[f64], known: usize, goal: f64) -> [f64; MEMORY] {
    let square = products[MEMORY * (MEMORY + 3) / 2];
    let (_, left) = fit(products, known, 0.0);
    let mut shares = fit(products, known, RESTRAINT.powi(2) * left.max(goal * goal * square)).0;
    shares[0] -= shares[1..].iter().sum::<f64>();
    shares
}

/// The least-squares coefficients with a ridge on the differences, and the square that is left.
fn fit(products: &[f64], known: usize, ridge: f64) -> ([f64; MEMORY], f64) {
    let entry = |a: usize, b: usize| products[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)];
    let mut rows: [[f64; MEMORY + 1]; MEMORY + 1] = from_fn(|a| from_fn(|b| entry(a, b)));
    let mut used = [false; MEMORY];
    for a in 0..known {
        rows[a][a] += 1e-13 * entry(a, a) + if a > 0 { ridge } else { 0.0 };
        if rows[a][a] > 1e-200 {
            let pivot = rows[a].map(|value| value / rows[a][a]);
            for row in &mut rows {
                *row = from_fn(|b| row[b] - row[a] * pivot[b]);
            }
            (rows[a], used[a]) = (pivot, true);
        }
    }
    (from_fn(|a| if used[a] { rows[a][MEMORY] } else { 0.0 }), rows[MEMORY][MEMORY])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mix(past: [[f64; 3]; 4], right: [f64; 3]) -> [f64; 4] {
        let less = |k: usize| from_fn(|i| past[k][i] - past[0][i]);
        let all = [past[0], less(1), less(2), less(3), right];
        let dot = |a: usize, b: usize| (0..3).map(|i| all[a][i] * all[b][i]).sum();
        let products: Vec<f64> = (0..5).flat_map(|a| (0..=a).map(move |b| dot(a, b))).collect();
        shares(&products, 4, 1e-8)
    }

    #[test]
    fn a_mix_of_the_past_is_found_though_one_is_repeated() {
        let past = [[1.0, 2.0, 0.5], [1.1, 2.0, 0.4], [1.1, 2.0, 0.4], [0.7, 2.2, 0.6]];
        let right = from_fn(|i| 3.0 * past[0][i] - past[1][i] + past[3][i]);
        let shares = mix(past, right);
        for i in 0..3 {
            let mixed: f64 = (0..4).map(|k| shares[k] * past[k][i]).sum();
            assert!((mixed - right[i]).abs() < 1e-8);
        }
    }

    #[test]
    fn differences_of_rounding_size_get_no_large_share() {
        let past = [[1.0, 0.0, 0.0], [1.0, 1e-14, 0.0], [1.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
        assert!(mix(past, [1.0, 0.3, 0.3]).iter().all(|share| share.abs() < 2.0));
    }
}
