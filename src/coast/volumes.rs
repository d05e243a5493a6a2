//! The finite volumes of a block, whose cells are the nodes with their weights as widths.

use pulp::Simd;

use super::Scene;
use super::flow::{Flow, trace};
use super::joints::{INLET, Joint, OPEN, ROUGH, WALL};
use super::rim::Datum;
use crate::mesh::{Element, Side};
use crate::operators::V;
use crate::plane::{Cell, Face, NodesMut};
use crate::shallow::{Flux, Water, flux, freedom, limited};

/// For each node of a line: its inverse width in the reference element, and the share of the
/// change across its neighbours that lies between it and a face.
pub fn widths(element: &Element) -> Vec<[f64; 2]> {
    let (x, w) = (&element.nodes, &element.weights);
    let share = |i: usize| 0.5 * w[i] / (x[(i + 1).min(x.len() - 1)] - x[i.saturating_sub(1)]);
    (0..element.size).map(|i| [1.0 / w[i], share(i)]).collect()
}

/// Water, with its velocity along the faces.
type Drifting<S> = (Water<S>, V<S>);

/// A flux, with that of the momentum along the face.
type Passage<S> = (Flux<S>, V<S>);

#[inline(always)]
fn passage<S: Simd>(g: f64, left: Drifting<S>, right: Drifting<S>) -> Passage<S> {
    let flux = flux(g, left.0, right.0);
    (flux, flux.mass * flux.mass.positive().pick(left.1, right.1))
}

/// Adds the rates of the rough elements, and the flux through the cuts of the smooth ones.
#[inline(always)]
pub fn add_rates<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    along::<S, D, 0>(cell, scene, flow, (ht, mt));
    if D == 2 {
        along::<S, D, 1>(cell, scene, flow, (ht, mt));
    }
}

#[inline(always)]
fn along<S: Simd, const D: usize, const AXIS: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    let Scene { basin, regime, .. } = scene;
    let (across, along) = (AXIS.min(D - 1), (1 - AXIS).min(D - 1));
    let (g, rough) = (basin.physics.gravity, regime.lanes(cell, ROUGH));
    for face in [Face(2 * AXIS), Face(2 * AXIS + 1)] {
        let joint = regime.joints.at(cell, face);
        let lift = rough.or(joint.cut()).keep(joint.lift);
        if !lift.abs().positive().any() {
            continue;
        }
        for j in 0..cell.along {
            let (i, (flux, carried)) =
                (face.node(cell.n, j), through(cell, scene, flow, (face, &joint), j));
            ht.add(i, -lift * flux.mass);
            mt[across].add(i, -lift * flux.momentum[face.side().opposite() as usize]);
            if D == 2 {
                mt[along].add(i, -lift * carried);
            }
        }
    }
    if !regime.kinds[cell.block].rough || flow.is_dry(cell.block) {
        return;
    }
    let (h, u, bed) = (cell.state(scene.state).0, cell.vector(&flow.u), cell.field(&basin.bed));
    let (scale, widths) = (rough.keep(cell.scale[across]), &basin.widths[..cell.n]);
    let (stride, gap) = if AXIS == 0 { (1, cell.n) } else { (cell.n, 1) };
    macro_rules! read {
        ($i:expr) => {{
            let h = basin.mobile(h.at($i));
            let drift = if D == 2 { u[along].at($i) } else { cell.zero };
            (Water { h, eta: h + bed.at($i), u: u[across].at($i) }, drift)
        }};
    }
    for first in (0..cell.along).map(|line| line * gap) {
        // Each round takes the face before cell k, and so completes the cell before that.
        let (mut behind, mut here) = (read!(first), read!(first + stride));
        let (mut left, mut rise, mut back) = (behind, cell.zero, cell.zero);
        let mut earlier = [cell.zero; 3];
        let mut sill = [cell.zero; 2];
        for k in 1..cell.n {
            let (mut right, mut next, mut half) = (here, here, cell.zero);
            if k + 1 < cell.n {
                let (ahead, share) = (read!(first + (k + 1) * stride), widths[k][1]);
                let wet = behind.0.h.min(here.0.h).min(ahead.0.h).positive();
                let [a, b, c] = [behind.0, here.0, ahead.0];
                let h = wet.keep(limited(b.h - a.h, c.h - b.h, share));
                half = wet.keep(limited(b.eta - a.eta, c.eta - b.eta, share));
                let u = wet.keep(limited(b.u - a.u, c.u - b.u, share));
                let v = wet.keep(limited(here.1 - behind.1, ahead.1 - here.1, share));
                right = (Water { h: b.h - h, eta: b.eta - half, u: b.u - u }, here.1 - v);
                next = (Water { h: b.h + h, eta: b.eta + half, u: b.u + u }, here.1 + v);
                (behind, here) = (here, ahead);
            }
            let (flux, carried) = passage(g, left, right);
            let downhill = rise.positive();
            let free =
                freedom(downhill.pick(sill[0], left.0.h), downhill.pick(sill[1], flux.passing[0]));
            let (i, factor) = (first + (k - 1) * stride, scale * widths[k - 1][0]);
            ht.add(i, factor * (earlier[0] - flux.mass));
            mt[across]
                .add(i, factor * (earlier[1] - flux.momentum[0]).minus(back * rise, free * g));
            if D == 2 {
                mt[along].add(i, factor * (earlier[2] - carried));
            }
            (earlier, sill) =
                ([flux.mass, flux.momentum[1], carried], [right.0.h, flux.passing[1]]);
            (left, rise, back) = (next, half, right.0.h + next.0.h);
        }
        let (i, factor) = (first + (cell.n - 1) * stride, scale * widths[cell.n - 1][0]);
        ht.add(i, factor * earlier[0]);
        mt[across].add(i, factor * earlier[1]);
        if D == 2 {
            mt[along].add(i, factor * earlier[2]);
        }
    }
}

