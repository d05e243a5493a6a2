//! From the state to the velocity, with all else that the rates need of the solve; and back.

use pulp::Simd;

use super::Scene;
use super::basin::{at, dot, show, turned};
use super::impulse::{Impulse, Matrix};
use super::joints::{OPEN, SMOOTH};
use super::pace::wavenumber;
use super::regime::{KAPPA, velocity};
use super::rim::Datum;
use crate::error::Result;
use crate::operators::Buffer;
use crate::plane::{Cell, Nodes, NodesMut, Plane, Room, Skin, cells};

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
        let outs = [u, &mut water.data, &mut impulse.search.data, &mut dry[..]];
        plane.sweep(&mut flaws, outs, |tile, [flaws], [u, water, start, dry]| {
            cells!(plane, tile, |cell| {
                *flaws += f64::from(begin(cell, scene, [u, water, start], &mut dry[cell.local]))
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
        let Impulse { past: [newest, ..], residual, lean, direction, work, search, flux, .. } =
            impulse;
        let given = (&newest.solution[..], &residual[..], &*search);
        let outs = [u, lean, direction, work, &mut newest.product, &mut water.data[..]];
        plane.each(outs, |tile, [a, b, c, d, e, f]| {
            let room = &mut Room::new(plane);
            cells!(plane, tile, |cell| if scene.is_dispersive(cell) {
                recover(cell, scene, given, room, [a, b, c, d, e, f])
            });
        });
        water.share(plane)?;
        plane.each([work, &mut flux.data], |tile, [bernoulli, skin]| {
            cells!(plane, tile, |cell| if scene.is_dispersive(cell) {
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
        plane.each([&mut impulse.search.data], |tile, [start]| {
            cells!(plane, tile, |cell| if scene.is_dispersive(cell) {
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
    [u, water, start]: [&mut [f64]; 3],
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
        for i in 0..cell.size {
            let found = velocity(at(&m, i), at(&slope, i), give.at(i), basin.inverse(h.at(i)));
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
        for face in cell.faces() {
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
        }
    }
    let floor = regime.lanes(cell, SMOOTH).pick(cell.splat(THINNEST), cell.splat(-1.0));
    (floor * basin.film).above(low).any() || !sum.total().is_finite()
}

#[inline(always)]
pub fn views<'a, S: Simd, const D: usize>(fields: &'a [NodesMut<S>; D]) -> [Nodes<'a, S>; D] {
    let mut views = [fields[0].view(); D];
    views[D - 1] = fields[D - 1].view();
    views
}

#[inline(always)]
fn show_start<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    u: [Nodes<S>; D],
    start: &mut [f64],
) {
    let (h, bed) = (cell.state(scene.state).0, cell.field(&scene.basin.bed));
    for face in cell.faces() {
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            cell.show(start, face, j, [h.at(i) + bed.at(i), u[face.axis()].at(i), cell.zero]);
        }
    }
}

/// From π to u, ∇π, χu·∇π and this element's part of B.
#[inline(always)]
fn recover<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (pi, residual, search): (&[f64], &[f64], &Skin<3>),
    room: &mut Room,
    [u, lean, carried, bernoulli, product, water]: [&mut [f64]; 6],
) {
    let Scene { basin, regime, rim, .. } = scene;
    let ((h, m), pi, residual) = (cell.state(scene.state), cell.field(pi), cell.field(residual));
    let (slope, give) = (cell.vector(&basin.slope), cell.field(&regime.give));
    let (mut u, mut lean) = (cell.fields_mut::<D>(u), cell.fields_mut::<D>(lean));
    let (mut carried, mut bernoulli) = (cell.field_mut(carried), cell.field_mut(bernoulli));
    let ([mut climb, mut lifted], [mut w, mut edge]) = cell.room(room);
    let (mut product, mu) = (cell.field_mut(product), basin.physics.shear);
    regime.joints.gradient(cell, pi, (search, 2), &mut w);
    let open = scene.edges(cell, &mut edge);
    for i in 0..cell.size {
        product.set(i, product.at(i) - residual.at(i));
        let (pi, inverse, slope) = (pi.at(i), basin.inverse(h.at(i)), at(&slope, i));
        let (gradient, share, on) = (at(&views(&w), i), pi * inverse, give.at(i).positive());
        let (mut push, mut shear) = (at(&m, i), cell.zero);
        for k in 0..D {
            push[k] = (push[k] - gradient[k]).minus(slope[k], share * 1.5);
            if open {
                push[k] = push[k].minus(edge[k].at(i), pi);
            }
            let leaning = lean[k].at(i) * pi;
            let z = gradient[k] - leaning;
            shear = shear.plus(z, leaning - z * 0.5);
            w[k].set(i, z * share * inverse * (3.0 * mu));
            lean[k].set(i, gradient[k]);
        }
        let found = velocity(push, slope, give.at(i), inverse);
        for k in 0..D {
            u[k].set(i, found[k]);
        }
        let (s, rise) = (on.keep(dot(found, slope)), share * inverse);
        let own = s * (rise * 1.5 - s * (0.5 * KAPPA)) - rise * rise * 4.5;
        bernoulli.set(i, own.plus(shear * mu, inverse * inverse));
        carried.set(i, on.keep(dot(found, gradient)));
        climb.set(i, s);
        lifted.set(i, (share * 1.5).plus(h.at(i) * KAPPA, s));
    }
    regime.joints.add_divergence(cell, &w, &mut bernoulli);
    for face in cell.faces() {
        let Some(outside) = rim.at(cell, face) else { continue };
        let joint = regime.joints.at(cell, face);
        for j in 0..cell.along {
            let (i, lift) = (face.node(cell.n, j), joint.is(OPEN).keep(joint.lift));
            let inflow = (-lift * u[face.axis()].at(i)).max(cell.zero);
            let lost = inflow * (pi.at(i) - outside.at(j, Datum::Impulse));
            carried.add(i, give.at(i).positive().keep(lost));
            bernoulli.add(i, lift * w[face.axis()].at(i));
        }
    }
    // B has the term −9μπ²∇²η/h³, of which the stiffest mode at a face feels about 0.8.
    let factor = 0.8 * 9.0 * mu * wavenumber(cell.n).powi(2) / basin.physics.gravity;
    let (bed, u, factor) =
        (cell.field(&basin.bed), views(&u), dot(cell.scale, cell.scale) * factor);
    for face in cell.faces() {
        for j in 0..cell.along {
            let (i, axis) = (face.node(cell.n, j), face.axis());
            let (h, [across, along]) = (basin.mobile(h.at(i)), turned(at(&u, i), axis));
            let (level, lifted) = (h + bed.at(i), across * lifted.at(i));
            let (inverse, pi) = (basin.inverse(h), pi.at(i));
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
    }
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
            let lifted = h * climb * KAPPA + pi * basin.inverse(h) * 1.5;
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
