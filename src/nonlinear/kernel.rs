//! The nonlinear model's right-hand side on one tile.
//!
//! Every vertical velocity is a combination of s = u b_x and z = h v, and its bracket is linear
//! in it. So only three fields are transported: u, s and z.

use pulp::Simd;

use super::ends::{Cut, Trace};
use super::problem::{Breaking, Problem};
use crate::mesh::{MAX_NODES, Side};
use crate::operators::{Block, Cauchy, Column, Kinetic, Load, Pair, Scratch, Segment, Traces, V};
use crate::waves::Incoming;

pub struct Kernel<'a> {
    pub problem: &'a Problem,
    pub data: [Incoming; 2],
    pub cuts: &'a [Cut],
    pub sources: Option<&'a [f64]>,
    pub state: &'a [f64],
}

/// The neighbours' values at one face of each element, and the penalties there.
#[derive(Clone, Copy)]
struct Face<S: Simd> {
    eta: V<S>,
    h: V<S>,
    mask: V<S>,
    /// u, s and z
    carried: [V<S>; 3],
    /// The rate at which the penalty takes depth from this side.
    drain: V<S>,
    /// The rate of the penalty on jumps of the carried fields.
    damping: V<S>,
    /// What a step in the bed adds to the bracket of u.
    at_step: V<S>,
}

/// The fields on the block in hand.
struct Fields<S: Simd> {
    eta: Column<S>,
    h: Column<S>,
    q: Column<S>,
    v: Column<S>,
    b_x: Column<S>,
    mask: Column<S>,
    h_t: Column<S>,
    eta_x: Column<S>,
    potential: Column<S>,
    /// u, s and z
    carried: [Column<S>; 3],
    /// Adv(w) + ½ h_t w for each carried field w; for z also h h_t v.
    brackets: [Column<S>; 3],
    faces: [Face<S>; 2],
    work: [Column<S>; 3],
}

/// The places of u, s and z among the carried fields.
const U: usize = 0;
const CLIMB: usize = 1;
const SWELL: usize = 2;