/// The flux at place `j` of an element's face. End nodes have no slopes.
#[inline(always)]
fn through<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (face, joint): (Face, &Joint<S>),
    j: usize,
) -> Passage<S> {
    let (g, water, outer) =
        (scene.basin.physics.gravity, &flow.water, flow.water.outer(cell, face));
    let [mut own, mut other] = [[cell.zero; 4]; 2];
    for k in [trace::DEPTH, trace::LEVEL, trace::ACROSS, trace::ALONG] {
        own[k] = water.own(cell, face, j, k);
        let mirrored = if k == trace::ACROSS { -own[k] } else { own[k] };
        other[k] = joint.is(WALL).pick(mirrored, outer.at(j, k));
    }
    let outside = scene.rim.at(cell, face);
    if let Some(outside) = &outside {
        let bed = cell.field(&scene.basin.bed).at(face.node(cell.n, j));
        let level = outside.at(j, Datum::Level).max(bed);
        let given =
            [level - bed, level, outside.at(j, Datum::Normal), outside.at(j, Datum::Tangent)];
        for k in 0..4 {
            other[k] = joint.is(OPEN).or(joint.is(INLET)).pick(given[k], other[k]);
        }
    }
    let own = (Water { h: own[0], eta: own[1], u: own[2] }, own[3]);
    let other = (Water { h: other[0], eta: other[1], u: other[2] }, other[3]);
    let (mut flux, mut carried) = match face.side() {
        Side::Left => passage(g, other, own),
        Side::Right => passage(g, own, other),
    };
    let momentum = &mut flux.momentum[face.side().opposite() as usize];
    if outside.is_some() {
        let (inlet, q) = (joint.is(INLET), other.0.h * other.0.u);
        let thrust = (other.0.h - own.0.h) * (other.0.h + own.0.h) * (0.5 * g);
        *momentum = inlet.pick(thrust.plus(q, other.0.u), *momentum);
        carried = inlet.pick((q * face.normal()).positive().keep(q * own.1), carried);
        flux.mass = inlet.pick(q, flux.mass);
    }
    if scene.basin.physics.dispersion {
        let bernoulli = flow.impulse.flux.outer(cell, face).at(j, 0);
        *momentum += joint.facing().keep(own.0.h * bernoulli * 0.5);
    }
    (flux, carried)
}
