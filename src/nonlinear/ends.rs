//! The penalties that impose the nonlinear model's boundary conditions.
//!
//! Mass μ that an end adds to its node arrives with the node's own velocities. Water that flows
//! in, at the rate i, pulls those velocities towards the wave's.

use super::Physics;
use crate::mesh::Side;
use crate::waves::{Incoming, Wave};

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    /// u is given; a wall is the case of zero data. An inflow also needs η and u_x, and those
    /// that are free come from the water inside.
    Velocity { free_level: bool, free_slope: bool },
    /// Lets out waves that move through the water at this speed.
    Open { speed: f64 },
}

#[derive(Clone)]
pub struct End {
    pub side: Side,
    pub condition: Condition,
    pub wave: Wave,
}

/// The solution at an end node.
pub struct Trace {
    /// 1/m
    pub lift: f64,
    pub eta: f64,
    pub h: f64,
    pub u: f64,
    pub v: f64,
    pub h_t: f64,
    pub eta_x: f64,
    pub b_x: f64,
    /// 0 where β's potential energy is left out.
    pub mask: f64,
    /// Φ, without the end's share.
    pub potential: f64,
}

/// What is added at a node: to h_t, to Φ, and to the brackets of u, of u b_x and of h v.
#[derive(Default)]
pub struct Penalty {
    pub h_t: f64,
    pub potential: f64,
    pub brackets: [f64; 3],
}

/// A face at which an element meets the shore's finite volumes, and what their flux adds there.
pub struct Cut {
    pub element: usize,
    pub side: Side,
    pub h_t: f64,
    pub force: f64,
}

impl End {
    pub fn holds_velocity(&self) -> bool {
        matches!(self.condition, Condition::Velocity { .. })
    }

    pub fn penalty(&self, physics: &Physics, wave: &Incoming, trace: &Trace) -> Penalty {
        let &Trace { lift, eta, h, u, v, .. } = trace;
        let (n, d_u) = (self.side.normal(), u - wave.u);
        let tension = 0.5 * physics.beta * physics.gravity * trace.mask * h * h * n * lift;
        match self.condition {
            Condition::Velocity { .. } => {
                let inflow = (-n * wave.u).max(0.0) * lift;
                let h_t = n * h * d_u * lift - inflow * (eta - wave.eta);
                let pull = inflow * h * d_u;
                let vertical = h_t * v + inflow * h * (v - wave.u_x) + h * n * lift * wave.u_t;
                Penalty {
                    h_t,
                    potential: tension * (trace.eta_x - wave.eta_x),
                    brackets: [pull, pull * trace.b_x, h * vertical],
                }
            }
            Condition::Open { speed } => {
                let inflow = (-n * u).max(0.0) * lift;
                let h_t = -inflow * (eta - wave.eta + n * d_u * (eta - h) / speed);
                let slope = wave.eta_x - n * (trace.h_t + h_t - wave.eta_t) / speed;
                let potential = tension * (trace.eta_x - slope);
                let push =
                    n * h * lift * (wave.head + n * speed * d_u - trace.potential - potential);
                let vertical = h_t * v + inflow * h * (v - wave.u_x);
                Penalty { h_t, potential, brackets: [push, 0.0, h * vertical] }
            }
        }
    }
}
