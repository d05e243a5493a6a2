//! Relaxation: scaling a step by γ ≈ 1 so that E(y + γΔ) − E(y) = γ · gain, where the gain is the
//! method's own quadrature of the energy rate. A conserved energy is then kept exactly.

use super::System;
use crate::operators::Sum;

/// Writes `state` + γ · `change` into `out`, and returns γ.
pub fn relax(
    system: &dyn System,
    state: &[f64],
    change: &[f64],
    gain: f64,
    out: &mut [f64],
) -> f64 {
    let reach = |factor, out: &mut [f64]| {
        system.layout().evaluate(&Sum::new([(factor, change), (1.0, state)]), out);
    };
    let [before, _] = system.energy(state, change);
    let mut factor = 1.0;
    reach(factor, out);
    for _ in 0..5 {
        let [energy, slope] = system.energy(out, change);
        let excess = energy - before - factor * gain;
        if excess.abs() <= f64::EPSILON * before.abs() {
            break;
        }
        // Newton's method on excess/γ, which is linear in γ for a quadratic energy.
        factor -= excess / (slope - gain - excess / factor);
        // A root far from 1 comes from rounding or from an unstable step, which must not be hidden.
        if !(0.8..1.2).contains(&factor) {
            reach(1.0, out);
            return 1.0;
        }
        reach(factor, out);
    }
    factor
}
