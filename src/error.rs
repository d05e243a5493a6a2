//! What can go wrong in the core.

pub type Result<T> = std::result::Result<T, Error>;

/// A place, on a line or on a plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: Option<f64>,
}

impl From<f64> for Point {
    fn from(x: f64) -> Self {
        Self { x, y: None }
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "x = {:.4} m", self.x)?;
        self.y.map_or(Ok(()), |y| write!(out, ", y = {y:.4} m"))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The caller asked for something impossible.
    #[error("{0}")]
    Invalid(String),

    #[error(
        "the run blew up at t = {time:.6} s near {place} with dt = {step:.3e} s. \
         Steps up to about {stable:.3e} s are stable here: lower dt, or leave it out"
    )]
    Unstable { time: f64, place: Point, step: f64, stable: f64 },

    #[error(
        "the depth fell to zero or the solution stopped being finite at t = {time:.6} s near \
         {place}. Refine the mesh there, or let method=\"auto\" dry the bed, with \
         breaking=True for steep waves"
    )]
    Collapsed { time: f64, place: Point },

    #[error(
        "at t = {time:.6} s the step has fallen to {step:.3e} s, so the run would need \
         {remaining:.1e} more steps; the limit is {limit:.0e}. The solution changes fastest near \
         {place}: look there for a very short element, a jump in the data or a wave \
         that needs breaking=True, or else raise the tolerance or shorten the run"
    )]
    Endless { time: f64, place: Point, step: f64, remaining: f64, limit: f64 },

    /// A stepper may try again with a shorter step.
    #[error(
        "at t = {time:.6} s {reason} near {place}, however short the step. Look there for \
         a jump in the data or for elements far shorter than the depth"
    )]
    Stuck { time: f64, place: Point, reason: &'static str },

    /// An error from a caller's function, to be handed back unchanged.
    #[error(transparent)]
    Callback(Box<dyn std::error::Error + Send + Sync>),
}
