//! One element's share of T, and the LDLᵀ elimination of its interior nodes.
//!
//! The factors of a block are the rows of L, each ending in its inverse pivot, and then for each
//! interior node its multipliers in the four border rows. Every row is worked with its length
//! known at compile time, so that it stays in registers.

use pulp::Simd;

use super::block::Block;
use super::folded::Folded;
use super::lanes::{Column, V, vectorized, with_length};
use crate::mesh::Element;

/// The coefficients of T on a block.
pub struct Kinetic<'a, S: Simd> {
    pub p: &'a mut Column<S>,
    pub r: &'a Column<S>,
    pub c: &'a mut Column<S>,
}

/// The lower triangle of the matrix left on (left neighbour, first node, last node, right
/// neighbour).
pub type Border<S> = [[V<S>; 4]; 4];

/// Constants that give an element's matrix in O(size²) work. Partial fractions turn the sum
/// Σₖ wₖ cₖ Dₖᵢ Dₖⱼ into wᵢ Dᵢⱼ [Sᵢ − Sⱼ + (cᵢ + cⱼ)/(xᵢ − xⱼ)], with Sᵢ = Σₖ cₖ/(xₖ − xᵢ),
/// and into wᵢ Σₖ cₖ/(xₖ − xᵢ)² on the diagonal.
pub struct Cauchy {
    first: Folded<true>,
    second: Folded<false>,
    /// [wᵢ Dᵢⱼ, wᵢ Dᵢⱼ/(xᵢ − xⱼ)], row after row.
    pairs: Vec<[f64; 2]>,
}

#[inline(always)]
fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

/// The vectors in the factors of a block whose elements have `size` nodes.
pub fn factors_len(size: usize) -> usize {
    triangle(size - 2) + 4 * (size - 2)
}

impl Cauchy {
    pub fn new(element: &Element) -> Self {
        let size = element.size;
        let over = |i: usize, k: usize| match i == k {
            true => 0.0,
            false => 1.0 / (element.nodes[k] - element.nodes[i]),
        };
        let pair = |i: usize, j: usize| {
            let stiffness = element.weights[i] * element.row(i)[j];
            [stiffness, stiffness * over(j, i)]
        };
        Self {
            first: Folded::new(size, over),
            second: Folded::new(size, |i, k| over(i, k).powi(2)),
            pairs: (0..size * size).map(|at| pair(at / size, at % size)).collect(),
        }
    }

    /// Factors a block's interiors, using up `kinetic` and the work columns.
    #[inline(always)]
    pub fn factor<S: Simd>(
        &self,
        block: &Block<S>,
        Kinetic { p, r, c }: Kinetic<S>,
        [sums, diagonal]: [&mut Column<S>; 2],
        factors: &mut [S::f64s],
    ) -> Border<S> {
        let (simd, last, element) = (block.simd, block.ends[1], &block.grid.mesh.element);
        let (zero, one) = (block.splat(0.0), block.splat(1.0));
        let scale = one / block.jacobian;
        for i in 0..block.size {
            c[i] = c[i] * scale;
        }
        self.first.apply(simd, c, &one, sums);
        self.second.apply(simd, c, &one, diagonal);
        for i in 0..block.size {
            sums[i] -= r[i];
            diagonal[i] = diagonal[i].plus(block.jacobian, p[i]) * element.weights[i];
        }
        // The neighbours' nodes enter only through v at the two end nodes.
        let ghost = [c[0] * -0.5, c[last] * 0.5];
        let matrix = Matrix { element, pairs: &self.pairs, sums, c, diagonal, ghost };
        let corner = 0.25 / element.weights[0];
        let across = matrix.entry(self.pairs[last * block.size], last, 0);
        let mut border = [
            [c[0] * corner, zero, zero, zero],
            [r[0] * 0.5, diagonal[0], zero, zero],
            [ghost[0] * element.row(0)[last], across, diagonal[last], zero],
            [zero, ghost[1] * element.row(last)[0], r[last] * -0.5, c[last] * corner],
        ];
        matrix.eliminate(simd, factors, &mut border);
        border
    }
}

/// An element's matrix, whose entries are formed as the elimination reaches them.
struct Matrix<'a, S: Simd> {
    element: &'a Element,
    pairs: &'a [[f64; 2]],
    /// S − r
    sums: &'a Column<S>,
    c: &'a Column<S>,
    diagonal: &'a Column<S>,
    /// The rows of the neighbours' nodes are these multiples of the end rows of D.
    ghost: [V<S>; 2],
}

