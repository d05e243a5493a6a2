//! Time series at fixed places.

use std::ops::Range;

use crate::error::Point;
use crate::model::{Gauge, Model};
use crate::operators::MAX_FIELDS;
use crate::stepping::Track;

/// The steps through whose readings a polynomial is drawn, for steppers without an interpolant.
const MEMORY: usize = 4;

type Values = [f64; MAX_FIELDS];

/// A gauge's readings at the latest steps, the newest first.
#[derive(Clone, Default)]
struct Past {
    values: [Values; MEMORY],
    /// How many of them lie on one smooth curve.
    smooth: usize,
}

pub struct Gauges {
    gauges: Vec<Gauge>,
    times: Vec<f64>,
    /// Times recorded so far.
    pub done: usize,
    /// The parts of a state that the gauges read; only these are interpolated.
    pub(super) parts: Vec<Range<usize>>,
    past: Vec<Past>,
    past_times: [f64; MEMORY],
    remembered: usize,
}

impl Gauges {
    pub fn new(model: &dyn Model, places: &[Point], times: Vec<f64>) -> Self {
        let gauges: Vec<Gauge> = places.iter().map(|&place| model.gauge(place)).collect();
        let layout = model.system().layout();
        let mut parts: Vec<_> = gauges.iter().flatten().map(|t| layout.around(t.element)).collect();
        parts.sort_by_key(|part| part.start);
        parts.dedup_by(|next, kept| {
            let touching = next.start <= kept.end;
            if touching {
                kept.end = next.end;
            }
            touching
        });
        let past = vec![Past::default(); gauges.len()];
        Self { gauges, times, done: 0, parts, past, past_times: [0.0; MEMORY], remembered: 0 }
    }

    /// The numbers that all the readings of one field take.
    pub fn readings(&self) -> usize {
        self.gauges.len() * self.times.len()
    }

    /// The next time to record, if it is no later than `now`.
    pub(super) fn due(&self, now: f64) -> Option<f64> {
        self.times.get(self.done).copied().filter(|&time| time <= now)
    }

    /// Records the next time from the state at that time.
    pub(super) fn record(&mut self, model: &dyn Model, state: &[f64], readings: &mut [&mut [f64]]) {
        for (index, gauge) in (self.done * self.gauges.len()..).zip(&self.gauges) {
            let mut values = Values::default();
            model.read(state, gauge, &mut values[..readings.len()]);
            readings.iter_mut().zip(values).for_each(|(field, value)| field[index] = value);
        }
        self.done += 1;
    }

    /// Keeps the readings at the end of a step.
    pub(super) fn remember(&mut self, model: &dyn Model, track: &Track) {
        let fields = model.outline().fields.len();
        // A polynomial through two nearly equal times would magnify their errors.
        let [last, before, ..] = self.past_times;
        let uneven = self.remembered > 1 && track.time - last > 8.0 * (last - before);
        self.past_times.rotate_right(1);
        self.past_times[0] = track.time;
        self.remembered += 1;
        for (gauge, past) in self.gauges.iter().zip(&mut self.past) {
            past.values.rotate_right(1);
            let smooth = model.read(&track.state, gauge, &mut past.values[0][..fields]);
            past.smooth = if smooth && !uneven { MEMORY.min(past.smooth + 1) } else { 1 };
        }
    }

    /// Records the next time from the readings kept: by a cubic, or by a line at a front.
    pub(super) fn recall(&mut self, readings: &mut [&mut [f64]]) {
        let (time, at) = (self.times[self.done], self.past_times);
        for (index, past) in (self.done * self.gauges.len()..).zip(&self.past) {
            let points = past.smooth.max(2).min(self.remembered);
            let mut values = past.values[0];
            for i in 1..points {
                let others = (0..points).filter(|&j| j != i);
                let weight: f64 = others.map(|j| (time - at[j]) / (at[i] - at[j])).product();
                for k in 0..MAX_FIELDS {
                    values[k] += weight * (past.values[i][k] - past.values[0][k]);
                }
            }
            readings.iter_mut().zip(values).for_each(|(field, value)| field[index] = value);
        }
        self.done += 1;
    }
}
