//! Wetting and drying. The state is (h, q), so that Euler steps keep the depth non-negative.
//!
//! *Shallow* elements solve the shallow-water equations by finite volumes. They are cut out of
//! the smooth scheme, which runs on the rest, and one Riemann flux serves both sides of each cut.
//! An element that has once been shallow stays so, since switching dispersion on creates energy.

mod edge;
mod flux;
mod volumes;

use super::Serre;
use super::ends::{Condition, Cut};
use crate::error::{Point, Result};
use crate::line::{Line, Shoreline};
use crate::mesh::{MAX_NODES, Side};
use crate::operators::{Buffer, Grid, Layout, V};
use crate::stepping::{Scales, System};
use crate::waves::Incoming;
use flux::{Flux, Water};

// Depths, as shares of the greatest still depth.
/// An element is shallow where the still depth is under this, or the water under half of it.
const SHALLOW: f64 = 0.05;
/// In a film thinner than this, q/h is mostly rounding, and the velocity is damped.
const FILM: f64 = 1e-6;
/// Films and the water's edge take the depth as at most this, in m, lest a metre of water count
/// as dry land beside an ocean.
const DEEPEST: f64 = 10.0;

/// The share of the narrowest cell that a wave may cross in an Euler step.
const COURANT: f64 = 0.5;

pub struct Shore {
    smooth: Serre,
    shallow: Vec<bool>,
    /// (η, u) for the smooth scheme, and the finite volumes' rates.
    work: [Buffer; 2],
    euler_step: f64,
}

impl Shore {
    /// `state` is (η, u).
    pub fn new(smooth: Serre, state: &[f64], shallow: &[bool]) -> Self {
        let (grid, physics) = (smooth.grid().clone(), smooth.problem.physics);
        let work = [grid.state(), grid.state()];
        let mut shore =
            Self { smooth, shallow: vec![false; grid.elements()], work, euler_step: 0.0 };
        shore.smooth.cuts.reserve(grid.elements());
        // Without dispersion a breaking wave is a shock, which only the finite volumes capture.
        let bores = physics.breaking.is_some() && !physics.dispersion;
        for (element, node) in grid.mesh.points() {
            let (eta, bed) = (grid.values(state, element, node)[0], shore.bed(element, node));
            let thin = (physics.level - bed).min(2.0 * (eta - bed)) < SHALLOW * physics.depth;
            if thin || bores || shallow.get(element) == Some(&true) {
                shore.make_shallow(element);
            }
        }
        shore
    }

    fn make_shallow(&mut self, element: usize) {
        if !std::mem::replace(&mut self.shallow[element], true) {
            self.smooth.problem.isolate(element);
        }
    }

    #[inline]
    fn bed(&self, element: usize, node: usize) -> f64 {
        self.smooth.problem.bed.nodes[self.grid().slot(element, node)]
    }

    fn film(&self) -> f64 {
        FILM * self.smooth.problem.physics.depth.min(DEEPEST)
    }

    #[inline(always)]
    fn water(&self, state: &[f64], element: usize, node: usize) -> Water {
        let [h, q] = self.grid().values(state, element, node);
        Water { h, eta: h + self.bed(element, node), u: velocity(h, q, self.film()) }
    }

    /// The flux at one face of an element, and the slope just past it.
    fn across(
        &self,
        state: &[f64],
        data: &[Incoming; 2],
        element: usize,
        side: Side,
    ) -> (Flux, volumes::Slope) {
        let (grid, problem) = (self.grid(), &self.smooth.problem);
        let own = self.water(state, element, side.of(grid.size));
        let (outer, slope) = match grid.neighbour(element, side) {
            Some(other) => {
                let node = side.opposite().of(grid.size);
                let first = node.min(grid.size - 2);
                let gap = grid.mesh.jacobian(other) * (grid.mesh.element.nodes[1] + 1.0);
                let pair = [self.water(state, other, first), self.water(state, other, first + 1)];
                (pair[node - first], volumes::slope(pair[0], pair[1], gap, self.film()))
            }
            None => {
                let (wave, bed) = (&data[side as usize], own.eta - own.h);
                let given =
                    Water { h: (wave.eta - bed).max(0.0), eta: wave.eta.max(bed), u: wave.u };
                let inflow = side.normal() * wave.u < 0.0;
                let outer = match problem.ends[side as usize].condition {
                    Condition::Open { .. } => given,
                    Condition::Velocity { free_level: true, .. } if inflow => given,
                    Condition::Velocity { .. } if inflow => {
                        Water { u: 2.0 * wave.u - own.u, ..given }
                    }
                    Condition::Velocity { .. } => Water { u: 2.0 * wave.u - own.u, ..own },
                };
                (outer, volumes::Slope::default())
            }
        };
        let (left, right) = if side == Side::Left { (outer, own) } else { (own, outer) };
        (flux::flux(problem.physics.gravity, left, right), slope)
    }

