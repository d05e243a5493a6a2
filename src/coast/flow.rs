//! From the state to the velocity, with all else that the rates need of the solve; and back.

use pulp::Simd;

use super::Scene;
use super::basin::{at, dot, show, turned, views};
use super::impulse::{Impulse, Matrix};
use super::joints::{OPEN, SMOOTH};
use super::pace::wavenumber;
use super::regime::{KAPPA, lift, velocity};
use crate::error::Result;
use crate::operators::Buffer;
use crate::plane::{Cell, Nodes, NodesMut, Plane, Room, Skin, cells, faces};

/// The places in the skin of the water: h, η, u across and along the face, χu·∇π, s, and
/// across the face u r and 3μπz/h²; and how many times stiffer B makes the shortest waves' head.
pub mod trace {
    pub const DEPTH: usize = 0;
    pub const LEVEL: usize = 1;
    pub const ACROSS: usize = 2;
    pub const ALONG: usize = 3;
    pub const CARRIED: usize = 4;
    pub const CLIMB: usize = 5;
    pub const LIFTED: usize = 6;
    pub const SHEARED: usize = 7;
    pub const STIFFNESS: usize = 8;
}

/// A smooth element fails where its depth is under so many films.
pub const THINNEST: f64 = 50.0;
/// The same for finite volumes, which leaves room for rounding.
pub const EMPTIEST: f64 = -1e-5;

pub enum Outcome {
    Found,
    /// The state has a depth too small, or is not finite.
    Flawed,
    Unsolved,
}

pub struct Flow {
    pub u: Buffer,
    pub water: Skin<9>,
    /// For each block, whether no water in it can move.
    dry: Vec<f64>,
    /// After a solve its `lean` is ∇π, its `direction` χu·∇π, and its `work` and `flux` are B.
    pub impulse: Impulse,
}

impl Flow {
    pub fn new(plane: &Plane) -> Self {
        Self {
            u: plane.zeros(plane.dims()),
            water: Skin::new(plane),
            dry: vec![0.0; plane.blocks],
            impulse: Impulse::new(plane),
        }
    }

    #[inline(always)]
    pub fn is_dry(&self, block: usize) -> bool {
        self.dry[block] > 0.0
    }

    pub fn pi(&self) -> &[f64] {
        &self.impulse.past[0].solution
    }

    /// Finds the velocity, solving to the relative residual `goal`.
    pub fn find(&mut self, scene: &Scene, goal: f64) -> Result<Outcome> {
        let (Self { u, water, dry, impulse }, plane) = (self, &scene.basin.plane);
        let mut flaws = vec![[0.0]; plane.tiles()];
        let Impulse { inverse, search, .. } = impulse;
        let outs = [u, inverse, &mut water.data, &mut search.data, &mut dry[..]];
        plane.sweep(&mut flaws, outs, |tile, [flaws], [a, b, c, d, dry]| {
            cells!(hot plane, tile, |cell| {
                *flaws += f64::from(begin(cell, scene, [a, b, c, d], &mut dry[cell.local]))
            });
        });
        if plane.sum(flaws.into_iter())?[0] > 0.0 {
            return Ok(Outcome::Flawed);
        }
        if !scene.basin.physics.dispersion {
            return water.share(plane).map(|()| Outcome::Found);
        }
        if !impulse.solve(scene, Matrix::Whole, u, goal)? {
            return Ok(Outcome::Unsolved);
        }
        let Impulse { past, residual, inverse, lean, direction, work, search, flux, .. } = impulse;
        let newest = &mut past[0];
        let given = ([&newest.solution[..], residual, inverse], &*search);
        let outs = [u, lean, direction, work, &mut newest.product, &mut water.data[..]];
        plane.each(outs, |tile, [a, b, c, d, e, f]| {
            let room = &mut Room::new(plane);
            cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                recover(cell, scene, given, room, [a, b, c, d, e, f])
            });
        });
        water.share(plane)?;
        plane.each([work, &mut flux.data], |tile, [bernoulli, skin]| {
            cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                let mut bernoulli = cell.field_mut(bernoulli);
                scene.regime.joints.add_outer(cell, (water, trace::SHEARED), &mut bernoulli);
                show(cell, bernoulli.view(), skin);
            });
        });
        flux.share(plane).map(|()| Outcome::Found)
    }

    /// Solves for the impulse of the velocity `u`, but for the last residual. So nothing changes
    /// far from where the regime did. Returns whether the solve converged.
    pub fn hold(&mut self, scene: &Scene, goal: f64) -> Result<bool> {
        let (Self { u, impulse, .. }, plane) = (self, &scene.basin.plane);
        if !scene.basin.physics.dispersion {
            return Ok(true);
        }
        plane.each([&mut impulse.inverse, &mut impulse.search.data], |tile, [inverse, start]| {
            cells!(plane, tile, |cell| if scene.is_dispersive(cell) {
                invert(cell, scene, inverse);
                show_start(cell, scene, cell.vector(u), start)
            });
        });
        impulse.solve(scene, Matrix::Vertical, u, goal)
    }

    /// After `hold`, writes the momentum K u − G*π into `state`. The scene's state is not read.
    pub fn write_momentum(&self, scene: &Scene, state: &mut [f64]) {
        let plane = &scene.basin.plane;
        plane.each([state], |tile, [state]| {
            let room = &mut Room::new(plane);
            cells!(plane, tile, |cell| momentum(cell, scene, self, room, state));
        });
    }
}

