//! The local rules that choose the elements for finite volumes.

use pulp::Simd;

use super::Scene;
use super::basin::Basin;
use super::flow::THINNEST;
use crate::error::Result;
use crate::plane::{Cell, Plane, cells};

/// An element is shallow where the least depth in or beside it is under this share of its
/// greatest, or its own least is under this share of the range of its bed.
const SHOAL: f64 = 0.1;
const RELIEF: f64 = 0.5;
/// The rise h_t/√(gh) at which a front starts to break, and stops.
const RISE: [f64; 2] = [2.0, 0.5];
/// The same for the jump in level between two nodes over their depth, which finds a bore that
/// stands still: with dispersion, and without.
const JUMP: [[f64; 2]; 2] = [[0.6, 0.3], [0.15, 0.075]];

/// Finite volumes reach so many of its greatest depths around an element that breaks. A width in
/// elements alone would vanish with them, and with it the loss in a bore.
const ROLLER: f64 = 1.0;

/// A number for each element.
pub struct Survey {
    low: Vec<f64>,
    high: Vec<f64>,
    /// 2 where breaking starts, 1 where it may go on.
    steep: Vec<f64>,
}

impl Survey {
    /// Without a rate, nothing is steep.
    pub fn take(scene: &Scene, rate: Option<&[f64]>) -> Self {
        let (plane, rate) = (&scene.basin.plane, rate.filter(|_| scene.basin.physics.breaking));
        let [mut low, mut high, mut steep] = std::array::from_fn(|_| vec![0.0; plane.slots()]);
        plane.each([&mut low, &mut high, &mut steep], |tile, [low, high, steep]| {
            cells!(plane, tile, |cell| measure(cell, scene, rate, [low, high, steep]));
        });
        Self { low, high, steep }
    }

    /// The elements too shallow for the smooth scheme.
    pub fn shallow(&self, basin: &Basin) -> Result<Vec<bool>> {
        let low = |e: usize| if basin.dead[e] { f64::INFINITY } else { self.low[e] };
        let near = around(&basin.plane, low, f64::min)?;
        let shallow = |(e, near): (usize, f64)| {
            near < (SHOAL * self.high[e]).max(2.0 * THINNEST * basin.film)
                || self.low[e] < RELIEF * basin.relief[e]
        };
        Ok(near.into_iter().enumerate().map(shallow).collect())
    }

    /// Updates the elements that break or lie near one that does.
    pub fn follow(&self, basin: &Basin, broken: &mut [bool]) -> Result<()> {
        let (plane, stirring) = (&basin.plane, self.steep.contains(&2.0) || broken.contains(&true));
        if plane.greatest([f64::from(stirring)])?[0] == 0.0 {
            return Ok(());
        }
        let near = around(plane, |e| f64::from(broken[e]), f64::max)?;
        let breaks = |e: usize| self.steep[e] + near[e] >= 2.0;
        let touches = around(plane, |e| f64::from(breaks(e)), f64::max)?;
        let start = |e: usize| if breaks(e) { ROLLER * self.high[e] } else { f64::MIN };
        let within = spread(basin, (0..plane.slots()).map(start).collect())?;
        for (e, broken) in broken.iter_mut().enumerate() {
            *broken = touches[e] > 0.0 || within[e];
        }
        Ok(())
    }
}

/// The elements whose middles can be reached through faces, where some go so far beyond their own.
fn spread(basin: &Basin, mut reach: Vec<f64>) -> Result<Vec<bool>> {
    let (plane, mut within) = (&basin.plane, vec![false; reach.len()]);
    loop {
        let (all, mut further) = (plane.bordered(|e| reach[e])?, false);
        for face in plane.faces() {
            plane.each_across(face, |e, other| {
                if all[other] > 0.0 && !basin.dead[e] {
                    let half = plane.half_length(face.axis(), e);
                    within[e] |= all[other] > half;
                    let left = all[other] - 2.0 * half;
                    if left > reach[e].max(0.0) {
                        (reach[e], further) = (left, true);
                    }
                }
            });
        }
        if plane.greatest([f64::from(further)])?[0] == 0.0 {
            return Ok(within);
        }
    }
}

/// Each element's value combined with those across its faces.
fn around(
    plane: &Plane,
    value: impl Fn(usize) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> Result<Vec<f64>> {
    let all = plane.bordered(value)?;
    let mut out = all[plane.width..][..plane.slots()].to_vec();
    for face in plane.faces() {
        plane.each_across(face, |element, other| out[element] = combine(out[element], all[other]));
    }
    Ok(out)
}

#[inline(always)]
fn measure<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    rate: Option<&[f64]>,
    [lows, highs, steep]: [&mut [f64]; 3],
) {
    let (basin, h, at) = (scene.basin, cell.state(scene.state).0, cell.local * S::F64_LANES);
    let (mut low, mut high) = (h.at(0), h.at(0));
    for i in 0..cell.size {
        (low, high) = (low.min(h.at(i)), high.max(h.at(i)));
    }
    low.write(lows, at);
    high.write(highs, at);
    let Some(rate) = rate.filter(|_| high.greatest() > basin.wet) else { return };
    let (ht, bed) = (cell.state(rate).0, cell.field(&basin.bed));
    let floor = (high * SHOAL).max(cell.splat(basin.wet));
    let (mut rise, mut jump) = (cell.zero, cell.zero);
    for i in 0..cell.size {
        let (ht, here) = (ht.at(i).max(cell.zero), h.at(i));
        let inverse = cell.splat(1.0) / here.max(floor);
        rise = rise.max(ht * ht * inverse);
        for (axis, stride) in [1, cell.n][..D].iter().enumerate() {
            if i >= *stride && (axis == 1 || i % cell.n > 0) {
                let (there, step) = (h.at(i - stride), bed.at(i) - bed.at(i - stride));
                let wet = here.min(there).above(floor);
                jump = jump.max(wet.keep((here - there + step).abs() / (here + there)));
            }
        }
    }
    let (jumps, mut level) = (JUMP[usize::from(!basin.physics.dispersion)], cell.zero);
    for k in 0..2 {
        let rising = rise.above(cell.splat(RISE[k] * RISE[k] * basin.physics.gravity));
        level += rising.or(jump.above(cell.splat(0.5 * jumps[k]))).keep(cell.splat(1.0));
    }
    level.write(steep, at);
}
