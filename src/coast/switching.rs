//! Changing the regime without adding energy: where dispersion stops the velocity is kept, and
//! then where it starts the momentum is.

use super::survey::Survey;
use super::{Coast, EXACT, pace, scene};
use crate::error::Result;
use crate::stepping::{Adaptive, Pace, Track};

impl Coast {
    /// The elements that need finite volumes, for a state whose velocity is known.
    pub(super) fn wanted(&mut self, state: &[f64], rate: Option<&[f64]>) -> Result<Vec<bool>> {
        let survey = Survey::take(scene!(self, state), rate);
        if rate.is_some() {
            survey.follow(&self.basin, &mut self.broken)?;
        }
        let mut rough = survey.shallow(&self.basin)?;
        self.rim.mark(&self.basin, state, &self.flow.u, &mut rough);
        for (e, rough) in rough.iter_mut().enumerate() {
            self.broken[e] &= !self.basin.dead[e];
            *rough = !self.basin.dead[e] && (*rough || self.broken[e]);
        }
        Ok(rough)
    }

    /// Writes the momentum that the flow's velocity has in the present regime.
    pub(super) fn keep_velocity(&mut self, time: f64, state: &mut [f64], goal: f64) -> Result<()> {
        if !self.flow.hold(scene!(self, state), goal)? {
            return Err(self.unsolved(time, state)?);
        }
        self.flow.write_momentum(scene!(self, &[]), state);
        Ok(())
    }

    /// Returns whether any element changed.
    fn switch(&mut self, track: &mut Track, rough: &[bool]) -> Result<bool> {
        let elements = || rough.iter().enumerate().map(|(e, &new)| (self.regime.is_rough(e), new));
        let changes =
            [(false, true), (true, false)].map(|change| elements().any(|pair| pair == change));
        let [stops, starts] =
            self.basin.plane.greatest(changes.map(f64::from))?.map(|any| any > 0.0);
        if stops {
            let both: Vec<bool> = elements().map(|(old, new)| old || new).collect();
            self.regime.mark(&self.basin, &both)?;
            if self.basin.physics.dispersion {
                self.keep_velocity(
                    track.time,
                    &mut track.state,
                    (0.5 * self.residual()).max(EXACT),
                )?;
            }
        }
        if starts {
            self.regime.mark(&self.basin, rough)?;
        }
        Ok(stops || starts)
    }
}

impl Adaptive for Coast {
    fn pace(&mut self, track: &Track, rate: &[f64]) -> Result<Pace> {
        let pace = pace::measure(scene!(self, &track.state), &self.flow, track, rate)?;
        self.stable = pace.stable;
        Ok(pace)
    }

    fn settle(&mut self, track: &mut Track, rate: &[f64], urgent: bool) -> Result<bool> {
        // In these steps of finite volumes a front crosses about a tenth of an element.
        let n = self.basin.plane.n;
        let period = if self.regime.rough { (n * (n - 1) + 4) / 8 } else { 1 };
        let left = self.countdown.replace(period.saturating_sub(1));
        match left {
            None => return Ok(false),
            Some(left) if left > 0 && !urgent => {
                self.countdown = Some(left - 1);
                return Ok(false);
            }
            Some(_) => {}
        }
        let rough = self.wanted(&track.state, Some(rate))?;
        self.switch(track, &rough)
    }

    fn mend(&mut self, track: &mut Track) -> Result<bool> {
        let drained = self.drained.iter_mut().map(std::mem::take).enumerate();
        let rough: Vec<bool> =
            drained.map(|(e, drained)| drained || self.regime.is_rough(e)).collect();
        self.switch(track, &rough)
    }
}
