//! The finite volumes of a block, whose cells are the nodes with their weights as widths.

use pulp::Simd;

use super::Scene;
use super::flow::{Flow, trace};
use super::joints::{INLET, Joint, OPEN, ROUGH, WALL};
use super::rim::Datum;
use crate::mesh::{Element, Side};
use crate::operators::V;
use crate::plane::{Cell, Face, NodesMut, Room};
use crate::shallow::{Flux, Water, flux, limited, pull};

/// A bed has a kink where it bends within a cell by this share of the depth.
const KINK: f64 = 0.1;

/// A node's cell, in the reference element.
pub struct Width {
    pub inverse: f64,
    /// From the node to the face before it and after it, and their inverses.
    reach: [f64; 2],
    near: [f64; 2],
    /// One over the distance between its neighbours; at an end, to its one neighbour.
    across: f64,
    /// One over the distance to each neighbour.
    far: [f64; 2],
}

pub fn widths(element: &Element) -> Vec<Width> {
    let (x, w) = (&element.nodes, &element.weights);
    let width = |i: usize| {
        let before = x[i] + 1.0 - w[..i].iter().sum::<f64>();
        let reach = [before, if i + 1 < x.len() { w[i] - before } else { 0.0 }];
        let across = 1.0 / (x[(i + 1).min(x.len() - 1)] - x[i.saturating_sub(1)]);
        let far =
            [x[i] - x[i.saturating_sub(1)], x[(i + 1).min(x.len() - 1)] - x[i]].map(f64::recip);
        Width { far, inverse: 1.0 / w[i], reach, near: reach.map(f64::recip), across }
    };
    (0..element.size).map(width).collect()
}

/// h, η, and the velocity across and along the faces; or their slopes.
type Values<S> = [V<S>; 4];

/// The monotonised central slopes of a cell between two others. Beside a bank or over a kink in
/// the bed, such steepened slopes would feed every ripple, so there it takes the gentler side's.
/// A dry cell has none: tilted, it could dip under the level beside it.
#[inline(always)]
fn slopes<S: Simd, const D: usize>([a, b, c]: [Values<S>; 3], width: &Width) -> Values<S> {
    let beds = [a[1] - a[0], b[1] - b[0], c[1] - c[0]];
    let kink = (beds[2] - beds[1]) * width.far[1] - (beds[1] - beds[0]) * width.far[0];
    let even = (a[0].min(c[0]) * (KINK * width.inverse)).above(kink.abs());
    let (mut slopes, mut bounds) = ([kink.constant(0.0); 4], [kink; 2]);
    for side in 0..2 {
        let bound = even.pick(kink.constant(width.near[side]), kink.constant(width.far[side]));
        bounds[side] = b[0].positive().keep(bound);
    }
    for k in 0..2 + D {
        let (back, fore) = ((b[k] - a[k]) * bounds[0], (c[k] - b[k]) * bounds[1]);
        slopes[k] = limited((c[k] - a[k]) * width.across, back, fore);
    }
    slopes
}

/// An end cell has the slopes of its neighbour, but none steeper than the line between the two.
/// Its inner face gets no more than twice its depth.
#[inline(always)]
fn end_slopes<S: Simd, const D: usize>(
    [a, b]: [Values<S>; 2],
    mut slopes: Values<S>,
    (h, width): (V<S>, &Width),
) -> Values<S> {
    let most = h * (0.5 * width.inverse);
    let fits = most.above(slopes[0].abs());
    for k in 0..2 + D {
        let line = (b[k] - a[k]) * width.across;
        slopes[k] = fits.keep(limited(slopes[k], line, line));
    }
    slopes
}

