//! Explicit Runge–Kutta steps, of a given length or governed by an embedded error estimate.

use std::ops::Range;

use super::stability::Watch;
use super::tableaus::Tableau;
use super::{
    Control, Dense, Driver, Scales, Stepper, System, Track, hermite, place_of_largest, relaxation,
};
use crate::error::{Error, Point, Result};
use crate::operators::{Buffer, Sum};

pub struct Explicit {
    tableau: &'static Tableau,
    control: Control,
    scales: Scales,
    rates: Vec<Buffer>,
    work: Buffer,
    /// How many of `rates` belong to the last step.
    known: usize,
    /// The length of the last step before relaxation, and the one to try next.
    taken: f64,
    proposed: f64,
    earlier_error: f64,
    /// The longest step to try, and the share by which that grows next.
    ceiling: (f64, f64),
    /// The largest the solution has been; errors are relative to it.
    peak: f64,
    watch: Watch,
}

fn weighted<'a>(step: f64, weights: &[f64], rates: &'a [Buffer]) -> Sum<'a> {
    Sum::new(weights.iter().zip(rates).map(|(weight, rate)| (step * weight, &rate[..])))
}

impl Explicit {
    pub fn new(tableau: &'static Tableau, system: &dyn System, control: Control) -> Self {
        let scales = system.scales();
        Self {
            tableau,
            control,
            scales,
            rates: tableau.a.iter().map(|_| system.layout().state()).collect(),
            work: system.layout().state(),
            known: 0,
            taken: 0.0,
            proposed: control.step.unwrap_or(0.1 * scales.time),
            earlier_error: 1.0,
            ceiling: (f64::INFINITY, 0.0),
            peak: 0.0,
            watch: Watch::default(),
        }
    }

    fn stage(
        &mut self,
        driver: &mut Driver,
        index: usize,
        (t, state): (f64, &[f64]),
        step: f64,
    ) -> Result<()> {
        let (done, rest) = self.rates.split_at_mut(index);
        let sum = weighted(step, self.tableau.a[index], done).plus(1.0, state);
        driver.layout().evaluate(&sum, &mut self.work);
        driver.rate(t + self.tableau.c[index] * step, &self.work, &mut rest[0])
    }

    /// Steps from `state`, whose rate is the first, into `out`. Returns the relaxation factor.
    fn advance(
        &mut self,
        driver: &mut Driver,
        (t, state): (f64, &[f64]),
        step: f64,
        out: &mut [f64],
    ) -> Result<f64> {
        let weights = self.tableau.a[self.tableau.stages];
        let mut gain = 0.0;
        for (index, &weight) in weights.iter().enumerate() {
            if index > 0 {
                self.stage(driver, index, (t, state), step)?;
            }
            if self.control.relaxation && weight != 0.0 {
                let at = if index > 0 { &self.work } else { state };
                gain += step * weight * driver.system.energy(at, &self.rates[index])[1];
            }
        }
        let change = weighted(step, weights, &self.rates);
        if !self.control.relaxation {
            driver.layout().evaluate(&change.plus(1.0, state), out);
            return Ok(1.0);
        }
        driver.layout().evaluate(&change, &mut self.work);
        Ok(relaxation::relax(driver.system, state, &self.work, gain, out))
    }

    /// The error of a step over the tolerance, and the size of the new state.
    fn error(&self, driver: &Driver, step: f64, new: &[f64]) -> (f64, f64) {
        let [fine, crude] = self.tableau.errors.map(|weights| weighted(step, weights, &self.rates));
        let sums = [&fine, &crude, &Sum::new([(1.0, new)])];
        let [fine, crude, size] = driver.layout().norms(sums, self.scales.weights);
        let error = if fine > 0.0 { fine * (fine / fine.hypot(0.1 * crude)) } else { 0.0 };
        let error = error / (self.control.tolerance * self.peak.max(size));
        let sound = error.is_finite() && size.is_finite() && driver.system.flaw(new).is_none();
        (if sound { error } else { f64::INFINITY }, size)
    }

    /// Where the solution changes fastest at the start of the step. A failed stage is no guide,
    /// since T⁻¹ spreads its errors everywhere.
    fn trouble(&self, driver: &Driver) -> Point {
        place_of_largest(driver.system, &self.rates[0])
    }

    /// Judges a step of given length by the gap between its last stage and the new rate.
    fn check(&mut self, driver: &mut Driver, track: &Track, step: f64) -> Result<()> {
        let last = self.tableau.stages;
        let gap = weighted(step, &[1.0, -1.0], &self.rates[last - 1..]);
        let sums = [&gap, &Sum::new([(1.0, &track.earlier[..])])];
        let [gap, size] = driver.layout().norms(sums, self.scales.weights);
        let sound = (gap + size).is_finite() && driver.system.flaw(&track.earlier).is_none();
        let gap = if sound { gap } else { f64::INFINITY };
        if gap > 1e-4 * self.peak.max(size) || !sound {
            if let Some(stable) = self.watch.blown_up(driver, track, self.tableau, step, gap)? {
                driver.layout().evaluate(
                    &weighted(1.0, &[1.0, -1.0], &self.rates[last - 1..]),
                    &mut self.work,
                );
                let place = if gap < self.peak {
                    place_of_largest(driver.system, &self.work)
                } else {
                    self.trouble(driver)
                };
                return Err(Error::Unstable { time: track.time + step, place, step, stable });
            } else if !sound {
                return Err(Error::Collapsed {
                    time: track.time + step,
                    place: self.trouble(driver),
                });
            }
        }
        self.peak = self.peak.max(size);
        Ok(())
    }

