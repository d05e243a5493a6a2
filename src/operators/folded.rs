//! Products with element matrices that are even or odd under reflection. Folding a vector into
//! its even and odd halves halves the multiplications.

use pulp::Simd;

use super::lanes::{Column, V, vectorized, with_length};
use crate::mesh::MAX_NODES;

#[derive(Clone, Debug)]
pub struct Folded {
    size: usize,
    /// The [even, odd] factors for the upper left quarter of the matrix, column after column.
    factors: Vec<[f64; 2]>,
    /// +1 where reflection leaves the matrix alone, −1 where it changes its sign.
    parity: f64,
    /// 1 where the rows sum to zero, else 0. Constants are then removed before the product,
    /// so that they give exactly zero.
    removes_constants: f64,
}

impl Folded {
    pub fn new(size: usize, parity: f64, entry: impl Fn(usize, usize) -> f64) -> Self {
        let half = size.div_ceil(2);
        let mut factors = Vec::with_capacity(half * half);
        for j in 0..half {
            let share = if 2 * j + 1 == size { 0.25 } else { 0.5 };
            for i in 0..half {
                let (near, far) = (entry(i, j), entry(i, size - 1 - j));
                factors.push([share * (near + far), share * (near - far)]);
            }
        }
        Self { size, factors, parity, removes_constants: 0.0 }
    }

    pub fn removing_constants(self) -> Self {
        Self { removes_constants: 1.0, ..self }
    }

    /// out = scale · matrix · f. Kept out of line: a kernel calls it up to a dozen times.
    #[inline(never)]
    pub fn apply<S: Simd>(&self, simd: S, f: &Column<S>, scale: &V<S>, out: &mut Column<S>) {
        vectorized!(simd => with_length!(self.size, N, {
            let f = f.first_chunk::<N>().expect("a column holds any element");
            out[..N].copy_from_slice(&self.product(f, *scale));
        }));
    }

    /// Applies scale · matrix to each line of an element's nodes along an axis. `out` takes the
    /// result, or with `ADD` gains it.
    #[inline(never)]
    pub fn along<S: Simd, const ADD: bool>(
        &self,
        simd: S,
        axis: usize,
        f: &[S::f64s],
        scale: &V<S>,
        out: &mut [S::f64s],
    ) {
        vectorized!(simd => match (self.size, axis) {
            (2..=9, 0) => with_length!(self.size, N, {
                for (f, out) in f.chunks_exact(N).zip(out.chunks_exact_mut(N)) {
                    self.line::<S, N, ADD>(simd, f, 1, *scale, out);
                }
            }, [2 3 4 5 6 7 8 9]),
            (2..=9, _) => with_length!(self.size, N, {
                let (f, out) = (&f[..N * N], &mut out[..N * N]);
                for i in 0..N {
                    self.line::<S, N, ADD>(simd, &f[i..], N, *scale, &mut out[i..]);
                }
            }, [2 3 4 5 6 7 8 9]),
            (size, _) => {
                let [mut line, mut result] = [[*scale; MAX_NODES]; 2];
                let (stride, gap) = if axis == 0 { (1, size) } else { (size, 1) };
                for start in (0..f.len() / size).map(|line| line * gap) {
                    for i in 0..size {
                        line[i] = V::new(simd, f[start + i * stride]);
                    }
                    self.apply(simd, &line, scale, &mut result);
                    for i in 0..size {
                        let out = &mut out[start + i * stride];
                        *out = if ADD { result[i] + V::new(simd, *out) } else { result[i] }.raw;
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn line<S: Simd, const N: usize, const ADD: bool>(
        &self,
        simd: S,
        f: &[S::f64s],
        stride: usize,
        scale: V<S>,
        out: &mut [S::f64s],
    ) {
        let mut line = [scale; N];
        for i in 0..N {
            line[i] = V::new(simd, f[i * stride]);
        }
        let result = self.product(&line, scale);
        for i in 0..N {
            let out = &mut out[i * stride];
            *out = if ADD { result[i] + V::new(simd, *out) } else { result[i] }.raw;
        }
    }

    #[inline(always)]
    fn product<S: Simd, const N: usize>(&self, f: &[V<S>; N], scale: V<S>) -> [V<S>; N] {
        let half = N.div_ceil(2);
        let factors = &self.factors[..half * half];
        let constant = (f[0] + f[N - 1]) * self.removes_constants;
        let mut sums = [[scale.constant(0.0); 2]; N];
        for j in 0..half {
            let (even, odd) = (f[j] + f[N - 1 - j] - constant, f[j] - f[N - 1 - j]);
            for i in 0..half {
                let [a, b] = factors[j * half + i];
                sums[i][0] = sums[i][0].plus(even, scale.constant(a));
                sums[i][1] = sums[i][1].plus(odd, scale.constant(b));
            }
        }
        let (reflected, mut out) = (scale * self.parity, [scale; N]);
        for i in 0..half {
            let [even, odd] = sums[i];
            out[N - 1 - i] = (even - odd) * reflected;
            out[i] = (even + odd) * scale;
        }
        out
    }
}