/// Writes K⁻¹m, which without dispersion is u. Returns whether the state has a flaw.
#[inline(always)]
fn begin<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    [u, inverse, water, start]: [&mut [f64]; 4],
    dry: &mut f64,
) -> bool {
    let Scene { basin, regime, .. } = scene;
    let ((h, m), mut u) = (cell.state(scene.state), cell.fields_mut::<D>(u));
    let (mut low, mut high, mut sum) = (h.at(0), h.at(0), cell.zero);
    for i in 0..cell.size {
        // A maximum may drop a NaN, but a sum keeps it.
        (low, high, sum) = (low.min(h.at(i)), high.max(h.at(i)), sum + h.at(i));
    }
    let was_dry = std::mem::replace(dry, f64::from(high.greatest() <= basin.film)) > 0.0;
    if scene.is_dispersive(cell) {
        let (slope, give) = (cell.vector(&basin.slope), cell.field(&regime.give));
        let inverse = invert(cell, scene, inverse);
        for i in 0..cell.size {
            let found = velocity(at(&m, i), at(&slope, i), give.at(i), inverse.at(i));
            sum += dot(found, found);
            for k in 0..D {
                u[k].set(i, found[k]);
            }
        }
        show_start(cell, scene, views(&u), start);
        *dry = 0.0;
    } else if !(was_dry && *dry > 0.0) {
        for i in 0..cell.size {
            let inverse = basin.inverse(h.at(i));
            for k in 0..D {
                u[k].set(i, m[k].at(i) * inverse);
                sum = sum.plus(u[k].at(i), u[k].at(i));
            }
        }
        let (bed, u, zero) = (cell.field(&basin.bed), views(&u), cell.zero);
        faces!(|face| {
            for j in 0..cell.along {
                let i = face.node(cell.n, j);
                let (h, [across, along]) = (basin.mobile(h.at(i)), turned(at(&u, i), face.axis()));
                cell.show(
                    water,
                    face,
                    j,
                    [h, h + bed.at(i), across, along, zero, zero, zero, zero, zero],
                );
            }
        });
    }
    let floor = regime.lanes(cell, SMOOTH).pick(cell.splat(THINNEST), cell.splat(EMPTIEST));
    (floor * basin.film).above(low).any() || !sum.total().is_finite()
}

#[inline(always)]
fn invert<'a, S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    out: &'a mut [f64],
) -> NodesMut<'a, S> {
    let (h, mut out) = (cell.state(scene.state).0, cell.field_mut(out));
    for i in 0..cell.size {
        out.set(i, scene.basin.inverse(h.at(i)));
    }
    out
}

#[inline(always)]
fn show_start<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    u: [Nodes<S>; D],
    start: &mut [f64],
) {
    let (h, bed) = (cell.state(scene.state).0, cell.field(&scene.basin.bed));
    faces!(|face| {
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            cell.show(start, face, j, [h.at(i) + bed.at(i), u[face.axis()].at(i), cell.zero]);
        }
    });
}

