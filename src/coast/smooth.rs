//! The rates of the smooth elements of a block.

use pulp::Simd;

use super::Scene;
use super::basin::{at, dot};
use super::flow::{Flow, trace};
use super::joints::{OPEN, WALL};
use super::regime::lift;
use super::rim::Datum;
use crate::plane::{Cell, Face, Nodes, NodesMut, Room, axes, faces};

/// The penalty's speed on a face, beyond that of the flow, as a share of √(gh).
pub const PENALTY: f64 = 0.1;

/// Fields on a block that its faces need too.
struct Work<'a, S: Simd> {
    /// gη + B, and r.
    head: Nodes<'a, S>,
    r: Nodes<'a, S>,
    /// div u and div(u r).
    spread: NodesMut<'a, S>,
    lifted: NodesMut<'a, S>,
    /// Room for values along one face.
    face: [NodesMut<'a, S>; 3],
}

/// Writes h_t and m_t, but for the flux through faces to finite volumes. `FULL` is for
/// dispersion; it leaves out the terms of the bed's slope unless `SLOPED`.
#[inline(always)]
pub fn rates<S: Simd, const D: usize, const FULL: bool, const SLOPED: bool>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    room: &mut Room,
    out: &mut [f64],
) {
    let Scene { basin, regime, .. } = scene;
    let (h, u, bed) = (cell.state(scene.state).0, cell.vector(&flow.u), cell.field(&basin.bed));
    let (slope, give) = (cell.vector(&basin.slope), cell.field(&regime.give));
    let (pi, gradient) = (cell.field(flow.pi()), cell.vector(&flow.impulse.lean));
    let inverse = cell.field(&flow.impulse.inverse);
    let (carried, bernoulli) =
        (cell.field(&flow.impulse.direction), cell.field(&flow.impulse.work));
    let (
        [mut head, mut r, mut climb, mut q, mut dq, mut pull, mut spread, mut lifted],
        [mut w, mut du],
    ) = cell.room(room);
    let ((mut ht, mut mt), g) = (cell.state_mut(out), cell.splat(basin.physics.gravity));
    for i in 0..cell.size {
        let level = h.at(i) + bed.at(i);
        head.set(i, if FULL { bernoulli.at(i).plus(g, level) } else { g * level });
        if SLOPED {
            let s = give.at(i).positive().keep(dot(at(&u, i), at(&slope, i)));
            climb.set(i, s);
            r.set(i, lift(h.at(i), s, pi.at(i) * inverse.at(i)));
        }
    }
    axes!(|k| {
        for i in 0..cell.size {
            let flux = h.at(i) * u[k].at(i);
            q.set(i, flux);
            for c in 0..D {
                let half = flux * 0.5 * u[c].at(i);
                w[c].set(i, if FULL && c == k { half + carried.at(i) } else { half });
            }
        }
        cell.derive(k, q.view(), &mut dq);
        cell.derive(k, head.view(), &mut pull);
        for c in 0..D {
            cell.derive(k, u[c], &mut du[c]);
            if k == 0 {
                cell.derive(k, w[c].view(), &mut mt[c]);
            } else {
                cell.add_derivative(k, w[c].view(), -1.0, &mut mt[c]);
            }
        }
        if SLOPED {
            cell.derive(k, climb.view(), &mut w[0]);
        }
        for i in 0..cell.size {
            let (flux, change) = (q.at(i), dq.at(i));
            ht.set(i, if k == 0 { -change } else { ht.at(i) - change });
            for c in 0..D {
                let mut rate = if k == 0 { -mt[c].at(i) } else { mt[c].at(i) };
                rate = rate.minus((flux * du[c].at(i)).plus(change, u[c].at(i)), cell.splat(0.5));
                if c == k {
                    rate = rate.minus(h.at(i), pull.at(i));
                    if SLOPED {
                        rate = rate.minus(r.at(i), w[0].at(i));
                        q.set(i, u[k].at(i) * r.at(i));
                    }
                }
                mt[c].set(i, rate);
            }
            if FULL {
                spread.set(i, if k == 0 { du[k].at(i) } else { spread.at(i) + du[k].at(i) });
            }
        }
        if SLOPED && k == 0 {
            cell.derive(k, q.view(), &mut lifted);
        } else if SLOPED {
            cell.add_derivative(k, q.view(), 1.0, &mut lifted);
        }
    });
    let work = &mut Work { head: head.view(), r: r.view(), spread, lifted, face: [q, dq, pull] };
    faces!(|face| join::<S, D, FULL, SLOPED>(cell, scene, flow, face, work, (&mut ht, &mut mt)));
    if scene.rim.touches(cell.block) {
        faces!(|face| open(cell, scene, flow, face, work.head, (&mut ht, &mut mt)));
    }
    if FULL {
        for i in 0..cell.size {
            let on = give.at(i).positive();
            for k in 0..D {
                let mut term = work.spread.at(i) * gradient[k].at(i);
                if SLOPED {
                    term = term.plus(slope[k].at(i), work.lifted.at(i));
                }
                mt[k].add(i, -on.keep(term));
            }
        }
    }
}

