//! Values on the faces of every element, through which neighbours see each other.

use pulp::Simd;

use super::cell::Ahead;
use super::{Cell, Face, Plane};
use crate::error::Result;
use crate::mesh::Side;
use crate::operators::{Buffer, MAX_LANES, Mask, V, vectors, vectors_mut};

const LANES: [f64; MAX_LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// `K` values at each node of each face: by block, face, node and value.
pub struct Skin<const K: usize> {
    pub data: Buffer,
    /// The faces that the strips below and above turn to this one.
    halo: [Vec<f64>; 2],
}

impl<const K: usize> Skin<K> {
    pub fn new(plane: &Plane) -> Self {
        let face = K * plane.along() * plane.lanes;
        let halo = vec![0.0; plane.link().map_or(0, |_| plane.tile * face)];
        let data = Buffer::zeros(plane.blocks * 2 * plane.dims() * face);
        Self { data, halo: [halo.clone(), halo] }
    }

    /// Trades the outermost faces with the other processes, after they were written.
    pub fn share(&mut self, plane: &Plane) -> Result<()> {
        let Some(link) = plane.link() else { return Ok(()) };
        let len = K * plane.along() * plane.lanes;
        for (side, halo) in Side::BOTH.into_iter().zip(&mut self.halo) {
            let blocks = plane.blocks_of(side.of(plane.rows.len()));
            for (block, out) in blocks.zip(halo.chunks_exact_mut(len)) {
                out.copy_from_slice(&self.data[(4 * block + 2 + side as usize) * len..][..len]);
            }
        }
        link.swap(self.halo.each_mut().map(Vec::as_mut_slice))
    }

    /// What the neighbours wrote on a face. Beyond the mesh it is anything.
    #[inline(always)]
    pub fn outer<S: Simd, const D: usize>(&self, cell: &Cell<S, D>, face: Face) -> Outer<'_, S, K> {
        let (plane, lanes) = (cell.plane, S::F64_LANES);
        let len = K * cell.along * lanes;
        let start = |block: usize| (2 * D * block + (face.0 ^ 1)) * len;
        let (data, other, lane) = if face.axis() == 0 {
            // Each lane's neighbour is the next lane, but for one whose neighbour is in another
            // block.
            let (first, last) = (cell.block - cell.column, plane.columns - 1);
            let (shifted, lane, column) = match (face.side(), cell.column * lanes) {
                (Side::Left, 0) => (start(cell.block) - 1, 0, last),
                (Side::Left, own) => (start(cell.block) - 1, 0, own - 1),
                (_, own) if own + lanes > last => (start(cell.block) + 1, last - own, 0),
                (_, own) => (start(cell.block) + 1, lanes - 1, own + lanes),
            };
            let other = start(first + column / lanes) + column % lanes;
            (&self.data[shifted..], &self.data[other..], lane)
        } else {
            let (side, rows) = (face.side(), plane.rows.len());
            let data = match (cell.row == side.of(rows), side) {
                (true, _) if plane.link().is_some() => {
                    &self.halo[side as usize][cell.column * len..]
                }
                (true, _) => {
                    &self.data[start(side.opposite().of(rows) * plane.tile + cell.column)..]
                }
                (false, Side::Left) => &self.data[start(cell.block - plane.tile)..],
                (false, Side::Right) => &self.data[start(cell.block + plane.tile)..],
            };
            (data, data, 0)
        };
        let odd = V::read(cell.simd, &LANES, 0).equals(lane as f64);
        let (data, other) = (&data[..len], &other[..len + 1 - lanes]);
        Outer {
            simd: cell.simd,
            data,
            other,
            odd,
            shifted: face.axis() == 0,
            ahead: cell.ahead(2 * D * len),
        }
    }

    /// What this block wrote on a face.
    #[inline(always)]
    pub fn own<S: Simd, const D: usize>(&self, cell: &Cell<S, D>, face: Face) -> Own<'_, S, K> {
        let rows = vectors::<S>(&self.data).as_chunks().0;
        Own(cell.simd, &rows[(2 * D * cell.block + face.0) * cell.along..][..cell.along])
    }
}

pub struct Own<'a, S: Simd, const K: usize>(S, &'a [[S::f64s; K]]);

impl<S: Simd, const K: usize> Own<'_, S, K> {
    /// Value `k` at place `j` along the face.
    #[inline(always)]
    pub fn at(&self, j: usize, k: usize) -> V<S> {
        V::new(self.0, self.1[j][k])
    }
}

pub struct Outer<'a, S: Simd, const K: usize> {
    simd: S,
    data: &'a [f64],
    other: &'a [f64],
    odd: Mask<S>,
    shifted: bool,
    ahead: Ahead,
}

impl<S: Simd, const K: usize> Outer<'_, S, K> {
    /// Value `k` at place `j` along the face.
    #[inline(always)]
    pub fn at(&self, j: usize, k: usize) -> V<S> {
        let at = (j * K + k) * S::F64_LANES;
        self.ahead.fetch(self.data, at);
        let values = V::read(self.simd, self.data, at);
        if self.shifted {
            self.odd.pick(V::splat(self.simd, self.other[at]), values)
        } else {
            values
        }
    }
}

impl<S: Simd, const D: usize> Cell<'_, S, D> {
    /// Writes the values at place `j` of a face into a tile's part of a `Skin<K>`.
    #[inline(always)]
    pub fn show<const K: usize>(&self, part: &mut [f64], face: Face, j: usize, values: [V<S>; K]) {
        let at = ((2 * D * self.local + face.0) * self.along + j) * K;
        let out = &mut vectors_mut::<S>(part)[at..at + K];
        for k in (0..K).step_by(2) {
            self.ahead(2 * D * self.along * K).fetch(out, k);
        }
        for k in 0..K {
            out[k] = values[k].raw;
        }
    }
}
