//! The model as a run sees it: from the users' fields to a state, and back.

use super::edge::{self, NO_EDGE, higher};
use super::{Coast, EXACT, scene};
use crate::error::{Point, Result};
use crate::model::{Frame, Gauge, Model, Named, Outline, Start};
use crate::operators::Buffer;
use crate::stepping::{Paced, Stepper, System, Track};

/// The bits of an element's flag.
const ROUGH: u8 = 1;
const BROKEN: u8 = 2;
/// The residual of a snapshot's solve, over that of a step's.
const POLISH: f64 = 0.03;

impl Coast {
    /// η and the velocity at a node, for the state whose flow was last found.
    fn values(&self, state: &[f64], element: usize, node: usize) -> [f64; 3] {
        let plane = &self.basin.plane;
        let h = state[plane.slot_among(plane.fields, element, node)];
        let u = &self.flow.u[plane.slot_among(plane.dims(), element, node)..];
        let v = if plane.dims() == 2 { u[plane.span()] } else { 0.0 };
        [self.basin.bed[plane.slot(element, node)] + h.max(0.0), u[0], v]
    }

    /// The mass above still water and the land, the momentum along x, and the energy.
    fn totals(&self, state: &[f64]) -> Result<[f64; 3]> {
        let (Self { basin, flow, .. }, plane) = (self, &self.basin.plane);
        let mut tiles = vec![[0.0; 3]; plane.tiles()];
        plane.sweep(&mut tiles, [], |tile, sums, []| {
            let blocks = plane.blocks_of(tile);
            for e in
                (blocks.start * plane.lanes..blocks.end * plane.lanes).filter(|&e| !basin.dead[e])
            {
                let dispersive = self.regime.kinds[e / plane.lanes].dispersive;
                let mut own = [0.0; 3];
                for (i, weight) in plane.weights(e).enumerate() {
                    let (at, slot) = (plane.slot_among(plane.fields, e, i), plane.slot(e, i));
                    let ([_, u @ ..], h, bed) =
                        (self.values(state, e, i), state[at], basin.bed[slot]);
                    let moving: f64 =
                        (0..plane.dims()).map(|k| u[k] * state[at + (1 + k) * plane.span()]).sum();
                    // With this, the error is the square of the solve's.
                    let error = if dispersive {
                        flow.pi()[slot] * flow.impulse.residual[slot]
                    } else {
                        0.0
                    };
                    let excess = h + bed.min(0.0);
                    let potential = basin.physics.gravity * excess * (excess + 2.0 * bed.max(0.0));
                    for (own, value) in
                        own.iter_mut().zip([excess, h * u[0], 0.5 * (moving - error + potential)])
                    {
                        *own += weight * value;
                    }
                }
                *sums = std::array::from_fn(|k| sums[k] + own[k]);
            }
        });
        plane.sum(tiles.into_iter())
    }

    /// The rates of η and m in the users' order, and m itself.
    pub fn tendencies(&mut self, t: f64, state: &[f64]) -> Result<[Vec<f64>; 2]> {
        let mut rate = self.basin.plane.state();
        self.rate(t, state, &mut rate)?;
        let plane = &self.basin.plane;
        Ok([&rate, state].map(|data: &[f64]| {
            let field = |k| {
                plane.points().map(move |(e, i)| {
                    data[plane.slot_among(plane.fields, e, i) + k * plane.span()]
                })
            };
            (0..plane.fields).flat_map(field).collect()
        }))
    }
}

impl Model for Coast {
    fn system(&self) -> &dyn System {
        self
    }

    fn system_mut(&mut self) -> &mut dyn System {
        self
    }

    fn outline(&self) -> Outline {
        let plane = &self.basin.plane;
        let elements = plane.columns * plane.rows.len();
        Outline {
            fields: &["eta", "u", "v"][..plane.fields],
            totals: match plane.dims() {
                1 => &["mass", "momentum", "energy", "runup", "shoreline"],
                _ => &["mass", "energy", "runup"],
            },
            nodes: elements * plane.size,
            elements,
        }
    }

