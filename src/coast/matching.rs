//! The memory that matches a zone to waves at any angle.
//!
//! A plain zone along x damps the whole level, and so reflects oblique waves and wears down those
//! that run along it. A matched one spares the part −ψ of the level that the flow along y made:
//!
//! ```text
//! h_t −= σ_x (η − η₀ + ψ_x),      ψ_x,t = ∂q_y/∂y + σ_y (η − η₀ + ψ_y) − α ψ_x
//! ```
//!
//! That is Bérenger's layer. The leak α lets a steady flow settle. ψ is 0 in finite volumes. It
//! lives in few elements, so it is no part of the state, and follows it by the trapezoidal rule.

use pulp::Simd;

use super::Scene;
use super::basin::Basin;
use super::flow::{Flow, trace};
use super::joints::{SMOOTH, WALL};
use super::zones::Zone;
use crate::model::Named;
use crate::operators::Buffer;
use crate::plane::{Cell, Face, Nodes, NodesMut, Room, cells};

/// ψ along each axis, and their rates.
const FIELDS: usize = 4;
const NAMES: [&str; 2] = ["memory_x", "memory_y"];

pub struct Memory {
    /// At the start of the step, with its time once it has rates; and at the last evaluation.
    kept: Buffer,
    time: Option<f64>,
    latest: Buffer,
}

impl Memory {
    /// `earlier` is what an earlier run left for each axis, in the users' order.
    pub fn new(basin: &Basin, earlier: &[Vec<f64>]) -> Self {
        let (plane, mut kept) = (&basin.plane, basin.plane.zeros(FIELDS));
        for (axis, values) in earlier.iter().take(2).enumerate() {
            for ((e, i), &value) in plane.points().zip(values).filter(|(_, value)| **value != 0.0) {
                kept[plane.slot_among(FIELDS, e, i) + axis * plane.span()] = value;
            }
        }
        Self { kept, time: None, latest: plane.zeros(FIELDS) }
    }

    /// Brings ψ to the state whose flow this is.
    pub fn follow(&mut self, scene: &Scene, flow: &Flow, zones: &[&Zone], time: f64) {
        let (plane, kept) = (&scene.basin.plane, &self.kept[..]);
        let elapsed = time - self.time.unwrap_or(time);
        plane.each([&mut self.latest], |tile, [latest]| {
            let room = &mut Room::new(plane);
            cells!(plane, tile, |cell| {
                if zones.iter().any(|zone| zone.leak.is_some() && zone.covers(cell.block)) {
                    advance(cell, scene, (flow, zones), (kept, elapsed), room, latest);
                }
            });
        });
        if self.time.is_none() {
            self.accept(time);
            self.follow(scene, flow, zones, time);
        }
    }

    /// Takes the last evaluation as the start of the next step.
    pub fn accept(&mut self, time: f64) {
        std::mem::swap(&mut self.kept, &mut self.latest);
        self.time = Some(time);
    }

    #[inline(always)]
    pub fn on<S: Simd, const D: usize>(&self, cell: &Cell<S, D>, axis: usize) -> Nodes<'_, S> {
        cell.view(&self.latest, FIELDS * cell.block + axis)
    }

    pub fn named(&self, basin: &Basin) -> Named {
        let plane = &basin.plane;
        let field = |axis: usize| {
            let value = |(e, i)| self.kept[plane.slot_among(FIELDS, e, i) + axis * plane.span()];
            (NAMES[axis], plane.points().map(value).collect())
        };
        (0..2).map(field).collect()
    }
}

