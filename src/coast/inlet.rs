//! A given flow through a side: how it spreads, and the water that carries it.

use super::basin::Basin;
use super::rim::Post;
use crate::error::Result;
use crate::plane::Face;

/// Calls `write` with the level and the velocity across the side outside each post.
///
/// The flow spreads as the depth to the power 5/3, as in uniform flow. It enters no shallower
/// than its critical depth, and leaves no faster than the water can.
pub fn feed(
    basin: &Basin,
    face: Face,
    posts: &[Post],
    flow: f64,
    state: &[f64],
    write: &mut impl FnMut(&Post, &[f64]),
) -> Result<()> {
    let (plane, g, inward) = (&basin.plane, basin.physics.gravity, -face.normal());
    let water = |post: &Post| {
        let at = plane.slot_among(plane.fields, post.element, post.node);
        let (h, m) = (state[at], state[at + (1 + face.axis()) * plane.span()]);
        if h > basin.film { (h, inward * m / h) } else { (0.0, 0.0) }
    };
    let width = |post: &Post| {
        let along = plane.axes.get(1 - face.axis());
        along.map_or(1.0, |axis| axis.weight(post.index / plane.n, post.index % plane.n))
    };
    let section = posts.iter().flat_map(|post| [width(post), post.bed, water(post).0]);
    let section = plane.joined(section.collect())?;
    let section: &[[f64; 3]] = section.as_chunks().0;
    let level = level(section, g, flow);
    let share = |bed: f64| (level - bed).max(0.0).powf(5.0 / 3.0);
    let total: f64 = section.iter().map(|&[width, bed, _]| width * share(bed)).sum();
    for post in posts {
        let wanted = if total > 0.0 { flow * share(post.bed) / total } else { 0.0 };
        let (h, q) = carrier(g, water(post), wanted);
        write(post, &[post.bed + h, if h > 0.0 { inward * q / h } else { 0.0 }]);
    }
    Ok(())
}

/// The mean level of a section's water, or that of critical inflow if it is higher.
fn level(section: &[[f64; 3]], g: f64, flow: f64) -> f64 {
    let sum = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        section.iter().map(|&[width, bed, h]| width * of(bed, h)).sum()
    };
    let [narrowest, lowest] =
        section.iter().fold(
            [f64::MAX; 2],
            |least, &[width, bed, _]| {
                if bed < least[1] { [width, bed] } else { least }
            },
        );
    let area = sum(&|_, h| h);
    let mean = if area > 0.0 { sum(&|bed, h| h * (bed + h)) / area } else { lowest };
    let excess = |level: f64| g.sqrt() * sum(&|bed, _| (level - bed).max(0.0).powf(1.5)) - flow;
    if excess(mean) >= 0.0 {
        return mean;
    }
    // Newton's method comes down on the root of a convex function.
    let mut level = lowest + ((flow / narrowest).powi(2) / g).cbrt();
    for _ in 0..20 {
        let slope = 1.5 * g.sqrt() * sum(&|bed, _| (level - bed).max(0.0).sqrt());
        level -= if slope > 0.0 { excess(level) / slope } else { 0.0 };
    }
    level
}

/// The depth and the flow outside water (h, u) that share its outgoing invariant. All is inward.
fn carrier(g: f64, (h, u): (f64, f64), wanted: f64) -> (f64, f64) {
    let speed = (g * h).sqrt();
    let invariant = u - 2.0 * speed;
    let most = ((-invariant).max(0.0) / 3.0).powi(3) / g;
    let q = wanted.max(-most.min(h * (u.abs() + speed)));
    let critical = (g * q.abs()).cbrt();
    let mut c = 0.5 * (-invariant).max(0.0) + if q > 0.0 { critical } else { 0.0 };
    for _ in 0..30 {
        let (excess, slope) =
            (c * c * (2.0 * c + invariant) - g * q, c * (6.0 * c + 2.0 * invariant));
        if slope <= 0.0 || excess <= 1e-15 * c * slope {
            break;
        }
        c -= excess / slope;
    }
    (c.max(critical).powi(2) / g, q)
}
