//! Finding the water's edge, and so the run-up.

use pulp::Simd;

use super::Scene;
use super::flow::{Flow, trace};
use crate::error::Result;
use crate::operators::V;
use crate::plane::{Cell, cells};

/// A level of the bed and its x.
pub type Edge = [f64; 2];
pub const NO_EDGE: Edge = [f64::NEG_INFINITY, 0.0];

pub fn higher(a: Edge, b: Edge) -> Edge {
    if b[0] > a[0] { b } else { a }
}

/// The highest edge in each tile, for the state whose flow this is.
pub fn raise(scene: &Scene, flow: &Flow, edges: &mut [Edge]) {
    let plane = &scene.basin.plane;
    plane.sweep(edges, [], |tile, edge, []| {
        cells!(plane, tile, |cell| {
            if scene.regime.kinds[cell.block].volumes && !flow.is_dry(cell.block) {
                *edge = higher(*edge, of_block(cell, scene, flow));
            }
        });
    });
}

/// For water without an edge: the top of the bed, or on a line the level at a wall there. With
/// no water, the lowest place, where the last of it was.
pub fn without_one(scene: &Scene) -> Result<Edge> {
    let (basin, plane) = (scene.basin, &scene.basin.plane);
    let depth = |e, i| scene.state[plane.slot_among(plane.fields, e, i)];
    let live = || plane.points().filter(|&(e, _)| !basin.dead[e]);
    let wet = plane.greatest([f64::from(live().any(|(e, i)| depth(e, i) > basin.wet))])?[0] > 0.0;
    let sign = if wet { 1.0 } else { -1.0 };
    let x = |e, i| plane.place(e, i).map_or(0.0, |place| place.x);
    let (mut top, mut place) = (f64::NEG_INFINITY, (0, 0));
    for (e, i) in live() {
        if sign * basin.bed[plane.slot(e, i)] > top {
            (top, place) = (sign * basin.bed[plane.slot(e, i)], (e, i));
        }
    }
    let [top, at] = plane.fold([[top, x(place.0, place.1)]].into_iter(), higher)?;
    let walls =
        plane.faces().filter(|&face| wet && plane.dims() == 1 && scene.regime.is_wall(plane, face));
    let walls = walls.map(|face| (face.side().of(plane.columns), face.node(plane.n, 0)));
    let walls = walls.filter(|&(e, i)| basin.bed[plane.slot(e, i)] >= top);
    Ok(walls.map(|(e, i)| [top + depth(e, i), x(e, i)]).fold([sign * top, at], higher))
}

#[inline(always)]
fn of_block<S: Simd, const D: usize>(cell: &Cell<S, D>, scene: &Scene, flow: &Flow) -> Edge {
    let (basin, plane) = (scene.basin, cell.plane);
    let (h, bed, wet) = (cell.state(scene.state).0, cell.field(&basin.bed), cell.splat(basin.wet));
    // The level, and the node with the share of the way to its neighbour.
    let mut best = [cell.splat(f64::NEG_INFINITY), cell.zero];
    for stride in [1, cell.n].into_iter().take(D) {
        for i in (stride..cell.size).filter(|i| stride > 1 || i % cell.n > 0) {
            let (a, b) = (i - stride, i);
            let swap = h.at(b).above(h.at(a));
            let deep = [h.at(a).max(h.at(b)), swap.pick(bed.at(b), bed.at(a))];
            let thin = [h.at(a).min(h.at(b)), swap.pick(bed.at(a), bed.at(b))];
            let [level, share] = crossing(deep, thin, wet);
            let place = swap.pick(cell.splat(b as f64) - share, share + a as f64);
            best = [best[0].max(level), level.above(best[0]).pick(place, best[1])];
        }
    }
    for face in cell.faces() {
        let (closed, outer) =
            (scene.regime.joints.at(cell, face).closed(), flow.water.outer(cell, face));
        for j in 0..cell.along {
            let (i, depth) = (face.node(cell.n, j), outer.at(j, trace::DEPTH));
            let thin = [closed.pick(h.at(i), depth), outer.at(j, trace::LEVEL) - depth];
            let [level, _] = crossing([h.at(i), bed.at(i)], thin, wet);
            best = [best[0].max(level), level.above(best[0]).pick(cell.splat(i as f64), best[1])];
        }
    }
    let mut edge = NO_EDGE;
    for (lane, (&level, &place)) in best[0].lanes().iter().zip(best[1].lanes()).enumerate() {
        if level > edge[0] {
            let (element, node) =
                (cell.block * S::F64_LANES + lane, (place as usize % cell.n).min(cell.n - 2));
            let [from, to] = [node, node + 1].map(|i| plane.axes[0].x(element % plane.width, i));
            edge = [level, if D == 1 { from + (place - node as f64) * (to - from) } else { from }];
        }
    }
    edge
}

/// Given the depth and the bed of two nodes: the bed's level at the edge between them, if the
/// first is wet and the other not, and the share of the way there. The depth falls linearly, but
/// the surface does not rise.
#[inline(always)]
fn crossing<S: Simd>([h, bed]: [V<S>; 2], [thin, other]: [V<S>; 2], wet: V<S>) -> [V<S>; 2] {
    let (share, none) = ((h - wet) / (h - thin).max(other - bed), h.constant(f64::NEG_INFINITY));
    [thin.above(wet).pick(none, h.above(wet).pick(bed.plus(share, other - bed), none)), share]
}
