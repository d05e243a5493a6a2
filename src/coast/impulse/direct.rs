//! The solve on a line, where the matrix is banded.

use pulp::Simd;

use super::Matrix;
use crate::coast::Scene;
use crate::coast::regime::velocity;
use crate::mesh::MAX_NODES;
use crate::operators::{Block, Buffer, Cauchy, Grid, Inertia, Kinetic, Load, Segment, vectorized};
use crate::plane::{Cell, Plane, Room, cells};

/// So much stiffer than its neighbours, a node stays at zero.
const PINNED: f64 = 1e40;

pub struct Direct {
    grid: Grid,
    inertia: Inertia,
    /// The solution is its second field.
    out: Buffer,
}

impl Direct {
    pub fn new(plane: &Plane) -> Self {
        let grid = Grid::new(plane.axes[0].clone(), plane.periodic[0], plane.lanes);
        Self { inertia: Inertia::new(&grid, [false; 2], false), out: grid.state(), grid }
    }

    /// Uses up `right`, and writes the solution on the nodes and as the last value of `skin`.
    pub fn solve(
        &mut self,
        scene: &Scene,
        (matrix, lean): (Matrix, &[f64]),
        [right, solution, skin]: [&mut [f64]; 3],
    ) {
        let (Self { grid, inertia, out }, plane) = (self, &scene.basin.plane);
        inertia.each_segment(grid, out, |tile, cauchy, segment, out| {
            let room = &mut Room::new(plane);
            vectorized!(plane.arch, |simd| {
                for (block, out) in plane.blocks_of(tile).zip(out.chunks_mut(2 * plane.span())) {
                    let (cell, block) = (
                        Cell::new(simd, plane, (plane.n, false), [tile, block]),
                        Block::new(simd, grid, block),
                    );
                    let (given, out) = ((matrix, lean, &*right), &mut out[plane.span()..]);
                    condense((&cell, &block), scene, given, (cauchy, segment), room, out);
                }
            });
        });
        inertia.join();
        inertia.finish(grid, out);
        plane.each([right, solution, skin], |tile, [right, solution, skin]| {
            cells!(plane, tile, |cell| take(cell, scene, out, [right, solution, skin]));
        });
    }
}

#[inline(always)]
fn condense<S: Simd>(
    (cell, block): (&Cell<S, 1>, &Block<S>),
    scene: &Scene,
    (matrix, lean, right): (Matrix, &[f64], &[f64]),
    (cauchy, segment): (&Cauchy, &mut Segment),
    room: &mut Room,
    out: &mut [f64],
) {
    let Scene { basin, regime, .. } = scene;
    let (one, mut load) = (cell.splat(1.0), Load::new(cell.zero));
    let [mut p, mut r, mut c] = [[one; MAX_NODES], [cell.zero; MAX_NODES], [cell.zero; MAX_NODES]];
    if regime.kinds[cell.block].dispersive {
        let (h, give) = (cell.state(scene.state).0, cell.field(&regime.give));
        let (slope, lean, right) = (cell.field(&basin.slope), cell.field(lean), cell.field(right));
        let ([], [mut edge, _]) = cell.room(room);
        let (open, moving) = (scene.edges(cell, &mut edge), f64::from(matrix == Matrix::Whole));
        for i in 0..cell.size {
            let (inverse, slope, lean) = (basin.inverse(h.at(i)), slope.at(i), lean.at(i));
            let tilt = slope * inverse * 1.5 + if open { edge[0].at(i) } else { cell.zero };
            let [k] = velocity([one * moving], [slope], give.at(i), inverse);
            let shear = inverse * basin.physics.shear;
            let own = inverse * inverse * inverse * 3.0 + k * tilt * tilt + shear * lean * lean;
            p[i] = give.at(i).positive().pick(own, (own + 1.0) * PINNED);
            (r[i], c[i], load.force[i]) = (shear * lean - k * tilt, k + shear, right.at(i));
        }
    } else {
        p = [one * PINNED; MAX_NODES];
    }
    load.assemble(block);
    let [first, second] = &mut [[cell.zero; MAX_NODES]; 2];
    segment.factor(cauchy, block, Kinetic { p: &mut p, r: &r, c: &mut c }, [first, second]);
    segment.condense(block, &load, out);
}

#[inline(always)]
fn take<S: Simd, const D: usize>(
    cell: &Cell<S, D>,
    scene: &Scene,
    out: &[f64],
    [right, solution, skin]: [&mut [f64]; 3],
) {
    let (found, give) = (cell.state(out).1[0], cell.field(&scene.regime.give));
    let mut solution = cell.field_mut(solution);
    cell.field_mut(right).clear();
    for i in 0..cell.size {
        solution.set(i, give.at(i).positive().keep(found.at(i)));
    }
    for face in cell.faces() {
        cell.show(skin, face, 0, [cell.zero, cell.zero, solution.at(face.node(cell.n, 0))]);
    }
}