#[inline(always)]
fn advance<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (flow, zones): (&Flow, &[&Zone]),
    (kept, elapsed): (&[f64], f64),
    room: &mut Room,
    latest: &mut [f64],
) {
    if D == 1 {
        return;
    }
    let (h, bed) = (cell.state(scene.state).0, cell.field(&scene.basin.bed));
    let (smooth, mut out) = (scene.regime.lanes(cell, SMOOTH), cell.fields_mut::<FIELDS>(latest));
    let ([mut work, mut change], _) = cell.room(room);
    let (first, step) = (FIELDS * cell.block, cell.splat(elapsed));
    for axis in 0..2 {
        let on = |zone: &&&Zone| zone.axis == axis && zone.covers(cell.block);
        let Some(leak) = zones.iter().filter(on).filter_map(|zone| zone.leak).reduce(f64::max)
        else {
            continue;
        };
        let other = 1 - axis;
        divergence(cell, scene, flow, other, &mut work, &mut change);
        let (theirs, their_rate) =
            (cell.view(kept, first + other), cell.view(kept, first + 2 + other));
        for zone in zones.iter().filter(|zone| zone.axis == other) {
            let Some((rate, sea)) = zone.on(cell) else { continue };
            for i in 0..cell.size {
                let mut excess = h.at(i) + bed.at(i) - zone.tide;
                if let Some([level, _]) = sea {
                    excess -= level.at(i);
                }
                if zone.leak.is_some() {
                    excess += theirs.at(i).plus(step, their_rate.at(i));
                }
                change.add(i, rate.at(i) * excess);
            }
        }
        let (own, own_rate) = (cell.view(kept, first + axis), cell.view(kept, first + 2 + axis));
        for i in 0..cell.size {
            let rate = change.at(i) - own.at(i).plus(step, own_rate.at(i)) * leak;
            let value = own.at(i).plus(step * 0.5, own_rate.at(i) + rate);
            let most = h.at(i) * 0.5;
            out[axis].set(i, smooth.keep(value.min(most).max(-most)));
            out[2 + axis].set(i, smooth.keep(rate));
        }
    }
    reconcile(cell, scene, zones, room, &mut out);
}

/// Where two zones cross, their parts must add up to the level. What no discharge made, such as
/// the penalties' work, would be in both parts and grow; it goes to the stronger zone.
#[inline(always)]
fn reconcile<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    zones: &[&Zone],
    room: &mut Room,
    [along_x, along_y, ..]: &mut [NodesMut<S>; FIELDS],
) {
    let matched = || zones.iter().filter(|zone| zone.leak.is_some() && zone.covers(cell.block));
    if !(0..2).all(|axis| matched().any(|zone| zone.axis == axis)) {
        return;
    }
    // The rates along each axis, and their sum times the tide.
    let (mut sums, _) = cell.room::<3>(room);
    sums.iter_mut().for_each(NodesMut::clear);
    for zone in matched() {
        let Some((rate, _)) = zone.on(cell) else { continue };
        for i in 0..cell.size {
            sums[zone.axis].add(i, rate.at(i));
            sums[2].add(i, rate.at(i) * zone.tide);
        }
    }
    let (h, bed) = (cell.state(scene.state).0, cell.field(&scene.basin.bed));
    let smooth = scene.regime.lanes(cell, SMOOTH);
    for i in 0..cell.size {
        let (x, y) = (sums[0].at(i), sums[1].at(i));
        let share = smooth.and((x * y).positive()).keep(cell.splat(1.0) / (x + y));
        let level = h.at(i) + bed.at(i) - sums[2].at(i) * share;
        let surplus = (level + along_x.at(i) + along_y.at(i)) * share;
        along_x.add(i, -surplus * y);
        along_y.add(i, -surplus * x);
    }
}

/// The derivative of the discharge along one axis, with the mean flux through faces.
#[inline(always)]
fn divergence<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    axis: usize,
    discharge: &mut NodesMut<S>,
    out: &mut NodesMut<S>,
) {
    let (h, u) = (cell.state(scene.state).0, cell.vector(&flow.u)[axis.min(D - 1)]);
    for i in 0..cell.size {
        discharge.set(i, h.at(i) * u.at(i));
    }
    cell.derive(axis, discharge.view(), out);
    for face in [Face(2 * axis), Face(2 * axis + 1)] {
        let (joint, outer) = (scene.regime.joints.at(cell, face), flow.water.outer(cell, face));
        let (shared, wall) = (joint.smooth.or(joint.cut()), joint.is(WALL).keep(joint.lift));
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            let jump = outer.at(j, trace::DEPTH) * outer.at(j, trace::ACROSS) - discharge.at(i);
            out.add(i, shared.keep(joint.half * jump).minus(wall, discharge.at(i)));
        }
    }
}
