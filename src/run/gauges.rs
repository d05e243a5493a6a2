//! Time series at fixed places.

use std::ops::Range;

use crate::mesh::MAX_NODES;
use crate::model::{Gauge, Model};
use crate::operators::Grid;

pub struct Gauges {
    gauges: Vec<Gauge>,
    times: Vec<f64>,
    /// Times recorded so far.
    pub done: usize,
    /// The parts of a state that the gauges read; only these are interpolated.
    pub(super) parts: Vec<Range<usize>>,
}

impl Gauges {
    pub fn new(grid: &Grid, places: &[f64], times: Vec<f64>) -> Self {
        let gauge = |&x: &f64| {
            let (element, at) = grid.mesh.locate(x);
            let mut gauge =
                Gauge { element, polynomial: [0.0; MAX_NODES], linear: [0.0; MAX_NODES] };
            grid.mesh.element.polynomial_weights(at, &mut gauge.polynomial);
            grid.mesh.element.linear_weights(at, &mut gauge.linear);
            gauge
        };
        let gauges: Vec<Gauge> = places.iter().map(gauge).collect();
        let mut parts: Vec<_> = gauges.iter().map(|gauge| grid.around(gauge.element)).collect();
        parts.sort_by_key(|part| part.start);
        parts.dedup_by(|next, kept| {
            let touching = next.start <= kept.end;
            if touching {
                kept.end = next.end;
            }
            touching
        });
        Self { gauges, times, done: 0, parts }
    }

    /// The numbers that all the readings of one field take.
    pub fn readings(&self) -> usize {
        self.gauges.len() * self.times.len()
    }

    /// The next time to record, if it is no later than `now`.
    pub(super) fn due(&self, now: f64) -> Option<f64> {
        self.times.get(self.done).copied().filter(|&time| time <= now)
    }

    pub(super) fn record(
        &mut self,
        model: &dyn Model,
        state: &[f64],
        [eta, u]: &mut [&mut [f64]; 2],
    ) {
        for (index, gauge) in (self.done * self.gauges.len()..).zip(&self.gauges) {
            [eta[index], u[index]] = model.read(state, gauge);
        }
        self.done += 1;
    }
}