/// Adds the terms of one face: at walls, between smooth elements, and this side's own at a cut.
#[inline(always)]
fn join<S: Simd, const D: usize, const FULL: bool, const SLOPED: bool>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    face: Face,
    work: &mut Work<S>,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    let (axis, physics) = (face.axis(), &scene.basin.physics);
    let (joint, water) = (scene.regime.joints.at(cell, face), flow.water.own(cell, face));
    let bernoulli = flow.impulse.flux.own(cell, face);
    let (outer, beyond) = (flow.water.outer(cell, face), flow.impulse.flux.outer(cell, face));
    let (g, wall, cut) = (cell.splat(physics.gravity), joint.is(WALL), joint.cut());
    let own = joint.smooth.or(wall).or(cut).keep(joint.lift);
    let (wall, cut) = (wall.keep(joint.lift), cut.keep(joint.half));
    let (across, along) = (axis.min(D - 1), (1 - axis).min(D - 1));
    // Roots and quotients come first, so that the rest does not wait for them.
    let [speeds, leaks, shares] = &mut work.face;
    for j in 0..cell.along {
        let (h, other_h) = (water.at(j, trace::DEPTH), outer.at(j, trace::DEPTH));
        let (u, depth) = (water.at(j, trace::ACROSS), (h + other_h) * 0.5);
        let speed = match physics.dissipation {
            Some(strength) => cell.splat(4.0 * strength),
            None => {
                let flowing = u.abs().max(outer.at(j, trace::ACROSS).abs());
                flowing.plus((g * depth).sqrt(), cell.splat(PENALTY))
            }
        };
        speeds.set(j, speed * face.normal());
        let mut gravity = g;
        if FULL {
            let own = water.at(j, trace::STIFFNESS);
            gravity = g * own.max(outer.at(j, trace::STIFFNESS)).max(cell.splat(1.0));
        }
        leaks.set(j, cell.splat(1.0) / gravity);
        if SLOPED || !FULL {
            let own = water.at(j, trace::LEVEL) - h;
            let step = (outer.at(j, trace::LEVEL) - other_h) - own;
            shares.set(j, step / (h + other_h).max(step.abs()));
        }
    }
    for j in 0..cell.along {
        let (i, h) = (face.node(cell.n, j), water.at(j, trace::DEPTH));
        let [u, v] = [water.at(j, trace::ACROSS), water.at(j, trace::ALONG)];
        let (other_h, other_u) = (outer.at(j, trace::DEPTH), outer.at(j, trace::ACROSS));
        let (q, depth, level) = (h * u, (h + other_h) * 0.5, outer.at(j, trace::LEVEL));
        let rise = if FULL { beyond.at(j, 0).plus(g, level) } else { g * level } - work.head.at(i);
        let speed = speeds.at(j);
        // Each is twice the flux. Both sides of a face must find the same, to the bit.
        let mass = (q + other_h * other_u).minus(speed * leaks.at(j), rise);
        let mut jump = other_u - u;
        if SLOPED || !FULL {
            // Over a step in the bed it is the discharge that is continuous.
            jump = jump.minus(shares.at(j), u + other_u) * (shares.at(j) + 1.0);
        }
        let mut push = (mass * 0.5 * (u + other_u)).minus(depth * speed, jump).plus(h, rise);
        ht.add(i, own * q - joint.lifted(mass));
        let mut kept = own * q * u;
        if FULL {
            push += outer.at(j, trace::CARRIED) - water.at(j, trace::CARRIED);
            kept = kept.plus(cut * h, bernoulli.at(j, 0));
            work.spread.add(i, joint.lifted(other_u - u).minus(wall, u));
        }
        if SLOPED {
            let climb = outer.at(j, trace::CLIMB) - water.at(j, trace::CLIMB);
            let lifted = water.at(j, trace::LIFTED);
            push = push.plus(work.r.at(i), climb);
            work.lifted
                .add(i, joint.lifted(outer.at(j, trace::LIFTED) - lifted).minus(wall, lifted));
        }
        mt[across].add(i, kept - joint.lifted(push));
        if D == 2 {
            let other_v = outer.at(j, trace::ALONG);
            let push = (mass * 0.5 * (v + other_v)).minus(depth * speed, other_v - v);
            mt[along].add(i, own * q * v - joint.lifted(push));
        }
    }
}

