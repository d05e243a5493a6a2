//! One block of elements: its metric, its neighbours' traces and the global derivative on it.

use pulp::Simd;

use super::grid::{Faces, Grid, TILE};
use super::lanes::{Column, V, vectors, vectors_mut};
use crate::mesh::{MAX_NODES, Side};

/// A value at the left and the right face of each element.
pub type Pair<S> = [V<S>; 2];

pub struct Block<'a, S: Simd> {
    pub simd: S,
    pub grid: &'a Grid,
    pub index: usize,
    /// Nodes in an element.
    pub size: usize,
    /// The left and the right end node.
    pub ends: [usize; 2],
    pub jacobian: V<S>,
    /// The inverse Jacobian.
    pub scale: V<S>,
    /// 1/m at each face that joins two elements, and zero at the others.
    pub lift: Pair<S>,
}

impl<'a, S: Simd> Block<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, grid: &'a Grid, index: usize) -> Self {
        let first = index * S::F64_LANES;
        // The clamp changes nothing, but spares the kernels their bounds checks.
        let size = grid.size.clamp(2, MAX_NODES);
        let scale = V::read(simd, &grid.scale, first);
        let lift = scale * (0.5 * (size * (size - 1)) as f64);
        Self {
            simd,
            grid,
            index,
            size,
            ends: [0, size - 1],
            jacobian: V::read(simd, &grid.jacobian, first),
            scale,
            lift: [
                lift * V::read(simd, &grid.linked, first),
                lift * V::read(simd, &grid.linked, first + 1),
            ],
        }
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> V<S> {
        V::splat(self.simd, value)
    }

    /// The lane that holds an element, if this block has it.
    #[inline(always)]
    pub fn lane_of(&self, element: usize) -> Option<usize> {
        (element / S::F64_LANES == self.index).then_some(element % S::F64_LANES)
    }

    /// Copies out this block's part of a single field.
    #[inline(always)]
    pub fn load(&self, field: &[f64], out: &mut Column<S>) {
        self.load_at(field, self.index, out);
    }

    /// Copies out this block's part of a state.
    #[inline(always)]
    pub fn load_state(&self, state: &[f64], first: &mut Column<S>, second: &mut Column<S>) {
        self.load_at(state, 2 * self.index, first);
        self.load_at(state, 2 * self.index + 1, second);
    }

    #[inline(always)]
    fn load_at(&self, data: &[f64], column: usize, out: &mut Column<S>) {
        let data = &vectors::<S>(data)[column * self.size..][..self.size];
        for i in 0..self.size {
            out[i] = V::new(self.simd, data[i]);
        }
    }

    /// Copies a column to the start of `out`.
    #[inline(always)]
    pub fn store(&self, column: &Column<S>, out: &mut [f64]) {
        let out = &mut vectors_mut::<S>(out)[..self.size];
        for i in 0..self.size {
            out[i] = column[i].raw;
        }
    }

    /// The neighbours' values at this block's faces.
    #[inline(always)]
    pub fn outer(&self, faces: &Faces) -> Pair<S> {
        let first = self.index * S::F64_LANES;
        [V::read(self.simd, &faces.minus, first), V::read(self.simd, &faces.plus, first + 1)]
    }

    /// The derivative of each element's own polynomial.
    #[inline(always)]
    pub fn element_derivative(&self, f: &Column<S>, out: &mut Column<S>) {
        // A copy, since the block's address must not escape: that would hide its size.
        let scale = self.scale;
        self.grid.derivative.apply(self.simd, f, &scale, out);
    }

    /// The global derivative D f, given the neighbours' values of f.
    #[inline(always)]
    pub fn derivative(&self, f: &Column<S>, outer: Pair<S>, out: &mut Column<S>) {
        self.element_derivative(f, out);
        let last = self.ends[1];
        out[0] = out[0].plus(self.lift[0] * 0.5, f[0] - outer[0]);
        out[last] = out[last].plus(self.lift[1] * 0.5, outer[1] - f[last]);
    }
}

