//! The highest water level at each node, between snapshots too.

use crate::operators::{Layout, V, vectorized};
use crate::stepping::{Track, hermite};

/// A long step can pass over a crest, so its cubic is sampled at this many places.
const SAMPLES: usize = 8;

/// Raises the first field of `highest` to the greatest value that it took in the last step.
pub fn along_step(
    layout: &Layout,
    track: &Track,
    slopes: Option<[&[f64]; 2]>,
    highest: &mut [f64],
) {
    let step = track.time - track.earlier_time;
    let weights: [[f64; 3]; SAMPLES - 1] = std::array::from_fn(|k| {
        let [change, start, end] = hermite((k + 1) as f64 / SAMPLES as f64);
        [change, step * start, step * end]
    });
    layout.each_part(highest, |offset, part| {
        vectorized!(layout.arch, |simd| {
            for block in (0..part.len()).step_by(layout.fields * layout.span()) {
                for at in (block..block + layout.span()).step_by(layout.lanes) {
                    let new = V::read(simd, &track.state, offset + at);
                    let mut top = V::read(simd, part, at).max(new);
                    if let Some([first, last]) = slopes {
                        let old = V::read(simd, &track.earlier, offset + at);
                        let (first, last) =
                            (V::read(simd, first, offset + at), V::read(simd, last, offset + at));
                        for &[change, start, end] in &weights {
                            let value = old.plus(new - old, new.constant(change));
                            top = top.max(
                                value
                                    .plus(first, new.constant(start))
                                    .plus(last, new.constant(end)),
                            );
                        }
                    }
                    top.write(part, at);
                }
            }
        })
    });
}
