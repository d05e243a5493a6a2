//! Linear combinations and norms of whole states, for the steppers.

use std::ops::Range;

use pulp::Simd;

use super::lanes::{V, vectorized, vectors, vectors_mut, with_length};
use super::layout::{Layout, MAX_FIELDS};

const MAX_TERMS: usize = 16;

/// How many times each field counts in a norm.
pub type Weights = [f64; MAX_FIELDS];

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
    pub fn write_parts(&self, layout: &Layout, parts: &[Range<usize>], out: &mut [f64]) {
        parts.iter().for_each(|part| self.write(layout, part.start, &mut out[part.clone()]));
    }

    /// Evaluates the sum from index `start` on, into all of `out`.
    fn write(&self, layout: &Layout, start: usize, out: &mut [f64]) {
        if self.count == 0 {
            return out.fill(0.0);
        }
        vectorized!(layout.arch, |simd| self.write_with(simd, start, out));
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
    fn largest<S: Simd>(&self, simd: S, layout: &Layout, weights: Weights, tile: usize) -> f64 {
        let zero = V::splat(simd, 0.0);
        // A maximum may drop a NaN, but a sum keeps it.
        let (mut largest, mut own, mut poison) = (zero, zero, zero);
        let (mut field, mut left) = (0, layout.size);
        self.each(
            simd,
            layout.part(layout.blocks_of(tile)),
            #[inline(always)]
            |_, sum| {
                own = own.max(sum.abs());
                poison = poison.plus(sum, zero);
                left -= 1;
                if left == 0 {
                    (largest, own, left) = (largest.max(own * weights[field]), zero, layout.size);
                    field = if field + 1 == layout.fields { 0 } else { field + 1 };
                }
            },
        );
        match poison.lanes().iter().all(|&lane| lane == 0.0) {
            true => simd.reduce_max_f64s(largest.raw),
            false => f64::INFINITY,
        }
    }
}

impl Layout {
    /// out = sum
    pub fn evaluate(&self, sum: &Sum, out: &mut [f64]) {
        self.each_part(out, |start, part| sum.write(self, start, part));
    }

    /// The largest weighted magnitude in each sum. It is infinite where a sum is not finite.
    pub fn norms<const K: usize>(&self, sums: [&Sum; K], weights: Weights) -> [f64; K] {
        self.over_tiles(
            |tile| sums.map(|sum| self.largest(sum, weights, tile)),
            |a, b| std::array::from_fn(|k| a[k].max(b[k])),
        )
    }

    pub fn norm(&self, state: &[f64], weights: Weights) -> f64 {
        self.norms([&Sum::new([(1.0, state)])], weights)[0]
    }

    /// The least by which a state's first field exceeds `floor`.
    pub fn least_excess(&self, state: &[f64], floor: &[f64]) -> f64 {
        let of_tile = |tile| {
            vectorized!(self.arch, |simd| {
                let mut least = V::splat(simd, f64::INFINITY);
                for start in self.blocks_of(tile).map(|block| block * self.span()) {
                    let first = &state[self.fields * start..];
                    for at in (0..self.span()).step_by(self.lanes) {
                        least =
                            least.min(V::read(simd, first, at) - V::read(simd, floor, start + at));
                    }
                }
                simd.reduce_min_f64s(least.raw)
            })
        };
        self.over_tiles(of_tile, f64::min)
    }

    fn largest(&self, sum: &Sum, weights: Weights, tile: usize) -> f64 {
        vectorized!(self.arch, |simd| sum.largest(simd, self, weights, tile))
    }
}
