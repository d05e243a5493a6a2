//! What `LinearSerre` and `Serre` share: two fields on a line.

mod channel;
mod highest;

pub use channel::{Channel, prepare};

use crate::operators::Grid;
use crate::stepping::System;

/// The highest bed under water at the edge of dry land, and where that is.
#[derive(Clone, Copy, Debug)]
pub struct Shoreline {
    pub level: f64,
    pub place: f64,
}

/// Equations for η and u, in whatever variables suit them.
pub trait Line: System {
    fn grid(&self) -> &Grid;

    /// A node's values in a state, from (η, u).
    fn encode(&self, _element: usize, _node: usize, values: [f64; 2]) -> [f64; 2] {
        values
    }

    /// (η, u) from a node's values in a state.
    fn decode(&self, _element: usize, _node: usize, values: [f64; 2]) -> [f64; 2] {
        values
    }

    /// (η_t, u_t) from a node's values and their rates.
    fn decode_rates(&self, _values: [f64; 2], rates: [f64; 2]) -> [f64; 2] {
        rates
    }

    /// Mass, momentum and energy.
    fn totals(&self, state: &[f64]) -> [f64; 3];

    /// Whether each element is solved by finite volumes; empty if none can be.
    fn shallow(&self) -> &[bool] {
        &[]
    }

    /// `None` for equations without a bed.
    fn shoreline(&self, _state: &[f64]) -> Option<Shoreline> {
        None
    }

    /// The depth of the shallowest water; infinite for equations that cannot run dry.
    fn least_depth(&self, _state: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The same equations with wetting and drying, and with these elements shallow from the start.
    fn ashore(&self, _state: &[f64], _shallow: &[bool]) -> Option<Box<dyn Line>> {
        None
    }
}