impl Kernel<'_> {
    /// Writes h_t into the tile's part of the rates, factors T and starts the solve for u_t.
    #[inline(always)]
    pub fn condense<S: Simd>(
        &self,
        simd: S,
        tile: usize,
        cauchy: &Cauchy,
        segment: &mut Segment,
        out: &mut [f64],
    ) {
        let Problem { grid, physics, slope, .. } = self.problem;
        let zero = V::splat(simd, 0.0);
        let mut scratch =
            Scratch::take(|| (Traces::new(), Traces::new(), Fields::new(zero), Load::new(zero)));
        let (eta_traces, u_traces, fields, load) = &mut *scratch;
        // What a problem lacks is never loaded.
        for i in 0..grid.size {
            (fields.b_x[i], fields.eta_x[i], fields.mask[i]) = (zero, zero, zero + 1.0);
        }
        eta_traces.take(simd, grid, tile, (self.state, 0), physics.beta > 0.0);
        u_traces.take(simd, grid, tile, (self.state, 1), true);

        for (index, out) in grid.blocks_of(tile).zip(out.chunks_exact_mut(2 * grid.span())) {
            let block = &Block::new(simd, grid, index);
            segment.look_ahead(block, self.state, out);
            self.gather(block, eta_traces, u_traces, fields);
            fields.continuity(block);
            fields.transport(block, U);
            self.vertical_velocities(block, fields);
            fields.transport(block, SWELL);
            if slope.is_some() {
                fields.transport(block, CLIMB);
            }
            self.potential(block, eta_traces, fields);
            self.boundaries(block, fields);
            self.forces(block, fields, load);
            if let Some(breaking) = &physics.breaking {
                self.breaking(block, breaking, fields, load);
            }
            self.sinks_and_sources(block, fields, load);

            let (first, second) = out.split_at_mut(grid.span());
            block.store(&fields.h_t, first);
            load.assemble(block);
            self.factor(block, cauchy, segment, fields);
            segment.condense(block, load, second);
        }
    }

    /// Loads the block and its neighbours' traces. Leaves Du in `v`.
    #[inline(always)]
    fn gather<S: Simd>(&self, block: &Block<S>, eta: &Traces, u: &Traces, f: &mut Fields<S>) {
        let Problem { physics, bed, slope, mask, steps, .. } = self.problem;
        block.load_state(self.state, &mut f.eta, &mut f.carried[U]);
        block.load(&bed.nodes, &mut f.h);
        for i in 0..block.size {
            f.h[i] = f.eta[i] - f.h[i];
            f.q[i] = f.h[i] * f.carried[U][i];
        }
        let (mut outer_slope, mut outer_mask) = ([block.splat(0.0); 2], [block.splat(1.0); 2]);
        if let Some(slope) = slope {
            block.load(&slope.nodes, &mut f.b_x);
            outer_slope = block.outer(&slope.faces);
        }
        if let Some(mask) = mask {
            block.load(&mask.nodes, &mut f.mask);
            outer_mask = block.outer(&mask.faces);
        }
        let (outer_eta, outer_u, outer_bed) =
            (eta.outer(block), u.outer(block), block.outer(&bed.faces));
        let outer_v = u.outer_derivative(block, &f.carried[U]);
        block.derivative(&f.carried[U], outer_u, &mut f.v);
        // Dispersion slows short waves, so a tenth of the wave speed is upwinding enough.
        let share = if physics.dispersion { 0.1 } else { 1.0 };
        for (side, i) in block.ends.into_iter().enumerate() {
            let (h, u, mask) = (outer_eta[side] - outer_bed[side], outer_u[side], outer_mask[side]);
            let mean = ((h + f.h[i]) * 0.5).abs();
            let speed = match physics.dissipation {
                Some(alpha) => block.splat(4.0 * alpha),
                None => {
                    u.abs().max(f.carried[U][i].abs()) + (mean * physics.gravity).sqrt() * share
                }
            };
            let rate = speed * block.lift[side] * 0.5;
            // A penalty on η would feed the slope term of the energy that β brings.
            let leak = rate * f64::from(physics.beta == 0.0);
            let carried = [u, mask * u * outer_slope[side], mask * h * outer_v[side]];
            let (drain, damping) = (leak * (f.eta[i] - outer_eta[side]), rate * mean);
            let mut face = Face {
                eta: outer_eta[side],
                h,
                mask,
                carried,
                drain,
                damping,
                at_step: block.splat(0.0),
            };
            if let Some(steps) = steps {
                // Across a step it is q and the head η + u²/2g that are continuous, not u and η.
                // The face's terms are exchanged for ones in those, with the same energy balance.
                let step = V::read(block.simd, steps, block.index * S::F64_LANES + side);
                let (own, jump) = (f.carried[U][i], u - f.carried[U][i]);
                face.drain -= step * leak * jump * (u + own) * (0.5 / physics.gravity);
                let central =
                    block.lift[side] * (0.25 * Side::BOTH[side].normal()) * u * (f.h[i] - h);
                let penalty =
                    rate * f.h[i] * (f.q[i] - h * u) / mean.max(block.splat(f64::MIN_POSITIVE));
                face.at_step = step * ((central - face.drain * 0.5 + damping) * jump + penalty);
            }
            f.faces[side] = face;
        }
    }

    /// Lifts given velocities into v, and forms s and z.
    #[inline(always)]
    fn vertical_velocities<S: Simd>(&self, block: &Block<S>, f: &mut Fields<S>) {
        let Problem { grid, ends, .. } = self.problem;
        for (side, end) in ends.iter().enumerate().filter(|(_, end)| end.holds_velocity()) {
            let (element, i) = (end.side.of(grid.elements()), block.ends[side]);
            let Some(lane) = block.lane_of(element) else { continue };
            let excess = f.carried[U][i].lanes()[lane] - self.data[side].u;
            f.v[i].lanes_mut()[lane] -= end.side.normal() * excess / grid.mesh.weight(element, i);
        }
        for i in 0..block.size {
            f.carried[CLIMB][i] = f.mask[i] * f.carried[U][i] * f.b_x[i];
            f.carried[SWELL][i] = f.mask[i] * f.h[i] * f.v[i];
        }
    }

    /// Φ = gη + (β/2) g [h (Dη)² − D(h² Dη)]
    #[inline(always)]
    fn potential<S: Simd>(&self, block: &Block<S>, eta: &Traces, f: &mut Fields<S>) {
        let physics = &self.problem.physics;
        for i in 0..block.size {
            f.potential[i] = f.eta[i] * physics.gravity;
        }
        if physics.beta == 0.0 {
            return;
        }
        let [flux, flux_x, _] = &mut f.work;
        let (mut own, mut beside) = (block.splat(1.0), [block.splat(1.0); 2]);
        if let Some(taut) = &self.problem.taut {
            block.load(&taut.nodes, flux);
            (own, beside) = (flux[0], block.outer(&taut.faces));
        }
        block.derivative(&f.eta, eta.outer(block), &mut f.eta_x);
        let mut outer = eta.outer_derivative(block, &f.eta);
        for ((outer, face), taut) in outer.iter_mut().zip(&f.faces).zip(beside) {
            *outer = taut * face.mask * face.h * face.h * *outer;
        }
        for i in 0..block.size {
            flux[i] = own * f.mask[i] * f.h[i] * f.h[i] * f.eta_x[i];
        }
        block.derivative(flux, outer, flux_x);
        for i in 0..block.size {
            let bending = own * f.mask[i] * f.h[i] * f.eta_x[i] * f.eta_x[i] - flux_x[i];
            f.potential[i] += bending * (0.5 * physics.beta * physics.gravity);
        }
    }

    #[inline(always)]
    fn boundaries<S: Simd>(&self, block: &Block<S>, f: &mut Fields<S>) {
        let Problem { grid, physics, ends, .. } = self.problem;
        for (side, end) in ends.iter().enumerate() {
            let (element, i) = (end.side.of(grid.elements()), block.ends[side]);
            let Some(lane) = block.lane_of(element) else { continue };
            let at = |column: &Column<S>| column[i].lanes()[lane];
            let trace = Trace {
                lift: 1.0 / grid.mesh.weight(element, i),
                eta: at(&f.eta),
                h: at(&f.h),
                u: at(&f.carried[U]),
                v: at(&f.v),
                h_t: at(&f.h_t),
                eta_x: at(&f.eta_x),
                b_x: at(&f.b_x),
                mask: at(&f.mask) * self.problem.tautness(element),
                potential: at(&f.potential),
            };
            let penalty = end.penalty(physics, &self.data[side], &trace);
            f.h_t[i].lanes_mut()[lane] += penalty.h_t;
            f.potential[i].lanes_mut()[lane] += penalty.potential;
            for (bracket, extra) in f.brackets.iter_mut().zip(penalty.brackets) {
                bracket[i].lanes_mut()[lane] += extra;
            }
        }
        for cut in self.cuts {
            let Some(lane) = block.lane_of(cut.element) else { continue };
            let i = block.ends[cut.side as usize];
            f.h_t[i].lanes_mut()[lane] += cut.h_t;
            f.brackets[U][i].lanes_mut()[lane] -= cut.force;
        }
    }

    /// −M h DΦ − Σ R_kᵀ M bracket_k, as a force and a stress.
    #[inline(always)]
    fn forces<S: Simd>(&self, block: &Block<S>, f: &mut Fields<S>, load: &mut Load<S>) {
        let Problem { physics, sponge, grid, .. } = self.problem;
        let ([aa, ab, bb], g) = (physics.vertical(), physics.gravity);
        let [gradient, sigma, current] = &mut f.work;
        // The neighbours' Φ is known here only up to its β terms, which they send as loads.
        block.derivative(&f.potential, [f.faces[0].eta * g, f.faces[1].eta * g], gradient);
        for (side, half) in [(0, -0.5), (1, 0.5)] {
            let (i, linked) = (
                block.ends[side],
                block.lift[side] * block.jacobian * grid.mesh.element.weights[0],
            );
            load.outer[side] = linked * f.faces[side].h * (f.potential[i] - f.eta[i] * g) * half;
        }
        if let Some([strength, kept]) = sponge {
            block.load(strength, sigma);
            block.load(kept, current);
            for i in 0..block.size {
                f.brackets[U][i] -= sigma[i] * f.h[i] * current[i];
                for k in [U, CLIMB, SWELL] {
                    f.brackets[k][i] += sigma[i] * f.h[i] * f.carried[k][i];
                }
            }
        }
        for i in 0..block.size {
            let (along, across) =
                (f.mask[i] * f.brackets[CLIMB][i], f.mask[i] * f.brackets[SWELL][i]);
            load.force[i] = (f.b_x[i] * (across * ab - along * aa) - f.brackets[U][i])
                .minus(f.h[i], gradient[i]);
            load.stress[i] = f.h[i] * (along * ab - across * bb);
        }
    }

    /// The eddy viscosity's stress, −ν h v.
    #[inline(always)]
    fn breaking<S: Simd>(
        &self,
        block: &Block<S>,
        breaking: &Breaking,
        f: &Fields<S>,
        load: &mut Load<S>,
    ) {
        let (zero, one) = (block.splat(0.0), block.splat(1.0));
        for i in 0..block.size {
            let rise = f.h_t[i] / (f.h[i] * self.problem.physics.gravity).sqrt();
            let share = ((rise - breaking.onset) * (1.0 / (breaking.full - breaking.onset)))
                .max(zero)
                .min(one);
            load.stress[i] -= share * f.h[i] * f.h_t[i] * breaking.mixing * f.carried[SWELL][i];
        }
    }

    /// Friction, the sponges' pull on the level, and the user's sources. These come last, since
    /// the brackets are to see only the h_t that the flow itself makes.
    #[inline(always)]
    fn sinks_and_sources<S: Simd>(&self, block: &Block<S>, f: &mut Fields<S>, load: &mut Load<S>) {
        let Problem { physics, sponge, .. } = self.problem;
        let [first, second, _] = &mut f.work;
        if physics.manning > 0.0 {
            let drag = physics.gravity * physics.manning * physics.manning;
            for i in 0..block.size {
                load.force[i] -=
                    f.carried[U][i] * f.carried[U][i].abs() * f.h[i].inverse_cube_root() * drag;
            }
        }
        if let Some([strength, _]) = sponge {
            block.load(strength, first);
            for i in 0..block.size {
                f.h_t[i] -= first[i] * f.eta[i].min(f.h[i]);
            }
        }
        if let Some(sources) = self.sources {
            block.load_state(sources, first, second);
            for i in 0..block.size {
                f.h_t[i] += first[i];
                load.force[i] += f.h[i] * second[i];
            }
        }
    }

    #[inline(always)]
    fn factor<S: Simd>(
        &self,
        block: &Block<S>,
        cauchy: &Cauchy,
        segment: &mut Segment,
        f: &mut Fields<S>,
    ) {
        let [aa, ab, bb] = self.problem.physics.vertical();
        let ([p, r, c], [first, second, _]) = (&mut f.carried, &mut f.work);
        for i in 0..block.size {
            let (h, masked) = (f.h[i], f.h[i] * f.mask[i]);
            p[i] = h.plus(masked * aa, f.b_x[i] * f.b_x[i]);
            r[i] = masked * h * f.b_x[i] * ab;
            c[i] = masked * h * h * bb;
        }
        segment.factor(cauchy, block, Kinetic { p, r, c }, [first, second]);
    }
}

