//! Linear combinations and norms of whole states, for the steppers.

use std::ops::Range;

use pulp::Simd;
use rayon::prelude::*;

use super::grid::Grid;
use super::lanes::{V, vectorized, vectors, vectors_mut, with_length};

const MAX_TERMS: usize = 16;

/// A weighted sum of states, not yet evaluated.
#[derive(Clone, Copy)]
pub struct Sum<'a> {
    terms: [(f64, &'a [f64]); MAX_TERMS],
    count: usize,
}

impl<'a> Sum<'a> {
    /// Terms of zero weight are dropped. List the largest term last: it is then rounded once.
    #[inline(always)]
    pub fn new(terms: impl IntoIterator<Item = (f64, &'a [f64])>) -> Self {
        let mut sum = Self { terms: [(0.0, &[]); MAX_TERMS], count: 0 };
        for term in terms {
            sum.push(term);
        }
        sum
    }

    #[inline(always)]
    pub fn plus(mut self, weight: f64, state: &'a [f64]) -> Self {
        self.push((weight, state));
        self
    }

    #[inline(always)]
    fn push(&mut self, term: (f64, &'a [f64])) {
        if term.0 != 0.0 {
            self.terms[self.count] = term;
            self.count += 1;
        }
    }

    /// Calls `take` with the number and the value of each vector in `range`.
    #[inline(always)]
    fn each<S: Simd>(&self, simd: S, range: Range<usize>, mut take: impl FnMut(usize, V<S>)) {
        with_length!(self.count, N, {
            let len = range.len() / S::F64_LANES;
            let mut weights = [V::splat(simd, 0.0); N];
            let mut states: [&[S::f64s]; N] = [&[]; N];
            for k in 0..N {
                weights[k] = V::splat(simd, self.terms[k].0);
                states[k] = &vectors::<S>(&self.terms[k].1[range.clone()])[..len];
            }
            for i in 0..len {
                let mut sum = weights[0] * V::new(simd, states[0][i]);
                #[allow(clippy::reversed_empty_ranges, reason = "a single term needs no more")]
                for k in 1..N {
                    sum = sum.plus(weights[k], V::new(simd, states[k][i]));
                }
                take(i, sum);
            }
        }, [1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16]);
    }

    /// Evaluates the sum into those parts of the state `out`.
    pub fn write_parts(&self, grid: &Grid, parts: &[Range<usize>], out: &mut [f64]) {
        parts.iter().for_each(|part| self.write(grid, part.start, &mut out[part.clone()]));
    }

    /// Evaluates the sum from index `start` on, into all of `out`.
    fn write(&self, grid: &Grid, start: usize, out: &mut [f64]) {
        if self.count == 0 {
            return out.fill(0.0);
        }
        vectorized!(grid.arch, |simd| self.write_with(simd, start, out));
    }

    #[inline(always)]
    fn write_with<S: Simd>(&self, simd: S, start: usize, out: &mut [f64]) {
        let range = start..start + out.len();
        let out = vectors_mut::<S>(out);
        self.each(
            simd,
            range,
            #[inline(always)]
            |i, sum| out[i] = sum.raw,
        );
    }

    #[inline(always)]
    fn largest<S: Simd>(&self, simd: S, size: usize, range: Range<usize>) -> [f64; 2] {
        let zero = V::splat(simd, 0.0);
        // A maximum may drop a NaN, but a sum keeps it.
        let (mut current, mut other, mut poison, mut left) = (zero, zero, zero, size);
        self.each(
            simd,
            range,
            #[inline(always)]
            |_, sum| {
                current = current.max(sum.abs());
                poison = poison.plus(sum, zero);
                left -= 1;
                if left == 0 {
                    (current, other, left) = (other, current, size);
                }
            },
        );
        match poison.lanes().iter().all(|&lane| lane == 0.0) {
            true => [simd.reduce_max_f64s(current.raw), simd.reduce_max_f64s(other.raw)],
            false => [f64::INFINITY; 2],
        }
    }
}

impl Grid {
    /// out = sum
    pub fn evaluate(&self, sum: &Sum, out: &mut [f64]) {
        self.each_part(out, |start, part| sum.write(self, start, part));
    }

    /// Calls `work` with the start and the numbers of each tile of a state.
    pub fn each_part(&self, state: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
        // A vector of units takes no memory.
        let mut units = vec![(); self.tiles()];
        self.each_tile(&mut units, state, |tile, (), part| work(tile * self.tile_len(), part));
    }

    /// The largest magnitude in each sum, with the second field counted `weight` times. It is
    /// infinite where a sum is not finite.
    pub fn norms<const K: usize>(&self, sums: [&Sum; K], weight: f64) -> [f64; K] {
        let of_tile = |tile| {
            let blocks = self.blocks_of(tile);
            let range = 2 * self.span() * blocks.start..2 * self.span() * blocks.end;
            sums.map(|sum| {
                let [first, second] = self.largest(sum, range.clone());
                first.max(weight * second)
            })
        };
        let larger = |a: [f64; K], b: [f64; K]| std::array::from_fn(|k| a[k].max(b[k]));
        self.over_tiles(of_tile, [0.0; K], larger)
    }

    pub fn norm(&self, state: &[f64], weight: f64) -> f64 {
        self.norms([&Sum::new([(1.0, state)])], weight)[0]
    }

    /// The least by which a state's first field exceeds `floor`.
    pub fn least_excess(&self, state: &[f64], floor: &[f64]) -> f64 {
        let of_tile = |tile| {
            vectorized!(self.arch, |simd| {
                let mut least = V::splat(simd, f64::INFINITY);
                for start in self.blocks_of(tile).map(|block| block * self.span()) {
                    for at in (start..start + self.span()).step_by(self.lanes) {
                        least =
                            least.min(V::read(simd, state, start + at) - V::read(simd, floor, at));
                    }
                }
                simd.reduce_min_f64s(least.raw)
            })
        };
        self.over_tiles(of_tile, f64::INFINITY, f64::min)
    }

    /// Combines a value from each tile, in any order.
    fn over_tiles<T: Copy + Send + Sync>(
        &self,
        of_tile: impl Fn(usize) -> T + Send + Sync,
        neutral: T,
        combine: impl Fn(T, T) -> T + Send + Sync,
    ) -> T {
        // Outside a run's own pool, rayon would start its global one.
        if self.parallel && rayon::current_thread_index().is_some() {
            (0..self.tiles()).into_par_iter().map(of_tile).reduce(|| neutral, combine)
        } else {
            (0..self.tiles()).map(of_tile).fold(neutral, combine)
        }
    }

    fn largest(&self, sum: &Sum, range: Range<usize>) -> [f64; 2] {
        vectorized!(self.arch, |simd| sum.largest(simd, self.size, range))
    }
}
