//! Moments of the level at each node over a window of time, gathered step by step.
//!
//! Asymmetry needs the mean cube of the Hilbert transform Hη, which is 3⟨η² Hη⟩, without a
//! record of η. A sum L of low-pass filters, whose times grow by a fixed ratio, turns every
//! frequency's phase as H does, besides a part that is in phase. That part cancels in
//! ⟨η² Lη − η Lη²⟩ = 2⟨η² Hη⟩.

use pulp::Simd;

use super::Scene;
use super::basin::Basin;
use super::flow::Flow;
use super::records::Curve;
use crate::model::Named;
use crate::operators::Buffer;
use crate::plane::{Cell, Nodes, Plane};

const FILTERS: usize = 5;
/// Of one filter's time to the one before. The gain ripples by 1.6%.
const RATIO: f64 = 6.0;
/// The first depth; about that, the sums of three powers and of the Hilbert product; the
/// extremes; and the sums of u and v.
const MOMENTS: usize = 9;
const FIELDS: usize = MOMENTS + 2 * FILTERS;

pub struct Statistics {
    window: [f64; 2],
    duration: f64,
    /// The time of the fastest filter.
    shortest: f64,
    data: Buffer,
}

/// How the end of one step counts.
pub struct Sample {
    first: bool,
    /// The part of the step that lies in the window.
    weight: f64,
    /// The share of the step that lies after the window's start.
    begun: f64,
    /// How far each filter moves towards the new value.
    shares: [f64; FILTERS],
    /// The weight of the old value, which stands for all faster filters.
    tail: f64,
}

impl Statistics {
    pub fn new(plane: &Plane, window: [f64; 2]) -> Self {
        Self { window, duration: 0.0, shortest: 0.0, data: plane.zeros(FIELDS) }
    }

    /// For a step that ended at `time`, if any of it was in the window.
    pub fn sample(&mut self, time: f64, step: f64, stable: f64) -> Option<(Sample, &mut [f64])> {
        let weight = time.min(self.window[1]) - (time - step).max(self.window[0]);
        if weight <= 1e-9 * step {
            return None;
        }
        let first = self.duration == 0.0;
        if first {
            self.shortest = 2.0 * stable.min((self.window[1] - self.window[0]) / 100.0);
        }
        self.duration += weight;
        let share = |k: usize| -(-step / (self.shortest * RATIO.powi(k as i32))).exp_m1();
        let tail = self.shortest / (RATIO - 1.0) / step;
        let (begun, shares) =
            (((time - self.window[0]) / step).min(1.0), std::array::from_fn(share));
        Some((Sample { first, weight, begun, shares, tail }, &mut self.data))
    }

    pub fn named(&self, basin: &Basin) -> Named {
        let (plane, per) = (&basin.plane, 1.0 / self.duration.max(f64::MIN_POSITIVE));
        let field = |of: &dyn Fn([f64; MOMENTS], f64) -> f64| {
            let at_node = |(e, i)| {
                let at = plane.slot_among(FIELDS, e, i);
                let mut sums: [f64; MOMENTS] =
                    std::array::from_fn(|k| self.data[at + k * plane.span()]);
                [1, 2, 3, 4, 7, 8].into_iter().for_each(|k| sums[k] *= per);
                of(sums, basin.bed[plane.slot(e, i)] + sums[0])
            };
            plane.points().map(at_node).collect()
        };
        let gain = 2.0 * RATIO.ln() / std::f64::consts::PI;
        let mut named = vec![
            ("stat_duration", vec![self.duration]),
            ("stat_mean", field(&|s, level| level + s[1])),
            ("stat_variance", field(&|s, _| (s[2] - s[1] * s[1]).max(0.0))),
            ("stat_third", field(&|s, _| s[3] - s[1] * (3.0 * s[2] - 2.0 * s[1] * s[1]))),
            ("stat_hilbert", field(&|s, _| 1.5 * gain * s[4])),
            ("stat_lowest", field(&|s, level| level - s[5])),
            ("stat_highest", field(&|s, level| level + s[6])),
            ("stat_u", field(&|s, _| s[7])),
        ];
        if plane.dims() == 2 {
            named.push(("stat_v", field(&|s, _| s[8])));
        }
        named
    }
}

impl Sample {
    /// `old` has the depths two steps ago, and `earlier` is the state one step ago.
    #[inline(always)]
    pub fn add<S: Simd, const D: usize>(
        &self,
        cell: &Cell<S, D>,
        scene: &Scene,
        flow: &Flow,
        (curve, old, earlier): (Curve<S>, Nodes<S>, &[f64]),
        data: &mut [f64],
    ) {
        let (h, middle, u) =
            (cell.state(scene.state).0, cell.state(earlier).0, cell.vector(&flow.u));
        let [first, sum, squares, cubes, turned, lowest, highest, rest @ ..] =
            &mut cell.fields_mut::<FIELDS>(data);
        let ((drift, filters), weight) = (rest.split_at_mut(2), cell.splat(self.weight));
        for i in 0..cell.size {
            if self.first {
                first.set(i, h.at(i));
            }
            let [old, middle, x] =
                [old.at(i) - first.at(i), middle.at(i) - first.at(i), h.at(i) - first.at(i)];
            let (square, mut lagged) = (x * x, [middle * self.tail, middle * middle * self.tail]);
            for k in 0..2 * FILTERS {
                let (filter, value) = (&mut filters[k], if k % 2 == 0 { x } else { square });
                filter.set(
                    i,
                    filter.at(i).plus(value - filter.at(i), cell.splat(self.shares[k / 2])),
                );
                lagged[k % 2] += filter.at(i);
            }
            sum.add(i, weight * x);
            squares.add(i, weight * square);
            cubes.add(i, weight * x * square);
            turned.add(i, weight * x * (x * lagged[0] - lagged[1]));
            if self.first {
                lowest.set(i, (-middle * self.begun).max(cell.zero));
                highest.set(i, (middle * self.begun).max(cell.zero));
            } else {
                lowest.set(i, lowest.at(i).max(curve.peak([-old, -middle, -x])));
                highest.set(i, highest.at(i).max(curve.peak([old, middle, x])));
            }
            for k in 0..D {
                drift[k].add(i, weight * u[k].at(i));
            }
        }
    }
}
