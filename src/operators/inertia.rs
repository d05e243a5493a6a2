//! The direct solver for T u_t = load, where uᵀT u = Σ m (p u² − 2 r u v + c v²) and v = D̂u.
//!
//! An element's share of that sum involves its own nodes and one node of each neighbour. Its
//! interior nodes are eliminated by LDLᵀ, a block of elements at a time. That leaves four
//! *border* unknowns, (left neighbour, first node, last node, right neighbour), for `chain`.

use pulp::Simd;

use super::block::{Block, Pair};
use super::chain::{Chain, Ends, Link};
use super::folded::Folded;
use super::grid::{Grid, TILE};
use super::lanes::{
    Buffer, Column, MAX_LANES, V, buffer, vectorized, vectors, vectors_mut, with_length,
};
use crate::mesh::MAX_NODES;

/// The coefficients of T on a block.
pub struct Kinetic<'a, S: Simd> {
    pub p: &'a mut Column<S>,
    pub r: &'a Column<S>,
    pub c: &'a mut Column<S>,
}

/// The right side M·force + D̂ᵀM·stress on a block.
pub struct Load<S: Simd> {
    pub force: Column<S>,
    pub stress: Column<S>,
    /// Further loads on the neighbours' nodes, already weighted.
    pub outer: Pair<S>,
    slope: Column<S>,
}

impl<S: Simd> Load<S> {
    #[inline(always)]
    pub fn new(zero: V<S>) -> Self {
        let column = [zero; MAX_NODES];
        Self { force: column, stress: column, outer: [zero; 2], slope: column }
    }

    /// Leaves the whole right side in `force` and `outer`, summing the stress by parts.
    #[inline(always)]
    pub fn assemble(&mut self, block: &Block<S>) {
        let weights = &block.grid.mesh.element.weights[..block.size];
        block.element_derivative(&self.stress, &mut self.slope);
        for i in 0..block.size {
            self.force[i] = (self.force[i] - self.slope[i]) * (block.jacobian * weights[i]);
        }
        for (side, half) in [(0, -0.5), (1, 0.5)] {
            let share = self.stress[block.ends[side]] * half;
            self.force[block.ends[side]] += share;
            self.outer[side] += share;
        }
    }
}

/// Constants that give an element's matrix in O(size²) work. Partial fractions turn the sum
/// Σₖ wₖ cₖ Dₖᵢ Dₖⱼ into wᵢ Dᵢⱼ [Sᵢ − Sⱼ + (cᵢ + cⱼ)/(xᵢ − xⱼ)], with Sᵢ = Σₖ cₖ/(xₖ − xᵢ),
/// and into wᵢ Σₖ cₖ/(xₖ − xᵢ)² on the diagonal.
pub struct Cauchy {
    first: Folded,
    second: Folded,
    /// [wᵢ Dᵢⱼ, wᵢ Dᵢⱼ/(xᵢ − xⱼ)], row after row.
    pairs: Vec<[f64; 2]>,
}

impl Cauchy {
    /// The entry (i, j) off the diagonal, where `sums` is S − r.
    #[inline(always)]
    fn entry<S: Simd>(
        &self,
        size: usize,
        sums: &Column<S>,
        c: &Column<S>,
        i: usize,
        j: usize,
    ) -> V<S> {
        let [a, b] = self.pairs[i * size + j];
        ((sums[i] - sums[j]) * a).plus(c[i] + c[j], c[i].constant(b))
    }
}

/// One tile's part of the factorisation.
pub struct Segment {
    /// By block: the rows of L, each ending in its inverse pivot, then the four border rows.
    factors: Buffer,
    /// Vectors from one block's factors to the next; zero when all blocks share them.
    stride: usize,
    chain: Chain,
    ends: Ends,
}

pub struct Inertia {
    cauchy: Cauchy,
    segments: Vec<Segment>,
    chain: Chain,
    /// −1 at an end where u is held, +1 at a free one; `None` when periodic.
    mirror: Option<[f64; 2]>,
}