#[inline(always)]
fn shifted<S: Simd>(values: Values<S>, slopes: Values<S>, by: f64) -> Drifting<S> {
    let by = values[0].constant(by);
    let h = values[0].plus(slopes[0], by).max(by.constant(0.0));
    let water = Water { h, eta: values[1].plus(slopes[1], by), u: values[2].plus(slopes[2], by) };
    (water, values[3].plus(slopes[3], by))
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
    room: &mut Room,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    along::<S, D, 0>(cell, scene, flow, room, (ht, mt));
    if D == 2 {
        along::<S, D, 1>(cell, scene, flow, room, (ht, mt));
    }
}

#[inline(always)]
fn along<S: Simd, const D: usize, const AXIS: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    room: &mut Room,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    let Scene { basin, regime, .. } = scene;
    let (across, along) = (AXIS.min(D - 1), (1 - AXIS).min(D - 1));
    let (g, rough) = (basin.physics.gravity, regime.lanes(cell, ROUGH));
    // The depths that get over the element's own faces, where the bed may step.
    let ([mut first_sill, mut last_sill], _) = cell.room(room);
    for face in [Face(2 * AXIS), Face(2 * AXIS + 1)] {
        let joint = regime.joints.at(cell, face);
        let lift = rough.or(joint.cut()).keep(joint.lift);
        if !lift.abs().positive().any() {
            continue;
        }
        for j in 0..cell.along {
            let (i, (flux, carried)) =
                (face.node(cell.n, j), through(cell, scene, flow, (face, &joint), j));
            let own = face.side().opposite() as usize;
            if own == 1 { &mut first_sill } else { &mut last_sill }.set(j, flux.passing[own]);
            ht.add(i, -lift * flux.mass);
            mt[across].add(i, -lift * flux.momentum[own]);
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
            [h, h + bed.at($i), u[across].at($i), drift]
        }};
    }
    for line in 0..cell.along {
        let first = line * gap;
        // Each round takes the face before cell k, and so completes the cell before that.
        let (mut behind, mut here) = (read!(first), read!(first + stride));
        let (mut slope, mut earlier) = ([cell.zero; 4], [cell.zero; 3]);
        let mut sides = [shifted(behind, slope, 0.0); 2];
        let mut passed = first_sill.at(line);
        for k in 1..cell.n {
            let (width, own) = (&widths[k], here);
            if k + 1 < cell.n {
                let ahead = read!(first + (k + 1) * stride);
                slope = slopes::<S, D>([behind, here, ahead], width);
                if k == 1 {
                    let end = end_slopes::<S, D>([behind, here], slope, (behind[0], &widths[0]));
                    sides[1] = shifted(behind, end, widths[0].reach[1]);
                }
                (behind, here) = (here, ahead);
            } else {
                slope = end_slopes::<S, D>([behind, here], slope, (here[0], width));
            }
            let right = shifted(own, slope, -width.reach[0]);
            let (flux, carried) = passage(g, sides[1], right);
            let (i, factor) = (first + (k - 1) * stride, scale * widths[k - 1].inverse);
            let pull = pull(g, [sides[0].0, sides[1].0], [passed, flux.passing[0]]);
            ht.add(i, factor * (earlier[0] - flux.mass));
            mt[across].add(i, factor * (earlier[1] - flux.momentum[0] + pull));
            if D == 2 {
                mt[along].add(i, factor * (earlier[2] - carried));
            }
            (earlier, passed) = ([flux.mass, flux.momentum[1], carried], flux.passing[1]);
            sides = [right, shifted(own, slope, width.reach[1])];
        }
        earlier[1] += pull(g, [sides[0].0, sides[1].0], [passed, last_sill.at(line)]);
        let (i, factor) = (first + (cell.n - 1) * stride, scale * widths[cell.n - 1].inverse);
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
        (scene.basin.physics.gravity, flow.water.own(cell, face), flow.water.outer(cell, face));
    let [mut own, mut other] = [[cell.zero; 4]; 2];
    for k in [trace::DEPTH, trace::LEVEL, trace::ACROSS, trace::ALONG] {
        own[k] = water.at(j, k);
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
