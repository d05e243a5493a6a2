//! Steps at the length that a system says is stable, or shorter where the tolerance asks.
//!
//! While the system is smooth they are the classical fourth-order method's, and while it has
//! finite volumes those of the four-stage third-order SSP method. Both cost four evaluations,
//! of which the last is at the new state. There is no estimate of the error: the step follows
//! the frequency ω at which the solution changes, so that (ω dt)⁴ or (ω dt)³ is in proportion
//! to the tolerance.

use super::{Control, Driver, Stepper, System, Track};
use crate::error::{Error, Result};
use crate::operators::{Buffer, Layout, V, vectorized};

/// The most by which a step exceeds the one before.
const GROWTH: f64 = 1.5;
/// The tries at one step.
const TRIES: usize = 40;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The longest stable step.
    pub stable: f64,
    /// ω, measured over the last step.
    pub frequency: f64,
    pub rough: bool,
}

/// A system that chooses its scheme as it goes. Each call is about the state last evaluated.
pub trait Adaptive {
    fn pace(&mut self, track: &Track, rate: &[f64]) -> Result<Pace>;

    /// Chooses the scheme for the next steps, at once if `urgent`. Returns whether that changed
    /// it, and so perhaps the state.
    fn settle(&mut self, track: &mut Track, rate: &[f64], urgent: bool) -> Result<bool>;

    /// Changes the scheme where a step from this state got stuck. Returns whether it could.
    fn mend(&mut self, track: &mut Track) -> Result<bool>;
}

pub struct Paced {
    control: Control,
    /// The rate at the track's state, between steps.
    rate: Buffer,
    stage: Buffer,
    /// The longest step that may come next, and whether it is rough; none before the first.
    next: Option<(f64, bool)>,
}

fn adaptive<'a>(driver: &'a mut Driver) -> Result<&'a mut dyn Adaptive> {
    driver.system.adaptive().ok_or_else(|| Error::Invalid("this model sets no pace".into()))
}

impl Paced {
    pub fn new(system: &dyn System, control: Control) -> Self {
        Self { control, rate: system.layout().state(), stage: system.layout().state(), next: None }
    }

    fn evaluate(&mut self, driver: &mut Driver, track: &Track) -> Result<()> {
        driver.rate(track.time, &track.state, &mut self.rate)
    }

    fn longest(&self, pace: Pace) -> f64 {
        let angle = match pace.rough {
            true => (10.0 * self.control.tolerance).cbrt(),
            false => (25.0 * self.control.tolerance).powf(0.25),
        };
        pace.stable.min(self.control.step.unwrap_or(angle / pace.frequency))
    }

    /// Settles the scheme and the next step, which is at most `limit`.
    fn plan(
        &mut self,
        driver: &mut Driver,
        track: &mut Track,
        limit: f64,
        urgent: bool,
    ) -> Result<(f64, bool)> {
        let mut pace = adaptive(driver)?.pace(track, &self.rate)?;
        let changed = adaptive(driver)?.settle(track, &self.rate, urgent)?;
        if changed {
            pace = Pace { frequency: pace.frequency, ..adaptive(driver)?.pace(track, &self.rate)? };
        }
        let step = self.longest(pace).min(limit);
        driver.system.set_euler_step(0.5 * step);
        if changed || (self.next.is_none() && pace.rough) {
            self.evaluate(driver, track)?;
        }
        Ok(*self.next.insert((step, pace.rough)))
    }

    /// Builds the state at `end` in the track's spare one, and evaluates it.
    fn attempt(
        &mut self,
        driver: &mut Driver,
        track: &mut Track,
        end: f64,
        rough: bool,
    ) -> Result<()> {
        let (Self { rate, stage, .. }, Track { time, state, earlier: next, .. }) = (self, track);
        let (step, middle) = (end - *time, time.midpoint(end));
        if rough {
            let stages = [
                (1.0, 0.5, middle),
                (0.0, 0.5, end),
                (2.0 / 3.0, 1.0 / 6.0, middle),
                (0.0, 0.5, end),
            ];
            for (back, share, time) in stages {
                combine(driver.layout(), (state, rate), (back, share * step, next), None);
                driver.rate(time, next, rate)?;
            }
            return Ok(());
        }
        for (back, share, ahead, time) in
            [(1.0, 1.0, 0.5, middle), (0.0, 2.0, 0.5, middle), (0.0, 2.0, 1.0, end)]
        {
            let sum = (back, share * step / 6.0, &mut next[..]);
            combine(driver.layout(), (state, rate), sum, Some((ahead * step, stage)));
            driver.rate(time, stage, rate)?;
        }
        combine(driver.layout(), (state, rate), (0.0, step / 6.0, next), None);
        driver.rate(end, next, rate)
    }
}

impl Stepper for Paced {
    fn step(&mut self, driver: &mut Driver, track: &mut Track, end: f64) -> Result<()> {
        let (mut longest, mut rough) = match self.next {
            Some(next) => next,
            None => {
                self.evaluate(driver, track)?;
                self.plan(driver, track, f64::INFINITY, true)?
            }
        };
        for tries in 1.. {
            let count = ((end - track.time) / longest * (1.0 - 1e-9)).ceil();
            let step = (end - track.time) / count;
            let reached = if count > 1.0 { track.time + step } else { end };
            match self.attempt(driver, track, reached, rough) {
                Ok(()) => {
                    track.accept(reached);
                    break;
                }
                Err(Error::Stuck { .. }) if tries < TRIES => track.rejected += 1,
                Err(error) => return Err(error),
            }
            self.evaluate(driver, track)?;
            if adaptive(driver)?.mend(track)? {
                longest = longest.min(adaptive(driver)?.pace(track, &self.rate)?.stable);
                rough = true;
                self.evaluate(driver, track)?;
            } else {
                longest = 0.5 * step;
            }
            driver.system.set_euler_step(0.5 * longest);
        }
        self.plan(driver, track, GROWTH * longest, track.time == end).map(drop)
    }

    fn finish(&mut self) {
        (self.rate, self.stage) = (Buffer::zeros(0), Buffer::zeros(0));
    }
}

/// next += back × (state − next) + length × rate, and stage = state + its length × rate.
fn combine(
    layout: &Layout,
    (state, rate): (&[f64], &[f64]),
    (back, length, next): (f64, f64, &mut [f64]),
    stage: Option<(f64, &mut [f64])>,
) {
    let (ahead, stage) = stage.unwrap_or((0.0, &mut []));
    layout.each([next, stage], |tile, [next, stage]| {
        let part = layout.part(layout.blocks_of(tile));
        let (state, rate) = (&state[part.clone()], &rate[part]);
        vectorized!(layout.arch, |simd| {
            let [back_v, length, ahead] =
                [V::splat(simd, back), V::splat(simd, length), V::splat(simd, ahead)];
            for at in (0..next.len()).step_by(V::splat(simd, 0.0).lanes().len()) {
                let (start, rate) = (V::read(simd, state, at), V::read(simd, rate, at));
                let own = if back == 1.0 { start } else { V::read(simd, next, at) };
                own.plus(back_v, start - own).plus(length, rate).write(next, at);
                if !stage.is_empty() {
                    start.plus(ahead, rate).write(stage, at);
                }
            }
        });
    });
}