impl<S: Simd> Fields<S> {
    #[inline(always)]
    fn new(zero: V<S>) -> Self {
        let face = Face {
            eta: zero,
            h: zero,
            mask: zero,
            carried: [zero; 3],
            drain: zero,
            damping: zero,
            at_step: zero,
        };
        Self {
            eta: [zero; MAX_NODES],
            h: [zero; MAX_NODES],
            q: [zero; MAX_NODES],
            v: [zero; MAX_NODES],
            b_x: [zero; MAX_NODES],
            mask: [zero; MAX_NODES],
            h_t: [zero; MAX_NODES],
            eta_x: [zero; MAX_NODES],
            potential: [zero; MAX_NODES],
            carried: [[zero; MAX_NODES]; 3],
            brackets: [[zero; MAX_NODES]; 3],
            faces: [face; 2],
            work: [[zero; MAX_NODES]; 3],
        }
    }

    /// h_t = −Dq − M⁻¹Jᵀd
    #[inline(always)]
    fn continuity(&mut self, block: &Block<S>) {
        block.derivative(&self.q, self.outer_discharge(), &mut self.h_t);
        for i in 0..block.size {
            self.h_t[i] = -self.h_t[i];
            self.brackets[CLIMB][i] = block.splat(0.0);
        }
        for (face, i) in self.faces.iter().zip(block.ends) {
            self.h_t[i] -= face.drain;
        }
    }

