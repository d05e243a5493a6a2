//! Products with element matrices that are even or odd under reflection. Folding a vector into
//! its even and odd halves halves the multiplications.

use pulp::Simd;

use super::buffer::Buffer;
use super::lanes::{Column, MAX_LANES, V, vectorized, with_length};
use crate::mesh::MAX_NODES;

/// `ODD` where reflection changes the matrix's sign. `BLIND` where its rows sum to zero: constants
/// are then removed before the product, so that they give exactly zero.
#[derive(Clone, Debug)]
pub struct Folded<const ODD: bool, const BLIND: bool = false> {
    size: usize,
    /// The even and odd factors for the upper left quarter of the matrix, column after column.
    /// Each fills a vector, so that a product needs no register for it.
    factors: Buffer,
}

pub type Derivative = Folded<true, true>;

impl<const ODD: bool, const BLIND: bool> Folded<ODD, BLIND> {
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let half = size.div_ceil(2);
        let mut factors = Vec::new();
        for j in 0..half {
            let share = if 2 * j + 1 == size { 0.25 } else { 0.5 };
            for i in 0..half {
                let (near, far) = (entry(i, j), entry(i, size - 1 - j));
                factors.extend([share * (near + far); MAX_LANES]);
                factors.extend([share * (near - far); MAX_LANES]);
            }
        }
        Self { size, factors: Buffer::from_slice(&factors) }
    }

    /// out = scale · matrix · f. Kept out of line: a kernel calls it up to a dozen times.
    #[inline(never)]
    pub fn apply<S: Simd>(&self, simd: S, f: &Column<S>, scale: &V<S>, out: &mut Column<S>) {
        vectorized!(simd => with_length!(self.size, N, {
            let f = f.first_chunk::<N>().expect("a column holds any element");
            out[..N].copy_from_slice(&Self::product(&self.factors, f, *scale, None));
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
        let (factors, scale) = (&self.factors[..], *scale);
        vectorized!(simd => match (self.size, axis) {
            (2..=9, 0) => with_length!(self.size, N, {
                for (f, out) in f.chunks_exact(N).zip(out.chunks_exact_mut(N)) {
                    Self::line::<S, N, ADD>(simd, factors, f, 1, scale, out);
                }
            }, [2 3 4 5 6 7 8 9]),
            (2..=9, _) => with_length!(self.size, N, {
                let (f, out) = (&f[..N * N], &mut out[..N * N]);
                for i in 0..N {
                    Self::line::<S, N, ADD>(simd, factors, &f[i..], N, scale, &mut out[i..]);
                }
            }, [2 3 4 5 6 7 8 9]),
            (size, _) => {
                let [mut line, mut result] = [[scale; MAX_NODES]; 2];
                let (stride, gap) = if axis == 0 { (1, size) } else { (size, 1) };
                for start in (0..f.len() / size).map(|line| line * gap) {
                    for i in 0..size {
                        line[i] = V::new(simd, f[start + i * stride]);
                    }
                    self.apply(simd, &line, &scale, &mut result);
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
        simd: S,
        factors: &[f64],
        f: &[S::f64s],
        stride: usize,
        scale: V<S>,
        out: &mut [S::f64s],
    ) {
        let [mut line, mut old] = [[scale; N]; 2];
        for i in 0..N {
            (line[i], old[i]) = (V::new(simd, f[i * stride]), V::new(simd, out[i * stride]));
        }
        let result = Self::product(factors, &line, scale, ADD.then_some(&old));
        for i in 0..N {
            out[i * stride] = result[i].raw;
        }
    }

    /// old + scale · matrix · f
    #[inline(always)]
    fn product<S: Simd, const N: usize>(
        factors: &[f64],
        f: &[V<S>; N],
        scale: V<S>,
        old: Option<&[V<S>; N]>,
    ) -> [V<S>; N] {
        let (half, first) = (N.div_ceil(2), usize::from(BLIND));
        let factors = &factors[..2 * half * half * MAX_LANES];
        let [mut evens, mut odds] = [[scale.constant(0.0); N]; 2];
        for j in 0..half {
            let (sum, odd) = (f[j] + f[N - 1 - j], f[j] - f[N - 1 - j]);
            let even = if BLIND { sum - (f[0] + f[N - 1]) } else { sum };
            for i in 0..half {
                let at = 2 * (j * half + i) * MAX_LANES;
                let (a, b) = (scale.load(factors, at), scale.load(factors, at + MAX_LANES));
                if j >= first {
                    evens[i] = if j == first { even * a } else { evens[i].plus(even, a) };
                }
                if j < N / 2 {
                    odds[i] = if j == 0 { odd * b } else { odds[i].plus(odd, b) };
                }
            }
        }
        let mut out = [scale; N];
        for i in 0..half {
            let (even, odd) = (evens[i], odds[i]);
            let far = if ODD { odd - even } else { even - odd };
            for (at, sum) in [(N - 1 - i, far), (i, even + odd)] {
                out[at] = match old {
                    Some(old) => old[at].plus(sum, scale),
                    None => sum * scale,
                };
            }
        }
        out
    }
}
