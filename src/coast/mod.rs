//! The coastal model, on a line or a plane; `docs/coast-method.md` has its formulas.
//!
//! A state holds the depth h and the momentum m. An evaluation brings the `Rim` to its time,
//! finds the `Flow`, and writes the rates. Between steps the `Regime` may change.

mod basin;
mod edge;
mod flow;
mod impulse;
mod inlet;
mod joints;
mod matching;
mod pace;
mod rates;
mod records;
mod regime;
mod results;
mod rim;
mod smooth;
mod statistics;
mod survey;
mod switching;
mod volumes;
mod zones;

use std::sync::Arc;

use pulp::Simd;

pub use basin::{Basin, Ground, Physics};
pub use rim::{Boundary, Open, SIDE_VALUES};
pub use zones::Sponge;

use crate::error::{Error, Point, Result};
use crate::operators::{Buffer, Layout};
use crate::plane::{Cell, NodesMut, Room, cells, faces};
use crate::stepping::{Adaptive, Control, Scales, System};
use edge::{Edge, NO_EDGE};
use flow::{EMPTIEST, Flow, Outcome, THINNEST};
use joints::OPEN;
use matching::Memory;
use rates::Forcing;
use records::Records;
use regime::Regime;
use rim::{Datum, Rim};

/// The solve's relative residual, over the tolerance, and the least that it may be.
const RESIDUAL: f64 = 2.0;
const EXACT: f64 = 1e-12;

/// The rate of the depth and the accelerations at a time, each in the users' order.
pub type Source = Arc<dyn Fn(f64) -> Result<Vec<Vec<f64>>> + Send + Sync>;

/// What surrounds and drives the water.
pub struct Setting {
    pub boundaries: Vec<Boundary>,
    /// One for each axis.
    pub sponges: Vec<Sponge>,
    pub source: Option<Source>,
    /// The zones' memory along each axis, as an earlier run left it; empty if there was none.
    pub memory: Vec<Vec<f64>>,
}

pub struct Coast {
    basin: Basin,
    regime: Regime,
    rim: Rim,
    flow: Flow,
    memory: Option<Memory>,
    records: Records,
    control: Control,
    /// With its last time and values.
    source: Option<(Source, f64, Buffer)>,
    euler_step: f64,
    /// The longest stable step, as last measured.
    stable: f64,
    /// The elements that break or lie near one that does, and those that the last step drained.
    broken: Vec<bool>,
    drained: Vec<bool>,
    /// Steps until the regime is next looked at; none if it came from an earlier run.
    countdown: Option<usize>,
    /// In each tile, the highest edge of the water since the last snapshot.
    edges: Vec<Edge>,
}

/// What every kernel reads.
#[derive(Clone, Copy)]
struct Scene<'a> {
    basin: &'a Basin,
    regime: &'a Regime,
    rim: &'a Rim,
    state: &'a [f64],
}

/// Borrows only the parts of a `Coast` that a scene needs.
macro_rules! scene {
    ($coast:expr, $state:expr) => {
        &$crate::coast::Scene {
            basin: &$coast.basin,
            regime: &$coast.regime,
            rim: &$coast.rim,
            state: $state,
        }
    };
}
use scene;

impl Scene<'_> {
    #[inline(always)]
    fn is_dispersive<S: Simd, const D: usize>(&self, cell: &Cell<S, D>) -> bool {
        self.regime.kinds[cell.block].dispersive
    }

    /// If the block lies on an open side, writes the side's term −n(1 − μθ)/w in G* and says so.
    #[inline(always)]
    fn edges<S: Simd, const D: usize>(
        &self,
        cell: &Cell<S, D>,
        out: &mut [NodesMut<S>; D],
    ) -> bool {
        if !self.rim.touches(cell.block) {
            return false;
        }
        for component in out.iter_mut() {
            component.clear();
        }
        faces!(|face| if let Some(outside) = self.rim.at(cell, face) {
            let joint = self.regime.joints.at(cell, face);
            for j in 0..cell.along {
                let share = outside.at(j, Datum::Theta) * self.basin.physics.shear - 1.0;
                out[face.axis()].add(face.node(cell.n, j), joint.is(OPEN).keep(joint.lift * share));
            }
        });
        true
    }
}

impl Coast {
    /// `window` is the time over which statistics are gathered.
    pub fn new(basin: Basin, setting: Setting, control: Control, window: Option<[f64; 2]>) -> Self {
        let (plane, rim) = (&basin.plane, Rim::new(&basin, setting.boundaries, &setting.sponges));
        let matched = plane.dims() == 2 && rim.zones().any(|zone| zone.leak.is_some());
        Self {
            memory: matched.then(|| Memory::new(&basin, &setting.memory)),
            regime: Regime::new(&basin, rim.codes()),
            flow: Flow::new(plane),
            records: Records::new(&basin, window),
            source: setting.source.map(|source| (source, f64::NAN, plane.state())),
            euler_step: f64::INFINITY,
            stable: f64::INFINITY,
            broken: vec![false; plane.slots()],
            drained: vec![false; plane.slots()],
            countdown: Some(0),
            edges: vec![NO_EDGE; plane.tiles()],
            control,
            rim,
            basin,
        }
    }

