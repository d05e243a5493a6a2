//! One block of elements of a plane: its metric, and views of the fields on its nodes.

use pulp::Simd;

use super::Plane;
use crate::mesh::Side;
use crate::operators::{Buffer, Scratch, V, prefetch_line, vectors, vectors_mut};

/// West, east, south or north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face(pub usize);

impl Face {
    #[inline(always)]
    pub fn axis(self) -> usize {
        self.0 / 2
    }

    #[inline(always)]
    pub fn side(self) -> Side {
        Side::BOTH[self.0 % 2]
    }

    #[inline(always)]
    pub fn normal(self) -> f64 {
        self.side().normal()
    }

    /// The node at place `j` along this face, in an element with `n` to an edge.
    #[inline(always)]
    pub fn node(self, n: usize, j: usize) -> usize {
        if self.axis() == 0 { j * n + self.side().of(n) } else { self.side().of(n) * n + j }
    }
}

/// One field on a block, and how many vectors further on the next block has it.
///
/// On a large mesh, passes are short of memory's speed, since each reads a dozen fields in bursts
/// that the processor does not foresee. So there, using a node fetches that of the next block.
#[derive(Clone, Copy)]
pub struct Nodes<'a, S: Simd>(S, &'a [S::f64s], Ahead);

pub struct NodesMut<'a, S: Simd>(S, &'a mut [S::f64s], Ahead);

/// Whether to fetch, and how far ahead.
#[derive(Clone, Copy)]
pub(super) struct Ahead(pub bool, pub usize);

impl Ahead {
    const NONE: Self = Self(false, 0);

    #[inline(always)]
    pub fn fetch<T>(self, data: &[T], at: usize) {
        if self.0 {
            prefetch_line(data, at + self.1);
        }
    }
}

impl<S: Simd> Nodes<'_, S> {
    #[inline(always)]
    pub fn at(&self, node: usize) -> V<S> {
        self.2.fetch(self.1, node);
        V::new(self.0, self.1[node])
    }
}

impl<S: Simd> NodesMut<'_, S> {
    #[inline(always)]
    pub fn at(&self, node: usize) -> V<S> {
        V::new(self.0, self.1[node])
    }

    #[inline(always)]
    pub fn set(&mut self, node: usize, value: V<S>) {
        self.2.fetch(self.1, node);
        self.1[node] = value.raw;
    }

    #[inline(always)]
    pub fn add(&mut self, node: usize, value: V<S>) {
        self.1[node] = (self.at(node) + value).raw;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.1.fill(self.0.splat_f64s(0.0));
    }

    #[inline(always)]
    pub fn view(&self) -> Nodes<'_, S> {
        Nodes(self.0, self.1, Ahead::NONE)
    }
}

/// A thread's working fields.
pub struct Room(Scratch<Buffer>);

impl Room {
    const FIELDS: usize = 12;

    pub fn new(plane: &Plane) -> Self {
        let len = Self::FIELDS * plane.span();
        let mut buffer = Scratch::take(|| Buffer::zeros(len));
        if buffer.len() < len {
            *buffer = Buffer::zeros(len);
        }
        Self(buffer)
    }
}

pub struct Cell<'a, S: Simd, const D: usize> {
    pub simd: S,
    pub plane: &'a Plane,
    pub block: usize,
    /// The block's place in its tile, and in its row.
    pub local: usize,
    pub(super) column: usize,
    pub row: usize,
    /// Nodes along an edge, on a face, and in all.
    pub n: usize,
    pub along: usize,
    pub size: usize,
    /// The inverse Jacobian along each axis.
    pub scale: [V<S>; D],
    pub zero: V<S>,
    large: bool,
}

impl<'a, S: Simd, const D: usize> Cell<'a, S, D> {
    /// `n` and `large` are the plane's own, given apart so that they can be constants.
    #[inline(always)]
    pub fn new(
        simd: S,
        plane: &'a Plane,
        (n, large): (usize, bool),
        [tile, block]: [usize; 2],
    ) -> Self {
        let local = block - tile * plane.tile;
        let (row, column, along) = if D == 1 { (0, block, 1) } else { (tile, local, n) };
        let mut scale = [V::splat(simd, plane.scales[1][row]); D];
        scale[0] = V::read(simd, &plane.scales[0], column * S::F64_LANES);
        let zero = V::splat(simd, 0.0);
        let size = n * along;
        Self { simd, plane, block, local, column, row, n, along, size, scale, zero, large }
    }

