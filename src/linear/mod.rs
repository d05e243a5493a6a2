//! The linearized Serre equations about depth H and current U, with a = H²/3:
//!
//! ```text
//! η_t + (Hu + Uη)_x = 0,      u_t + F_x = 0,      F = gη + Uu − aU u_xx − a u_xt
//! ```
//!
//! With v = D̂u, sponge strength σ and the terms of `ends`, the scheme is
//!
//! ```text
//! η_t   = −H v − U Dη − 2α_h M⁻¹JᵀJη − ση
//! T u_t = D̂ᵀM (gη − aU Dv − aσv) − M (U Du + σu) − 2α_u JᵀJu,      T = M + a D̂ᵀM D̂
//! ```
//!
//! Its energy is E = ½ g ηᵀMη + ½ H uᵀT u.

mod ends;
mod kernel;

pub use ends::{Condition, End};

use crate::error::{Point, Result};
use crate::line::Line;
use crate::operators::{Buffer, Grid, Inertia, Layout, vectorized};
use crate::stepping::{Pencil, Scales, System};
use crate::waves;
use kernel::Kernel;

#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub gravity: f64,
    pub depth: f64,
    pub current: f64,
    /// α_h and α_u
    pub dissipation: [f64; 2],
}

impl Physics {
    fn a(&self) -> f64 {
        self.depth * self.depth / 3.0
    }
}

/// Everything that defines the rates.
struct Problem {
    grid: Grid,
    physics: Physics,
    /// Left and right, or none when periodic.
    ends: Vec<End>,
    sponge: Option<Buffer>,
    held: [bool; 2],
}

pub struct Linear {
    problem: Problem,
    inertia: Inertia,
}

impl Linear {
    pub fn new(grid: Grid, physics: Physics, ends: Vec<End>, sponge: Option<&[f64]>) -> Self {
        let held = [0, 1].map(|side| ends.get(side).is_some_and(End::holds_velocity));
        let mut inertia = Inertia::new(&grid, held, grid.mesh.uniform.is_some());
        inertia.each_segment(&grid, &mut grid.state(), |tile, cauchy, segment, _| {
            vectorized!(grid.arch, |simd| kernel::factor(
                simd,
                &grid,
                physics.a(),
                tile,
                cauchy,
                segment
            ))
        });
        inertia.join();
        let sponge = sponge.map(|strength| grid.field(strength, 0.0));
        Self { problem: Problem { grid, physics, ends, sponge, held }, inertia }
    }
}

impl Problem {
    /// out = (gM η, H T u)
    fn weigh(&self, state: &[f64], out: &mut [f64]) {
        let (grid, physics) = (&self.grid, &self.physics);
        let mut v = vec![0.0; grid.mesh.nodes()];
        for (element, v) in v.chunks_mut(grid.size).enumerate() {
            v.copy_from_slice(
                &grid.slope(element, self.held, |e, i| grid.values(state, e, i)[1])[..grid.size],
            );
        }
        for element in 0..grid.elements() {
            // D̂ᵀM = −M D̂′, where D̂′ is held at just the ends where D̂ is not.
            let v_x = grid.slope(element, self.held.map(|held| !held), |e, i| v[e * grid.size + i]);
            for node in 0..grid.size {
                let ([eta, u], m) =
                    (grid.values(state, element, node), grid.mesh.weight(element, node));
                let momentum = physics.depth * (u - physics.a() * v_x[node]);
                grid.set(out, element, node, [m * physics.gravity * eta, m * momentum]);
            }
        }
    }
}

impl System for Linear {
    fn layout(&self) -> &Layout {
        self.grid()
    }

    fn place(&self, element: usize, node: usize) -> Option<Point> {
        self.grid().place(element, node)
    }

    fn scales(&self) -> Scales {
        Scales::new(
            self.grid().mesh.spacing(),
            self.problem.physics.depth,
            self.problem.physics.gravity,
        )
    }

    fn rate(&mut self, t: f64, state: &[f64], out: &mut [f64]) -> Result<()> {
        let problem = &self.problem;
        let data = waves::at_ends(problem.ends.iter().map(|end| &end.wave), t)?;
        let (grid, kernel) = (&problem.grid, Kernel { problem, data, state });
        self.inertia.each_segment(grid, out, |tile, _, segment, out| {
            vectorized!(grid.arch, |simd| kernel.condense(simd, tile, segment, out))
        });
        self.inertia.finish(grid, out);
        Ok(())
    }

    fn energy(&self, state: &[f64], along: &[f64]) -> [f64; 2] {
        let Problem { grid, physics, held, .. } = &self.problem;
        let mut sums = [0.0; 2];
        for element in 0..grid.elements() {
            let slope = |of: &[f64]| grid.slope(element, *held, |e, i| grid.values(of, e, i)[1]);
            let v = slope(state);
            let v_t = if std::ptr::eq(state, along) { v } else { slope(along) };
            let mut own = [0.0; 2];
            for i in 0..grid.size {
                let ([eta, u], [eta_t, u_t]) =
                    (grid.values(state, element, i), grid.values(along, element, i));
                let product = |other: [f64; 3]| {
                    let kinetic = u * other[1] + physics.a() * v[i] * other[2];
                    grid.mesh.weight(element, i)
                        * (physics.gravity * eta * other[0] + physics.depth * kinetic)
                };
                own = [
                    own[0] + 0.5 * product([eta, u, v[i]]),
                    own[1] + product([eta_t, u_t, v_t[i]]),
                ];
            }
            sums = [sums[0] + own[0], sums[1] + own[1]];
        }
        sums
    }

    fn pencil(&self) -> Option<Pencil> {
        let problem = &self.problem;
        let stiffness = |state: &[f64], out: &mut [f64]| {
            Kernel { problem, data: Default::default(), state }.energy_loads(out);
        };
        Some(Pencil::probe(self.grid(), |state, out| problem.weigh(state, out), stiffness))
    }
}

impl Line for Linear {
    fn grid(&self) -> &Grid {
        &self.problem.grid
    }

    fn totals(&self, state: &[f64]) -> [f64; 3] {
        let grid = self.grid();
        let [mass, momentum] = grid.mesh.points().fold([0.0; 2], |sums, (element, node)| {
            let ([eta, u], m) =
                (grid.values(state, element, node), grid.mesh.weight(element, node));
            [sums[0] + m * eta, sums[1] + m * u]
        });
        [mass, momentum, self.energy(state, state)[0]]
    }
}