    /// Writes a shallow element's rates, and gives its deep neighbours their share of its fluxes.
    fn volumes(&mut self, state: &[f64], data: &[Incoming; 2], element: usize) {
        let size = self.grid().size;
        let mut water = [Water::default(); MAX_NODES];
        (0..size).for_each(|node| water[node] = self.water(state, element, node));
        let faces = Side::BOTH.map(|side| self.across(state, data, element, side));
        for (side, (flux, _)) in Side::BOTH.into_iter().zip(faces) {
            let deep = self.grid().neighbour(element, side).filter(|&other| !self.shallow[other]);
            let (Some(element), side) = (deep, side.opposite()) else { continue };
            let Water { h, u, .. } = self.water(state, element, side.of(size));
            let lift = side.normal() / self.grid().mesh.weight(element, 0);
            let (h_t, q_t) =
                (lift * (h * u - flux.mass), lift * (h * u * u - flux.momentum[1 - side as usize]));
            self.smooth.cuts.push(Cut { element, side, h_t, force: q_t - u * h_t });
        }
        let film = self.film();
        let (grid, g) = (&self.smooth.problem.grid, self.smooth.problem.physics.gravity);
        let store = |node, rates| grid.set(&mut self.work[1], element, node, rates);
        volumes::rates(
            (g, film),
            &grid.mesh,
            element,
            &water[..size],
            faces.map(|face| face.0),
            faces.map(|face| face.1),
            store,
        );
    }

    /// A shallow node's rates with the sponges, the sources and friction.
    fn shallow_rates(&self, state: &[f64], element: usize, node: usize) -> [f64; 2] {
        let (grid, problem) = (self.grid(), &self.smooth.problem);
        let Water { h, eta, u } = self.water(state, element, node);
        let [mut gain, mut push] = self
            .smooth
            .sources
            .as_ref()
            .map_or([0.0; 2], |sources| grid.values(sources, element, node));
        if let Some([strength, current]) = &problem.sponge {
            let slot = grid.slot(element, node);
            gain -= strength[slot] * eta.min(h);
            push -= strength[slot] * (u - current[slot]);
        }
        let [h_t, q_t] = grid.values(&self.work[1], element, node);
        // A sink takes only water that is there, and so little that rounding cannot overdraw it.
        if gain < 0.0 && self.euler_step > 0.0 {
            gain = gain.max(-0.5 * (h / self.euler_step + h_t).max(0.0));
        }
        let q_t = q_t + u * gain + h * push;
        if problem.physics.manning == 0.0 || u == 0.0 {
            return [h_t + gain, q_t];
        }
        // Implicit in the Euler step, since friction grows without bound in thin water.
        let root = V::splat(pulp::Scalar::new(), h.max(self.film())).inverse_cube_root().raw;
        let drag =
            problem.physics.gravity * problem.physics.manning.powi(2) * u.abs() * root.powi(4);
        [h_t + gain, (q_t - drag * h * u) / (1.0 + self.euler_step * drag)]
    }

    /// The state as (η, u).
    fn decoded(&self, state: &[f64]) -> Buffer {
        let (grid, mut out) = (self.grid(), self.grid().state());
        for (e, i) in grid.mesh.points() {
            grid.set(&mut out, e, i, self.decode(e, i, grid.values(state, e, i)));
        }
        out
    }
}

#[inline]
fn velocity(h: f64, q: f64, film: f64) -> f64 {
    if h >= film { q / h } else { 2.0 * h * q / (h * h + film * film) }
}

impl System for Shore {
    fn layout(&self) -> &Layout {
        self.grid()
    }

    fn place(&self, element: usize, node: usize) -> Option<Point> {
        self.grid().place(element, node)
    }

    fn scales(&self) -> Scales {
        self.smooth.scales()
    }