/// From π to u, ∇π, χu·∇π and this element's part of B.
#[inline(always)]
fn recover<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    ([pi, residual, inverse], search): ([&[f64]; 3], &Skin<3>),
    room: &mut Room,
    [u, lean, carried, bernoulli, product, water]: [&mut [f64]; 6],
) {
    let Scene { basin, regime, rim, .. } = scene;
    let ((h, m), pi, residual) = (cell.state(scene.state), cell.field(pi), cell.field(residual));
    let (slope, give) = (cell.vector(&basin.slope), cell.field(&regime.give));
    let (mut u, mut lean) = (cell.fields_mut::<D>(u), cell.fields_mut::<D>(lean));
    let (mut carried, mut bernoulli) = (cell.field_mut(carried), cell.field_mut(bernoulli));
    let ([mut climb, mut lifted], [mut w, mut edge]) = cell.room(room);
    let (mut product, inverse, mu) =
        (cell.field_mut(product), cell.field(inverse), basin.physics.shear);
    regime.joints.gradient(cell, pi, (search, 2), &mut w);
    let open = scene.edges(cell, &mut edge);
    for i in 0..cell.size {
        product.set(i, product.at(i) - residual.at(i));
        let (pi, inverse) = (pi.at(i), inverse.at(i));
        let (weight, mut shear) = (inverse * inverse * mu, cell.zero);
        for k in 0..D {
            let (gradient, leaning) = (w[k].at(i), lean[k].at(i) * pi);
            let z = gradient - leaning;
            shear = shear.plus(z, leaning.minus(z, cell.splat(0.5)));
            w[k].set(i, z * (weight * (pi * 3.0)));
            lean[k].set(i, gradient);
        }
        bernoulli.set(i, shear * weight);
    }
    for i in 0..cell.size {
        let (pi, inverse, slope, mut push) = (pi.at(i), inverse.at(i), at(&slope, i), at(&m, i));
        for k in 0..D {
            push[k] = (push[k] - lean[k].at(i)).minus(slope[k], pi * 1.5 * inverse);
            if open {
                push[k] = push[k].minus(edge[k].at(i), pi);
            }
        }
        let found = velocity(push, slope, give.at(i), inverse);
        for k in 0..D {
            u[k].set(i, found[k]);
        }
    }
    for i in 0..cell.size {
        let (u, inverse, on) = (at(&views(&u), i), inverse.at(i), give.at(i).positive());
        let (s, share) = (on.keep(dot(u, at(&slope, i))), pi.at(i) * inverse);
        let rise = share * inverse;
        let own = bernoulli.at(i).minus(rise * 4.5, rise);
        bernoulli.set(i, own.plus(s, (rise * 1.5).minus(s, cell.splat(0.5 * KAPPA))));
        carried.set(i, on.keep(dot(u, at(&views(&lean), i))));
        climb.set(i, s);
        lifted.set(i, lift(h.at(i), s, share));
    }
    regime.joints.add_divergence(cell, views(&w), &mut bernoulli);
    faces!(|face| if let Some(outside) = rim.at(cell, face) {
        let joint = regime.joints.at(cell, face);
        for j in 0..cell.along {
            let (i, lift) = (face.node(cell.n, j), joint.is(OPEN).keep(joint.lift));
            let inflow = (-lift * u[face.axis()].at(i)).max(cell.zero);
            let lost = outside.lost(j, inflow, pi.at(i));
            carried.add(i, give.at(i).positive().keep(lost));
            bernoulli.add(i, lift * w[face.axis()].at(i));
        }
    });
    // B has the term −9μπ²∇²η/h³, of which the stiffest mode at a face feels about 0.8.
    let factor = 0.8 * 9.0 * mu * wavenumber(cell.n).powi(2) / basin.physics.gravity;
    let (bed, u, factor) =
        (cell.field(&basin.bed), views(&u), dot(cell.scale, cell.scale) * factor);
    faces!(|face| {
        for j in 0..cell.along {
            let (i, axis) = (face.node(cell.n, j), face.axis());
            let (h, [across, along]) = (basin.mobile(h.at(i)), turned(at(&u, i), axis));
            let (level, lifted) = (h + bed.at(i), across * lifted.at(i));
            let (inverse, pi) = (inverse.at(i), pi.at(i));
            let stiffness = factor * (pi * inverse) * (pi * inverse) * inverse;
            let values = [
                h,
                level,
                across,
                along,
                carried.at(i),
                climb.at(i),
                lifted,
                w[axis].at(i),
                stiffness,
            ];
            cell.show(water, face, j, values);
        }
    });
}

#[inline(always)]
fn momentum<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    flow: &Flow,
    room: &mut Room,
    state: &mut [f64],
) {
    let Scene { basin, regime, .. } = scene;
    let ((h, mut m), u) = (cell.state_mut(state), cell.vector(&flow.u));
    if scene.is_dispersive(cell) {
        let (slope, give) = (cell.vector(&basin.slope), cell.field(&regime.give));
        let (([], [mut edge, _]), pi) = (cell.room(room), cell.field(flow.pi()));
        regime.joints.gradient(cell, pi, (&flow.impulse.search, 2), &mut m);
        let open = scene.edges(cell, &mut edge);
        for i in 0..cell.size {
            let (h, pi, slope) = (h.at(i), pi.at(i), at(&slope, i));
            let climb = give.at(i).positive().keep(dot(slope, at(&u, i)));
            let lifted = lift(h, climb, pi * basin.inverse(h));
            for k in 0..D {
                let side = if open { edge[k].at(i) * pi } else { cell.zero };
                m[k].add(i, side.plus(lifted, slope[k]).plus(basin.mobile(h), u[k].at(i)));
            }
        }
    } else {
        for i in 0..cell.size {
            for k in 0..D {
                m[k].set(i, basin.mobile(h.at(i)) * u[k].at(i));
            }
        }
    }
}