/// The end values of one field and of its element derivative, on a tile and one element beyond.
pub struct Traces {
    /// By side, then by element; the tile's first element is at 1.
    values: [[f64; TILE + 2]; 2],
    slopes: [[f64; TILE + 2]; 2],
}

impl Traces {
    #[inline(always)]
    pub fn new() -> Self {
        Self { values: [[0.0; TILE + 2]; 2], slopes: [[0.0; TILE + 2]; 2] }
    }

    /// Takes the traces of a state's field, 0 or 1, with their slopes if `sloped`.
    #[inline(always)]
    pub fn take<S: Simd>(
        &mut self,
        simd: S,
        grid: &Grid,
        tile: usize,
        (state, field): (&[f64], usize),
        sloped: bool,
    ) {
        let (size, row) = (grid.size, grid.mesh.element.row(0));
        for block in grid.blocks_of(tile) {
            let f = &vectors::<S>(state)[(2 * block + field) * size..][..size];
            let (left, right) = (V::new(simd, f[0]), V::new(simd, f[size - 1]));
            let at = 1 + block * S::F64_LANES % TILE;
            left.write(&mut self.values[0], at);
            right.write(&mut self.values[1], at);
            if sloped {
                let mut sums = [left.constant(0.0); 2];
                for j in 1..size {
                    let factor = left.constant(row[j]);
                    sums[0] = sums[0].plus(factor, V::new(simd, f[j]) - left);
                    sums[1] = sums[1].minus(factor, V::new(simd, f[size - 1 - j]) - right);
                }
                let scale = V::read(simd, &grid.scale, block * S::F64_LANES);
                (sums[0] * scale).write(&mut self.slopes[0], at);
                (sums[1] * scale).write(&mut self.slopes[1], at);
            }
        }
        let (first, count) = (tile * TILE, TILE.min(grid.elements() - tile * TILE));
        // Nothing may be left from earlier use: a NaN would survive its factor of zero.
        for traces in [&mut self.values, &mut self.slopes] {
            (traces[1][0], traces[0][count.next_multiple_of(S::F64_LANES) + 1]) = (0.0, 0.0);
        }
        for side in Side::BOTH {
            let Some(other) = grid.neighbour(first + side.of(count), side) else { continue };
            let (facing, at) = (side.opposite(), side.of(count + 2));
            let f = &state[grid.slots(other, 0)[field]..];
            let value = f[facing.of(size) * S::F64_LANES];
            self.values[facing as usize][at] = value;
            if sloped {
                let terms = grid.mesh.element.row(facing.of(size)).iter().enumerate();
                let sum: f64 = terms.map(|(j, d)| d * (f[j * S::F64_LANES] - value)).sum();
                self.slopes[facing as usize][at] = sum * grid.scale[other];
            }
        }
    }

    #[inline(always)]
    fn beside<S: Simd>(block: &Block<S>, traces: &[[f64; TILE + 2]; 2]) -> Pair<S> {
        let at = block.index * S::F64_LANES % TILE;
        [V::read(block.simd, &traces[1], at), V::read(block.simd, &traces[0], at + 2)]
    }

    /// The neighbours' values of the field.
    #[inline(always)]
    pub fn outer<S: Simd>(&self, block: &Block<S>) -> Pair<S> {
        Self::beside(block, &self.values)
    }

    /// The neighbours' values of D f, where `f` is the field on the block.
    #[inline(always)]
    pub fn outer_derivative<S: Simd>(&self, block: &Block<S>, f: &Column<S>) -> Pair<S> {
        let (outer, slope) = (self.outer(block), Self::beside(block, &self.slopes));
        let lift = block.outer(&block.grid.lift);
        [
            slope[0].plus(lift[0] * 0.5, f[0] - outer[0]),
            slope[1].plus(lift[1] * 0.5, outer[1] - f[block.ends[1]]),
        ]
    }
}