impl<S: Simd> Matrix<'_, S> {
    /// The entry (i, j) off the diagonal, from its pair of constants.
    #[inline(always)]
    fn entry(&self, [a, b]: [f64; 2], i: usize, j: usize) -> V<S> {
        let Self { sums, c, .. } = self;
        ((sums[i] - sums[j]) * a).plus(c[i] + c[j], c[i].constant(b))
    }

    /// A node's entries with the first `N` interior nodes.
    #[inline(always)]
    fn row<const N: usize>(&self, node: usize) -> [V<S>; N] {
        let pairs = &self.pairs[node * self.element.size + 1..][..N];
        let mut row = [self.c[0]; N];
        for j in 0..N {
            row[j] = self.entry(pairs[j], node, j + 1);
        }
        row
    }

    /// Kept out of line, since both models call it.
    #[inline(never)]
    fn eliminate(&self, simd: S, factors: &mut [S::f64s], border: &mut Border<S>) {
        let inner = self.element.size - 2;
        vectorized!(simd => {
            if inner > 0 {
                factors[0] = (V::splat(simd, 1.0) / self.diagonal[1]).raw;
            }
            for row in 1..inner {
                with_length!(row, N, self.interior_row::<N>(simd, factors));
            }
            with_length!(inner, N, self.border_rows::<N>(simd, factors, border));
        });
    }

    #[inline(always)]
    fn interior_row<const N: usize>(&self, simd: S, factors: &mut [S::f64s]) {
        let (lower, out) = factors[..triangle(N + 1)].split_at_mut(triangle(N));
        let t = forward(simd, lower, self.row::<N>(N + 1));
        let mut pivot = self.diagonal[N + 1];
        for j in 0..N {
            let factor = t[j] * V::new(simd, lower[triangle(j) + j]);
            pivot = pivot.minus(factor, t[j]);
            out[j] = factor.raw;
        }
        out[N] = (pivot.constant(1.0) / pivot).raw;
    }

    #[inline(always)]
    fn border_rows<const N: usize>(&self, simd: S, factors: &mut [S::f64s], out: &mut Border<S>) {
        let (lower, border) = factors.split_at_mut(triangle(N));
        let border = &mut border.as_chunks_mut::<4>().0[..N];
        for edge in 0..4 {
            let (side, node) = (edge / 2, edge / 2 * (N + 1));
            let mut row = [self.ghost[side]; N];
            if edge == 0 || edge == 3 {
                let slope = &self.element.row(node)[1..=N];
                for j in 0..N {
                    row[j] = row[j] * slope[j];
                }
            } else {
                row = self.row(node);
            }
            let (t, mut sums) = (forward(simd, lower, row), out[edge]);
            for j in 0..N {
                border[j][edge] = (t[j] * V::new(simd, lower[triangle(j) + j])).raw;
                // Entries right of the diagonal come out stale, and are never read.
                for other in 0..4 {
                    sums[other] = sums[other].minus(t[j], V::new(simd, border[j][other]));
                }
            }
            out[edge] = sums;
        }
    }
}

/// L⁻¹ t
#[inline(always)]
fn forward<S: Simd, const N: usize>(simd: S, lower: &[S::f64s], mut t: [V<S>; N]) -> [V<S>; N] {
    let lower = &lower[..triangle(N)];
    for k in 0..N {
        for j in 0..N {
            if j > k {
                t[j] = t[j].minus(t[k], V::new(simd, lower[triangle(j) + k]));
            }
        }
    }
    t
}

/// Moves the `N` interior nodes' share of `load` onto `edges`, and leaves in `out` what `expand`
/// needs.
#[inline(always)]
pub fn condense<S: Simd, const N: usize>(
    simd: S,
    factors: &[S::f64s],
    load: &Column<S>,
    edges: &mut [V<S>; 4],
    out: &mut [S::f64s],
) {
    let (lower, border) = factors.split_at(triangle(N));
    let (border, out) = (&border.as_chunks::<4>().0[..N], &mut out[1..=N]);
    let mut t = [load[0]; N];
    t.copy_from_slice(&load[1..][..N]);
    let (t, mut sums) = (forward(simd, lower, t), *edges);
    for j in 0..N {
        out[j] = (t[j] * V::new(simd, lower[triangle(j) + j])).raw;
        for edge in 0..4 {
            sums[edge] = sums[edge].minus(t[j], V::new(simd, border[j][edge]));
        }
    }
    *edges = sums;
}

/// Completes the `N` interior nodes of `out`, given the four border values.
#[inline(always)]
pub fn expand<S: Simd, const N: usize>(
    simd: S,
    factors: &[S::f64s],
    edges: [V<S>; 4],
    out: &mut [S::f64s],
) {
    let (lower, border) = factors.split_at(triangle(N));
    let (border, out) = (&border.as_chunks::<4>().0[..N], &mut out[1..=N]);
    let mut z = [edges[0]; N];
    for j in 0..N {
        z[j] = V::new(simd, out[j]);
        for edge in 0..4 {
            z[j] = z[j].minus(edges[edge], V::new(simd, border[j][edge]));
        }
    }
    for j in (0..N).rev() {
        for k in 0..N {
            if k < j {
                z[k] = z[k].minus(z[j], V::new(simd, lower[triangle(j) + k]));
            }
        }
        out[j] = z[j].raw;
    }
}
