//! The passes of the solve over one block.
//!
//! With e the tilt 3∇b/2h and the open sides' term, G*d = −∇d − e d and Y d = ∇d − ℓ d. Then
//! A d = 3d/h³ + div(a − z) − e·a − ℓ·z, where a = K⁻¹G*d and z = μ Y d/h.

use pulp::Simd;

use super::{MEMORY, Matrix, Past};
use crate::coast::Scene;
use crate::coast::basin::{at, dot};
use crate::coast::joints::OPEN;
use crate::coast::regime::velocity;
use crate::coast::rim::Datum;
use crate::operators::V;
use crate::plane::{Cell, Room, Skin};

/// Writes ℓ and the right side, the sides' data less G u. For `Matrix::Vertical` it is also less
/// the residual that `right` held. `start` has η and the normal u on the faces.
#[inline(always)]
pub fn set_up<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (matrix, u, start): (Matrix, &[f64], &Skin<3>),
    room: &mut Room,
    [lean, right]: [&mut [f64]; 2],
) {
    let Scene { basin, regime, rim, .. } = scene;
    let (h, u, joints) = (cell.state(scene.state).0, cell.vector(u), &regime.joints);
    let (bed, slope) = (cell.field(&basin.bed), cell.vector(&basin.slope));
    let (mut lean, mut right) = (cell.fields_mut::<D>(lean), cell.field_mut(right));
    let ([mut eta, mut sum], [mut w, _]) = cell.room(room);
    for i in 0..cell.size {
        eta.set(i, h.at(i) + bed.at(i));
        sum.set(i, if matrix == Matrix::Vertical { right.at(i) } else { cell.zero });
        for k in 0..D {
            w[k].set(i, u[k].at(i));
        }
    }
    joints.gradient(cell, eta.view(), (start, 0), &mut lean);
    joints.add_divergence(cell, &w, &mut sum);
    joints.add_outer(cell, (start, 1), &mut sum);
    for face in cell.faces() {
        let Some(outside) = rim.at(cell, face) else { continue };
        let (joint, mu) = (joints.at(cell, face), basin.physics.shear);
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            let own = u[face.axis()].at(i);
            let shear = outside.at(j, Datum::Shear) * basin.inverse(h.at(i))
                + outside.at(j, Datum::Theta) * (own - outside.at(j, Datum::Normal));
            sum.add(i, joint.is(OPEN).keep(joint.lift * (own - shear * mu)));
        }
    }
    let give = cell.field(&regime.give);
    for i in 0..cell.size {
        let (inverse, slope) = (basin.inverse(h.at(i)), at(&slope, i));
        for k in 0..D {
            let lean = &mut lean[k];
            lean.set(i, (lean.at(i) - slope[k] * 0.375) * (inverse * 3.0));
        }
        right.set(i, give.at(i).positive().keep(dot(slope, at(&u, i)) * inverse * 1.5 - sum.at(i)));
    }
}

/// The entries of `mix::Equations`, the square of the right side, and the integral of h².
pub const PRODUCTS: usize = MEMORY * (MEMORY + 1) + 2;

