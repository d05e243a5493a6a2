//! The most arithmetic that a core can do, against which benchmarks judge the kernels.

use std::hint::black_box;

use super::lanes::{MAX_LANES, V, instruction_set, vectorized};

/// Enough independent sums to hide the latency, and few enough to stay in registers.
const SUMS: usize = 12;

/// Does `rounds` of multiply-adds on the widest vectors, and returns the flops done.
pub fn multiply_adds(rounds: usize) -> usize {
    let (arch, lanes) = instruction_set(MAX_LANES);
    vectorized!(arch, |simd| {
        let (a, b) = black_box((V::splat(simd, 0.5), V::splat(simd, 1e-9)));
        let mut sums = black_box([a; SUMS]);
        for _ in 0..rounds {
            for k in 0..SUMS {
                sums[k] = b.plus(a, sums[k]);
            }
        }
        let mut total = a;
        for k in 0..SUMS {
            total += sums[k];
        }
        black_box(total);
    });
    2 * SUMS * lanes * rounds
}
