//! What a run needs from a model, beyond its rates.

use crate::mesh::MAX_NODES;
use crate::stepping::System;

/// A place at which the solution is recorded.
pub struct Gauge {
    pub element: usize,
    /// Weights on the element's nodes: of its polynomial, and of a line between two nodes.
    pub polynomial: [f64; MAX_NODES],
    pub linear: [f64; MAX_NODES],
}

/// The highest bed under water at the edge of dry land, and where that is.
#[derive(Clone, Copy, Debug)]
pub struct Shoreline {
    pub level: f64,
    pub place: f64,
}

pub trait Model: System {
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

    /// `None` for a model without a bed.
    fn shoreline(&self, _state: &[f64]) -> Option<Shoreline> {
        None
    }

    /// The depth of the shallowest water; infinite for a model that cannot run dry.
    fn least_depth(&self, _state: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The same model with wetting and drying, and with these elements shallow from the start.
    fn ashore(&self, _state: &[f64], _shallow: &[bool]) -> Option<Box<dyn Model>> {
        None
    }

    /// Fills a state from η and u in the users' order.
    fn import(&self, eta: &[f64], u: &[f64], state: &mut [f64]) {
        let grid = self.grid();
        for (index, (element, node)) in grid.mesh.points().enumerate() {
            grid.set(state, element, node, self.encode(element, node, [eta[index], u[index]]));
        }
    }

    fn export(&self, state: &[f64], eta: &mut [f64], u: &mut [f64]) {
        let grid = self.grid();
        for (index, (element, node)) in grid.mesh.points().enumerate() {
            [eta[index], u[index]] = self.decode(element, node, grid.values(state, element, node));
        }
    }

    /// (η, u) at a gauge.
    fn read(&self, state: &[f64], gauge: &Gauge) -> [f64; 2] {
        let (grid, element) = (self.grid(), gauge.element);
        let shallow = self.shallow().get(element) == Some(&true);
        let weights = if shallow { &gauge.linear } else { &gauge.polynomial };
        (0..grid.size).fold([0.0; 2], |[eta, u], node| {
            let values = self.decode(element, node, grid.values(state, element, node));
            [eta + weights[node] * values[0], u + weights[node] * values[1]]
        })
    }
}
