//! The longest stable step, and the frequency at which the smooth water changes.

use pulp::Simd;

use super::Scene;
use super::basin::{at, dot};
use super::flow::Flow;
use super::joints::{OPEN, ROUGH, SMOOTH};
use super::rates::drag;
use super::rim::Datum;
use super::smooth::PENALTY;
use crate::error::Result;
use crate::operators::V;
use crate::plane::{Cell, cells};
use crate::stepping::{Pace, Track};

/// The longest stable step times a frequency, and times a rate of decay: for the smooth scheme
/// with each of the two methods.
const REACH: [[f64; 2]; 2] = [[2.65, 2.7], [2.15, 4.5]];
/// The same for the flow in finite volumes, as the Courant number of an element's narrow end
/// cells. Each of the Euler steps has half of it, and so cannot empty a cell.
const COURANT: f64 = 1.8;
/// Rates under this share of the speed of long waves are rounding.
const STILL: f64 = 1e-11;

/// Judges the state whose flow this is, at the end of the track.
pub fn measure(scene: &Scene, flow: &Flow, track: &Track, rate: &[f64]) -> Result<Pace> {
    let (basin, step) = (&scene.basin, track.time - track.earlier_time);
    let plane = &basin.plane;
    let zones: Vec<_> = scene.rim.zones().collect();
    let mut tiles = vec![[0.0_f64; 5]; plane.tiles()];
    plane.sweep(&mut tiles, [], |tile, found, []| {
        cells!(plane, tile, |cell| {
            let damping: f64 = zones.iter().map(|zone| zone.fastest[cell.block]).sum();
            let kind = scene.regime.kinds[cell.block];
            if kind.smooth {
                found[0] = found[0].max(smooth_rate(cell, scene, flow, damping));
            }
            if kind.volumes {
                found[1] = found[1].max(rough_rate(cell, scene, flow) + damping);
            }
            if kind.smooth && step > 0.0 {
                let sums = bend(cell, scene, (&track.earlier, step), rate);
                (0..3).for_each(|k| found[2 + k] += sums[k]);
            }
        });
    });
    let [smooth, volumes, bend, change, area] = plane.fold(tiles.into_iter(), |a, b| {
        std::array::from_fn(|k| if k < 2 { a[k].max(b[k]) } else { a[k] + b[k] })
    })?;
    let rough = scene.regime.rough;
    let rounding = STILL * STILL * basin.physics.gravity * basin.depth * area;
    let measured = 2.0 / step * (bend / (change + rounding)).sqrt();
    Ok(Pace {
        stable: (1.0 / smooth).min(COURANT / volumes),
        frequency: if measured < 2.5 * smooth { measured } else { 2.5 * smooth },
        rough,
    })
}

/// The derivative's greatest eigenvalue in the reference element, with `n` nodes to an edge.
/// Like the shares below, it is fitted to computed spectra, for degrees from 1 to 14.
pub fn wavenumber(n: usize) -> f64 {
    (n * (n - 1)) as f64 / std::f64::consts::PI + 0.7
}

/// One over the longest stable step.
#[inline(always)]
fn smooth_rate<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    damping: f64,
) -> f64 {
    let Scene { basin, regime, .. } = scene;
    let (h, u, give) = (cell.state(scene.state).0, cell.vector(&flow.u), cell.field(&regime.give));
    let (mut high, mut low, mut least, mut speed) = (h.at(0), h.at(0), give.at(0), [cell.zero; D]);
    for i in 0..cell.size {
        (high, low, least) = (high.max(h.at(i)), low.min(h.at(i)), least.min(give.at(i)));
        for k in 0..D {
            speed[k] = speed[k].max(u[k].at(i).abs());
        }
    }
    let (physics, one) = (&basin.physics, cell.splat(1.0));
    let (c, k) = ((high * physics.gravity).sqrt(), wavenumber(cell.n));
    let square = dot(cell.scale, cell.scale) * (k * k);
    let (shortness, mu) = (square * high * high, physics.shear);
    let slowing = (shortness * mu + 3.0) / (shortness * (1.0 + mu) + 3.0);
    let slowing = if scene.is_dispersive(cell) { least.positive().pick(slowing, one) } else { one };
    let turning = c * (square * slowing).sqrt() + dot(speed, cell.scale) * k;
    let (mut damping, mut decay, mut open) = (cell.splat(damping), cell.zero, [cell.zero; D]);
    for face in cell.faces() {
        let (lift, axis) = (cell.lift(face).abs(), face.axis());
        let penalty = match physics.dissipation {
            // A strong one sets the step, and under steep waves B adds to it.
            Some(strength) => cell.splat(4.0 * strength * if mu > 0.0 { 1.7 } else { 1.0 }),
            None => speed[axis] + c * PENALTY,
        };
        decay += lift * penalty * 0.5;
        if let Some(outside) = scene.rim.at(cell, face) {
            let mut impedance = cell.zero;
            for j in 0..cell.along {
                let theta = outside.at(j, Datum::Theta);
                impedance =
                    impedance.max(outside.at(j, Datum::Impedance) * (theta * theta * mu + 1.0));
            }
            // Eddies along the side feel its whole penalty, and waves only a part.
            let along = if D == 1 { cell.zero } else { cell.scale[(1 - axis).min(D - 1)] };
            let matched = (c / impedance.max(c)).min(one);
            let waves = slowing * one.minus(matched, matched * 0.65) * cell.scale[axis];
            let share = (along * 1.1 + waves) / (along + cell.scale[axis]);
            let own = regime.joints.at(cell, face).is(OPEN).keep(lift * impedance * share);
            open[axis] = open[axis].max(own);
        }
    }
    if let Some(roughness) = &basin.roughness {
        let (roughness, mut most) = (cell.field(roughness), cell.zero);
        for i in 0..cell.size {
            most = most.max(roughness.at(i));
        }
        damping += drag(most, low.max(cell.splat(basin.film)), speed) * 2.0;
    }
    // At a corner an eddy feels both sides.
    let open = dot(open, open).plus(open[0] * open[D - 1], cell.splat(0.3 * (D - 1) as f64)).sqrt();
    let [round, straight] = REACH[usize::from(regime.rough)];
    let turning = (turning * turning + damping * damping).sqrt();
    let rate = (turning / round).max((decay + open + damping) / straight);
    regime.lanes(cell, SMOOTH).keep(rate).greatest()
}

