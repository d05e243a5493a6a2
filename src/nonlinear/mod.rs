//! The Serre–Green–Naghdi equations over a bed b, with depth h = η − b and discharge q = hu.
//!
//! The kinetic energy is that of u and of vertical velocities W_k = A_k u b_x − B_k h v, where
//! v = D̂u and (A, B) = (1, ½), (0, 1/√12) and (√(β/2), √(β/2)):
//!
//! ```text
//! E     = ½ 1ᵀM [h (u² + Σ W_k²) + gη² + (β/2) g h² (Dη)²]
//! h_t   = −Dq − M⁻¹Jᵀd
//! T u_t = −M h DΦ − Σ R_kᵀ M [Adv(W_k) + ½ h_t W_k − B_k h h_t v],      W_k = R_k u,  W_0 = u
//! ```
//!
//! T = Σ R_kᵀ M h R_k, Φ is the derivative of the potential energy, and Adv is skew-symmetric
//! transport plus a penalty on jumps. So E is conserved, but for what the penalties dissipate.

mod ends;
mod inflow;
mod kernel;
mod problem;
mod shore;

pub use ends::{Condition, End};
pub use problem::{Breaking, Physics, Problem, Source};

use crate::error::{Point, Result};
use crate::line::{Line, Shoreline};
use crate::operators::{Buffer, Grid, Inertia, Layout, vectorized};
use crate::stepping::{Scales, System};
use crate::waves::Incoming;
use ends::Cut;
use kernel::Kernel;

pub struct Serre {
    problem: Problem,
    inertia: Inertia,
    /// The source's values at the latest time, laid out like a state.
    sources: Option<Buffer>,
    cuts: Vec<Cut>,
}

impl Serre {
    pub fn new(problem: Problem) -> Self {
        Self {
            inertia: Inertia::new(&problem.grid, problem.held, false),
            sources: problem.source.as_ref().map(|_| problem.grid.state()),
            cuts: Vec::new(),
            problem,
        }
    }

    fn rate_with(
        &mut self,
        t: f64,
        data: [Incoming; 2],
        state: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        let (problem, grid) = (&self.problem, &self.problem.grid);
        if let (Some(source), Some(values)) = (&problem.source, &mut self.sources) {
            source(t, grid, values)?;
        }
        let kernel =
            Kernel { problem, data, cuts: &self.cuts, sources: self.sources.as_deref(), state };
        self.inertia.each_segment(grid, out, |tile, cauchy, segment, out| {
            vectorized!(grid.arch, |simd| kernel.condense(simd, tile, cauchy, segment, out))
        });
        self.inertia.join();
        self.inertia.finish(grid, out);
        Ok(())
    }
}

impl System for Serre {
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
        let mut data = self.problem.data(t)?;
        self.problem.complete_inflows(&mut data, |e, i| self.grid().values(state, e, i), |_| true);
        self.rate_with(t, data, state, out)
    }

    fn energy(&self, state: &[f64], along: &[f64]) -> [f64; 2] {
        let Problem { grid, physics, held, .. } = &self.problem;
        let (g, [aa, ab, bb]) = (physics.gravity, physics.vertical());
        let mut sums = [0.0; 2];
        for element in 0..grid.elements() {
            let slopes = |of: &[f64]| {
                let v = grid.slope(element, *held, |e, i| grid.values(of, e, i)[1]);
                let level = |e, i| grid.values(of, e, i)[0];
                [
                    v,
                    if physics.beta > 0.0 {
                        grid.slope(element, [false; 2], level)
                    } else {
                        v.map(|_| 0.0)
                    },
                ]
            };
            let [v, eta_x] = slopes(state);
            let [v_t, eta_xt] = if std::ptr::eq(state, along) { [v, eta_x] } else { slopes(along) };
            let (mut own, taut) = ([0.0; 2], self.problem.tautness(element));
            for i in 0..grid.size {
                let ([eta, u], [h_t, u_t]) =
                    (grid.values(state, element, i), grid.values(along, element, i));
                let [bed, b_x, mask] = self.problem.bottom(element, i);
                let (h, tension) = (eta - bed, 0.5 * physics.beta * g * mask * taut);
                let (s, z) = (mask * u * b_x, mask * h * v[i]);
                let (s_t, z_t) = (mask * u_t * b_x, mask * (h_t * v[i] + h * v_t[i]));
                let speeds = u * u + aa * s * s - 2.0 * ab * s * z + bb * z * z;
                // Land counts from its own level, so that a lake at rest has no energy.
                let potential =
                    g * (eta * eta - bed.max(0.0).powi(2)) + tension * (h * eta_x[i]).powi(2);
                let kinetic_t = 0.5 * h_t * speeds
                    + h * (u * u_t + (aa * s - ab * z) * s_t + (bb * z - ab * s) * z_t);
                let potential_t =
                    g * eta * h_t + tension * h * eta_x[i] * (h_t * eta_x[i] + h * eta_xt[i]);
                let m = grid.mesh.weight(element, i);
                own = [
                    own[0] + 0.5 * m * (h * speeds + potential),
                    own[1] + m * (kinetic_t + potential_t),
                ];
            }
            sums = [sums[0] + own[0], sums[1] + own[1]];
        }
        sums
    }

    fn flaw(&self, state: &[f64]) -> Option<Point> {
        let grid = self.grid();
        if self.least_depth(state) > 0.0 {
            return None;
        }
        let dry =
            |&(e, i): &(usize, usize)| grid.values(state, e, i)[0] <= self.problem.bottom(e, i)[0];
        grid.mesh.points().find(dry).and_then(|(element, node)| grid.place(element, node))
    }
}

impl Line for Serre {
    fn grid(&self) -> &Grid {
        &self.problem.grid
    }

    fn totals(&self, state: &[f64]) -> [f64; 3] {
        let grid = self.grid();
        let [mass, momentum] = grid.mesh.points().fold([0.0; 2], |sums, (element, node)| {
            let ([eta, u], m) =
                (grid.values(state, element, node), grid.mesh.weight(element, node));
            let bed = self.problem.bottom(element, node)[0];
            [sums[0] + m * (eta - bed.max(0.0)), sums[1] + m * (eta - bed) * u]
        });
        [mass, momentum, self.energy(state, state)[0]]
    }

    fn shoreline(&self, state: &[f64]) -> Option<Shoreline> {
        Some(self.problem.flooded(|e, i| self.grid().values(state, e, i)[0]))
    }

    fn least_depth(&self, state: &[f64]) -> f64 {
        self.grid().least_excess(state, &self.problem.bed.nodes)
    }

    fn ashore(&self, state: &[f64], shallow: &[bool]) -> Option<Box<dyn Line>> {
        Some(Box::new(shore::Shore::new(Serre::new(self.problem.clone()), state, shallow)))
    }
}