/// Adds to those. Each past solution and product but the newest is taken less the newest.
#[inline(always)]
pub fn add_products<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    past: &[Past; MEMORY],
    right: &mut [f64],
    total: &mut [f64; PRODUCTS],
) {
    let (h, give) = (cell.state(scene.state).0, cell.field(&scene.regime.give));
    let (right, weights) = (cell.field_mut(right), cell.weights());
    let [mut solutions, mut products] = [[h; MEMORY]; 2];
    for k in 0..MEMORY {
        (solutions[k], products[k]) = (cell.field(&past[k].solution), cell.field(&past[k].product));
    }
    let mut sums = [cell.zero; PRODUCTS];
    // Half the rows at a time, so that their sums stay in registers.
    for half in [0, MEMORY / 2] {
        let mut rows = [[cell.zero; MEMORY + 1]; MEMORY / 2];
        for i in 0..cell.size {
            let weight = give.at(i).positive().keep(cell.splat(weights[i]));
            let (mut values, newest) = ([right.at(i); MEMORY + 1], solutions[0].at(i));
            values[0] = products[0].at(i);
            for k in 1..MEMORY {
                values[k] = products[k].at(i) - values[0];
            }
            for a in 0..MEMORY / 2 {
                let own = if half + a == 0 { newest } else { solutions[half + a].at(i) - newest };
                for b in 0..MEMORY + 1 {
                    rows[a][b] = rows[a][b].plus(own * weight, values[b]);
                }
            }
        }
        sums[half * (MEMORY + 1)..][..rows.as_flattened().len()]
            .copy_from_slice(rows.as_flattened());
    }
    for i in 0..cell.size {
        let (h, right) = (h.at(i), right.at(i));
        sums[PRODUCTS - 2] = sums[PRODUCTS - 2].plus(h * h * weights[i], h * right * right);
        sums[PRODUCTS - 1] = sums[PRODUCTS - 1].plus(h, h * weights[i]);
    }
    let jacobian = cell.jacobian();
    for k in 0..PRODUCTS {
        total[k] += (sums[k] * jacobian).total();
    }
}

/// Writes the first guess, from the solution in `newest` and the `others`. With `right`, the
/// product in `newest` becomes that.
#[inline(always)]
pub fn guess<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (shares, others, right): ([f64; MEMORY], &[Past], Option<&[f64]>),
    [newest, product, out, skin]: [&mut [f64]; 4],
) {
    let (newest, mut out) = (cell.field_mut(newest), cell.field_mut(out));
    let give = cell.field(&scene.regime.give);
    let mut fields = [newest.view(); MEMORY];
    for k in 1..MEMORY {
        fields[k] = cell.field(&others[k - 1].solution);
    }
    for i in 0..cell.size {
        let mut sum = cell.zero;
        for k in 0..MEMORY {
            sum = sum.plus(fields[k].at(i), cell.splat(shares[k]));
        }
        out.set(i, give.at(i).positive().keep(sum));
    }
    if let Some(right) = right {
        let (right, mut product) = (cell.field(right), cell.field_mut(product));
        for i in 0..cell.size {
            product.set(i, right.at(i));
        }
    }
    for face in cell.faces() {
        for j in 0..cell.along {
            cell.show(skin, face, j, [out.at(face.node(cell.n, j)), cell.zero, cell.zero]);
        }
    }
}

