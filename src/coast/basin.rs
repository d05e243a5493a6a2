//! All that stays fixed in a run: the mesh, the bed and the constants.

use pulp::Simd;

use super::joints::{Joints, SMOOTH, SOLID, WALL};
use super::volumes::{Width, widths};
use crate::error::Result;
use crate::operators::{Buffer, V};
use crate::plane::{Cell, Nodes, NodesMut, Plane, Skin, cells, faces};

/// Water thinner than this share of the shortest element does not move.
const FILM: f64 = 1e-7;
/// Water counts as wet from this share of the shortest element or of the depth, if less.
const WET: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub gravity: f64,
    pub shear: f64,
    pub dispersion: bool,
    pub breaking: bool,
    /// A quarter of the faces' penalty speed; by default that follows the flow.
    pub dissipation: Option<f64>,
}

/// The fields of a basin, in the users' order. Levels are from still water.
pub struct Ground<'a> {
    pub bed: &'a [f64],
    pub solid: &'a [bool],
    pub manning: &'a [f64],
}

pub struct Basin {
    pub plane: Plane,
    pub physics: Physics,
    pub bed: Buffer,
    pub slope: Buffer,
    /// g n², unless it is zero everywhere.
    pub roughness: Option<Buffer>,
    /// For each element: whether it is solid or idle, and the range of its bed.
    pub dead: Vec<bool>,
    pub relief: Vec<f64>,
    /// `dead` as a bordered list.
    pub walls: Vec<f64>,
    /// For each block: whether its bed has no slope, and whether its neighbours' has none either.
    pub flat: Vec<bool>,
    pub level: Vec<bool>,
    /// The finite volumes along a line of nodes.
    pub widths: Vec<Width>,
    pub film: f64,
    pub wet: f64,
    /// The greatest still depth, or without still water the shortest element.
    pub depth: f64,
}

impl Basin {
    pub fn new(plane: Plane, physics: Physics, ground: Ground) -> Result<Self> {
        let mut dead = vec![true; plane.slots()];
        plane.elements().zip(ground.solid).for_each(|(e, &solid)| dead[e] = solid);
        let live = |values: &[f64], of: &dyn Fn(f64) -> f64| {
            let mut field = plane.zeros(1);
            for ((e, i), &value) in plane.points().zip(values).filter(|((e, _), _)| !dead[*e]) {
                field[plane.slot(e, i)] = of(value);
            }
            field
        };
        let bed = live(ground.bed, &|level| level);
        let rough = ground.manning.iter().any(|&n| n > 0.0);
        let roughness = rough.then(|| live(ground.manning, &|n| physics.gravity * n * n));
        let relief = |e: usize| {
            let levels = (0..plane.size).map(|i| bed[plane.slot(e, i)]);
            levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min)
        };
        let walls = plane.bordered(|e| f64::from(dead[e]))?;
        let slope = slope(&plane, &bed, &walls)?;
        let flat = slope.chunks(plane.dims() * plane.span());
        let flat: Vec<bool> = flat.map(|block| block.iter().all(|&slope| slope == 0.0)).collect();
        let (mut level, near) =
            (flat.clone(), plane.bordered(|e| f64::from(flat[e / plane.lanes]))?);
        for face in plane.faces() {
            plane.each_across(face, |e, other| level[e / plane.lanes] &= near[other] > 0.0);
        }
        let shortest = plane.axes.iter().map(|axis| axis.spacing()).fold(f64::MAX, f64::min);
        let shortest = shortest * plane.n as f64;
        let [depth] =
            plane.greatest([bed.iter().fold(0.0, |depth, &level| (-level).max(depth))])?;
        let depth = if depth > 0.0 { depth } else { shortest };
        let length = shortest.min(100.0 * depth);
        Ok(Self {
            relief: (0..plane.slots()).map(relief).collect(),
            walls,
            widths: widths(&plane.axes[0].element),
            flat,
            level,
            film: FILM * length,
            wet: (WET * length.min(depth)).max(100.0 * FILM * length),
            plane,
            physics,
            bed,
            slope,
            roughness,
            dead,
            depth,
        })
    }

    /// 1/h, and zero under a film.
    #[inline(always)]
    pub fn inverse<S: Simd>(&self, h: V<S>) -> V<S> {
        let film = h.constant(self.film);
        h.above(film).keep(h.constant(1.0) / h.max(film))
    }

    /// The depth of the water that can move.
    #[inline(always)]
    pub fn mobile<S: Simd>(&self, h: V<S>) -> V<S> {
        h.above(h.constant(self.film)).keep(h)
    }
}

/// Σ aₖ bₖ
#[inline(always)]
pub fn dot<S: Simd, const D: usize>(a: [V<S>; D], b: [V<S>; D]) -> V<S> {
    if D == 1 { a[0] * b[0] } else { (a[0] * b[0]).plus(a[D - 1], b[D - 1]) }
}

/// A vector field's value at a node.
#[inline(always)]
pub fn at<S: Simd, const D: usize>(field: &[Nodes<S>; D], node: usize) -> [V<S>; D] {
    let mut value = [field[0].at(node); D];
    value[D - 1] = field[D - 1].at(node);
    value
}

#[inline(always)]
pub fn views<'a, S: Simd, const D: usize>(fields: &'a [NodesMut<S>; D]) -> [Nodes<'a, S>; D] {
    let mut views = [fields[0].view(); D];
    views[D - 1] = fields[D - 1].view();
    views
}

/// The components across and along a face of this axis.
#[inline(always)]
pub fn turned<S: Simd, const D: usize>(u: [V<S>; D], axis: usize) -> [V<S>; 2] {
    match (D, axis) {
        (1, _) => [u[0], u[0].constant(0.0)],
        (_, 0) => [u[0], u[D - 1]],
        _ => [u[D - 1], u[0]],
    }
}

/// Writes a field's values on every face.
#[inline(always)]
pub fn show<S: Simd, const D: usize>(cell: &Cell<S, D>, f: Nodes<S>, skin: &mut [f64]) {
    faces!(|face| {
        for j in 0..cell.along {
            cell.show(skin, face, j, [f.at(face.node(cell.n, j))]);
        }
    });
}

fn slope(plane: &Plane, bed: &[f64], walls: &[f64]) -> Result<Buffer> {
    #[inline(always)]
    fn derive<S: Simd, const D: usize>(
        cell: &Cell<S, D>,
        (joints, skin): (&Joints, &Skin<1>),
        bed: &[f64],
        out: &mut [f64],
    ) {
        joints.gradient(cell, cell.field(bed), (skin, 0), &mut cell.fields_mut(out));
    }

    let (mut joints, mut skin) = (Joints::new(plane), Skin::<1>::new(plane));
    let classes: Vec<_> =
        walls.iter().map(|&dead| if dead > 0.0 { SOLID } else { SMOOTH }).collect();
    joints.update(plane, &classes, [WALL; 4]);
    plane.each([&mut skin.data], |tile, [skin]| {
        cells!(plane, tile, |cell| show(cell, cell.field(bed), skin));
    });
    skin.share(plane)?;
    let mut slope = plane.zeros(plane.dims());
    plane.each([&mut slope], |tile, [out]| {
        cells!(plane, tile, |cell| derive(cell, (&joints, &skin), bed, out));
    });
    Ok(slope)
}
