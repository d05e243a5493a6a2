//! The data that an end of the domain is given, as a function of time.

mod sampled;
mod sea;
mod series;
mod soliton;

use std::sync::Arc;

pub use sampled::Sampled;
pub use sea::{Sea, Signals, Tables};
pub use series::Series;
pub use soliton::Soliton;

use crate::error::Result;

/// The entries of `Incoming`, in order.
pub type Row = [f64; 7];

/// A wave's state at an end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Incoming {
    pub eta: f64,
    pub u: f64,
    pub u_x: f64,
    pub u_t: f64,
    /// gη plus the depth-mean non-hydrostatic pressure: the flux F without its advective part.
    pub head: f64,
    pub eta_x: f64,
    pub eta_t: f64,
}

impl From<Row> for Incoming {
    fn from([eta, u, u_x, u_t, head, eta_x, eta_t]: Row) -> Self {
        Self { eta, u, u_x, u_t, head, eta_x, eta_t }
    }
}

#[derive(Clone)]
pub enum Shape {
    Still,
    /// cosine · cos ωt + sine · sin ωt
    Harmonic {
        omega: f64,
        cosine: Row,
        sine: Row,
    },
    Sampled(Arc<Sampled>),
    Soliton(Soliton),
    Function(Arc<dyn Fn(f64) -> Result<Row> + Send + Sync>),
}

#[derive(Clone)]
pub struct Wave {
    pub mean: Row,
    pub shape: Shape,
    /// The times between which the shape grows from nothing to its full size.
    pub ramp: Option<[f64; 2]>,
}

impl Wave {
    pub fn at(&self, t: f64) -> Result<Incoming> {
        let shape = match &self.shape {
            Shape::Still => Row::default(),
            Shape::Harmonic { omega, cosine, sine } => {
                let (sin, cos) = (omega * t).sin_cos();
                std::array::from_fn(|k| cosine[k] * cos + sine[k] * sin)
            }
            Shape::Sampled(table) => table.at(t),
            Shape::Soliton(soliton) => soliton.at(t),
            Shape::Function(function) => function(t)?,
        };
        let (size, growth) = self.ramp.map_or((1.0, 0.0), |ramp| smooth_step(ramp, t));
        let mut wave = Incoming::from(std::array::from_fn(|k| self.mean[k] + size * shape[k]));
        let shape = Incoming::from(shape);
        wave.u_t += growth * shape.u;
        wave.eta_t += growth * shape.eta;
        Ok(wave)
    }
}

/// The data of the left and the right end; zeros if there are no ends.
#[inline]
pub fn at_ends<'a>(waves: impl Iterator<Item = &'a Wave>, t: f64) -> Result<[Incoming; 2]> {
    let mut data = [Incoming::default(); 2];
    for (data, wave) in data.iter_mut().zip(waves) {
        *data = wave.at(t)?;
    }
    Ok(data)
}

/// A step from 0 to 1 with three continuous derivatives, and its rate.
fn smooth_step([start, end]: [f64; 2], t: f64) -> (f64, f64) {
    if t >= end || t <= start {
        return (f64::from(t >= end), 0.0);
    }
    let s = (t - start) / (end - start);
    let size = s.powi(4) * (35.0 + s * (-84.0 + s * (70.0 - 20.0 * s)));
    (size, 140.0 * (s * (1.0 - s)).powi(3) / (end - start))
}
