//! The shallow-water flux, for one face at a time.

use pulp::Scalar;

use crate::operators::V;
use crate::shallow;

/// The water on one side of a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Water {
    pub h: f64,
    pub eta: f64,
    pub u: f64,
}

/// As `shallow::Flux`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flux {
    pub mass: f64,
    pub momentum: [f64; 2],
    pub passing: [f64; 2],
}

#[inline(always)]
pub fn lane(value: f64) -> V<Scalar> {
    V::splat(Scalar::new(), value)
}

impl Water {
    #[inline(always)]
    pub fn lane(self) -> shallow::Water<Scalar> {
        shallow::Water { h: lane(self.h), eta: lane(self.eta), u: lane(self.u) }
    }
}

#[inline(always)]
pub fn flux(g: f64, left: Water, right: Water) -> Flux {
    let shallow::Flux { mass, momentum, passing } = shallow::flux(g, left.lane(), right.lane());
    Flux { mass: mass.raw, momentum: momentum.map(|v| v.raw), passing: passing.map(|v| v.raw) }
}
