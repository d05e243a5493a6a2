//! What a run needs from a model, whatever its dimension and its fields.

use crate::error::{Point, Result};
use crate::operators::Buffer;
use crate::stepping::{Stepper, System, Track};

/// The names and the sizes of what a model gives its users.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub fields: &'static [&'static str],
    pub totals: &'static [&'static str],
    /// Numbers in a field.
    pub nodes: usize,
    /// Flags in a snapshot, one for each element.
    pub elements: usize,
}

/// The fields at the start of a run, in the users' order.
pub struct Start<'a> {
    pub time: f64,
    pub fields: &'a [&'a [f64]],
    /// As an earlier run left them; empty if there was none.
    pub flags: &'a [u8],
}

/// Room for one snapshot. A field that is not wanted has none.
pub struct Frame<'a, 'b> {
    pub fields: &'a mut [&'b mut [f64]],
    pub totals: &'a mut [f64],
    pub flags: &'a mut [u8],
}

/// One node's share of a reading.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub element: usize,
    pub node: usize,
    /// In the element's polynomial, and in the straight line between neighbouring nodes.
    pub weights: [f64; 2],
}

/// A place at which the solution is recorded, as the slots that it reads and their weights.
pub type Gauge = Vec<Term>;

/// Fields in the users' order, each with its name.
pub type Named = Vec<(&'static str, Vec<f64>)>;

pub trait Model: Send + Sync {
    fn system(&self) -> &dyn System;

    fn system_mut(&mut self) -> &mut dyn System;

    fn outline(&self) -> Outline;

    /// The first state of a run.
    fn import(&mut self, start: &Start) -> Result<Buffer>;

    /// The stepper for the model as it now is.
    fn stepper(&self) -> Result<Box<dyn Stepper>>;

    /// The name of that stepper's method.
    fn method(&self) -> &'static str;

    /// May change the model's variables, in `track` too, and then asks for a new stepper.
    fn before_step(&mut self, _track: &mut Track) -> bool {
        false
    }

    fn after_step(&mut self, _track: &Track, _stepper: &dyn Stepper) {}

    fn export(&mut self, time: f64, state: &[f64], frame: Frame) -> Result<()>;

    fn gauge(&self, place: Point) -> Gauge;

    /// Writes each field's value at a gauge. Returns whether they are smooth in time.
    fn read(&self, state: &[f64], gauge: &Gauge, values: &mut [f64]) -> bool;

    /// What each node has seen in all the steps so far, such as the highest level.
    fn extremes(&self) -> Named;

    /// The iterative solves so far, and their iterations.
    fn effort(&self) -> [u64; 2] {
        [0; 2]
    }
}
