//! What lies across each face, and the two global derivatives that follow from it.

use pulp::Simd;

use crate::operators::{Buffer, Mask, V};
use crate::plane::{Cell, Face, Nodes, NodesMut, Plane, Skin, faces};

/// The classes of elements.
pub const SMOOTH: f64 = 0.0;
pub const ROUGH: f64 = 1.0;
pub const SOLID: f64 = 2.0;

/// Faces between two live elements have the code own + 2 × other of their classes.
const FACING: f64 = ROUGH + 2.0 * SMOOTH;
const CUT: f64 = SMOOTH + 2.0 * ROUGH;
pub const WALL: f64 = 4.0;
pub const OPEN: f64 = 5.0;
pub const INLET: f64 = 6.0;

/// A code for each face of each element.
pub struct Joints(Buffer);

impl Joints {
    pub fn new(plane: &Plane) -> Self {
        Self(Buffer::zeros(plane.slots() * 2 * plane.dims()))
    }

    /// `classes` is a bordered list, and `sides` has the codes of the mesh's sides.
    pub fn update(&mut self, plane: &Plane, classes: &[f64], sides: [f64; 4]) {
        let (lanes, faces) = (plane.lanes, 2 * plane.dims());
        plane.each([&mut self.0], |tile, [codes]| {
            for (block, codes) in plane.blocks_of(tile).zip(codes.chunks_exact_mut(faces * lanes)) {
                for (face, codes) in plane.faces().zip(codes.chunks_exact_mut(lanes)) {
                    for (element, code) in (block * lanes..).zip(codes) {
                        let own = classes[element + plane.width];
                        *code = match plane.across(element, face) {
                            _ if own == SOLID => WALL,
                            None => sides[face.0],
                            Some(other) if classes[other] == SOLID => WALL,
                            Some(other) => own + 2.0 * classes[other],
                        };
                    }
                }
            }
        });
    }

    /// Whether a smooth element of a block meets a rough one.
    pub fn has_cut(&self, plane: &Plane, block: usize) -> bool {
        let len = 2 * plane.dims() * plane.lanes;
        self.0[block * len..][..len].contains(&CUT)
    }

    #[inline(always)]
    pub fn at<S: Simd, const D: usize>(&self, cell: &Cell<S, D>, face: Face) -> Joint<S> {
        let code = V::read(cell.simd, &self.0, (2 * D * cell.block + face.0) * S::F64_LANES);
        let (lift, smooth) = (cell.lift(face), code.equals(0.0));
        Joint { code, lift, smooth, half: lift * 0.5 }
    }

    /// out = ∇f, where value `k` of `skin` is f.
    #[inline(always)]
    pub fn gradient<S: Simd, const D: usize, const K: usize>(
        &self,
        cell: &Cell<S, D>,
        f: Nodes<S>,
        (skin, k): (&Skin<K>, usize),
        out: &mut [NodesMut<S>; D],
    ) {
        for axis in 0..D {
            cell.derive(axis, f, &mut out[axis]);
        }
        faces!(|face| {
            let (joint, outer) = (self.at(cell, face), skin.outer(cell, face));
            for j in 0..cell.along {
                let i = face.node(cell.n, j);
                out[face.axis()].add(i, joint.lifted(outer.at(j, k) - f.at(i)));
            }
        });
    }

    /// out += this element's part of div w, with every side of the mesh closed. That is minus
    /// the adjoint of the gradient. `add_outer` has the rest.
    #[inline(always)]
    pub fn add_divergence<S: Simd, const D: usize>(
        &self,
        cell: &Cell<S, D>,
        w: [Nodes<S>; D],
        out: &mut NodesMut<S>,
    ) {
        for axis in 0..D {
            cell.add_derivative(axis, w[axis], 1.0, out);
        }
        faces!(|face| {
            let joint = self.at(cell, face);
            let factor = joint.smooth.pick(joint.half, joint.closed().keep(joint.lift));
            for j in 0..cell.along {
                let i = face.node(cell.n, j);
                out.set(i, out.at(i).minus(factor, w[face.axis()].at(i)));
            }
        });
    }

    /// out += the neighbours' part of div w, where value `k` of `skin` is w across each face.
    #[inline(always)]
    pub fn add_outer<S: Simd, const D: usize, const K: usize>(
        &self,
        cell: &Cell<S, D>,
        (skin, k): (&Skin<K>, usize),
        out: &mut NodesMut<S>,
    ) {
        faces!(|face| {
            let (joint, outer) = (self.at(cell, face), skin.outer(cell, face));
            for j in 0..cell.along {
                out.add(face.node(cell.n, j), joint.lifted(outer.at(j, k)));
            }
        });
    }
}

/// One face of a block.
pub struct Joint<S: Simd> {
    code: V<S>,
    /// The outward normal over the nodes' weight, and half of that.
    pub lift: V<S>,
    pub half: V<S>,
    /// Between two smooth elements.
    pub smooth: Mask<S>,
}

impl<S: Simd> Joint<S> {
    /// What a jump adds to a derivative.
    #[inline(always)]
    pub fn lifted(&self, jump: V<S>) -> V<S> {
        self.smooth.keep(self.half * jump)
    }

    /// From a smooth element to a rough one.
    #[inline(always)]
    pub fn cut(&self) -> Mask<S> {
        self.code.equals(CUT)
    }

    /// From a rough element to a smooth one.
    #[inline(always)]
    pub fn facing(&self) -> Mask<S> {
        self.code.equals(FACING)
    }

    #[inline(always)]
    pub fn is(&self, code: f64) -> Mask<S> {
        self.code.equals(code)
    }

    /// With no live element across it.
    #[inline(always)]
    pub fn closed(&self) -> Mask<S> {
        self.code.above(self.code.constant(WALL - 0.5))
    }
}