#[inline(always)]
fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl Inertia {
    /// `held` marks the Dirichlet ends. With `shared`, every element has the same matrix.
    pub fn new(grid: &Grid, held: [bool; 2], shared: bool) -> Self {
        let (size, element) = (grid.size, &grid.mesh.element);
        let over = |i: usize, k: usize| match i == k {
            true => 0.0,
            false => 1.0 / (element.nodes[k] - element.nodes[i]),
        };
        let pair = |i: usize, j: usize| {
            let stiffness = element.weights[i] * element.row(i)[j];
            [stiffness, stiffness * over(j, i)]
        };
        let len = triangle(size - 2) + 4 * (size - 2);
        let segment = |tile| {
            let blocks = if shared { 1 } else { grid.blocks_of(tile).len() };
            Segment {
                factors: buffer(blocks * len * grid.lanes),
                stride: if shared { 0 } else { len },
                chain: Chain::new(TILE.min(grid.elements() - tile * TILE)),
                ends: Ends::default(),
            }
        };
        Self {
            cauchy: Cauchy {
                first: Folded::new(size, -1.0, over),
                second: Folded::new(size, 1.0, |i, k| over(i, k).powi(2)),
                pairs: (0..size * size).map(|at| pair(at / size, at % size)).collect(),
            },
            segments: (0..grid.tiles()).map(segment).collect(),
            chain: Chain::new(grid.tiles()),
            mirror: (!grid.periodic).then(|| held.map(|held| if held { -1.0 } else { 1.0 })),
        }
    }

    /// Calls `work` for each tile, which factors or condenses its blocks in order.
    pub fn each_segment(
        &mut self,
        grid: &Grid,
        out: &mut [f64],
        work: impl Fn(usize, &Cauchy, &mut Segment, &mut [f64]) + Sync,
    ) {
        let cauchy = &self.cauchy;
        grid.each_tile(&mut self.segments, out, |tile, segment, out| {
            work(tile, cauchy, segment, out)
        });
    }

    /// Completes the factorisation, once every block is factored.
    pub fn join(&mut self) {
        self.chain.factor(0, self.segments.iter().map(|segment| segment.chain.link));
    }

    /// Completes the solve in the second field of `out`, once every block is condensed.
    pub fn finish(&mut self, grid: &Grid, out: &mut [f64]) {
        self.chain.condense(0, self.segments.iter().map(|segment| segment.chain.load));
        let ends = self.chain.close(self.mirror);
        self.chain.expand(ends, |tile, ends| self.segments[tile].ends = ends);
        grid.each_tile(&mut self.segments, out, |_, segment, out| {
            vectorized!(grid.arch, |simd| segment.expand(simd, grid, out))
        });
    }
}

/// t ← L⁻¹ t on the first `N` entries.
#[inline(always)]
fn forward<S: Simd, const N: usize>(simd: S, lower: &[S::f64s], t: &mut Column<S>) {
    let lower = &lower[..triangle(N)];
    let mut held = [t[0]; N];
    held.copy_from_slice(&t[..N]);
    for k in 0..N {
        for j in 0..N {
            if j > k {
                held[j] = held[j].minus(held[k], V::new(simd, lower[triangle(j) + k]));
            }
        }
        t[k] = held[k];
    }
}

/// z ← L⁻ᵀ z on `N` entries.
#[inline(always)]
fn backward<S: Simd, const N: usize>(simd: S, lower: &[S::f64s], z: &mut [S::f64s]) {
    let (lower, z) = (&lower[..triangle(N)], &mut z[..N]);
    let mut held = [V::new(simd, z[0]); N];
    for k in 0..N {
        held[k] = V::new(simd, z[k]);
    }
    for j in (0..N).rev() {
        for k in 0..N {
            if k < j {
                held[k] = held[k].minus(held[j], V::new(simd, lower[triangle(j) + k]));
            }
        }
        z[j] = held[j].raw;
    }
}

impl Segment {
    /// The block's first element in the tile, its real elements, and the start of its factors.
    #[inline(always)]
    fn place<S: Simd>(&self, block: &Block<S>) -> (usize, usize, usize) {
        let first = block.index * S::F64_LANES;
        let real = S::F64_LANES.min(block.grid.elements() - first);
        (first % TILE, real, first % TILE / S::F64_LANES * self.stride)
    }

