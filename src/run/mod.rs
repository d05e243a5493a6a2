//! The time loop: snapshots, gauges, and the change of scheme when the bed falls dry.

mod gauges;
mod highest;
mod team;
#[cfg(test)]
mod tests;

pub use gauges::Gauges;
pub use team::Team;

use crate::error::{Error, Result};
use crate::model::Model;
use crate::operators::Buffer;
use crate::stepping::{Control, Driver, Method, Stepper, Track};

/// A run that would need more steps than this is stopped.
pub const MAX_STEPS: f64 = 2e8;
/// The steps over which that need is estimated.
const PACE_STEPS: u64 = 400;

/// Mass, momentum, energy, run-up and the shoreline's place.
pub const NUMBERS: usize = 5;

/// Called with the time before each evaluation; an error stops the run.
pub type Poll<'a> = &'a mut dyn FnMut(f64) -> Result<()>;

/// Rows to be filled, one for each snapshot.
pub struct Frames<'a> {
    pub eta: &'a mut [f64],
    pub u: &'a mut [f64],
    pub numbers: &'a mut [f64],
    pub shallow: &'a mut [bool],
}

pub struct Start<'a> {
    pub time: f64,
    pub eta: &'a [f64],
    pub u: &'a [f64],
    /// The elements that an earlier run left shallow, if any.
    pub shallow: &'a [bool],
}

pub struct Run {
    pub model: Box<dyn Model>,
    pub method: Method,
    pub track: Track,
    pub gauges: Gauges,
    pub evaluations: u64,
    /// Snapshots written so far.
    pub done: usize,
    stepper: Box<dyn Stepper>,
    control: Control,
    times: Vec<f64>,
    /// The depth under which the run changes to wetting and drying.
    drying: f64,
    /// The greatest value of each node's first field so far.
    highest: Buffer,
    /// The greatest run-up since the last snapshot.
    runup: f64,
    /// The time at which the pace was last checked.
    paced: f64,
    work: Buffer,
}

/// Moves a state from one model's variables to another's.
fn recode(from: &dyn Model, to: &dyn Model, state: &mut [f64]) {
    let grid = from.grid();
    for (e, i) in grid.mesh.points() {
        grid.set(state, e, i, to.encode(e, i, from.decode(e, i, grid.values(state, e, i))));
    }
}

/// The model for a start and its state: the one that wets and dries, if it must or `shore` asks.
pub fn prepare(model: Box<dyn Model>, start: &Start, shore: bool) -> (Box<dyn Model>, Buffer) {
    let mut state = model.grid().state();
    model.import(start.eta, start.u, &mut state);
    let dry = model.least_depth(&state) <= 1e-6 * model.scales().depth;
    let shore = shore || dry || start.shallow.contains(&true);
    match shore.then(|| model.ashore(&state, start.shallow)).flatten() {
        Some(ashore) => {
            recode(&*model, &*ashore, &mut state);
            (ashore, state)
        }
        None => (model, state),
    }
}

impl Run {
    /// With no `method`, the run takes DOP853 while all is wet, and the SSP method otherwise.
    pub fn new(
        model: Box<dyn Model>,
        start: &Start,
        times: Vec<f64>,
        gauges: Gauges,
        method: Option<Method>,
        control: Control,
    ) -> Result<Self> {
        let (model, state) = prepare(model, start, method == Some(Method::Ssp));
        let ashore = !model.shallow().is_empty();
        let automatic = method.is_none() && control.step.is_none() && !control.relaxation;
        let method = method.unwrap_or(if ashore { Method::Ssp } else { Method::Dop853 });
        if ashore && (method != Method::Ssp || control.relaxation) {
            let asked = if control.relaxation {
                "relaxation=True".into()
            } else {
                format!("method={:?}", method.name())
            };
            return Err(Error::Invalid(format!(
                "{asked} cannot keep the depth non-negative where the bed is dry; leave it out"
            )));
        }
        let drying = (0.02 * model.scales().depth).min(0.2 * model.least_depth(&state));
        Ok(Self {
            stepper: method.stepper(&*model, control)?,
            drying: if automatic && !ashore { drying } else { f64::NEG_INFINITY },
            highest: state.clone(),
            work: state.clone(),
            track: Track::new(start.time, state),
            evaluations: 0,
            done: 0,
            runup: f64::NEG_INFINITY,
            paced: start.time,
            model,
            method,
            gauges,
            control,
            times,
        })
    }