    fn residual(&self) -> f64 {
        (RESIDUAL * self.control.tolerance).clamp(EXACT, 0.01)
    }

    /// Finds the flow of a state, to a relative residual.
    fn find(&mut self, time: f64, state: &[f64], goal: f64) -> Result<()> {
        self.rim.update(&self.basin, time, state)?;
        match self.flow.find(scene!(self, state), goal)? {
            Outcome::Found => Ok(()),
            Outcome::Flawed => Err(self.flawed(time, state)?),
            Outcome::Unsolved => Err(self.unsolved(time, state)?),
        }
    }

    /// The place of the live node with the least of a measure.
    fn least(&self, measure: impl Fn(usize, usize) -> f64) -> Result<Point> {
        let plane = &self.basin.plane;
        let live = plane.points().filter(|&(e, _)| !self.basin.dead[e]);
        let least = live.map(|(e, i)| (measure(e, i), e, i)).min_by(|a, b| a.0.total_cmp(&b.0));
        let own = least.and_then(|(value, e, i): (f64, usize, usize)| {
            plane.place(e, i).map(|place| [value, place.x, place.y.unwrap_or(0.0)])
        });
        let [_, x, y] =
            plane.fold(own.into_iter(), |a: [f64; 3], b| if b[0] < a[0] { b } else { a })?;
        Ok(Point { x, y: (plane.dims() == 2).then_some(y) })
    }

    /// Notes the smooth elements that have drained.
    fn flawed(&mut self, time: f64, state: &[f64]) -> Result<Error> {
        let (Self { basin, regime, .. }, plane) = (&*self, &self.basin.plane);
        let margin = |e: usize, i: usize| {
            let values = state[plane.slot_among(plane.fields, e, i)..].iter().step_by(plane.span());
            let square: f64 = values.clone().take(plane.fields).map(|value| value * value).sum();
            let floor = basin.film * if regime.is_rough(e) { EMPTIEST } else { THINNEST };
            values.copied().next().filter(|_| square.is_finite()).map_or(f64::MIN, |h| h - floor)
        };
        let place = self.least(margin)?;
        let drained = |e: usize| {
            !basin.dead[e] && !regime.is_rough(e) && (0..plane.size).any(|i| margin(e, i) < 0.0)
        };
        self.drained = (0..plane.slots()).map(drained).collect();
        let reason = "the depth turns negative or the solution stops being finite";
        Ok(Error::Stuck { time, place, reason })
    }

    fn unsolved(&self, time: f64, state: &[f64]) -> Result<Error> {
        let plane = &self.basin.plane;
        // The solve is hardest where the water is deepest for its elements.
        let place = self.least(|e, i| {
            let sizes = (0..plane.dims()).map(|k| plane.half_length(k, e));
            -state[plane.slot_among(plane.fields, e, i)] / sizes.fold(f64::MAX, f64::min)
        })?;
        Ok(Error::Stuck { time, place, reason: "the solve for the pressure does not converge" })
    }

    fn update_source(&mut self, t: f64) -> Result<()> {
        let Some((source, time, values)) = self.source.as_mut().filter(|source| source.1 != t)
        else {
            return Ok(());
        };
        let Basin { plane, dead, .. } = &self.basin;
        for (k, field) in source(t)?.iter().take(plane.fields).enumerate() {
            for ((e, i), &value) in plane.points().zip(field).filter(|((e, _), _)| !dead[*e]) {
                values[plane.slot_among(plane.fields, e, i) + k * plane.span()] = value;
            }
        }
        *time = t;
        Ok(())
    }
}

impl System for Coast {
    fn layout(&self) -> &Layout {
        &self.basin.plane
    }

    fn place(&self, element: usize, node: usize) -> Option<Point> {
        self.basin.plane.place(element, node).filter(|_| !self.basin.dead[element])
    }

    fn scales(&self) -> Scales {
        let Basin { plane, depth, physics, .. } = &self.basin;
        Scales::new(plane.axes[0].spacing(), *depth, physics.gravity)
    }

    fn rate(&mut self, t: f64, state: &[f64], out: &mut [f64]) -> Result<()> {
        self.find(t, state, self.residual())?;
        self.update_source(t)?;
        let (scene, zones) = (scene!(self, state), self.rim.zones().collect::<Vec<_>>());
        if let Some(memory) = &mut self.memory {
            memory.follow(scene, &self.flow, &zones, t);
        }
        let memory = self.memory.as_ref();
        let source = self.source.as_ref().map(|source| &source.2[..]);
        let given = (&self.flow, Forcing { zones: &zones, memory, source, step: self.euler_step });
        let plane = &self.basin.plane;
        plane.each([out], |tile, [out]| {
            let room = &mut Room::new(plane);
            cells!(hot plane, tile, |cell| rates::write(cell, scene, given, room, out));
        });
        Ok(())
    }

    fn set_euler_step(&mut self, step: f64) {
        self.euler_step = step;
    }

    fn adaptive(&mut self) -> Option<&mut dyn Adaptive> {
        Some(self)
    }
}
