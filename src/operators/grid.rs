//! A line as the kernels see it: two fields on its nodes, and how its elements are joined.
//!
//! The global derivative is D = D_element − ½ M⁻¹ (L + R)ᵀ J, where J takes the jump across each
//! interface and L and R pick its two nodes.

use std::ops::Deref;

use super::buffer::Buffer;
use super::folded::Derivative;
use super::lanes::{MAX_LANES, instruction_set};
use super::layout::Layout;
use crate::error::Point;
use crate::mesh::{MAX_NODES, Mesh, Side};

/// Elements in a tile.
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
    layout: Layout,
    /// By element, including the idle lanes that fill up the last block.
    pub(super) jacobian: Vec<f64>,
    /// The inverse Jacobian. It is zero in idle lanes, so that nothing ever happens there.
    pub(super) scale: Vec<f64>,
    /// By face: 1 where it joins two elements, 0 at an end or a cut.
    pub(super) linked: Vec<f64>,
    /// 1/m beside each face.
    pub(super) lift: Faces,
    pub(super) derivative: Derivative,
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
        let derivative = Derivative::new(size, |i, j| mesh.element.row(i)[j]);
        Self {
            lift: Faces::new(&mesh, |e, node| 1.0 / mesh.weight(e, node)),
            derivative,
            layout: Layout { arch, lanes, size, fields: 2, blocks, tile: TILE / lanes },
            mesh,
            periodic,
            jacobian,
            scale,
            linked,
        }
    }

    pub fn elements(&self) -> usize {
        self.mesh.elements()
    }

    /// The places of a node's two values in a state.
    #[inline(always)]
    pub fn slots(&self, element: usize, node: usize) -> [usize; 2] {
        let first = self.slot_among(2, element, node);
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

    /// Lays out a single field given in the users' order; idle lanes get `idle`.
    pub fn field(&self, values: &[f64], idle: f64) -> Buffer {
        let mut field = Buffer::zeros(self.blocks * self.span());
        field.fill(idle);
        for ((element, node), &value) in self.mesh.points().zip(values) {
            field[self.slot(element, node)] = value;
        }
        field
    }

    /// Where a node lies, unless its lane is idle.
    pub fn place(&self, element: usize, node: usize) -> Option<Point> {
        (element < self.elements()).then(|| self.mesh.x(element, node).into())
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
}

impl Deref for Grid {
    type Target = Layout;
    #[inline(always)]
    fn deref(&self) -> &Layout {
        &self.layout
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