    fn import(&mut self, start: &Start) -> Result<Buffer> {
        let (basin, plane) = (&self.basin, &self.basin.plane);
        let mut state = plane.state();
        for (index, (e, i)) in plane.points().enumerate().filter(|(_, (e, _))| !basin.dead[*e]) {
            let h = (start.fields[0][index] - basin.bed[plane.slot(e, i)]).max(0.0);
            let at = plane.slot_among(plane.fields, e, i);
            state[at] = h;
            for k in (0..plane.dims()).filter(|_| h > basin.film) {
                let u = start.fields[1 + k][index];
                self.flow.u[plane.slot_among(plane.dims(), e, i) + k * plane.span()] = u;
                state[at + (1 + k) * plane.span()] = h * u;
            }
        }
        self.rim.update(basin, start.time, &state)?;
        let mut rough = self.wanted(&state, None)?;
        for (e, flag) in self.basin.plane.elements().zip(start.flags) {
            self.broken[e] = flag & BROKEN > 0 && self.basin.physics.breaking;
            rough[e] |= flag & ROUGH > 0;
        }
        if !start.flags.is_empty() {
            self.countdown = None;
        }
        self.regime.mark(&self.basin, &rough)?;
        let goal = (POLISH * POLISH * self.residual()).max(EXACT);
        self.keep_velocity(start.time, &mut state, goal)?;
        self.find(start.time, &state, self.residual())?;
        self.records.take(scene!(self, &state), &self.flow, start.time, None);
        Ok(state)
    }

    fn stepper(&self) -> Result<Box<dyn Stepper>> {
        Ok(Box::new(Paced::new(self, self.control)))
    }

    fn method(&self) -> &'static str {
        if self.regime.rough { "ssp" } else { "rk4" }
    }

    fn after_step(&mut self, track: &Track, _: &dyn Stepper) {
        let scene = scene!(self, &track.state);
        self.records.take(scene, &self.flow, track.time, Some((track, self.stable)));
        if let Some(memory) = &mut self.memory {
            memory.accept(track.time);
        }
        if self.regime.rough {
            edge::raise(scene, &self.flow, &mut self.edges);
        }
    }

    fn export(&mut self, time: f64, state: &[f64], frame: Frame) -> Result<()> {
        self.find(time, state, (POLISH * self.residual()).max(EXACT))?;
        let (scene, plane) = (scene!(self, state), &self.basin.plane);
        for (k, field) in frame.fields.iter_mut().enumerate() {
            field
                .iter_mut()
                .zip(plane.points())
                .for_each(|(out, (e, i))| *out = self.values(state, e, i)[k]);
        }
        for (flag, e) in frame.flags.iter_mut().zip(plane.elements()) {
            *flag = ROUGH * u8::from(self.regime.is_rough(e)) + BROKEN * u8::from(self.broken[e]);
        }
        let mut now = vec![NO_EDGE; plane.tiles()];
        edge::raise(scene, &self.flow, &mut now);
        let [level, shoreline] = match plane.fold(now.into_iter(), higher)? {
            NO_EDGE => edge::without_one(scene)?,
            edge => edge,
        };
        let since = self.edges.iter_mut().map(|edge| std::mem::replace(edge, NO_EDGE));
        let runup = plane.fold(since, higher)?[0].max(level);
        let [mass, momentum, energy] = self.totals(state)?;
        match plane.dims() {
            1 => frame.totals.copy_from_slice(&[mass, momentum, energy, runup, shoreline]),
            _ => frame.totals.copy_from_slice(&[mass, energy, runup]),
        }
        Ok(())
    }

    fn gauge(&self, place: Point) -> Gauge {
        self.basin.plane.gauge(place, &self.basin.walls)
    }

    fn read(&self, state: &[f64], gauge: &Gauge, values: &mut [f64]) -> bool {
        let rough = gauge.first().is_some_and(|term| self.regime.is_rough(term.element));
        values.fill(0.0);
        for term in gauge {
            for (value, own) in values.iter_mut().zip(self.values(state, term.element, term.node)) {
                *value += term.weights[usize::from(rough)] * own;
            }
        }
        !rough
    }

    fn extremes(&self) -> Named {
        let mut named = self.records.named(&self.basin);
        named.extend(self.memory.iter().flat_map(|memory| memory.named(&self.basin)));
        named
    }

    fn effort(&self) -> [u64; 2] {
        [self.flow.impulse.solves, self.flow.impulse.iterations]
    }
}
