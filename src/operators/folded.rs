//! Products with element matrices that are even or odd under reflection. Folding a vector into
//! its even and odd halves halves the multiplications.

use pulp::Simd;

use super::lanes::{Column, V, vectorized, with_length};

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
        vectorized!(simd => with_length!(self.size, N, self.product::<S, N>(f, *scale, out)));
    }

    #[inline(always)]
    fn product<S: Simd, const N: usize>(&self, f: &Column<S>, scale: V<S>, out: &mut Column<S>) {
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
        let reflected = scale * self.parity;
        for i in 0..half {
            let [even, odd] = sums[i];
            out[N - 1 - i] = (even - odd) * reflected;
            out[i] = (even + odd) * scale;
        }
    }
}