    /// Runs until all of `frames` is filled with the next snapshots. `readings` holds every
    /// gauge time's η, and then its u.
    pub fn advance(
        &mut self,
        frames: &mut Frames,
        mut readings: [&mut [f64]; 2],
        poll: Poll,
    ) -> Result<()> {
        let rows = (frames.numbers.len() / NUMBERS).min(self.times.len() - self.done);
        for row in 0..rows {
            let time = self.times[self.done];
            loop {
                let Self { model, stepper, track, evaluations, work, gauges, .. } = self;
                while let Some(time) = gauges.due(track.time) {
                    if time < track.time {
                        let driver = &mut Driver { system: &mut **model, evaluations, poll };
                        stepper.interpolate(driver, track, time, &gauges.parts, work)?;
                    }
                    gauges.record(
                        &**model,
                        if time < track.time { work } else { &track.state },
                        &mut readings,
                    );
                    poll(time)?;
                }
                if time <= track.time + 1e-12 * (track.time - track.earlier_time) {
                    break;
                }
                self.step(poll)?;
            }
            poll(time)?;
            let Self { model, stepper, track, evaluations, work, .. } = self;
            if time < track.time - 1e-12 * (track.time - track.earlier_time) {
                stepper.snapshot(
                    &mut Driver { system: &mut **model, evaluations, poll },
                    track,
                    time,
                    work,
                )?;
            } else {
                work.copy_from_slice(&track.state);
            }
            self.write(frames, row);
            // Whatever the stepper lets through, no snapshot holds a NaN.
            if !frames.numbers[row * NUMBERS..][..3].iter().all(|total| total.is_finite()) {
                let place = self.model.grid().place_of_largest(&self.work);
                return Err(Error::Collapsed { time, place });
            }
            self.done += 1;
        }
        Ok(())
    }

    /// Writes the last good state into the first row of `frames`.
    pub fn latest(&mut self, frames: &mut Frames) {
        self.work.copy_from_slice(&self.track.state);
        self.write(frames, 0);
    }

    /// The highest η that each node has seen.
    pub fn highest(&self) -> Vec<f64> {
        let grid = self.model.grid();
        grid.mesh
            .points()
            .map(|(e, i)| self.model.decode(e, i, grid.values(&self.highest, e, i))[0])
            .collect()
    }

    fn step(&mut self, poll: Poll) -> Result<()> {
        if self.drying > 0.0 && self.model.least_depth(&self.track.state) < self.drying {
            self.go_ashore()?;
        }
        let Self { model, stepper, track, evaluations, .. } = self;
        if let Some(shoreline) = model.shoreline(&track.state) {
            self.runup = self.runup.max(shoreline.level);
        }
        let end = self.times[self.times.len() - 1];
        stepper.step(&mut Driver { system: &mut **model, evaluations, poll }, track, end)?;
        highest::along_step(model.grid(), track, stepper.slopes(), &mut self.highest);
        if track.steps % PACE_STEPS == 0 {
            let step =
                (track.time - std::mem::replace(&mut self.paced, track.time)) / PACE_STEPS as f64;
            let remaining = (end - track.time) / step;
            if remaining > MAX_STEPS {
                model.rate(track.time, &track.state, &mut self.work)?;
                let place = model.grid().place_of_largest(&self.work);
                return Err(Error::Endless {
                    time: track.time,
                    place,
                    step,
                    remaining,
                    limit: MAX_STEPS,
                });
            }
        }
        Ok(())
    }

    fn go_ashore(&mut self) -> Result<()> {
        self.drying = f64::NEG_INFINITY;
        if let Some(ashore) = self.model.ashore(&self.track.state, &[]) {
            recode(&*self.model, &*ashore, &mut self.track.state);
            recode(&*self.model, &*ashore, &mut self.highest);
            (self.model, self.method) = (ashore, Method::Ssp);
            self.stepper = self.method.stepper(&*self.model, self.control)?;
        }
        Ok(())
    }

    /// Writes the state in `work` as a row of `frames`.
    fn write(&mut self, frames: &mut Frames, row: usize) {
        let (grid, state) = (self.model.grid(), &self.work);
        let nodes = row * grid.mesh.nodes()..(row + 1) * grid.mesh.nodes();
        self.model.export(state, &mut frames.eta[nodes.clone()], &mut frames.u[nodes]);
        let numbers = &mut frames.numbers[row * NUMBERS..][..NUMBERS];
        numbers[..3].copy_from_slice(&self.model.totals(state));
        if let Some(shoreline) = self.model.shoreline(state) {
            numbers[3] = std::mem::replace(&mut self.runup, f64::NEG_INFINITY).max(shoreline.level);
            numbers[4] = shoreline.place;
        }
        let shallow = self.model.shallow();
        frames.shallow[row * grid.elements()..][..shallow.len()].copy_from_slice(shallow);
        self.highest
            .iter_mut()
            .zip(state.iter())
            .for_each(|(highest, &value)| *highest = highest.max(value));
    }
}
