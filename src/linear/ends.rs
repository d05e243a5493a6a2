//! The penalties that impose the linear model's boundary conditions.
//!
//! Every well-posed condition either gives u at the end, or can be solved for the flux F. A star
//! marks a value that the condition gives, and an end is an inflow where n·U < 0.

use super::Physics;
use crate::mesh::{Mesh, Side};
use crate::waves::{Incoming, Wave};

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    /// u = u*, lifted into the derivative v.
    Lifted,
    /// u = u*, with the paper's penalty.
    Paper,
    /// In departures from the wave, F* = `flux` · (u, η, v); at an inflow also η* = `eta` · u and
    /// v* = `slope` · u.
    Flux { flux: [f64; 3], eta: f64, slope: f64 },
}

#[derive(Clone)]
pub struct End {
    pub side: Side,
    pub condition: Condition,
    pub wave: Wave,
}

/// What an end adds at its node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalty {
    pub v: f64,
    pub eta_t: f64,
    pub force: f64,
    pub stress: f64,
    /// On a single element, the force at the other end, if u is given there too.
    pub far_force: f64,
}

impl End {
    pub fn holds_velocity(&self) -> bool {
        !matches!(self.condition, Condition::Flux { .. })
    }

    /// The penalty for the traces η, u and Du.
    pub fn penalty(
        &self,
        physics: &Physics,
        mesh: &Mesh,
        wave: &Incoming,
        [eta, u, u_x]: [f64; 3],
    ) -> Penalty {
        let (n, a, current) = (self.side.normal(), physics.a(), physics.current);
        let lift = 1.0 / mesh.weight(self.side.of(mesh.elements()), 0);
        let inflow = (-n * current).max(0.0) * lift;
        let (d_eta, d_u, d_v) = (eta - wave.eta, u - wave.u, u_x - wave.u_x);
        let lifted =
            Penalty { v: -n * lift * d_u, stress: -a * n * lift * wave.u_t, ..Default::default() };
        match self.condition {
            Condition::Lifted => Penalty {
                eta_t: -inflow * d_eta,
                force: -inflow * d_u,
                stress: lifted.stress - a * inflow * (d_v + lifted.v),
                ..lifted
            },
            // The paper writes its penalties with Dᵀ = D̂ᵀ + Σ n e eᵀ/m and D(Du) in place of Dv.
            Condition::Paper => {
                let (third, second) = (-a * current * lift * d_u, -0.5 * a * inflow * d_v);
                let corner = mesh.element.row(0)[mesh.element.size - 1] / mesh.jacobian(0);
                Penalty {
                    eta_t: -0.5 * inflow * d_eta,
                    force: -0.5 * inflow * d_u + lift * (n * second + 0.5 * n * lift * third),
                    stress: lifted.stress + lift * third + second,
                    far_force: if mesh.elements() == 1 { n * third * corner * lift } else { 0.0 },
                    ..lifted
                }
            }
            Condition::Flux { flux, eta, slope } => {
                let flux =
                    wave.head + current * wave.u + flux[0] * d_u + flux[1] * d_eta + flux[2] * d_v;
                Penalty {
                    eta_t: -inflow * (d_eta - eta * d_u),
                    force: -n * lift * (flux - current * u),
                    stress: -a * inflow * (d_v - slope * d_u),
                    ..Default::default()
                }
            }
        }
    }
}