    #[inline(always)]
    fn outer_discharge(&self) -> Pair<S> {
        let [left, right] = &self.faces;
        [left.h * left.carried[U], right.h * right.carried[U]]
    }

    /// The bracket of one carried field w: ½ [D(qw) + q Dw + h_t w] and the penalties.
    #[inline(always)]
    fn transport(&mut self, block: &Block<S>, k: usize) {
        let (outer, q) =
            ([self.faces[0].carried[k], self.faces[1].carried[k]], self.outer_discharge());
        let (w, bracket, [flux, slope, _]) =
            (&self.carried[k], &mut self.brackets[k], &mut self.work);
        for i in 0..block.size {
            flux[i] = self.q[i] * w[i];
        }
        block.derivative(flux, [q[0] * outer[0], q[1] * outer[1]], bracket);
        let w_x = if k == U {
            &self.v
        } else {
            block.derivative(w, outer, slope);
            slope
        };
        // z = h v also changes with h, by h_t v = (h_t/h) z.
        let stretch = block.splat(if k == SWELL { 3.0 } else { 1.0 });
        for i in 0..block.size {
            bracket[i] = bracket[i].plus(self.q[i], w_x[i]).plus(self.h_t[i] * stretch, w[i]) * 0.5;
        }
        for (face, i) in self.faces.iter().zip(block.ends) {
            bracket[i] +=
                face.drain * face.carried[k] * 0.5 + face.damping * (w[i] - face.carried[k]);
            if k == U {
                bracket[i] += face.at_step;
            }
        }
    }
}
