//! Time stepping. The methods know the equations only as a `System`.

mod explicit;
mod gauss;
mod paced;
mod pencil;
mod radius;
mod relaxation;
mod ssp;
pub mod stability;
mod tableaus;

use std::ops::Range;

pub use paced::{Adaptive, Pace, Paced};
pub use pencil::Pencil;
pub use radius::radius;

use crate::error::{Error, Point, Result};
use crate::operators::{Buffer, Layout, Weights};

/// The sizes against which errors and steps are judged.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    pub depth: f64,
    /// The height of a wave in which each field is 1.
    pub weights: Weights,
    /// About the time in which the fastest resolved wave turns by a radian.
    pub time: f64,
}

impl Scales {
    /// For a level and velocities, with nodes this far apart.
    pub fn new(spacing: f64, depth: f64, gravity: f64) -> Self {
        let velocity = (depth / gravity).sqrt();
        Self {
            depth,
            weights: [1.0, velocity, velocity],
            time: velocity * (0.5 * spacing / depth).max(0.6),
        }
    }
}

/// Ordinary differential equations y_t = f(t, y).
pub trait System: Send + Sync {
    fn layout(&self) -> &Layout;

    /// Where a node lies, unless it is not in use.
    fn place(&self, element: usize, node: usize) -> Option<Point>;

    fn scales(&self) -> Scales;

    fn rate(&mut self, t: f64, state: &[f64], out: &mut [f64]) -> Result<()>;

    /// The energy, and its derivative in the direction `along`, for steppers that relax.
    fn energy(&self, _state: &[f64], _along: &[f64]) -> [f64; 2] {
        [f64::NAN; 2]
    }

    /// A place where the state has no meaning, such as one of negative depth.
    fn flaw(&self, _state: &[f64]) -> Option<Point> {
        None
    }

    /// The matrices of a linear system.
    fn pencil(&self) -> Option<Pencil> {
        None
    }

    /// Readies the system for forward Euler steps from `state`, and returns the longest that is
    /// expected to leave no flaw.
    fn euler_limit(&mut self, _state: &mut [f64]) -> f64 {
        f64::INFINITY
    }

    /// Tells the system the length of the coming Euler steps, for terms it treats implicitly.
    fn set_euler_step(&mut self, _step: f64) {}

    fn adaptive(&mut self) -> Option<&mut dyn Adaptive> {
        None
    }
}

/// The position of a state's largest value; a NaN is the largest of all.
pub fn place_of_largest(system: &dyn System, state: &[f64]) -> Point {
    let layout = system.layout();
    let sized = layout.nodes().filter_map(|(element, node)| {
        let values = state[layout.slot_among(layout.fields, element, node)..].iter();
        let size: f64 = values.step_by(layout.span()).take(layout.fields).map(|v| v.abs()).sum();
        Some((size, system.place(element, node)?))
    });
    sized.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN.into(), |(_, place)| place)
}

/// A system whose evaluations are counted and can be interrupted.
pub struct Driver<'a> {
    pub system: &'a mut dyn System,
    pub evaluations: &'a mut u64,
    /// Called with the time before each evaluation; an error stops the run.
    pub poll: &'a mut dyn FnMut(f64) -> Result<()>,
}

impl Driver<'_> {
    pub fn rate(&mut self, t: f64, state: &[f64], out: &mut [f64]) -> Result<()> {
        (self.poll)(t)?;
        *self.evaluations += 1;
        self.system.rate(t, state, out)
    }

    pub fn layout(&self) -> &Layout {
        self.system.layout()
    }
}

/// The two ends of the last step. `state` is always a good one, even after an error.
pub struct Track {
    pub time: f64,
    pub state: Buffer,
    pub earlier_time: f64,
    /// Also the space in which the next state is built.
    pub earlier: Buffer,
    pub steps: u64,
    pub rejected: u64,
    start: f64,
}

impl Track {
    pub fn new(time: f64, state: Buffer) -> Self {
        let earlier = state.clone();
        Self { time, state, earlier_time: time, earlier, steps: 0, rejected: 0, start: time }
    }

    /// Takes `earlier` as the new state.
    fn accept(&mut self, time: f64) {
        std::mem::swap(&mut self.state, &mut self.earlier);
        (self.earlier_time, self.time) = (self.time, time);
        self.steps += 1;
    }

    /// A step of about `step` that does not pass `end`: its length and the time it reaches.
    fn towards(&self, step: f64, end: f64) -> (f64, f64) {
        // Counting equal steps keeps the rounding of their sum out of the clock.
        let counted = self.start + (self.steps + 1) as f64 * step;
        let summed = self.time + step;
        let reached = if (counted - summed).abs() < 1e-6 * step { counted } else { summed };
        if reached >= end - 1e-9 * step { (end - self.time, end) } else { (step, reached) }
    }
}

pub trait Stepper: Send + Sync {
    /// Takes one step, no further than `end`.
    fn step(&mut self, driver: &mut Driver, track: &mut Track, end: f64) -> Result<()>;

    /// The path within the last step. Without one, a run ends a step at each snapshot.
    fn dense(&mut self) -> Option<&mut dyn Dense> {
        None
    }

    /// The rates at the two ends of the last step, where they describe the path between them.
    fn slopes(&self) -> Option<[&[f64]; 2]> {
        None
    }

    /// There will be no more steps. It may give up its memory, which the results then reuse.
    fn finish(&mut self) {}
}

pub trait Dense {
    /// Writes `parts` of the state at a time within the last step, to the method's order.
    fn interpolate(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        parts: &[Range<usize>],
        out: &mut [f64],
    ) -> Result<()>;

    /// Writes the whole state at a time within the last step, with every property that the
    /// method keeps. Afterwards `interpolate` may not be used until the next step.
    fn snapshot(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        out: &mut [f64],
    ) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Dop853,
    Rk4,
    Gauss,
    Ssp,
}

#[derive(Clone, Copy, Debug)]
pub struct Control {
    pub step: Option<f64>,
    pub tolerance: f64,
    pub relaxation: bool,
}

impl Method {
    const NAMES: [(&str, Self); 4] =
        [("dop853", Self::Dop853), ("rk4", Self::Rk4), ("gauss", Self::Gauss), ("ssp", Self::Ssp)];

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|entry| entry.0 == name);
        found.map(|entry| entry.1).ok_or_else(|| Error::Invalid(format!("unknown method {name:?}")))
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn stepper(self, system: &dyn System, control: Control) -> Result<Box<dyn Stepper>> {
        Ok(match self {
            Self::Dop853 => Box::new(explicit::Explicit::new(&tableaus::DOP853, system, control)),
            Self::Rk4 => Box::new(explicit::Explicit::new(&tableaus::RK4, system, control)),
            Self::Gauss => Box::new(gauss::Gauss::new(system, control)?),
            Self::Ssp => Box::new(ssp::Ssp::new(system, control)),
        })
    }
}

/// The weights of (y₁ − y₀, h f₀, h f₁) in the cubic through a step, at the share `x` of it.
pub fn hermite(x: f64) -> [f64; 3] {
    [x * x * (3.0 - 2.0 * x), x * (1.0 - x) * (1.0 - x), x * x * (x - 1.0)]
}
