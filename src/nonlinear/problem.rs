//! Everything that defines the nonlinear model's rates, laid out for the kernel.

use std::sync::Arc;

use super::ends::End;
use crate::error::Result;
use crate::line::Shoreline;
use crate::mesh::Side;
use crate::operators::{Buffer, Faces, Grid};
use crate::waves::{self, Incoming};

/// A jump in the bed of more than this share of the depth is a step.
const STEP: f64 = 1e-4;

/// The eddy viscosity ν = mixing · h h_t, which comes on as h_t/√(gh) goes from `onset` to `full`.
#[derive(Clone, Copy, Debug)]
pub struct Breaking {
    pub onset: f64,
    pub full: f64,
    pub mixing: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub gravity: f64,
    /// The still level, and the greatest depth under it.
    pub level: f64,
    pub depth: f64,
    pub beta: f64,
    pub dispersion: bool,
    /// The interface penalty α; `None` takes it from the flow.
    pub dissipation: Option<f64>,
    pub manning: f64,
    pub breaking: Option<Breaking>,
}

impl Physics {
    /// Σ A², Σ AB and Σ B² over the vertical velocities.
    pub fn vertical(&self) -> [f64; 3] {
        [1.0, 0.5, 1.0 / 3.0].map(|sum| sum + 0.5 * self.beta)
    }
}

/// Fills a state-shaped array with the sources of depth and of velocity at a time.
pub type Source = Arc<dyn Fn(f64, &Grid, &mut [f64]) -> Result<()> + Send + Sync>;

/// A field that does not change, with its values beside each face.
#[derive(Clone)]
pub struct Fixed {
    pub nodes: Buffer,
    pub faces: Faces,
}

impl Fixed {
    fn new(grid: &Grid, values: &[f64], idle: f64) -> Self {
        let faces = Faces::new(&grid.mesh, |element, node| values[element * grid.size + node]);
        Self { nodes: grid.field(values, idle), faces }
    }
}

#[derive(Clone)]
pub struct Problem {
    pub(super) grid: Grid,
    pub(super) physics: Physics,
    /// Left and right, or none when periodic.
    pub(super) ends: Vec<End>,
    pub(super) held: [bool; 2],
    pub(super) bed: Fixed,
    /// b_x, unless it is zero everywhere.
    pub(super) slope: Option<Fixed>,
    /// 0 at nodes with no vertical velocity and 1 elsewhere, unless it is 1 everywhere.
    pub(super) mask: Option<Fixed>,
    /// 0 on elements without β's potential energy and 1 elsewhere, unless it is 1 everywhere.
    pub(super) taut: Option<Fixed>,
    /// By face: 1 at a step in the bed and 0 elsewhere, unless there are none.
    pub(super) steps: Option<Vec<f64>>,
    /// The sponges' strength, and the current they keep.
    pub(super) sponge: Option<[Buffer; 2]>,
    pub(super) source: Option<Source>,
    /// The highest bed.
    summit: Shoreline,
}

impl Problem {
    pub fn new(
        grid: Grid,
        physics: Physics,
        bed: &[f64],
        ends: Vec<End>,
        sponge: Option<[&[f64]; 2]>,
        source: Option<Source>,
    ) -> Self {
        let (size, at) = (grid.size, |element: usize, node: usize| bed[element * grid.size + node]);
        let (mut slope, mut mask) =
            (vec![0.0; bed.len()], vec![f64::from(physics.dispersion); bed.len()]);
        let is_step = |element: usize, node: usize| {
            let side = if node == 0 { Side::Left } else { Side::Right };
            let jump = |other| (at(element, node) - at(other, side.opposite().of(size))).abs();
            grid.neighbour(element, side).is_some_and(|other| jump(other) > STEP * physics.depth)
        };
        let steps = Faces::new(&grid.mesh, |element, node| f64::from(is_step(element, node))).plus;
        for element in 0..grid.elements() {
            slope[element * size..][..size]
                .copy_from_slice(&grid.slope(element, [false; 2], at)[..size]);
            // At a step b_x² grows without bound under refinement, and would act as a wall.
            for node in [0, size - 1].into_iter().filter(|&node| is_step(element, node)) {
                mask[element * size + node] = 0.0;
            }
        }
        let top = (0..bed.len()).max_by(|&a, &b| bed[a].total_cmp(&bed[b])).unwrap_or(0);
        Self {
            held: [0, 1].map(|side| ends.get(side).is_some_and(End::holds_velocity)),
            bed: Fixed::new(&grid, bed, -physics.depth),
            slope: slope.iter().any(|&b_x| b_x != 0.0).then(|| Fixed::new(&grid, &slope, 0.0)),
            mask: mask.contains(&0.0).then(|| Fixed::new(&grid, &mask, 0.0)),
            taut: None,
            steps: steps.contains(&1.0).then_some(steps),
            sponge: sponge.map(|fields| fields.map(|values| grid.field(values, 0.0))),
            summit: Shoreline { level: bed[top], place: grid.mesh.x(top / size, top % size) },
            grid,
            physics,
            ends,
            source,
        }
    }