    fn rate(&mut self, t: f64, state: &[f64], out: &mut [f64]) -> Result<()> {
        let mut data = self.smooth.problem.data(t)?;
        let water = |e, i| self.decode(e, i, self.grid().values(state, e, i));
        self.smooth.problem.complete_inflows(&mut data, water, |e| !self.shallow[e]);
        let (size, elements, depth) =
            (self.grid().size, self.grid().elements(), self.smooth.problem.physics.depth);
        self.smooth.cuts.clear();
        for element in 0..elements {
            if self.shallow[element] {
                self.volumes(state, &data, element);
            }
            for node in 0..size {
                let (bed, grid) = (self.bed(element, node), &self.smooth.problem.grid);
                let [h, q] = grid.values(state, element, node);
                // The smooth scheme sees harmless water where its result is not wanted.
                let values =
                    if self.shallow[element] { [bed + depth, 0.0] } else { [bed + h, q / h] };
                grid.set(&mut self.work[0], element, node, values);
            }
        }
        self.smooth.rate_with(t, data, &self.work[0], out)?;
        let grid = self.grid();
        for element in 0..elements {
            for node in 0..size {
                let rates = if self.shallow[element] {
                    self.shallow_rates(state, element, node)
                } else {
                    let [first, second] = grid.slots(element, node);
                    [out[first], state[first] * out[second] + self.work[0][second] * out[first]]
                };
                grid.set(out, element, node, rates);
            }
        }
        Ok(())
    }

    /// The finite volumes have no exact energy balance, so the derivative is not given.
    fn energy(&self, state: &[f64], _along: &[f64]) -> [f64; 2] {
        [self.totals(state)[2], f64::NAN]
    }

    fn flaw(&self, state: &[f64]) -> Option<Point> {
        let grid = self.grid();
        (0..grid.elements()).find_map(|element| {
            let least = if self.shallow[element] { 0.0 } else { self.film() };
            let sound = |[h, q]: [f64; 2]| h >= least && (h + q).is_finite();
            let node = (0..grid.size).find(|&node| !sound(grid.values(state, element, node)))?;
            grid.place(element, node)
        })
    }

    fn euler_limit(&mut self, state: &mut [f64]) -> f64 {
        let (physics, elements) = (self.smooth.problem.physics, self.grid().elements());
        let (mut fastest, mut earlier) = (0.0_f64, 0.0_f64);
        for element in 0..elements {
            let (mut deepest, mut swiftest) = (0.0_f64, 0.0_f64);
            for node in 0..self.grid().size {
                let Water { h, u, .. } = self.water(state, element, node);
                if h < 0.5 * SHALLOW * physics.depth {
                    self.make_shallow(element);
                }
                if h < self.film() {
                    self.grid().set(state, element, node, [h, h * u]);
                }
                (deepest, swiftest) = (deepest.max(h), swiftest.max(u.abs()));
            }
            let speed = (swiftest + (physics.gravity * deepest).sqrt())
                .max(4.0 * physics.dissipation.unwrap_or(0.0));
            let narrowest =
                [element, element.saturating_sub(1)].map(|e| self.grid().mesh.weight(e, 0));
            fastest = fastest.max(speed.max(earlier) / narrowest[0]).max(speed / narrowest[1]);
            earlier = speed;
        }
        let sponge = self.smooth.problem.sponge.as_ref();
        let damping =
            sponge.map_or(0.0, |[strength, _]| strength.iter().fold(0.0, |a: f64, &b| a.max(b)));
        COURANT / (fastest + damping)
    }

    fn set_euler_step(&mut self, step: f64) {
        self.euler_step = step;
    }
}

impl Line for Shore {
    fn grid(&self) -> &Grid {
        self.smooth.grid()
    }

    fn encode(&self, element: usize, node: usize, [eta, u]: [f64; 2]) -> [f64; 2] {
        let h = (eta - self.bed(element, node)).max(0.0);
        [h, h * u]
    }

    fn decode(&self, element: usize, node: usize, [h, q]: [f64; 2]) -> [f64; 2] {
        let h = h.max(0.0);
        [h + self.bed(element, node), velocity(h, q, self.film())]
    }

    fn decode_rates(&self, [h, q]: [f64; 2], [h_t, q_t]: [f64; 2]) -> [f64; 2] {
        [h_t, velocity(h, q_t - velocity(h, q, self.film()) * h_t, self.film())]
    }

    fn totals(&self, state: &[f64]) -> [f64; 3] {
        self.smooth.totals(&self.decoded(state))
    }

    fn shallow(&self) -> &[bool] {
        &self.shallow
    }

    fn shoreline(&self, state: &[f64]) -> Option<Shoreline> {
        self.highest_edge(state)
    }
}