/// Turns the direction d to `work` + β d, and replaces `work` by this element's part of A d.
/// `search` has both on the faces. Returns the element's part of dᵀM A d.
#[inline(always)]
pub fn multiply<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (matrix, beta, lean, search): (Matrix, f64, &[f64], &Skin<3>),
    room: &mut Room,
    [direction, work, skin]: [&mut [f64]; 3],
) -> f64 {
    let Scene { basin, regime, .. } = scene;
    let (h, give) = (cell.state(scene.state).0, cell.field(&regime.give));
    let (slope, lean) = (cell.vector(&basin.slope), cell.vector(lean));
    let (mut d, mut out) = (cell.field_mut(direction), cell.field_mut(work));
    let ([], [mut w, mut edge]) = cell.room(room);
    let (beta, weights) = (cell.splat(beta), cell.weights());
    for i in 0..cell.size {
        d.set(i, beta.positive().pick(out.at(i).plus(beta, d.at(i)), out.at(i)));
    }
    for axis in 0..D {
        cell.derive(axis, d.view(), &mut w[axis]);
    }
    for face in cell.faces() {
        let (joint, outer) = (regime.joints.at(cell, face), search.outer(cell, face));
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            w[face.axis()]
                .add(i, joint.lifted(outer.at(j, 0).plus(beta, outer.at(j, 1)) - d.at(i)));
        }
    }
    let (open, mu) = (scene.edges(cell, &mut edge), cell.splat(basin.physics.shear));
    let (moving, mut form) = (cell.splat(f64::from(matrix == Matrix::Whole)), cell.zero);
    if basin.flat[cell.block] && !open {
        for i in 0..cell.size {
            let (d, inverse) = (d.at(i), basin.inverse(h.at(i)));
            let mut sum = d * inverse * inverse * 3.0;
            let mut square = sum * d;
            for k in 0..D {
                let (gradient, lean) = (w[k].at(i), lean[k].at(i));
                let y = gradient.minus(lean, d);
                let (a, z) = (gradient * moving, y * mu);
                (sum, square) = (sum.minus(lean, z), square.plus(a, gradient).plus(y, z));
                w[k].set(i, -(a + z) * inverse);
            }
            out.set(i, sum * inverse);
            form = form.plus(square, inverse * weights[i]);
        }
    } else {
        for i in 0..cell.size {
            let (d, inverse, slope) = (d.at(i), basin.inverse(h.at(i)), at(&slope, i));
            let [mut tilt, mut push] = [slope; 2];
            for k in 0..D {
                tilt[k] = slope[k] * (inverse * 1.5);
                if open {
                    tilt[k] += edge[k].at(i);
                }
                push[k] = w[k].at(i).plus(tilt[k], d);
            }
            let back = velocity(push, slope, give.at(i), inverse * moving);
            let mut sum = d * inverse * (inverse * inverse * 3.0);
            let mut square = sum * d;
            for k in 0..D {
                let lean = lean[k].at(i);
                let y = w[k].at(i).minus(lean, d);
                let z = y * (mu * inverse);
                sum = sum.plus(tilt[k], back[k]).minus(lean, z);
                square = square.plus(push[k], back[k]).plus(y, z);
                w[k].set(i, -(back[k] + z));
            }
            out.set(i, sum);
            form = form.plus(square, cell.splat(weights[i]));
        }
    }
    regime.joints.add_divergence(cell, &w, &mut out);
    for face in cell.faces() {
        for j in 0..cell.along {
            cell.show(skin, face, j, [w[face.axis()].at(face.node(cell.n, j))]);
        }
    }
    (form * cell.jacobian()).total()
}

/// Completes A d in `work`, moves by `length` along d, and leaves the preconditioned residual in
/// `work`. Without a length, the solution becomes d. Returns the residual's product with that,
/// and its square.
#[inline(always)]
pub fn advance<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (length, direction, flux): (Option<f64>, &[f64], &Skin<1>),
    diagonal: &[[f64; 2]],
    [solution, residual, work, skin]: [&mut [f64]; 4],
) -> [f64; 2] {
    let (h, give) = (cell.state(scene.state).0, cell.field(&scene.regime.give));
    let (d, mut p) = (cell.field(direction), cell.field_mut(solution));
    let (mut r, mut work) = (cell.field_mut(residual), cell.field_mut(work));
    scene.regime.joints.add_outer(cell, (flux, 0), &mut work);
    if length.is_none() {
        p.clear();
    }
    let (length, weights) = (cell.splat(length.unwrap_or(1.0)), cell.weights());
    let (mut squares, diagonal) = (cell.scale, &diagonal[..cell.size]);
    for k in 0..D {
        squares[k] = squares[k] * squares[k];
    }
    let mut sums: [V<S>; 2] = [cell.zero; 2];
    for i in 0..cell.size {
        let (h, left) = (h.at(i), give.at(i).positive().keep(r.at(i).minus(length, work.at(i))));
        let mut stiffness = cell.zero;
        for k in 0..D {
            stiffness = stiffness.plus(squares[k], cell.splat(diagonal[i][k]));
        }
        let (scaled, weighted) = (left * h * (h * h), left * weights[i]);
        let search = scaled / cell.splat(3.0).plus(stiffness, h * h);
        sums = [sums[0].plus(weighted, search), sums[1].plus(weighted, scaled)];
        p.set(i, p.at(i).plus(length, d.at(i)));
        r.set(i, left);
        work.set(i, search);
    }
    for face in cell.faces() {
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            cell.show(skin, face, j, [work.at(i), d.at(i), p.at(i)]);
        }
    }
    let jacobian = cell.jacobian();
    [(sums[0] * jacobian).total(), (sums[1] * jacobian).total()]
}
