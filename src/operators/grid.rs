//! The mesh as the kernels see it: where each number lives, and how elements are joined.
//!
//! The global derivative is D = D_element − ½ M⁻¹ (L + R)ᵀ J, where J takes the jump across each
//! interface and L and R pick its two nodes.

use std::ops::Range;

use pulp::Arch;
use rayon::prelude::*;

use super::buffer::Buffer;
use super::folded::Folded;
use super::lanes::{MAX_LANES, instruction_set};
use crate::mesh::{MAX_NODES, Mesh, Side};

/// Elements in a tile. It is fixed, so that results do not depend on the number of threads.
pub const TILE: usize = 128;

/// A value on each side of each face. Face `e` is the left one of element `e`.
#[derive(Clone, Debug)]
pub struct Faces {
    pub minus: Vec<f64>,
    pub plus: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub mesh: Mesh,
    pub periodic: bool,
    pub arch: Arch,
    pub lanes: usize,
    /// Nodes in an element.
    pub size: usize,
    pub blocks: usize,
    /// Whether tiles go to the current rayon pool.
    pub parallel: bool,
    /// By element, including the idle lanes that fill up the last block.
    pub(super) jacobian: Vec<f64>,
    /// The inverse Jacobian. It is zero in idle lanes, so that nothing ever happens there.
    pub(super) scale: Vec<f64>,
    /// By face: 1 where it joins two elements, 0 at an end or a cut.
    pub(super) linked: Vec<f64>,
    /// 1/m beside each face.
    pub(super) lift: Faces,
    pub(super) derivative: Folded,
}

impl Grid {
    pub fn new(mesh: Mesh, periodic: bool, lanes: usize) -> Self {
        let (arch, lanes) = instruction_set(lanes);
        let (elements, size) = (mesh.elements(), mesh.element.size);
        let blocks = elements.div_ceil(lanes);
        let jacobian: Vec<f64> =
            (0..blocks * lanes).map(|e| mesh.jacobian(e.min(elements - 1))).collect();
        let mut scale: Vec<f64> = jacobian.iter().map(|j| 1.0 / j).collect();
        scale[elements..].fill(0.0);
        let mut linked = vec![1.0; blocks * lanes + 1];
        (linked[0], linked[elements]) = (f64::from(periodic), f64::from(periodic));
        let derivative = Folded::new(size, -1.0, |i, j| mesh.element.row(i)[j]);
        Self {
            lift: Faces::new(&mesh, |e, node| 1.0 / mesh.weight(e, node)),
            derivative: derivative.removing_constants(),
            parallel: false,
            mesh,
            periodic,
            arch,
            lanes,
            size,
            blocks,
            jacobian,
            scale,
            linked,
        }
    }

    pub fn elements(&self) -> usize {
        self.mesh.elements()
    }

    /// Numbers in one field of one block.
    pub fn span(&self) -> usize {
        self.size * self.lanes
    }

    /// A state of zeros.
    pub fn state(&self) -> Buffer {
        Buffer::zeros(2 * self.blocks * self.span())
    }

    /// The place of a node in a single field.
    #[inline(always)]
    pub fn slot(&self, element: usize, node: usize) -> usize {
        let lane = element & (self.lanes - 1);
        (element - lane) * self.size + node * self.lanes + lane
    }

    /// The places of a node's two values in a state.
    #[inline(always)]
    pub fn slots(&self, element: usize, node: usize) -> [usize; 2] {
        let first = self.slot(element, node) + (element & !(self.lanes - 1)) * self.size;
        [first, first + self.span()]
    }

    #[inline(always)]
    pub fn values(&self, state: &[f64], element: usize, node: usize) -> [f64; 2] {
        let [first, second] = self.slots(element, node);
        [state[first], state[second]]
    }

    #[inline(always)]
    pub fn set(&self, state: &mut [f64], element: usize, node: usize, values: [f64; 2]) {
        let [first, second] = self.slots(element, node);
        (state[first], state[second]) = (values[0], values[1]);
    }

    /// The part of a state that holds an element's block.
    pub fn around(&self, element: usize) -> Range<usize> {
        let start = element / self.lanes * 2 * self.span();
        start..start + 2 * self.span()
    }