    /// Proposes the next step from this one's error, and says whether to keep this one.
    fn adapt(&mut self, step: f64, error: f64, retried: bool) -> bool {
        let power = 1.0 / self.tableau.error_order;
        if error > 1.0 {
            // At the edge of the stability region, errors stay tiny until a step crosses it. So
            // the steps return only slowly to one that failed.
            if !retried {
                self.ceiling = (0.92 * step, 1e-3);
            }
            self.proposed = step * (0.9 * error.powf(-power)).max(0.2);
            return false;
        }
        // Remembering the earlier error calms the steps at the edge of the stability region.
        let factor = 0.9 * error.powf(-0.85 * power) * self.earlier_error.powf(0.2 * power);
        self.earlier_error = error.max(1e-4);
        // In still water no error limits the step, which must not leap over an incoming wave.
        let (ceiling, growth) = self.ceiling;
        let longest = ceiling.min(6.0 * self.scales.time);
        self.proposed = (step * factor.min(if retried { 1.0 } else { 4.0 })).min(longest);
        self.ceiling = (longest * (1.0 + growth), (1.2 * growth).min(3.0));
        true
    }
}

impl Stepper for Explicit {
    fn step(&mut self, driver: &mut Driver, track: &mut Track, end: f64) -> Result<()> {
        let last = self.tableau.stages;
        if self.known > last {
            self.rates.swap(0, last);
        } else {
            driver.rate(track.time, &track.state, &mut self.rates[0])?;
            let size = driver.layout().norm(&track.state, self.scales.weights);
            self.peak = if size > 0.0 { size } else { 1e-6 * self.scales.depth };
        }
        self.known = 0;
        let mut retried = false;
        loop {
            let (step, mut reached) = track.towards(self.proposed, end);
            let factor =
                self.advance(driver, (track.time, &track.state), step, &mut track.earlier)?;
            if self.control.relaxation && reached < end {
                reached = end.min(track.time + factor * step);
            }
            let early = self.control.step.is_some() || self.tableau.errors[0].len() > last;
            if early {
                driver.rate(reached, &track.earlier, &mut self.rates[last])?;
            }
            if self.control.step.is_some() {
                self.check(driver, track, step)?;
            } else {
                let (error, size) = self.error(driver, step, &track.earlier);
                // A jump in the data can only be crossed, by a step that the clock barely sees.
                let least = 1e-13 * self.scales.time.max(track.time.abs());
                if step < least && !error.is_finite() {
                    return Err(Error::Collapsed { time: track.time, place: self.trouble(driver) });
                }
                if !self.adapt(
                    step,
                    if step < least { 0.0 } else { error },
                    retried && step >= least,
                ) {
                    track.rejected += 1;
                    retried = true;
                    continue;
                }
                self.peak = self.peak.max(size);
            }
            if !early {
                driver.rate(reached, &track.earlier, &mut self.rates[last])?;
            }
            (self.known, self.taken) = (last + 1, step);
            track.accept(reached);
            return Ok(());
        }
    }

    fn dense(&mut self) -> Option<&mut dyn Dense> {
        Some(self)
    }

    fn slopes(&self) -> Option<[&[f64]; 2]> {
        Some([&self.rates[0], &self.rates[self.tableau.stages]])
    }
}

impl Dense for Explicit {
    fn interpolate(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        parts: &[Range<usize>],
        out: &mut [f64],
    ) -> Result<()> {
        while self.known < self.rates.len() {
            self.stage(driver, self.known, (track.earlier_time, &track.earlier), self.taken)?;
            self.known += 1;
        }
        let (x, last) = ((time - track.earlier_time) / self.taken, self.tableau.stages);
        let [change, start, end] = hermite(x);
        let mut weights = [0.0; 16];
        for (weight, b) in weights.iter_mut().zip(self.tableau.a[last]) {
            *weight = change * b;
        }
        weights[0] += start;
        weights[last] += end;
        let mut basis = (x * (1.0 - x)).powi(2);
        for (term, factor) in self.tableau.dense.iter().zip([x, 1.0 - x].iter().cycle()) {
            weights.iter_mut().zip(term).for_each(|(weight, d)| *weight += basis * d);
            basis *= factor;
        }
        let sum = weighted(self.taken, &weights, &self.rates).plus(1.0, &track.earlier);
        sum.write_parts(driver.layout(), parts, out);
        Ok(())
    }

    fn snapshot(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        out: &mut [f64],
    ) -> Result<()> {
        if !self.control.relaxation {
            return self.interpolate(
                driver,
                track,
                time,
                std::slice::from_ref(&(0..out.len())),
                out,
            );
        }
        // The interpolant would not keep the energy balance; a step aside does.
        let from = (track.earlier_time, &track.earlier[..]);
        self.advance(driver, from, time - track.earlier_time, out).map(drop)
    }
}
