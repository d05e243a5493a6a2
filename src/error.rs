//! What can go wrong in the core.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The caller asked for something impossible.
    #[error("{0}")]
    Invalid(String),

    #[error(
        "the run blew up at t = {time:.6} s near x = {place:.4} m with dt = {step:.3e} s. \
         Steps up to about {stable:.3e} s are stable here: lower dt, or leave it out"
    )]
    Unstable { time: f64, place: f64, step: f64, stable: f64 },

    #[error(
        "the depth fell to zero or the solution stopped being finite at t = {time:.6} s near \
         x = {place:.4} m. Refine the mesh there, or let method=\"auto\" dry the bed, with \
         breaking=True for steep waves"
    )]
    Collapsed { time: f64, place: f64 },

    #[error(
        "at t = {time:.6} s the step has fallen to {step:.3e} s, so the run would need \
         {remaining:.1e} more steps; the limit is {limit:.0e}. The solution changes fastest near \
         x = {place:.4} m: look there for a very short element, a jump in the data or a wave \
         that needs breaking=True, or else raise the tolerance or shorten the run"
    )]
    Endless { time: f64, place: f64, step: f64, remaining: f64, limit: f64 },

    /// An error from a caller's function, to be handed back unchanged.
    #[error(transparent)]
    Callback(Box<dyn std::error::Error + Send + Sync>),
}