#[inline(always)]
fn rough_rate<S: Simd, const D: usize>(cell: &Cell<S, D>, scene: &Scene, flow: &Flow) -> f64 {
    let Scene { basin, regime, .. } = scene;
    let (h, u, g) = (cell.state(scene.state).0, cell.vector(&flow.u), basin.physics.gravity);
    let (mut rate, mut counted, mut lifts) = (cell.zero, regime.lanes(cell, ROUGH), cell.zero);
    for face in cell.faces() {
        counted = counted.or(regime.joints.at(cell, face).cut());
        lifts += cell.lift(face).abs() * 0.5;
    }
    // Even on dry land a step is short enough to notice water that arrives.
    rate = rate.max(lifts * (g * basin.wet).sqrt());
    if !flow.is_dry(cell.block) {
        // Waves may cross more of an end cell, since the next is wider. Computed spectra allow
        // them Courant numbers of 2, 2.85 and 3.55 at degrees 1, 2 and from 3 on.
        let share = COURANT / (0.6 * (cell.n + 1) as f64).min(3.0);
        for (row, up) in basin.widths[..cell.along].iter().enumerate() {
            for (i, across) in (row * cell.n..).zip(&basin.widths) {
                let c = (h.at(i).max(cell.zero) * (g * share * share)).sqrt();
                let u = at(&u, i);
                let mut sum = (u[0].abs() + c) * cell.scale[0] * across.inverse;
                if D == 2 {
                    sum = sum.plus(u[D - 1].abs() + c, cell.scale[D - 1] * up.inverse);
                }
                rate = rate.max(sum);
            }
        }
    }
    for face in cell.faces() {
        let Some(outside) = scene.rim.at(cell, face) else { continue };
        let closed = regime.joints.at(cell, face).closed();
        for j in 0..cell.along {
            let depth =
                outside.at(j, Datum::Level) - cell.field(&basin.bed).at(face.node(cell.n, j));
            let speed = outside.at(j, Datum::Normal).abs() + (depth * g).sqrt();
            rate = rate.max(closed.and(depth.positive()).keep(speed * lifts));
        }
    }
    counted.keep(rate).greatest()
}

/// Over the smooth elements: the square of the rate less its mean in the last step, the square
/// of the rate, and the area.
#[inline(always)]
fn bend<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (earlier, step): (&[f64], f64),
    rate: &[f64],
) -> [f64; 3] {
    let ((h, m), (old_h, old_m), (ht, mt)) =
        (cell.state(scene.state), cell.state(earlier), cell.state(rate));
    let (weights, per) = (cell.weights(), cell.splat(1.0 / step));
    let mut sums: [V<S>; 4] = [cell.zero; 4];
    for i in 0..cell.size {
        let (weight, mut bends) = (cell.splat(weights[i]), at(&mt, i));
        for k in 0..D {
            bends[k] = bends[k].minus(m[k].at(i) - old_m[k].at(i), per);
        }
        let bend = ht.at(i).minus(h.at(i) - old_h.at(i), per);
        let squares =
            [bend * bend, dot(bends, bends), ht.at(i) * ht.at(i), dot(at(&mt, i), at(&mt, i))];
        for k in 0..4 {
            sums[k] = sums[k].plus(weight, squares[k]);
        }
    }
    let (smooth, area) = (scene.regime.lanes(cell, SMOOTH), cell.jacobian());
    let slowness = scene.basin.inverse(h.at(cell.size / 2)) / scene.basin.physics.gravity;
    [
        smooth.keep(area * sums[0].plus(slowness, sums[1])).total(),
        smooth.keep(area * sums[2].plus(slowness, sums[3])).total(),
        smooth.keep(area).total(),
    ]
}
