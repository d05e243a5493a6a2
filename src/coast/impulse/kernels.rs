//! The passes of the solve over one block.
//!
//! With e the tilt 3∇b/2h and the open sides' term, G*d = −∇d − e d and Y d = ∇d − ℓ d. Then
//! A d = 3d/h³ + div(a − z) − e·a − ℓ·z, where a = K⁻¹G*d and z = μ Y d/h.

use pulp::Simd;

use super::{MEMORY, Matrix, Past};
use crate::coast::Scene;
use crate::coast::basin::{at, dot, views};
use crate::coast::joints::OPEN;
use crate::coast::regime::{KAPPA, velocity};
use crate::coast::rim::Datum;
use crate::operators::V;
use crate::plane::{Cell, Room, Skin, faces};

/// Writes ℓ and the right side, the sides' data less G u. For `Matrix::Vertical` it is also less
/// the residual that `right` held. `start` has η and the normal u on the faces.
#[inline(always)]
pub fn set_up<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (matrix, [u, inverse], start): (Matrix, [&[f64]; 2], &Skin<3>),
    room: &mut Room,
    [lean, right]: [&mut [f64]; 2],
) {
    let Scene { basin, regime, rim, .. } = scene;
    let (h, u, joints) = (cell.state(scene.state).0, cell.vector(u), &regime.joints);
    let (bed, slope) = (cell.field(&basin.bed), cell.vector(&basin.slope));
    let (mut lean, mut right) = (cell.fields_mut::<D>(lean), cell.field_mut(right));
    let (([mut eta, mut sum], _), inverse) = (cell.room(room), cell.field(inverse));
    for i in 0..cell.size {
        eta.set(i, h.at(i) + bed.at(i));
        sum.set(i, if matrix == Matrix::Vertical { right.at(i) } else { cell.zero });
    }
    joints.gradient(cell, eta.view(), (start, 0), &mut lean);
    joints.add_divergence(cell, u, &mut sum);
    joints.add_outer(cell, (start, 1), &mut sum);
    faces!(|face| if let Some(outside) = rim.at(cell, face) {
        let (joint, mu) = (joints.at(cell, face), basin.physics.shear);
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            let own = u[face.axis()].at(i);
            let shear = outside.at(j, Datum::Shear) * inverse.at(i)
                + outside.at(j, Datum::Theta) * (own - outside.at(j, Datum::Normal));
            sum.add(i, joint.is(OPEN).keep(joint.lift * (own - shear * mu)));
        }
    });
    let give = cell.field(&regime.give);
    for i in 0..cell.size {
        let (inverse, slope) = (inverse.at(i), at(&slope, i));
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
            let (mut own, newest) = ([weight; MEMORY / 2], solutions[0].at(i));
            for a in 0..MEMORY / 2 {
                own[a] = weight
                    * if half + a == 0 { newest } else { solutions[half + a].at(i) - newest };
            }
            let first = products[0].at(i);
            for b in 0..MEMORY + 1 {
                let value = match b {
                    0 => first,
                    MEMORY => right.at(i),
                    _ => products[b].at(i) - first,
                };
                for a in 0..MEMORY / 2 {
                    rows[a][b] = rows[a][b].plus(own[a], value);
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
    faces!(|face| {
        for j in 0..cell.along {
            cell.show(skin, face, j, [out.at(face.node(cell.n, j)), cell.zero, cell.zero]);
        }
    });
}

/// Turns the direction d to `work` + β d, and replaces `work` by this element's part of A d.
/// `search` has both on the faces. Returns the element's part of dᵀM A d.
#[inline(always)]
pub fn multiply<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    (matrix, beta, [inverse, lean], search): (Matrix, f64, [&[f64]; 2], &Skin<3>),
    room: &mut Room,
    [direction, work, skin]: [&mut [f64]; 3],
) -> f64 {
    let Scene { basin, regime, .. } = scene;
    let (inverse, give) = (cell.field(inverse), cell.field(&regime.give));
    let (slope, lean) = (cell.vector(&basin.slope), cell.vector(lean));
    let (mut d, mut out) = (cell.field_mut(direction), cell.field_mut(work));
    let ([mut along], [mut w, mut edge]) = cell.room(room);
    let (beta, weights) = (cell.splat(beta), cell.weights());
    for i in 0..cell.size {
        d.set(i, beta.positive().pick(out.at(i).plus(beta, d.at(i)), out.at(i)));
    }
    for axis in 0..D {
        cell.derive(axis, d.view(), &mut w[axis]);
    }
    faces!(|face| {
        let (joint, outer) = (regime.joints.at(cell, face), search.outer(cell, face));
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            w[face.axis()]
                .add(i, joint.lifted(outer.at(j, 0).plus(beta, outer.at(j, 1)) - d.at(i)));
        }
    });
    let (open, mu) = (scene.edges(cell, &mut edge), cell.splat(basin.physics.shear));
    let (moving, mut form) = (cell.splat(f64::from(matrix == Matrix::Whole)), cell.zero);
    // The bed's and the sides' part comes first, so that each loop's chain of products is short.
    let tilted = open || (matrix == Matrix::Whole && !basin.flat[cell.block]);
    if open {
        for i in 0..cell.size {
            let (d, inverse, slope) = (d.at(i), inverse.at(i), at(&slope, i));
            let [mut tilt, mut push] = [slope; 2];
            for k in 0..D {
                tilt[k] = edge[k].at(i).plus(slope[k], inverse * 1.5);
                push[k] = w[k].at(i).plus(tilt[k], d);
            }
            let back = velocity(push, slope, give.at(i), moving);
            out.set(i, dot(tilt, back));
            for k in 0..D {
                edge[k].set(i, back[k]);
            }
        }
    } else if tilted {
        for i in 0..cell.size {
            let (tilt, slope) = (inverse.at(i) * 1.5, at(&slope, i));
            let share = tilt * d.at(i);
            let up = dot(slope, at(&views(&w), i)).plus(share, dot(slope, slope)) * give.at(i);
            out.set(i, up * (tilt * (1.0 / KAPPA)));
            along.set(i, share - up);
        }
    }
    macro_rules! finish {
        (|$i:ident, $k:ident, $gradient:ident| $back:expr, $own:expr) => {
            for $i in 0..cell.size {
                let (d, inverse) = (d.at($i), inverse.at($i));
                let (mut sum, mut square) = ($own.plus(d * 3.0, inverse * inverse), cell.zero);
                for $k in 0..D {
                    let ($gradient, lean) = (w[$k].at($i), lean[$k].at($i));
                    let z = $gradient.minus(lean, d) * mu;
                    let flux = (z + $back) * inverse;
                    (sum, square) = (sum.minus(lean, z), square.plus(flux, $gradient));
                    w[$k].set($i, -flux);
                }
                out.set($i, sum * inverse);
                form = form.plus(square.plus(sum * inverse, d), cell.splat(weights[$i]));
            }
        };
    }
    if open {
        finish!(|i, k, gradient| edge[k].at(i), out.at(i));
    } else if tilted {
        finish!(|i, k, gradient| gradient.plus(along.at(i), slope[k].at(i)), out.at(i));
    } else {
        finish!(|i, k, gradient| gradient * moving, cell.zero);
    }
    regime.joints.add_divergence(cell, views(&w), &mut out);
    faces!(|face| {
        for j in 0..cell.along {
            cell.show(skin, face, j, [w[face.axis()].at(face.node(cell.n, j))]);
        }
    });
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
    faces!(|face| {
        for j in 0..cell.along {
            let i = face.node(cell.n, j);
            cell.show(skin, face, j, [work.at(i), d.at(i), p.at(i)]);
        }
    });
    let jacobian = cell.jacobian();
    [(sums[0] * jacobian).total(), (sums[1] * jacobian).total()]
}
