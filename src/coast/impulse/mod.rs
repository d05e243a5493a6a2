//! The solve for the impulse π of the non-hydrostatic pressure.
//!
//! On a plane it is by conjugate gradients without a matrix, in two passes and two sums an
//! iteration. Residuals are measured with the weight h³, in which they are an energy.

mod direct;
mod kernels;
mod mix;

use super::Scene;
use crate::error::Result;
use crate::operators::Buffer;
use crate::plane::{Plane, Room, Skin, cells};
use direct::Direct;
use kernels::PRODUCTS;

/// The past solutions that are kept.
const MEMORY: usize = 4;
/// A residual whose energy is this share of g h² is rounding.
const ROUNDING: f64 = 1e-30;
const MAX_ITERATIONS: usize = 5000;

#[derive(Clone, Copy, PartialEq)]
pub enum Matrix {
    /// S + G K⁻¹G*, for a given momentum.
    Whole,
    /// S, for a given velocity.
    Vertical,
}

pub struct Past {
    pub solution: Buffer,
    /// Its product with the matrix, once the residual is taken off.
    pub product: Buffer,
}

/// Between solves, others may use all but the past and the residual.
pub struct Impulse {
    /// The newest first.
    pub past: [Past; MEMORY],
    pub residual: Buffer,
    /// 1/h, which the caller writes before a solve.
    pub inverse: Buffer,
    pub lean: Buffer,
    pub direction: Buffer,
    pub work: Buffer,
    /// Before a solve, η and the normal velocity. After it, the last value is π.
    pub search: Skin<3>,
    pub flux: Skin<1>,
    pub solves: u64,
    pub iterations: u64,
    /// How many of the past solutions have their products.
    known: usize,
    /// The diagonal of ∇*∇ along each axis of the reference element.
    laplace: Vec<[f64; 2]>,
    direct: Option<Direct>,
}

impl Impulse {
    pub fn new(plane: &Plane) -> Self {
        let (element, n) = (&plane.axes[0].element, plane.n);
        let along = |i: usize| {
            // The lifts clear an end node's own entry, and give one to its neighbour.
            let (w, end) = (&element.weights, i == 0 || i == n - 1);
            let own = (0..n).filter(|&k| k != i).map(|k| w[k] * element.row(k)[i].powi(2));
            own.sum::<f64>() / w[i] + if end { 0.25 / (w[0] * w[0]) } else { 0.0 }
        };
        Self {
            past: std::array::from_fn(|_| Past {
                solution: plane.zeros(1),
                product: plane.zeros(1),
            }),
            residual: plane.zeros(1),
            inverse: plane.zeros(1),
            lean: plane.zeros(plane.dims()),
            direction: plane.zeros(1),
            work: plane.zeros(1),
            search: Skin::new(plane),
            flux: Skin::new(plane),
            solves: 0,
            iterations: 0,
            known: 0,
            laplace: (0..plane.size).map(|i| [along(i % n), along(i / n)]).collect(),
            direct: (plane.dims() == 1).then(|| Direct::new(plane)),
        }
    }

    /// Solves to a relative residual, given u or K⁻¹m. Returns whether it got there.
    pub fn solve(&mut self, scene: &Scene, matrix: Matrix, u: &[f64], goal: f64) -> Result<bool> {
        let plane = &scene.basin.plane;
        self.search.share(plane)?;
        let Self { past, residual, inverse, lean, search, direct, .. } = self;
        let mut sums = vec![[0.0; PRODUCTS]; plane.tiles()];
        plane.sweep(&mut sums, [lean, residual], |tile, sums, [lean, right]| {
            let room = &mut Room::new(plane);
            cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                kernels::set_up(cell, scene, (matrix, [u, inverse], search), room, [lean, right]);
                if plane.dims() == 2 {
                    kernels::add_products(cell, scene, past, right, sums);
                }
            });
        });
        self.solves += 1;
        if let Some(direct) = direct {
            direct.solve(
                scene,
                (matrix, lean),
                [residual, &mut past[0].solution, &mut search.data],
            );
            return Ok(true);
        }
        let products = plane.sum(sums.into_iter())?;
        let [.., square, scale] = products;
        self.guess(scene, matrix, &products, goal)?;
        let goal = (goal * goal * square).max(ROUNDING * scene.basin.physics.gravity * scale);
        let converged = self.iterate(scene, matrix, goal)?;
        if !converged {
            self.known = 0;
            for Past { solution, product } in &mut self.past {
                solution.fill(0.0);
                product.fill(0.0);
            }
            self.residual.fill(0.0);
        }
        Ok(converged)
    }

    fn guess(&mut self, scene: &Scene, matrix: Matrix, products: &[f64], goal: f64) -> Result<()> {
        let (plane, whole) = (&scene.basin.plane, matrix == Matrix::Whole);
        let mut shares = std::array::from_fn(|k| f64::from(k == 0));
        if whole {
            if self.known > 0 {
                shares = mix::shares(
                    std::array::from_fn(|a| products.as_chunks().0[a]),
                    self.known,
                    goal,
                );
            }
            self.past.rotate_right(1);
            shares.rotate_right(1);
            self.known = MEMORY.min(self.known + 1);
        }
        let [Past { solution, product }, others @ ..] = &mut self.past;
        let given = (shares, &others[..], whole.then_some(&self.residual[..]));
        plane.each([solution, product, &mut self.work, &mut self.search.data], |tile, parts| {
            let [a, b, c, d] = parts;
            cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                kernels::guess(cell, scene, given, [a, b, c, d])
            });
        });
        self.search.share(plane)
    }

    /// The first round takes the guess as its direction and goes all the way.
    fn iterate(&mut self, scene: &Scene, matrix: Matrix, goal: f64) -> Result<bool> {
        let Self { past, residual, inverse, lean, direction, work, search, flux, .. } = self;
        let plane = &scene.basin.plane;
        let factor = scene.basin.physics.shear + f64::from(matrix == Matrix::Whole);
        let diagonal: Vec<_> = self.laplace.iter().map(|node| node.map(|d| d * factor)).collect();
        let (mut beta, mut earlier) = (0.0, None);
        for _ in 0..MAX_ITERATIONS {
            let (mut forms, given) =
                (vec![[0.0]; plane.tiles()], (matrix, beta, [&inverse[..], lean], &*search));
            plane.sweep(
                &mut forms,
                [direction, work, &mut flux.data],
                |tile, [form], [a, b, c]| {
                    let room = &mut Room::new(plane);
                    cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                        *form += kernels::multiply(cell, scene, given, room, [a, b, c])
                    });
                },
            );
            flux.share(plane)?;
            let length = match earlier {
                Some(product) => Some(product / plane.sum(forms.into_iter())?[0]),
                None => None,
            };
            let (mut sums, given) =
                (vec![[0.0; 2]; plane.tiles()], (length, &direction[..], &*flux));
            let outs = [&mut past[0].solution[..], residual, work, &mut search.data];
            plane.sweep(&mut sums, outs, |tile, sums, [a, b, c, d]| {
                cells!(hot plane, tile, |cell| if scene.is_dispersive(cell) {
                    let own = kernels::advance(cell, scene, given, &diagonal, [a, b, c, d]);
                    *sums = [sums[0] + own[0], sums[1] + own[1]];
                });
            });
            search.share(plane)?;
            let [product, square] = plane.sum(sums.into_iter())?;
            if square <= goal || !square.is_finite() {
                return Ok(square.is_finite());
            }
            beta = earlier.replace(product).map_or(0.0, |earlier| product / earlier);
            self.iterations += 1;
        }
        Ok(false)
    }
}
