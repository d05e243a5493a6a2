//! The rates of a block: its scheme, then the zones, the source and friction.

use pulp::Simd;

use super::basin::{at, dot};
use super::flow::{Flow, trace};
use super::joints::{ROUGH, SMOOTH, SOLID};
use super::matching::Memory;
use super::regime::lift;
use super::zones::Zone;
use super::{Scene, smooth, volumes};
use crate::operators::V;
use crate::plane::{Cell, NodesMut, Room};

/// The share that a sink may take of the water that an Euler step leaves in a cell.
const SINK: f64 = 0.5;

/// What acts on the water besides its own motion.
#[derive(Clone, Copy)]
pub struct Forcing<'a> {
    pub zones: &'a [&'a Zone],
    pub memory: Option<&'a Memory>,
    /// The rate of the depth and the accelerations, laid out as a state.
    pub source: Option<&'a [f64]>,
    /// The length of the Euler steps, over which friction in finite volumes is implicit.
    pub step: f64,
}

type Rates<'a, 'b, S, const D: usize> = (&'a mut NodesMut<'b, S>, &'a mut [NodesMut<'b, S>; D]);

#[inline(always)]
pub fn write<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (flow, forcing): (&Flow, Forcing),
    room: &mut Room,
    out: &mut [f64],
) {
    let Scene { basin, regime, .. } = scene;
    let kind = regime.kinds[cell.block];
    if kind.dispersive && basin.level[cell.block] {
        smooth::rates::<S, D, true, false>(cell, scene, flow, room, out);
    } else if kind.dispersive {
        smooth::rates::<S, D, true, true>(cell, scene, flow, room, out);
    } else if kind.smooth {
        smooth::rates::<S, D, false, false>(cell, scene, flow, room, out);
    }
    let (mut ht, mut mt) = cell.state_mut(out);
    let (ht, mt) = (&mut ht, &mut mt);
    let smooth = regime.lanes(cell, SMOOTH);
    if kind.rough || !kind.smooth || regime.lanes(cell, SOLID).any() {
        for i in 0..cell.size {
            ht.set(i, smooth.keep(ht.at(i)));
            for k in 0..D {
                mt[k].set(i, smooth.keep(mt[k].at(i)));
            }
        }
    }
    let idle = flow.is_dry(cell.block) && !is_reached(cell, scene, flow);
    if kind.volumes && !idle {
        volumes::add_rates(cell, scene, flow, room, (ht, mt));
    }
    if let Some(source) = forcing.source {
        add_source(cell, scene, flow, (source, forcing.step), (ht, mt));
    }
    if idle {
        return;
    }
    for zone in forcing.zones {
        relax(cell, scene, flow, (zone, forcing.memory), (ht, mt));
    }
    if kind.rough || basin.roughness.is_some() {
        brake(cell, scene, flow, forcing.step, mt);
    }
}

/// Whether there may be water across any face.
#[inline(always)]
fn is_reached<S: Simd, const D: usize>(cell: &Cell<S, D>, scene: &Scene, flow: &Flow) -> bool {
    let mut deepest = cell.zero;
    for face in cell.faces() {
        let (closed, outer) =
            (scene.regime.joints.at(cell, face).closed(), flow.water.outer(cell, face));
        for j in 0..cell.along {
            deepest = closed.pick(deepest, deepest.max(outer.at(j, trace::DEPTH)));
        }
    }
    deepest.greatest() > 0.0 || scene.rim.touches(cell.block)
}

#[inline(always)]
fn add_source<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (source, step): (&[f64], f64),
    (ht, mt): Rates<S, D>,
) {
    let (h, u, (rain, push)) =
        (cell.state(scene.state).0, cell.vector(&flow.u), cell.state(source));
    let rough = scene.regime.lanes(cell, ROUGH);
    for i in 0..cell.size {
        let h = scene.basin.mobile(h.at(i));
        let left = ht.at(i).plus(h, cell.splat(1.0 / step)).max(cell.zero);
        let gain = rough.pick(rain.at(i).max(left * -SINK), rain.at(i));
        ht.add(i, gain);
        for k in 0..D {
            mt[k].add(i, (gain * u[k].at(i)).plus(h, push[k].at(i)));
        }
    }
}

