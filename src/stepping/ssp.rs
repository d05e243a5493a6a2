//! Ketcheson's strong-stability-preserving method of order 4: ten forward Euler steps, each a
//! sixth of the whole, and two convex blends. It keeps whatever bound an Euler step keeps.

use std::ops::Range;

use faer::c64;

use super::{Control, Dense, Driver, Stepper, System, Track, hermite, radius};
use crate::error::{Error, Point, Result};
use crate::operators::{Buffer, Layout, Sum};

/// The time at which each Euler step starts, in sixths of the step.
const STARTS: [f64; 10] = [0.0, 1.0, 2.0, 3.0, 4.0, 2.0, 3.0, 4.0, 5.0, 6.0];

/// The share of the fifth Euler result in the first blend, and in the state kept for the second.
const FIRST_BLEND: f64 = 0.4;
const KEPT_BLEND: f64 = 0.9;
/// The share of the tenth Euler result in the new state.
const LAST_BLEND: f64 = 0.6;

/// The stability region holds the left half of a disc of radius 4.9. The rest is a margin.
const REACH: f64 = 4.4;

pub fn amplification(z: c64) -> c64 {
    let five = (z / 6.0 + 1.0).powi(5);
    let blend = |share: f64| (five - 1.0) * share + 1.0;
    blend(FIRST_BLEND) * five * LAST_BLEND + blend(KEPT_BLEND) * (1.0 - LAST_BLEND)
}

/// to ← from + share (to − from). In this form it keeps signs, constants and sums without bias.
fn blend(from: &[f64], share: f64, to: &mut [f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = from + share * (*to - from));
}

/// Puts a line in place of the cubic wherever the depth halves or doubles in the step. At such a
/// front the ratio of two cubics, the velocity, has no bound.
fn straighten(layout: &Layout, track: &Track, share: f64, parts: &[Range<usize>], out: &mut [f64]) {
    let (old, new, span) = (&track.earlier, &track.state, layout.span());
    for block in parts.iter().flat_map(|part| part.clone().step_by(layout.fields * span)) {
        for at in block..block + span {
            if old[at].max(new[at]) >= 2.0 * old[at].min(new[at]) {
                for at in (at..).step_by(span).take(layout.fields) {
                    out[at] = old[at] + share * (new[at] - old[at]);
                }
            }
        }
    }
}

pub struct Ssp {
    longest: f64,
    /// The rate at the start of the step, and the latest one.
    rates: [Buffer; 2],
    kept: Buffer,
    /// Whether the latest rate is the one at the end of the step.
    closed: bool,
    /// Whether the system limits its Euler steps, so that its first field is a depth.
    bounded: bool,
}

impl Ssp {
    pub fn new(system: &dyn System, control: Control) -> Self {
        let state = || system.layout().state();
        let longest = control.step.unwrap_or(6.0 * system.scales().time);
        Self { longest, rates: [state(), state()], kept: state(), closed: false, bounded: false }
    }

    /// Steps from `state` into `out`, unless a stage has a flaw; then returns its place.
    fn advance(
        &mut self,
        driver: &mut Driver,
        (t, state): (f64, &[f64]),
        step: f64,
        out: &mut [f64],
    ) -> Result<Option<Point>> {
        let euler = step / 6.0;
        driver.system.set_euler_step(euler);
        out.copy_from_slice(state);
        for (index, start) in STARTS.iter().enumerate() {
            let rate = &mut self.rates[index.min(1)];
            driver.rate(t + start * euler, out, rate)?;
            out.iter_mut().zip(rate.iter()).for_each(|(y, rate)| *y += euler * rate);
            if let Some(place) = driver.system.flaw(out) {
                return Ok(Some(place));
            }
            if index == 4 {
                self.kept.copy_from_slice(out);
                blend(state, KEPT_BLEND, &mut self.kept);
                blend(state, FIRST_BLEND, out);
            }
        }
        blend(&self.kept, LAST_BLEND, out);
        Ok(None)
    }

    /// Takes the longest of `step`, its half, its quarter, … that leaves no flaw.
    fn longest_sound(
        &mut self,
        driver: &mut Driver,
        from: (f64, &[f64]),
        step: f64,
        out: &mut [f64],
    ) -> Result<(f64, u64)> {
        let mut halvings = 0;
        loop {
            let step = step / f64::from(1 << halvings);
            match self.advance(driver, from, step, out)? {
                None => return Ok((step, halvings)),
                Some(place) if halvings == 20 => {
                    return Err(Error::Collapsed { time: from.0, place });
                }
                Some(_) => halvings += 1,
            }
        }
    }
}

impl Stepper for Ssp {
    fn step(&mut self, driver: &mut Driver, track: &mut Track, end: f64) -> Result<()> {
        let limit = 6.0 * driver.system.euler_limit(&mut track.state);
        if limit.is_infinite() && track.steps == 0 {
            let radius = radius(driver, track.time, &track.state)?;
            self.longest = self.longest.min(REACH / radius);
        }
        let (step, reached) = track.towards(limit.min(self.longest), end);
        let (taken, halvings) =
            self.longest_sound(driver, (track.time, &track.state), step, &mut track.earlier)?;
        track.rejected += halvings;
        track.accept(if halvings == 0 { reached } else { track.time + taken });
        (self.closed, self.bounded) = (false, limit.is_finite());
        Ok(())
    }

    fn dense(&mut self) -> Option<&mut dyn Dense> {
        Some(self)
    }
}

impl Dense for Ssp {
    fn interpolate(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        parts: &[Range<usize>],
        out: &mut [f64],
    ) -> Result<()> {
        if !self.closed {
            driver.rate(track.time, &track.state, &mut self.rates[1])?;
            self.closed = true;
        }
        let step = track.time - track.earlier_time;
        let share = (time - track.earlier_time) / step;
        let [change, start, end] = hermite(share);
        let sum = Sum::new([(step * start, &self.rates[0][..]), (step * end, &self.rates[1][..])]);
        let sum = sum.plus(change, &track.state).plus(1.0 - change, &track.earlier);
        sum.write_parts(driver.layout(), parts, out);
        if self.bounded {
            straighten(driver.layout(), track, share, parts, out);
        }
        Ok(())
    }

    /// An interpolant could dip below zero, so this steps aside from the start of the last step.
    fn snapshot(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        out: &mut [f64],
    ) -> Result<()> {
        let mut left = time - track.earlier_time;
        left -= self.longest_sound(driver, (track.earlier_time, &track.earlier), left, out)?.0;
        while left > 0.0 {
            let from = Buffer::from_slice(out);
            left -= self.longest_sound(driver, (time - left, &from), left, out)?.0;
        }
        Ok(())
    }
}