    #[inline(always)]
    pub(super) fn ahead(&self, by: usize) -> Ahead {
        Ahead(self.large, by)
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> V<S> {
        V::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn faces(&self) -> impl Iterator<Item = Face> + use<S, D> {
        (0..2 * D).map(Face)
    }

    /// The outward normal over the weight of a face's nodes along its axis.
    #[inline(always)]
    pub fn lift(&self, face: Face) -> V<S> {
        self.scale[face.axis()] * (face.normal() * 0.5 * (self.n * (self.n - 1)) as f64)
    }

    /// An element's area over that of the reference element.
    #[inline(always)]
    pub fn jacobian(&self) -> V<S> {
        self.splat(1.0) / if D == 1 { self.scale[0] } else { self.scale[0] * self.scale[D - 1] }
    }

    /// The nodes' weights in the reference element.
    #[inline(always)]
    pub fn weights(&self) -> &'a [f64] {
        &self.plane.weights[..self.size]
    }

    /// This block's numbers in a list with one for each element.
    #[inline(always)]
    pub fn each(&self, elements: &[f64]) -> V<S> {
        V::read(self.simd, elements, self.block * S::F64_LANES)
    }

    /// One of the blocks of nodes that lie in a row.
    #[inline(always)]
    pub fn view<'b>(&self, data: &'b [f64], index: usize) -> Nodes<'b, S> {
        Nodes(
            self.simd,
            &vectors::<S>(data)[index * self.size..][..self.size],
            self.ahead(self.size),
        )
    }

    #[inline(always)]
    pub fn field<'b>(&self, data: &'b [f64]) -> Nodes<'b, S> {
        self.view(data, self.block)
    }

    /// A field with a component along each axis.
    #[inline(always)]
    pub fn vector<'b>(&self, data: &'b [f64]) -> [Nodes<'b, S>; D] {
        let mut fields = [self.view(data, D * self.block); D];
        for k in 1..D {
            fields[k] = self.view(data, D * self.block + k);
        }
        for k in 0..D {
            fields[k].2.1 *= D;
        }
        fields
    }

    /// A state's scalar and its vector.
    #[inline(always)]
    pub fn state<'b>(&self, data: &'b [f64]) -> (Nodes<'b, S>, [Nodes<'b, S>; D]) {
        let first = (1 + D) * self.block;
        let mut fields = [self.view(data, first); D];
        for k in 0..D {
            fields[k] = self.view(data, first + 1 + k);
            fields[k].2.1 *= 1 + D;
        }
        let Nodes(simd, scalar, _) = self.view(data, first);
        (Nodes(simd, scalar, self.ahead((1 + D) * self.size)), fields)
    }

    #[inline(always)]
    fn split<'b, const K: usize>(
        &self,
        rest: &mut &'b mut [S::f64s],
        ahead: Ahead,
    ) -> [NodesMut<'b, S>; K] {
        let mut fields = [(); K].map(
            #[inline(always)]
            |()| NodesMut(self.simd, &mut [], ahead),
        );
        for k in 0..K {
            fields[k].1 = rest.split_off_mut(..self.size).expect("room for a field");
        }
        fields
    }

    /// This block's `K` fields in a tile's part of a buffer.
    #[inline(always)]
    pub fn fields_mut<'b, const K: usize>(&self, part: &'b mut [f64]) -> [NodesMut<'b, S>; K] {
        self.split(
            &mut &mut vectors_mut::<S>(part)[K * self.local * self.size..],
            self.ahead(K * self.size),
        )
    }

    #[inline(always)]
    pub fn field_mut<'b>(&self, part: &'b mut [f64]) -> NodesMut<'b, S> {
        NodesMut(
            self.simd,
            &mut vectors_mut::<S>(part)[self.local * self.size..][..self.size],
            self.ahead(self.size),
        )
    }

    #[inline(always)]
    pub fn state_mut<'b>(&self, part: &'b mut [f64]) -> (NodesMut<'b, S>, [NodesMut<'b, S>; D]) {
        let rest = &mut &mut vectors_mut::<S>(part)[(1 + D) * self.local * self.size..];
        let ahead = self.ahead((1 + D) * self.size);
        let [first] = self.split(rest, ahead);
        (first, self.split(rest, ahead))
    }

    /// Working fields, which hold anything: `K` scalars and two vectors.
    #[inline(always)]
    #[allow(clippy::type_complexity, reason = "callers take it apart at once")]
    pub fn room<'b, const K: usize>(
        &self,
        room: &'b mut Room,
    ) -> ([NodesMut<'b, S>; K], [[NodesMut<'b, S>; D]; 2]) {
        let rest = &mut vectors_mut::<S>(&mut room.0[..Room::FIELDS * self.plane.span()]);
        let none = Ahead::NONE;
        (self.split(rest, none), [self.split(rest, none), self.split(rest, none)])
    }

    /// out = the derivative of each element's own polynomial.
    #[inline(always)]
    pub fn derive(&self, axis: usize, f: Nodes<S>, out: &mut NodesMut<S>) {
        // A copy: once the cell's address escapes, its sizes are unknown to the compiler, and every
        // node's index is checked.
        let scale = self.scale[axis];
        self.plane.derivative.along::<S, false>(self.simd, axis, f.1, &scale, out.1);
    }

    /// out += factor × that derivative.
    #[inline(always)]
    pub fn add_derivative(&self, axis: usize, f: Nodes<S>, factor: f64, out: &mut NodesMut<S>) {
        let scale = self.scale[axis] * factor;
        self.plane.derivative.along::<S, true>(self.simd, axis, f.1, &scale, out.1);
    }
}