/// Adds the penalties of an open side.
#[inline(always)]
fn open<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    face: Face,
    head: Nodes<S>,
    (ht, mt): (&mut NodesMut<S>, &mut [NodesMut<S>; D]),
) {
    let Scene { basin, regime, rim, .. } = scene;
    let Some(outside) = rim.at(cell, face) else { return };
    let (joint, axis, n) = (regime.joints.at(cell, face), face.axis(), face.normal());
    let (lift, u, g) =
        (joint.is(OPEN).keep(joint.lift), cell.vector(&flow.u), basin.physics.gravity);
    let water = flow.water.own(cell, face);
    let mu = if basin.physics.dispersion { basin.physics.shear } else { 0.0 };
    for j in 0..cell.along {
        let (i, h) = (face.node(cell.n, j), water.at(j, trace::DEPTH));
        let (level, theta) = (outside.at(j, Datum::Level), outside.at(j, Datum::Theta));
        let inflow = (-lift * u[axis].at(i)).max(cell.zero);
        let excess = (u[axis].at(i) - outside.at(j, Datum::Normal)) * n;
        let above = water.at(j, trace::LEVEL) - level;
        let gain = inflow * (excess * outside.at(j, Datum::Lag) - above);
        let given = outside.at(j, Datum::Head);
        let given = given - theta * mu * (given - level * g)
            + outside.at(j, Datum::Impedance) * (theta * theta * mu + 1.0) * excess;
        ht.add(i, gain);
        for k in 0..D {
            mt[k].add(i, gain * u[k].at(i));
            if k != axis {
                mt[k].add(i, inflow * h * (outside.at(j, Datum::Tangent) - u[k].at(i)));
            }
        }
        mt[axis].add(i, lift * (h * (head.at(i) - given) + water.at(j, trace::CARRIED)));
        if basin.physics.dispersion {
            let lost = outside.lost(j, inflow, cell.field(flow.pi()).at(i));
            let lost =
                cell.field(&regime.give).at(i).positive().keep(lost * basin.inverse(h) * 1.5);
            for k in 0..D {
                mt[k].add(i, -lost * cell.vector(&basin.slope)[k].at(i));
            }
        }
    }
}