#[inline(always)]
fn relax<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (zone, memory): (&Zone, Option<&Memory>),
    (ht, mt): Rates<S, D>,
) {
    let Some((rate, sea)) = zone.on(cell) else { return };
    let (basin, axis) = (&scene.basin, zone.axis.min(D - 1));
    let ((h, m), u, bed) = (cell.state(scene.state), cell.vector(&flow.u), cell.field(&basin.bed));
    let (rough, dispersive) = (scene.regime.kinds[cell.block].rough, scene.is_dispersive(cell));
    let (slope, gradient) = (cell.vector(&basin.slope), cell.vector(&flow.impulse.lean)[axis]);
    let (pi, give) = (cell.field(flow.pi()), cell.field(&scene.regime.give));
    let spared = memory.filter(|_| zone.leak.is_some()).map(|memory| memory.on(cell, axis));
    let open = dispersive && scene.rim.touches(cell.block);
    for i in 0..cell.size {
        let (h, still) = (basin.mobile(h.at(i)), cell.splat(zone.tide) - bed.at(i));
        let (mut depth, mut target) = (still, still.max(cell.zero) * zone.current);
        if let Some([level, momentum]) = sea {
            (depth, target) = (depth + level.at(i), target + momentum.at(i));
        }
        if let Some(spared) = spared {
            depth -= spared.at(i);
        }
        if rough {
            let most = h * (h * basin.physics.gravity).sqrt();
            target = scene.regime.lanes(cell, ROUGH).pick(target.min(most).max(-most), target);
        }
        let mut own = m[axis].at(i);
        if open {
            // The state's momentum also holds the side's own term.
            let climb = give.at(i).positive().keep(dot(at(&u, i), at(&slope, i)));
            let r = lift(h, climb, pi.at(i) * basin.inverse(h));
            own = gradient.at(i).plus(h, u[axis].at(i)).plus(r, slope[axis].at(i));
        }
        let rate = h.positive().keep(rate.at(i));
        let gain = rate * (depth.max(cell.zero) - h);
        ht.add(i, gain);
        for k in 0..D {
            mt[k].add(i, if k == axis { rate * (target - own) } else { gain * u[k].at(i) });
        }
    }
}

/// g n² |u| / h^(4/3)
#[inline(always)]
pub fn drag<S: Simd, const D: usize>(roughness: V<S>, h: V<S>, u: [V<S>; D]) -> V<S> {
    let root = h.inverse_cube_root();
    roughness * dot(u, u).sqrt() * (root * root) * (root * root)
}

/// Adds Manning's friction, and stops the momentum of a film.
#[inline(always)]
fn brake<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    step: f64,
    mt: &mut [NodesMut<S>; D],
) {
    let (basin, film) = (&scene.basin, cell.splat(scene.basin.film));
    let ((h, m), u) = (cell.state(scene.state), cell.vector(&flow.u));
    let implicit = scene.regime.lanes(cell, ROUGH).keep(cell.splat(step));
    for i in 0..cell.size {
        let (h, mut loss, mut share) = (h.at(i), cell.zero, cell.splat(1.0));
        if let Some(roughness) = &basin.roughness {
            let drag = drag(cell.field(roughness).at(i), h.max(film), at(&u, i));
            (loss, share) = (drag * h, share / share.plus(implicit, drag));
        }
        for k in 0..D {
            let (moving, stopping) =
                (mt[k].at(i).minus(loss, u[k].at(i)) * share, m[k].at(i) * (1.0 / step));
            mt[k].set(i, h.above(film).pick(moving, mt[k].at(i) - stopping));
        }
    }
}
