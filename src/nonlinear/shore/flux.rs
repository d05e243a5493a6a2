//! The shallow-water flux across one face: hydrostatic reconstruction, then HLL.

/// The water on one side of a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Water {
    pub h: f64,
    pub eta: f64,
    pub u: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Flux {
    pub mass: f64,
    /// The momentum flux less the hydrostatic thrust of the left and of the right water. Each
    /// vanishes in a lake at rest, whatever the bed.
    pub momentum: [f64; 2],
}

/// The depths of the two sides over the higher of their beds.
pub fn over_sill(left: Water, right: Water) -> [f64; 2] {
    let bed = (left.eta - left.h).max(right.eta - right.h);
    [left, right].map(|side| (side.eta - bed).min(side.h).max(0.0))
}

#[inline(always)]
pub fn flux(g: f64, left: Water, right: Water) -> Flux {
    let [hl, hr] = over_sill(left, right);
    let (cl, cr) = ((g * hl).sqrt(), (g * hr).sqrt());
    let (slow, fast) = match (hl > 0.0, hr > 0.0) {
        (false, false) => return Flux::default(),
        (true, false) => (left.u - cl, left.u + 2.0 * cl),
        (false, true) => (right.u - 2.0 * cr, right.u + cr),
        (true, true) => ((left.u - cl).min(right.u - cr), (left.u + cl).max(right.u + cr)),
    };
    let (slow, fast) = (slow.min(0.0), fast.max(0.0));
    let spread = 1.0 / (fast - slow);
    // Written as what leaves each side, so that not even rounding draws water from a dry one.
    let rightward = fast * spread * hl * (left.u - slow);
    let leftward = slow * spread * hr * (fast - right.u);
    let carried = rightward * left.u + leftward * right.u;
    let thrust = 0.5 * g * (hl - hr) * (hl + hr) * spread;
    Flux {
        mass: rightward + leftward,
        momentum: [carried + slow * thrust, carried + fast * thrust],
    }
}