    /// Lays out a single field given in the users' order; idle lanes get `idle`.
    pub fn field(&self, values: &[f64], idle: f64) -> Buffer {
        let mut field = Buffer::zeros(self.blocks * self.span());
        field.fill(idle);
        for ((element, node), &value) in self.mesh.points().zip(values) {
            field[self.slot(element, node)] = value;
        }
        field
    }

    /// The position of a state's largest value; a NaN is the largest of all.
    pub fn place_of_largest(&self, state: &[f64]) -> f64 {
        let size = |&(e, i): &(usize, usize)| self.values(state, e, i).map(f64::abs).iter().sum();
        let largest = self.mesh.points().max_by(|a, b| f64::total_cmp(&size(a), &size(b)));
        largest.map_or(f64::NAN, |(element, node)| self.mesh.x(element, node))
    }

    /// The element across a face, unless that is an end of the domain.
    #[inline(always)]
    pub fn neighbour(&self, element: usize, side: Side) -> Option<usize> {
        match (element == side.of(self.elements()), side) {
            (true, _) => self.periodic.then(|| side.opposite().of(self.elements())),
            (false, Side::Left) => Some(element - 1),
            (false, Side::Right) => Some(element + 1),
        }
    }

    /// Parts an element from its neighbour, as if each ended there.
    pub fn cut(&mut self, element: usize, side: Side) {
        self.linked[element + side as usize] = 0.0;
        if let Some(other) = self.neighbour(element, side) {
            self.linked[other + side.opposite() as usize] = 0.0;
        }
    }

    /// D f on one element, without vectors, for set-up and diagnostics. At the ends marked in
    /// `held` it is D̂ f, which lifts the condition f = 0 into the derivative.
    pub fn slope(
        &self,
        element: usize,
        held: [bool; 2],
        f: impl Fn(usize, usize) -> f64,
    ) -> [f64; MAX_NODES] {
        let (mut own, mut slope) = ([0.0; MAX_NODES], [0.0; MAX_NODES]);
        for node in 0..self.size {
            own[node] = f(element, node);
        }
        for node in 0..self.size {
            let terms = self.mesh.element.row(node).iter().zip(&own);
            slope[node] = self.scale[element] * terms.map(|(d, f)| d * (f - own[0])).sum::<f64>();
        }
        for side in Side::BOTH {
            let node = side.of(self.size);
            let lift = side.normal() / self.mesh.weight(element, node);
            slope[node] += match self.neighbour(element, side) {
                Some(other) => {
                    let jump = f(other, side.opposite().of(self.size)) - own[node];
                    0.5 * lift * jump * self.linked[element + side as usize]
                }
                None if held[side as usize] => -lift * own[node],
                None => 0.0,
            };
        }
        slope
    }

    /// Whether a run's data are likely to outgrow the core's own caches.
    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.blocks * self.span() > 16_384
    }

    pub fn tiles(&self) -> usize {
        self.elements().div_ceil(TILE)
    }

    pub fn blocks_of(&self, tile: usize) -> Range<usize> {
        tile * TILE / self.lanes..self.blocks.min((tile + 1) * TILE / self.lanes)
    }

    /// Calls `work` with each tile's number, its item and its part of `state`.
    pub fn each_tile<T: Send>(
        &self,
        items: &mut [T],
        state: &mut [f64],
        work: impl Fn(usize, &mut T, &mut [f64]) + Sync,
    ) {
        let len = self.tile_len();
        if self.parallel {
            let parts = items.par_iter_mut().zip(state.par_chunks_mut(len));
            parts.enumerate().for_each(|(tile, (item, part))| work(tile, item, part));
        } else {
            let parts = items.iter_mut().zip(state.chunks_mut(len));
            parts.enumerate().for_each(|(tile, (item, part))| work(tile, item, part));
        }
    }

    /// Numbers in a whole tile of a state.
    pub fn tile_len(&self) -> usize {
        2 * TILE * self.size
    }
}

impl Faces {
    /// Takes each face's values from `f(element, node)`, wrapping around at the ends.
    pub fn new(mesh: &Mesh, f: impl Fn(usize, usize) -> f64) -> Self {
        let (elements, last) = (mesh.elements(), mesh.element.size - 1);
        let faces = 0..elements + MAX_LANES;
        Self {
            minus: faces.clone().map(|face| f((face + elements - 1) % elements, last)).collect(),
            plus: faces.map(|face| f(face % elements, 0)).collect(),
        }
    }
}
