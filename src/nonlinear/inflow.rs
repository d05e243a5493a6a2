//! The level and the slope of u with which water enters, at an end that is given only u.
//!
//! With w = n u and c = √(gh), long waves carry R = w + 2c out through the end. So along the
//! outward coordinate ξ, the given w* sets
//!
//! ```text
//! c* = (R − w*)/2,        u_x* = (w*_t + c* R_ξ)/c*
//! ```
//!
//! The slope leaves out a term of order w*/c*, since in a solitary wave dispersion cancels it.
//!
//! Short waves are not long ones: they drift in with the flow, and would feed on their own trace.
//! So R and R_ξ are those of a line fitted over a few depths.

use super::Problem;
use super::ends::{Condition, End};
use crate::mesh::Side;
use crate::waves::Incoming;

/// The length of the fit, in depths.
const REACH: f64 = 3.0;

/// A weighted least-squares line.
#[derive(Default)]
struct Fit {
    /// The sums of 1, ξ and ξ², and of R and R ξ.
    sums: [f64; 5],
}

impl Fit {
    fn add(&mut self, weight: f64, place: f64, value: f64) {
        let terms = [1.0, place, place * place, value, value * place];
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }

    /// The value at ξ = 0, and the slope.
    fn line(&self) -> [f64; 2] {
        let [_, place, square, value, product] = self.sums.map(|sum| sum / self.sums[0]);
        let spread = square - place * place;
        let slope = if spread > 0.0 { (product - place * value) / spread } else { 0.0 };
        [value - slope * place, slope]
    }
}

impl Problem {
    /// Fills in what the ends were not given. `water` is a node's (η, u), and the fit stops at an
    /// element that is not `smooth`.
    pub(super) fn complete_inflows(
        &self,
        data: &mut [Incoming; 2],
        water: impl Fn(usize, usize) -> [f64; 2],
        smooth: impl Fn(usize) -> bool,
    ) {
        for (end, wave) in self.ends.iter().zip(data) {
            let Condition::Velocity { free_level, free_slope } = end.condition else { continue };
            let (n, g) = (end.side.normal(), self.physics.gravity);
            if !free_level || n * wave.u >= 0.0 {
                continue;
            }
            let bed =
                self.bottom(end.side.of(self.grid.elements()), end.side.of(self.grid.size))[0];
            let [outgoing, slope] = self.outgoing(end, bed, &water, &smooth);
            // R is 0 on dry land, and no less in any water that the end has itself sent in.
            let celerity = 0.5 * (outgoing.max(0.0) - n * wave.u);
            wave.eta = bed + celerity * celerity / g;
            if free_slope {
                wave.u_x = (n * wave.u_t + celerity * slope) / celerity;
            }
        }
    }

    /// R and R_ξ at an end.
    fn outgoing(
        &self,
        end: &End,
        bed: f64,
        water: impl Fn(usize, usize) -> [f64; 2],
        smooth: impl Fn(usize) -> bool,
    ) -> [f64; 2] {
        let (mesh, n) = (&self.grid.mesh, end.side.normal());
        let inwards = |count: usize| {
            (0..count).map(move |i| if end.side == Side::Left { i } else { count - 1 - i })
        };
        let (first, last) = (end.side.of(mesh.elements()), end.side.of(self.grid.size));
        let [level, velocity] = water(first, last);
        let invariant = |h: f64, u: f64| n * u + 2.0 * (self.physics.gravity * h).sqrt();
        let own = invariant((level - bed).max(0.0), velocity);
        if level <= bed || !smooth(first) || !self.physics.dispersion {
            return [own, 0.0];
        }
        let (reach, mut fit) = (REACH * (level - bed), Fit::default());
        let elements = inwards(mesh.elements()).take_while(|&element| smooth(element));
        for (e, i) in elements.flat_map(|e| inwards(self.grid.size).map(move |i| (e, i))) {
            let (place, [eta, u]) = (n * (mesh.x(e, i) - mesh.x(first, last)), water(e, i));
            if place <= -reach || eta <= bed {
                break;
            }
            // Over an uneven bed it is the level and the discharge that reach the end.
            let carried = u * (eta - self.bottom(e, i)[0]) / (eta - bed);
            let weight = mesh.weight(e, i) * (1.0 + place / reach).powi(2);
            fit.add(weight, place, invariant(eta - bed, carried) - own);
        }
        let [excess, slope] = fit.line();
        [own + excess, slope]
    }
}