    /// Factors a block, using up `kinetic` and `work`.
    #[inline(always)]
    pub fn factor<S: Simd>(
        &mut self,
        cauchy: &Cauchy,
        block: &Block<S>,
        kinetic: Kinetic<S>,
        [sums, diagonal, t]: [&mut Column<S>; 3],
    ) {
        let (simd, size, last) = (block.simd, block.size, block.ends[1]);
        let (inner, element) = (size - 2, &block.grid.mesh.element);
        let (first, real, start) = self.place(block);
        let Kinetic { p, r, c } = kinetic;
        let (one, scale) = (block.splat(1.0), block.splat(1.0) / block.jacobian);
        for i in 0..size {
            c[i] = c[i] * scale;
        }
        cauchy.first.apply(simd, c, &one, sums);
        cauchy.second.apply(simd, c, &one, diagonal);
        for i in 0..size {
            sums[i] -= r[i];
            diagonal[i] = diagonal[i].plus(block.jacobian, p[i]) * element.weights[i];
        }
        // The neighbours' nodes enter only through v at the two end nodes.
        let ghost = [c[0] * -0.5, c[last] * 0.5];
        let (top, bottom) = (element.row(0), element.row(last));
        let (zero, corner) = (block.splat(0.0), 0.25 / element.weights[0]);
        let mut schur = [
            [c[0] * corner, zero, zero, zero],
            [r[0] * 0.5, diagonal[0], zero, zero],
            [ghost[0] * top[last], cauchy.entry(size, sums, c, last, 0), diagonal[last], zero],
            [zero, ghost[1] * bottom[0], r[last] * -0.5, c[last] * corner],
        ];

        let factors = &mut vectors_mut::<S>(&mut self.factors)[start..];
        let (lower, border) = factors.split_at_mut(triangle(inner));
        let inverse_pivots = p;
        for row in 0..inner + 4 {
            let len = row.min(inner);
            match row.checked_sub(inner) {
                Some(edge @ (0 | 3)) => {
                    let (factor, slope) =
                        if edge == 0 { (ghost[0], top) } else { (ghost[1], bottom) };
                    for j in 0..len {
                        t[j] = factor * slope[j + 1];
                    }
                }
                edge => {
                    let node = edge.map_or(row + 1, |edge| block.ends[edge - 1]);
                    for j in 0..len {
                        t[j] = cauchy.entry(size, sums, c, node, j + 1);
                    }
                }
            }
            with_length!(len, N, forward::<S, N>(simd, lower, t));
            if row < inner {
                let out = &mut lower[triangle(row)..][..=row];
                let mut pivot = diagonal[row + 1];
                for j in 0..row {
                    let factor = t[j] * inverse_pivots[j];
                    pivot = pivot.minus(factor, t[j]);
                    out[j] = factor.raw;
                }
                inverse_pivots[row] = one / pivot;
                out[row] = inverse_pivots[row].raw;
            } else {
                let edge = row - inner;
                let mut sums = schur[edge];
                for (j, border) in border.as_chunks_mut::<4>().0[..inner].iter_mut().enumerate() {
                    border[edge] = (t[j] * inverse_pivots[j]).raw;
                    // Entries right of the diagonal come out stale, and are never read.
                    for other in 0..4 {
                        sums[other] = sums[other].minus(t[j], V::new(simd, border[other]));
                    }
                }
                schur[edge] = sums;
            }
        }
        let link = |lane: usize| {
            let at = |i: usize, j: usize| schur[i][j].lanes()[lane];
            Link {
                left: [[at(0, 0), at(1, 0)], [at(1, 0), at(1, 1)]],
                cross: [[at(2, 0), at(3, 0)], [at(2, 1), at(3, 1)]],
                right: [[at(2, 2), at(3, 2)], [at(3, 2), at(3, 3)]],
            }
        };
        self.chain.factor(first, (0..real).map(link));
    }

    /// Starts the solve on a factored block, with an assembled load. `out` is the block's second
    /// field, and holds the partial result until `Inertia::finish`.
    #[inline(always)]
    pub fn condense<S: Simd>(&mut self, block: &Block<S>, load: &mut Load<S>, out: &mut [f64]) {
        let (simd, inner) = (block.simd, block.size - 2);
        let (first, real, start) = self.place(block);
        let (lower, border) = vectors::<S>(&self.factors)[start..].split_at(triangle(inner));
        let Load { force, outer, slope: t, .. } = load;
        let mut edges = [outer[0], force[0], force[block.ends[1]], outer[1]];
        for j in 0..inner {
            t[j] = force[j + 1];
        }
        with_length!(inner, N, forward::<S, N>(simd, lower, t));
        let out = &mut vectors_mut::<S>(out)[1..=inner];
        for (j, border) in border.as_chunks::<4>().0[..inner].iter().enumerate() {
            out[j] = (t[j] * V::new(simd, lower[triangle(j) + j])).raw;
            for edge in 0..4 {
                edges[edge] = edges[edge].minus(t[j], V::new(simd, border[edge]));
            }
        }
        let at = |edge: usize, lane: usize| edges[edge].lanes()[lane];
        let loads = (0..real).map(|lane| [[at(0, lane), at(1, lane)], [at(2, lane), at(3, lane)]]);
        self.chain.condense(first, loads);
    }

    #[inline(always)]
    fn expand<S: Simd>(&self, simd: S, grid: &Grid, out: &mut [f64]) {
        let mut known = [[0.0; TILE + MAX_LANES]; 4];
        self.chain.expand(self.ends, |element, [[a, b], [c, d]]| {
            (known[0][element], known[1][element]) = (a, b);
            (known[2][element], known[3][element]) = (c, d);
        });
        let (size, inner) = (grid.size, grid.size - 2);
        for (block, out) in vectors_mut::<S>(out).chunks_exact_mut(2 * size).enumerate() {
            let factors = &vectors::<S>(&self.factors)[block * self.stride..];
            let (lower, border) = factors.split_at(triangle(inner));
            let mut edges = [V::splat(simd, 0.0); 4];
            for edge in 0..4 {
                edges[edge] = V::read(simd, &known[edge], block * S::F64_LANES);
            }
            let out = &mut out[size..];
            (out[0], out[size - 1]) = (edges[1].raw, edges[2].raw);
            for (z, border) in out[1..=inner].iter_mut().zip(border.as_chunks::<4>().0) {
                let mut sum = V::new(simd, *z);
                for edge in 0..4 {
                    sum = sum.minus(edges[edge], V::new(simd, border[edge]));
                }
                *z = sum.raw;
            }
            with_length!(inner, N, backward::<S, N>(simd, lower, &mut out[1..]));
        }
    }
}
