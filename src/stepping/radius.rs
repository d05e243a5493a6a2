//! The spectral radius of a system's Jacobian.

use super::Driver;
use crate::error::Result;
use crate::operators::Sum;

/// The radius at a state, to a few percent, by power iteration.
pub fn radius(driver: &mut Driver, t: f64, state: &[f64]) -> Result<f64> {
    const ITERATIONS: usize = 60;
    let (layout, scales) = (driver.layout().clone(), driver.system.scales());
    let [mut mode, mut nudged, mut base, mut rate] = [(); 4].map(|()| layout.state());
    let live = layout.nodes().filter(|&(e, i)| driver.system.place(e, i).is_some());
    for (index, (element, node)) in live.enumerate() {
        let first = layout.slot_among(layout.fields, element, node);
        for field in 0..layout.fields {
            let noise = ((field + 1) as f64 * (index * index + 1) as f64).sin();
            mode[first + field * layout.span()] = noise / scales.weights[field];
        }
    }
    let nudge = 1e-7 * layout.norm(state, scales.weights).max(scales.depth);
    driver.rate(t, state, &mut base)?;
    let (mut size, mut growth) = (1.0, 0.0);
    for iteration in 0..ITERATIONS {
        layout.evaluate(&Sum::new([(nudge / size, &mode[..]), (1.0, state)]), &mut nudged);
        driver.rate(t, &nudged, &mut rate)?;
        let image = Sum::new([(1.0 / nudge, &rate[..]), (-1.0 / nudge, &base[..])]);
        layout.evaluate(&image, &mut mode);
        size = layout.norm(&mode, scales.weights);
        if size == 0.0 {
            return Ok(0.0);
        }
        if iteration >= ITERATIONS / 2 {
            growth += size.ln();
        }
    }
    Ok((growth / (ITERATIONS / 2) as f64).exp())
}
