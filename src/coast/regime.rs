//! Which elements are finite volumes, and where the water is dispersive.

use pulp::Simd;

use super::basin::{Basin, at, dot};
use super::joints::{Joints, ROUGH, SMOOTH, SOLID, WALL};
use crate::error::Result;
use crate::operators::{Buffer, Mask, V};
use crate::plane::{Cell, Face, Plane, cells};

/// The weight of the bed's slope in the kinetic energy.
pub const KAPPA: f64 = 0.25;
/// The vertical motion over a bed steeper than this is not that of a long wave.
const STEEPEST: f64 = 3.0;

/// The work that a block needs.
#[derive(Clone, Copy, Default)]
pub struct Kind {
    pub smooth: bool,
    pub dispersive: bool,
    /// Whether it has finite volumes of its own, and whether it has or touches any.
    pub rough: bool,
    pub volumes: bool,
}

pub struct Regime {
    /// Of each element.
    pub classes: Vec<f64>,
    pub joints: Joints,
    /// χκ/(1 + κ|∇b|²), which inverts K. It is positive just where χ is 1.
    pub give: Buffer,
    pub kinds: Vec<Kind>,
    /// Whether the whole mesh has any finite volumes.
    pub rough: bool,
    sides: [f64; 4],
}

impl Regime {
    /// `sides` has the joints' codes for the sides of the mesh. To be marked before use.
    pub fn new(basin: &Basin, sides: [f64; 4]) -> Self {
        let plane = &basin.plane;
        Self {
            classes: vec![SOLID; plane.slots()],
            joints: Joints::new(plane),
            give: plane.zeros(1),
            kinds: vec![Kind::default(); plane.blocks],
            rough: false,
            sides,
        }
    }

    pub fn is_rough(&self, element: usize) -> bool {
        self.classes[element] == ROUGH
    }

    pub fn is_wall(&self, plane: &Plane, side: Face) -> bool {
        self.sides[side.0] == WALL && !plane.periodic[side.axis()]
    }

    /// Gives finite volumes to just these elements.
    pub fn mark(&mut self, basin: &Basin, rough: &[bool]) -> Result<()> {
        let plane = &basin.plane;
        for (e, class) in self.classes.iter_mut().enumerate() {
            *class = if basin.dead[e] { SOLID } else { [SMOOTH, ROUGH][usize::from(rough[e])] };
        }
        self.joints.update(plane, &plane.bordered(|e| self.classes[e])?, self.sides);
        for (block, classes) in self.classes.chunks(plane.lanes).enumerate() {
            let (smooth, rough) = (classes.contains(&SMOOTH), classes.contains(&ROUGH));
            self.kinds[block] = Kind {
                smooth,
                dispersive: smooth && basin.physics.dispersion,
                rough,
                volumes: rough || self.joints.has_cut(plane, block),
            };
        }
        self.rough = plane.greatest([f64::from(self.classes.contains(&ROUGH))])?[0] > 0.0;
        let Self { classes, joints, give, kinds, .. } = self;
        plane.each([give], |tile, [give]| {
            cells!(plane, tile, |cell| if kinds[cell.block].dispersive {
                weigh(cell, basin, joints, cell.each(classes).equals(SMOOTH), give)
            });
        });
        Ok(())
    }

    #[inline(always)]
    pub fn lanes<S: Simd, const D: usize>(&self, cell: &Cell<S, D>, class: f64) -> Mask<S> {
        cell.each(&self.classes).equals(class)
    }
}

#[inline(always)]
fn weigh<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    basin: &Basin,
    joints: &Joints,
    smooth: Mask<S>,
    give: &mut [f64],
) {
    let (slope, mut give) = (cell.vector(&basin.slope), cell.field_mut(give));
    for i in 0..cell.size {
        let square = dot(at(&slope, i), at(&slope, i));
        let gentle = cell.splat(STEEPEST * STEEPEST).above(square);
        give.set(i, smooth.and(gentle).keep(cell.splat(1.0) / (square + 1.0 / KAPPA)));
    }
    for face in cell.faces() {
        let cut = joints.at(cell, face).cut();
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            give.set(i, cut.pick(cell.zero, give.at(i)));
        }
    }
}

/// K⁻¹z at a node.
#[inline(always)]
pub fn velocity<S: Simd, const D: usize>(
    mut z: [V<S>; D],
    slope: [V<S>; D],
    give: V<S>,
    inverse: V<S>,
) -> [V<S>; D] {
    let up = give * dot(slope, z);
    for k in 0..D {
        z[k] = z[k].minus(up, slope[k]) * inverse;
    }
    z
}

/// r = κhs + 3π/2h, the momentum's part along the bed's slope, from h, s and π/h.
#[inline(always)]
pub fn lift<S: Simd>(h: V<S>, climb: V<S>, share: V<S>) -> V<S> {
    (share * 1.5).plus(h * KAPPA, climb)
}