    /// The bed, its slope and the mask at a node.
    #[inline]
    pub(super) fn bottom(&self, element: usize, node: usize) -> [f64; 3] {
        let slot = self.grid.slot(element, node);
        let or = |field: &Option<Fixed>, default| {
            field.as_ref().map_or(default, |field| field.nodes[slot])
        };
        [self.bed.nodes[slot], or(&self.slope, 0.0), or(&self.mask, 1.0)]
    }

    pub(super) fn tautness(&self, element: usize) -> f64 {
        self.taut.as_ref().map_or(1.0, |taut| taut.nodes[self.grid.slot(element, 0)])
    }

    /// The run-up when all is under water: the level `eta` on a wall that stands on the highest
    /// bed, or else that bed.
    pub(super) fn flooded(&self, eta: impl Fn(usize, usize) -> f64) -> Shoreline {
        let walls = self.ends.iter().filter(|end| end.holds_velocity());
        walls
            .map(|end| (end.side.of(self.grid.elements()), end.side.of(self.grid.size)))
            .filter(|&(e, i)| self.bottom(e, i)[0] >= self.summit.level)
            .map(|(e, i)| Shoreline { level: eta(e, i), place: self.grid.mesh.x(e, i) })
            .max_by(|a, b| a.level.total_cmp(&b.level))
            .unwrap_or(self.summit)
    }

    pub(super) fn data(&self, t: f64) -> Result<[Incoming; 2]> {
        waves::at_ends(self.ends.iter().map(|end| &end.wave), t)
    }

    /// Cuts an element off from its neighbours, and takes the vertical velocity from its nodes
    /// and from the two beside them. T then no longer couples it to anything.
    pub(super) fn isolate(&mut self, element: usize) {
        let grid = &mut self.grid;
        let mask =
            self.mask.get_or_insert_with(|| Fixed::new(grid, &vec![1.0; grid.mesh.nodes()], 0.0));
        (0..grid.size).for_each(|node| mask.nodes[grid.slot(element, node)] = 0.0);
        for side in Side::BOTH {
            grid.cut(element, side);
            if let Some(other) = grid.neighbour(element, side) {
                mask.nodes[grid.slot(other, side.opposite().of(grid.size))] = 0.0;
            }
        }
        if self.physics.beta > 0.0 {
            let neighbours = Side::BOTH.map(|side| self.grid.neighbour(element, side));
            neighbours.into_iter().flatten().for_each(|other| self.slacken(other));
        }
    }

    /// Takes β's potential energy from an element beside a cut. Φ is then gη at the cut, as the
    /// finite volumes' flux assumes; any other share of Φ would let that flux create energy.
    fn slacken(&mut self, element: usize) {
        let (grid, count) = (&self.grid, self.grid.elements());
        let taut =
            self.taut.get_or_insert_with(|| Fixed::new(grid, &vec![1.0; grid.mesh.nodes()], 0.0));
        (0..grid.size).for_each(|node| taut.nodes[grid.slot(element, node)] = 0.0);
        // The first and the last face are the same one, if the mesh is periodic.
        for face in [element + 1, (element + 1) % count] {
            taut.faces.minus[face] = 0.0;
        }
        for face in [element, if element == 0 { count } else { element }] {
            taut.faces.plus[face] = 0.0;
        }
    }
}
