//! Finding the water's edge, and so the run-up.

use super::{DEEPEST, Shore};
use crate::line::{Line, Shoreline};

/// The water that counts as run-up, as a share of the greatest still depth.
const WET: f64 = 1e-3;

impl Shore {
    pub(super) fn highest_edge(&self, state: &[f64]) -> Option<Shoreline> {
        let (grid, wet) = (self.grid(), WET * self.smooth.problem.physics.depth.min(DEEPEST));
        let mut highest: Option<Shoreline> = None;
        let mut earlier = None;
        for (element, node) in grid.mesh.points() {
            let here = (grid.values(state, element, node)[0], element, node);
            let Some(before) = earlier.replace(here) else { continue };
            if (here.0 > wet) == (before.0 > wet) {
                continue;
            }
            let pair = if here.0 > wet { [here, before] } else { [before, here] };
            let [(mut h, bed, x), (dry_h, dry_bed, dry_x)] =
                pair.map(|(h, e, i)| (h, self.bed(e, i), grid.mesh.x(e, i)));
            if let ((_, e, i), false) = (pair[0], self.shallow[pair[0].1]) {
                // At a cliff the last node is hydrostatic: it holds the pressure's head, which
                // under a steep crest is well below the surface. The next one has the surface.
                let inner = if i == 0 { 1 } else { i - 1 };
                h = (self.water(state, e, inner).eta - bed)
                    .clamp(wet, wet.max(dry_bed - bed + wet));
            }
            // Between the two nodes the depth falls linearly, but the surface does not rise.
            let share = (h - wet) / (h - dry_h).max(dry_bed - bed);
            let level = bed + share * (dry_bed - bed);
            if highest.is_none_or(|highest| level > highest.level) {
                highest = Some(Shoreline { level, place: x + share * (dry_x - x) });
            }
        }
        highest.or_else(|| {
            if earlier.is_some_and(|(h, ..)| h > wet) {
                return Some(self.smooth.problem.flooded(|e, i| self.water(state, e, i).eta));
            }
            // All is dry, and the last water was in the lowest place.
            let places = grid.mesh.points();
            places
                .map(|(e, i)| Shoreline { level: self.bed(e, i), place: grid.mesh.x(e, i) })
                .min_by(|a, b| a.level.total_cmp(&b.level))
        })
    }
}
