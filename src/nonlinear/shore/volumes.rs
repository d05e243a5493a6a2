//! Finite volumes on an element's own nodes, with the quadrature weights as cell widths.

use super::flux::{Flux, Water, flux, lane};
use crate::mesh::{MAX_NODES, Mesh};
use crate::shallow;

/// How far a limited slope may exceed the smaller one-sided slope. Under 2, so that a face value
/// stays strictly between its neighbours.
const STEEPNESS: f64 = 1.5;

/// The slopes between two nodes.
#[derive(Clone, Copy, Default)]
pub struct Slope {
    h: f64,
    eta: f64,
    u: f64,
    /// Whether either node is dry, so that its η is the land's.
    ashore: bool,
}

#[inline]
pub fn slope(from: Water, to: Water, distance: f64, film: f64) -> Slope {
    let scale = 1.0 / distance;
    Slope {
        h: (to.h - from.h) * scale,
        eta: (to.eta - from.eta) * scale,
        u: (to.u - from.u) * scale,
        ashore: from.h.min(to.h) <= film,
    }
}

fn limited(a: f64, b: f64, steepness: f64) -> f64 {
    shallow::limited(lane(0.5 * (a + b)), lane(steepness * a), lane(steepness * b)).raw
}

/// A cell's slopes, from those on its two sides.
fn within(a: Slope, b: Slope, dry: bool) -> Slope {
    // A bank's slope does not limit the water's, and to steepen that would feed every ripple.
    // A tilted dry cell could dip under the level beside it. Either sets a lake in motion.
    let ashore = a.ashore || b.ashore;
    let eta = if dry { 0.0 } else { limited(a.eta, b.eta, if ashore { 1.0 } else { STEEPNESS }) };
    Slope { h: limited(a.h, b.h, STEEPNESS), eta, u: limited(a.u, b.u, STEEPNESS), ashore }
}

fn shifted(water: Water, slope: Slope, by: f64) -> Water {
    Water {
        h: (water.h + by * slope.h).max(0.0),
        eta: water.eta + by * slope.eta,
        u: water.u + by * slope.u,
    }
}

/// Calls `found` with each node's (h_t, q_t). `outer` holds the fluxes at the element's two
/// faces, on which its end nodes lie, and `beyond` the slopes just past them.
pub fn rates(
    (g, film): (f64, f64),
    mesh: &Mesh,
    element: usize,
    water: &[Water],
    outer: [Flux; 2],
    beyond: [Slope; 2],
    mut found: impl FnMut(usize, [f64; 2]),
) {
    let (size, jacobian, nodes) = (water.len(), mesh.jacobian(element), &mesh.element.nodes);
    if water.iter().all(|water| water.h == 0.0) && outer.iter().all(|flux| flux.mass == 0.0) {
        return (0..size).for_each(|node| found(node, [0.0; 2]));
    }
    let mut slopes = [beyond[0]; MAX_NODES + 1];
    for i in 1..size {
        slopes[i] = slope(water[i - 1], water[i], jacobian * (nodes[i] - nodes[i - 1]), film);
    }
    slopes[size] = beyond[1];

    let (mut sides, mut edge) = ([[Water::default(); 2]; MAX_NODES], -1.0);
    for i in 0..size {
        let mut slope = within(slopes[i], slopes[i + 1], water[i].h <= film);
        if i == 0 || i + 1 == size {
            // The slope beyond knows nothing of this node's depth, and could lend it water.
            let most = STEEPNESS * water[i].h / mesh.weight(element, i);
            slope.h = slope.h.min(most).max(-most);
        }
        let next = edge + mesh.element.weights[i];
        let at = |edge: f64| shifted(water[i], slope, jacobian * (edge - nodes[i]));
        sides[i] = [at(edge), at(next)];
        edge = next;
    }
    (sides[0][0], sides[size - 1][1]) = (water[0], water[size - 1]);

    let mut left = outer[0];
    for i in 0..size {
        let [near, far] = sides[i];
        let right = if i + 1 < size { flux(g, far, sides[i + 1][0]) } else { outer[1] };
        let passing = [
            if i > 0 { left.passing[1] } else { near.h },
            if i + 1 < size { right.passing[0] } else { far.h },
        ];
        let pull = shallow::pull(g, [near.lane(), far.lane()], passing.map(lane)).raw;
        let lift = 1.0 / mesh.weight(element, i);
        found(
            i,
            [lift * (left.mass - right.mass), lift * (left.momentum[1] - right.momentum[0] + pull)],
        );
        left = right;
    }
}
