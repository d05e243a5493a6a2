//! The time loop: snapshots, gauges and threads.

mod gauges;
mod team;
#[cfg(test)]
mod tests;

pub use gauges::Gauges;
pub use team::{Team, at_home};

use crate::error::{Error, Result};
use crate::model::{Frame, Model, Named, Start};
use crate::operators::{Buffer, MAX_FIELDS};
use crate::stepping::{Driver, Stepper, Track, place_of_largest};

/// A run that would need more steps than this is stopped.
pub const MAX_STEPS: f64 = 2e8;
/// The steps over which that need is estimated.
const PACE_STEPS: u64 = 400;

/// Called with the time before each evaluation; an error stops the run.
pub type Poll<'a> = &'a mut dyn FnMut(f64) -> Result<()>;

/// Rows to be filled, one for each snapshot. A field that is not wanted has none.
pub struct Frames<'a> {
    pub fields: Vec<&'a mut [f64]>,
    pub totals: &'a mut [f64],
    pub flags: &'a mut [u8],
}

pub struct Run {
    pub model: Box<dyn Model>,
    pub track: Track,
    pub gauges: Gauges,
    pub evaluations: u64,
    /// Snapshots written so far.
    pub done: usize,
    stepper: Box<dyn Stepper>,
    times: Vec<f64>,
    /// The time at which the pace was last checked.
    paced: f64,
    /// A state within the last step.
    work: Buffer,
}

impl Run {
    pub fn new(
        mut model: Box<dyn Model>,
        start: &Start,
        times: Vec<f64>,
        mut gauges: Gauges,
    ) -> Result<Self> {
        let track = Track::new(start.time, model.import(start)?);
        gauges.remember(&*model, &track);
        Ok(Self {
            stepper: model.stepper()?,
            work: model.system().layout().state(),
            evaluations: 0,
            done: 0,
            paced: start.time,
            track,
            model,
            gauges,
            times,
        })
    }

    /// Runs until all of `frames` is filled with the next snapshots. `readings` holds each
    /// field at every gauge and gauge time.
    pub fn advance(
        &mut self,
        frames: &mut Frames,
        readings: &mut [&mut [f64]],
        poll: Poll,
    ) -> Result<()> {
        let totals = self.model.outline().totals.len();
        for row in 0..(frames.totals.len() / totals).min(self.times.len() - self.done) {
            let time = self.times[self.done];
            self.read_gauges(readings, poll)?;
            while time > self.track.time + self.slack() {
                self.step(poll)?;
                self.read_gauges(readings, poll)?;
            }
            poll(time)?;
            if self.done + 1 == self.times.len() {
                self.stepper.finish();
            }
            let within = time < self.track.time - self.slack();
            let Self { model, stepper, track, evaluations, work, .. } = self;
            let state = match stepper.dense().filter(|_| within) {
                Some(dense) => {
                    let driver = &mut Driver { system: model.system_mut(), evaluations, poll };
                    dense.snapshot(driver, track, time, work)?;
                    work
                }
                None => &track.state,
            };
            write(&mut **model, time, state, frames, row)?;
            // Whatever the stepper lets through, no snapshot holds a NaN.
            if frames.totals[row * totals..][..totals].iter().any(|total| !total.is_finite()) {
                return Err(Error::Collapsed {
                    time,
                    place: place_of_largest(model.system(), state),
                });
            }
            self.done += 1;
        }
        Ok(())
    }

    /// Writes the last good state into the first row of `frames`.
    pub fn latest(&mut self, frames: &mut Frames) -> Result<()> {
        write(&mut *self.model, self.track.time, &self.track.state, frames, 0)
    }

    /// What each node has seen in all the steps so far.
    pub fn extremes(&self) -> Named {
        self.model.extremes()
    }

    /// Times closer than this are one.
    fn slack(&self) -> f64 {
        1e-12 * (self.track.time - self.track.earlier_time)
    }

    fn read_gauges(&mut self, readings: &mut [&mut [f64]], poll: Poll) -> Result<()> {
        let Self { model, stepper, track, evaluations, work, gauges, .. } = self;
        while let Some(time) = gauges.due(track.time) {
            match stepper.dense() {
                None => gauges.recall(readings),
                Some(_) if time == track.time => gauges.record(&**model, &track.state, readings),
                Some(dense) => {
                    let driver = &mut Driver { system: model.system_mut(), evaluations, poll };
                    dense.interpolate(driver, track, time, &gauges.parts, work)?;
                    gauges.record(&**model, work, readings);
                }
            }
            poll(time)?;
        }
        Ok(())
    }

    fn step(&mut self, poll: Poll) -> Result<()> {
        let Self { model, stepper, track, evaluations, times, .. } = self;
        if model.before_step(track) {
            *stepper = model.stepper()?;
        }
        let (end, dense) = (times[times.len() - 1], stepper.dense().is_some());
        let driver = &mut Driver { system: model.system_mut(), evaluations, poll };
        stepper.step(driver, track, if dense { end } else { times[self.done] })?;
        model.after_step(track, &**stepper);
        if !dense {
            self.gauges.remember(&**model, track);
        }
        if track.steps % PACE_STEPS == 0 { self.check_pace(end) } else { Ok(()) }
    }

    fn check_pace(&mut self, end: f64) -> Result<()> {
        let time = self.track.time;
        let step = (time - std::mem::replace(&mut self.paced, time)) / PACE_STEPS as f64;
        let remaining = (end - time) / step;
        if remaining <= MAX_STEPS {
            return Ok(());
        }
        let system = self.model.system_mut();
        system.rate(time, &self.track.state, &mut self.work)?;
        let place = place_of_largest(system, &self.work);
        Err(Error::Endless { time, place, step, remaining, limit: MAX_STEPS })
    }
}

fn write(
    model: &mut dyn Model,
    time: f64,
    state: &[f64],
    frames: &mut Frames,
    row: usize,
) -> Result<()> {
    fn part<T>(rows: &mut [T], row: usize, len: usize) -> &mut [T] {
        rows.get_mut(row * len..(row + 1) * len).unwrap_or_default()
    }
    let outline = model.outline();
    let mut fields: [&mut [f64]; MAX_FIELDS] = Default::default();
    for (field, rows) in fields.iter_mut().zip(&mut frames.fields) {
        *field = part(rows, row, outline.nodes);
    }
    let frame = Frame {
        fields: &mut fields[..outline.fields.len()],
        totals: part(frames.totals, row, outline.totals.len()),
        flags: part(frames.flags, row, outline.elements),
    };
    model.export(time, state, frame)
}
