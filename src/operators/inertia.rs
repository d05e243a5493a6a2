//! The direct solver for T u_t = load, where uᵀT u = Σ m (p u² − 2 r u v + c v²) and v = D̂u.
//!
//! An element's share of that sum involves its own nodes and one node of each neighbour. Its
//! interior nodes are removed by `elimination`, a block of elements at a time. That leaves four
//! *border* unknowns, (left neighbour, first node, last node, right neighbour), for `chain`.

use pulp::{Scalar, Simd};

use super::block::{Block, Pair};
use super::buffer::{Buffer, prefetch};
use super::chain::{Chain, Ends, Link};
use super::elimination::{self, Cauchy, Kinetic};
use super::grid::{Grid, TILE};
use super::lanes::{Column, MAX_LANES, V, vectorized, vectors, vectors_mut, with_length};
use crate::mesh::MAX_NODES;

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

/// One tile's part of the factorisation.
pub struct Segment {
    /// Block after block.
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

impl Inertia {
    /// `held` marks the Dirichlet ends. With `shared`, every element has the same matrix.
    pub fn new(grid: &Grid, held: [bool; 2], shared: bool) -> Self {
        let len = elimination::factors_len(grid.size);
        let segment = |tile| {
            let blocks = if shared { 1 } else { grid.blocks_of(tile).len() };
            Segment {
                factors: Buffer::zeros(blocks * len * grid.lanes),
                stride: if shared { 0 } else { len },
                chain: Chain::new(TILE.min(grid.elements() - tile * TILE)),
                ends: Ends::default(),
            }
        };
        Self {
            cauchy: Cauchy::new(&grid.mesh.element),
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
        self.chain.factor::<Scalar>(0, self.segments.iter().map(|segment| segment.chain.link));
    }

    /// Completes the solve in the second field of `out`, once every block is condensed.
    pub fn finish(&mut self, grid: &Grid, out: &mut [f64]) {
        self.chain.condense::<Scalar>(0, self.segments.iter().map(|segment| segment.chain.load));
        let ends = self.chain.close(self.mirror);
        self.chain.expand::<Scalar>(ends, |tile, ends| self.segments[tile].ends = ends);
        grid.each_tile(&mut self.segments, out, |_, segment, out| {
            vectorized!(grid.arch, |simd| segment.expand(simd, grid, out))
        });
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

    /// Fetches the tile's next blocks and the next tile's `state` while this block is worked.
    /// On a million nodes that saves a sixth of the linear kernel's time.
    #[inline(always)]
    pub fn look_ahead<S: Simd>(&self, block: &Block<S>, state: &[f64], out: &[f64]) {
        let (grid, lanes) = (block.grid, S::F64_LANES);
        if grid.is_large() {
            let ((first, _, start), len) = (self.place(block), 2 * grid.span());
            prefetch(state, block.index * len + grid.tile_len(), len);
            prefetch(out, out.len(), len);
            prefetch(&self.factors, (start + self.stride) * lanes, self.stride * lanes);
            self.chain.prefetch(first + lanes, lanes);
        }
    }

    /// Factors a block, using up `kinetic` and `work`.
    #[inline(always)]
    pub fn factor<S: Simd>(
        &mut self,
        cauchy: &Cauchy,
        block: &Block<S>,
        kinetic: Kinetic<S>,
        work: [&mut Column<S>; 2],
    ) {
        let (first, real, start) = self.place(block);
        let factors = &mut vectors_mut::<S>(&mut self.factors)[start..];
        let border = cauchy.factor(block, kinetic, work, factors);
        let link = |lane: usize| {
            let at = |i: usize, j: usize| border[i][j].lanes()[lane];
            Link {
                left: [[at(0, 0), at(1, 0)], [at(1, 0), at(1, 1)]],
                cross: [[at(2, 0), at(3, 0)], [at(2, 1), at(3, 1)]],
                right: [[at(2, 2), at(3, 2)], [at(3, 2), at(3, 3)]],
            }
        };
        self.chain.factor::<S>(first, (0..real).map(link));
    }

    /// Starts the solve on a factored block, with an assembled load. `out` is the block's second
    /// field, and holds the partial result until `Inertia::finish`.
    #[inline(always)]
    pub fn condense<S: Simd>(&mut self, block: &Block<S>, load: &Load<S>, out: &mut [f64]) {
        let (simd, inner) = (block.simd, block.size - 2);
        let (first, real, start) = self.place(block);
        let (factors, out) = (&vectors::<S>(&self.factors)[start..], vectors_mut::<S>(out));
        let Load { force, outer, .. } = load;
        let mut edges = [outer[0], force[0], force[block.ends[1]], outer[1]];
        with_length!(
            inner,
            N,
            elimination::condense::<S, N>(simd, factors, force, &mut edges, out)
        );
        let at = |edge: usize, lane: usize| edges[edge].lanes()[lane];
        let loads = (0..real).map(|lane| [[at(0, lane), at(1, lane)], [at(2, lane), at(3, lane)]]);
        self.chain.condense::<S>(first, loads);
    }

    #[inline(always)]
    fn expand<S: Simd>(&self, simd: S, grid: &Grid, out: &mut [f64]) {
        let mut known = [[0.0; TILE + MAX_LANES]; 4];
        self.chain.expand::<S>(self.ends, |element, [[a, b], [c, d]]| {
            (known[0][element], known[1][element]) = (a, b);
            (known[2][element], known[3][element]) = (c, d);
        });
        let (size, inner) = (grid.size, grid.size - 2);
        for (block, out) in vectors_mut::<S>(out).chunks_exact_mut(2 * size).enumerate() {
            let factors = &vectors::<S>(&self.factors)[block * self.stride..];
            let mut edges = [V::splat(simd, 0.0); 4];
            for edge in 0..4 {
                edges[edge] = V::read(simd, &known[edge], block * S::F64_LANES);
            }
            let out = &mut out[size..];
            (out[0], out[size - 1]) = (edges[1].raw, edges[2].raw);
            with_length!(inner, N, elimination::expand::<S, N>(simd, factors, edges, out));
        }
    }
}
