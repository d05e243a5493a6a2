//! What each node has seen in all the steps: its highest level, its speed and its first wetting.

use pulp::Simd;

use super::Scene;
use super::basin::{Basin, at, dot};
use super::flow::Flow;
use super::joints::SMOOTH;
use super::statistics::Statistics;
use crate::model::Named;
use crate::operators::{Buffer, V};
use crate::plane::{Cell, cells};
use crate::stepping::Track;

/// The depth two steps ago, and the greatest depth, squared speed and first time wet.
const FIELDS: usize = 4;

pub struct Records {
    data: Buffer,
    /// The length of the step before the last.
    before: f64,
    pub statistics: Option<Statistics>,
}

/// Three depths in a row, and the steps between them.
#[derive(Clone, Copy)]
pub struct Curve<S: Simd> {
    /// 1 over each step, 1 over their sum, and the later step. The third is zero where the
    /// depths need not lie on a smooth curve.
    factors: [V<S>; 4],
}

impl<S: Simd> Curve<S> {
    /// The greatest value of the parabola through them, if the middle one is the greatest.
    #[inline(always)]
    pub fn peak(&self, [old, middle, new]: [V<S>; 3]) -> V<S> {
        let [early, late, both, step] = self.factors;
        let (up, down) = ((middle - old) * early, (middle - new) * late);
        let bend = (up + down) * both;
        let slope = bend * step - down;
        let crest = up.min(down).positive().and(bend.positive());
        new.max(crest.pick(middle + slope * slope / (bend * 4.0), new))
    }
}

impl Records {
    pub fn new(basin: &Basin, window: Option<[f64; 2]>) -> Self {
        let (plane, mut data) = (&basin.plane, basin.plane.zeros(FIELDS));
        for block in data.chunks_exact_mut(FIELDS * plane.span()) {
            block[3 * plane.span()..].fill(f64::INFINITY);
        }
        Self { data, before: 0.0, statistics: window.map(|window| Statistics::new(plane, window)) }
    }

    /// Takes in the state whose flow this is, at the end of the track's last step if any.
    /// `stable` is the longest stable step.
    pub fn take(&mut self, scene: &Scene, flow: &Flow, time: f64, track: Option<(&Track, f64)>) {
        let plane = &scene.basin.plane;
        let (earlier, step) = track.map_or((scene.state, 0.0), |(track, _)| {
            (&track.earlier[..], time - track.earlier_time)
        });
        let before = std::mem::replace(&mut self.before, step);
        // Nearly equal times would magnify the errors of the depths.
        let even = before > 0.25 * step && step > 0.25 * before;
        let factors =
            if even { [1.0 / before, 1.0 / step, 1.0 / (before + step), step] } else { [0.0; 4] };
        let statistics = self.statistics.as_mut().zip(track);
        let (sample, moments) =
            statistics.and_then(|(s, (_, stable))| s.sample(time, step, stable)).unzip();
        plane.each([&mut self.data, moments.unwrap_or_default()], |tile, [data, moments]| {
            cells!(plane, tile, |cell| {
                let smooth = scene.regime.lanes(cell, SMOOTH);
                let mut curve = Curve { factors: [cell.zero; 4] };
                for k in 0..4 {
                    curve.factors[k] = smooth.keep(cell.splat(factors[k]));
                }
                if let Some(sample) = &sample {
                    let [old, ..] = cell.fields_mut::<FIELDS>(data);
                    sample.add(cell, scene, flow, (curve, old.view(), earlier), moments);
                }
                if !flow.is_dry(cell.block) {
                    note(cell, scene, flow, (curve, earlier, time), data);
                }
            });
        });
    }

    pub fn named(&self, basin: &Basin) -> Named {
        let plane = &basin.plane;
        let field = |k: usize, of: &dyn Fn(f64, f64) -> f64| {
            let value = |(e, i)| self.data[plane.slot_among(FIELDS, e, i) + k * plane.span()];
            plane.points().map(|at| of(value(at), basin.bed[plane.slot(at.0, at.1)])).collect()
        };
        let mut named = vec![
            ("highest", field(1, &|h, bed| bed + if h > basin.film { h } else { 0.0 })),
            ("fastest", field(2, &|square, _| square.sqrt())),
            ("arrival", field(3, &|time, _| if time.is_finite() { time } else { f64::NAN })),
        ];
        named.extend(self.statistics.iter().flat_map(|statistics| statistics.named(basin)));
        named
    }
}

#[inline(always)]
fn note<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    (curve, earlier, time): (Curve<S>, &[f64], f64),
    data: &mut [f64],
) {
    let (h, middle, u) = (cell.state(scene.state).0, cell.state(earlier).0, cell.vector(&flow.u));
    let [mut old, mut highest, mut fastest, mut arrival] = cell.fields_mut::<FIELDS>(data);
    for i in 0..cell.size {
        let wet = h.at(i).above(cell.splat(scene.basin.wet));
        highest.set(i, highest.at(i).max(curve.peak([old.at(i), middle.at(i), h.at(i)])));
        fastest.set(i, fastest.at(i).max(wet.keep(dot(at(&u, i), at(&u, i)))));
        arrival.set(i, wet.pick(arrival.at(i).min(cell.splat(time)), arrival.at(i)));
        old.set(i, middle.at(i));
    }
}
