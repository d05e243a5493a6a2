//! The least-squares mix of past solutions from which a solve starts.

use super::MEMORY;

/// A candidate that adds less than this share of its square to the others is left out.
const INDEPENDENT: f64 = 1e-12;

/// The share of each past solution, the newest first, from the products of `add_products`.
///
/// Past solutions are nearly equal, so the normal equations are posed for their differences,
/// and candidates join in the order of what they gain.
pub fn shares(products: &[f64], known: usize) -> [f64; MEMORY] {
    let entry = |a: usize, b: usize| products[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)];
    let mut rows: [[f64; MEMORY + 1]; MEMORY] =
        std::array::from_fn(|a| std::array::from_fn(|b| entry(a, b)));
    let mut used = [false; MEMORY];
    loop {
        let free = (0..known).filter(|&a| !used[a] && rows[a][a] > INDEPENDENT * entry(a, a));
        let gain = |a: usize| rows[a][MEMORY] / rows[a][a] * rows[a][MEMORY];
        let Some(best) = free.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) else { break };
        let pivot = rows[best].map(|value| value / rows[best][best]);
        for row in &mut rows {
            *row = std::array::from_fn(|b| row[b] - row[best] * pivot[b]);
        }
        (rows[best], used[best]) = (pivot, true);
    }
    let mut shares = std::array::from_fn(|a| if used[a] { rows[a][MEMORY] } else { 0.0 });
    shares[0] -= shares[1..].iter().sum::<f64>();
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mix_of_the_past_is_found_though_one_is_repeated() {
        let past = [[1.0, 2.0, 0.5], [1.1, 2.0, 0.4], [1.1, 2.0, 0.4], [0.7, 2.2, 0.6]];
        let right: [f64; 3] = std::array::from_fn(|i| 3.0 * past[0][i] - past[1][i] + past[3][i]);
        let less = |k: usize| std::array::from_fn(|i| past[k][i] - past[0][i]);
        let all = [past[0], less(1), less(2), less(3), right];
        let dot = |a: usize, b: usize| (0..3).map(|i| all[a][i] * all[b][i]).sum();
        let products: Vec<f64> = (0..5).flat_map(|a| (0..=a).map(move |b| dot(a, b))).collect();
        let shares = shares(&products, 4);
        for i in 0..3 {
            let mixed: f64 = (0..4).map(|k| shares[k] * past[k][i]).sum();
            assert!((mixed - right[i]).abs() < 1e-10);
        }
    }
}
