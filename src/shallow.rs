//! The shallow-water flux and the limiter of every model's finite volumes, on vector lanes.

use pulp::Simd;

use crate::operators::V;

/// The water on one side of a face.
#[derive(Clone, Copy)]
pub struct Water<S: Simd> {
    pub h: V<S>,
    pub eta: V<S>,
    pub u: V<S>,
}

#[derive(Clone, Copy)]
pub struct Flux<S: Simd> {
    pub mass: V<S>,
    /// The momentum flux less the hydrostatic thrust of the left and of the right water. Each
    /// vanishes in a lake at rest, whatever the bed.
    pub momentum: [V<S>; 2],
    /// The depths of the two sides over the higher of their beds.
    pub passing: [V<S>; 2],
}

/// Hydrostatic reconstruction, then HLL.
#[inline(always)]
pub fn flux<S: Simd>(g: f64, left: Water<S>, right: Water<S>) -> Flux<S> {
    let (zero, bed) = (left.h.constant(0.0), (left.eta - left.h).max(right.eta - right.h));
    let (hl, hr) =
        ((left.eta - bed).min(left.h).max(zero), (right.eta - bed).min(right.h).max(zero));
    let (cl, cr) = ((hl * g).sqrt(), (hr * g).sqrt());
    // A front runs onto a dry bed at u ± 2c.
    let front = [right.u - cr * 2.0, left.u + cl * 2.0];
    let slow =
        hl.positive().pick(hr.positive().pick(right.u - cr, left.u).min(left.u - cl), front[0]);
    let fast =
        hr.positive().pick(hl.positive().pick(left.u + cl, right.u).max(right.u + cr), front[1]);
    let (slow, fast) = (slow.min(zero), fast.max(zero));
    let spread = zero.constant(1.0) / (fast - slow).max(zero.constant(1e-150));
    // Written as what leaves each side, so that not even rounding draws water from a dry one.
    let rightward = fast * spread * hl * (left.u - slow);
    let leftward = slow * spread * hr * (fast - right.u);
    let carried = rightward * left.u + leftward * right.u;
    let thrust = (hl - hr) * (hl + hr) * (0.5 * g) * spread;
    Flux {
        mass: rightward + leftward,
        momentum: [carried + slow * thrust, carried + fast * thrust],
        passing: [hl, hr],
    }
}

/// The `central` slope, but no steeper than either bound, and zero where those differ in sign.
#[inline(always)]
pub fn limited<S: Simd>(central: V<S>, back: V<S>, fore: V<S>) -> V<S> {
    let zero = back.constant(0.0);
    central.min(back.min(fore).max(zero)).max(back.max(fore).min(zero))
}

/// Gravity's pull on a cell with this water at its two faces, of which the depths `passing` get
/// over their sills. On a curved bed the slopes leave tiny sills, which hold back a share of the
/// pull: a film caught behind one would otherwise gather speed for ever.
#[inline(always)]
pub fn pull<S: Simd>(g: f64, [near, far]: [Water<S>; 2], passing: [V<S>; 2]) -> V<S> {
    let back = far.eta.above(near.eta);
    let (depth, passing) = (back.pick(near.h, far.h), back.pick(passing[0], passing[1]));
    let held = (depth - passing) / depth.max(depth.constant(f64::MIN_POSITIVE));
    let free = depth.constant(1.0) - held * held * (held * held);
    free * (near.h + far.h) * (near.eta - far.eta) * (0.5 * g)
}
