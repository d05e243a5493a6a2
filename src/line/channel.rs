//! The model that runs a `Line`, and changes its scheme when the bed falls dry.

use super::{Line, highest};
use crate::error::{Error, Point, Result};
use crate::model::{Frame, Gauge, Model, Named, Outline, Start, Term};
use crate::operators::Buffer;
use crate::stepping::{Control, Method, Stepper, System, Track};

pub struct Channel {
    line: Box<dyn Line>,
    /// With none, the run takes DOP853 while all is wet, and the SSP method otherwise.
    asked: Option<Method>,
    control: Control,
    /// The depth under which the run changes to wetting and drying.
    drying: f64,
    /// The greatest value of each node's first field so far.
    highest: Buffer,
    /// The greatest run-up since the last snapshot.
    runup: f64,
}

/// Moves a state from one set of variables to another.
fn recode(from: &dyn Line, to: &dyn Line, state: &mut [f64]) {
    let grid = from.grid();
    for (e, i) in grid.mesh.points() {
        grid.set(state, e, i, to.encode(e, i, from.decode(e, i, grid.values(state, e, i))));
    }
}

/// The state for a start. `line` comes to wet and dry, if it must or `shore` asks.
pub fn prepare(line: &mut Box<dyn Line>, start: &Start, shore: bool) -> Buffer {
    let (grid, mut state) = (line.grid(), line.grid().state());
    for (index, (e, i)) in grid.mesh.points().enumerate() {
        grid.set(&mut state, e, i, line.encode(e, i, [0, 1].map(|k| start.fields[k][index])));
    }
    let shallow: Vec<bool> = start.flags.iter().map(|&flag| flag != 0).collect();
    let dry = line.least_depth(&state) <= 1e-6 * line.scales().depth;
    let shore = shore || dry || shallow.contains(&true);
    if let Some(ashore) = shore.then(|| line.ashore(&state, &shallow)).flatten() {
        recode(&**line, &*ashore, &mut state);
        *line = ashore;
    }
    state
}

impl Channel {
    pub fn new(line: Box<dyn Line>, asked: Option<Method>, control: Control) -> Self {
        let (highest, never) = (line.grid().state(), f64::NEG_INFINITY);
        Self { line, asked, control, drying: never, highest, runup: never }
    }

    fn is_ashore(&self) -> bool {
        !self.line.shallow().is_empty()
    }

    fn chosen(&self) -> Method {
        self.asked.unwrap_or(if self.is_ashore() { Method::Ssp } else { Method::Dop853 })
    }

    fn go_ashore(&mut self, state: &mut [f64]) -> bool {
        self.drying = f64::NEG_INFINITY;
        let Some(ashore) = self.line.ashore(state, &[]) else { return false };
        recode(&*self.line, &*ashore, state);
        recode(&*self.line, &*ashore, &mut self.highest);
        self.line = ashore;
        true
    }
}

impl Model for Channel {
    fn system(&self) -> &dyn System {
        &*self.line
    }

    fn system_mut(&mut self) -> &mut dyn System {
        &mut *self.line
    }

    fn outline(&self) -> Outline {
        let mesh = &self.line.grid().mesh;
        Outline {
            fields: &["eta", "u"],
            totals: &["mass", "momentum", "energy", "runup", "shoreline"],
            nodes: mesh.nodes(),
            elements: mesh.elements(),
        }
    }

    fn import(&mut self, start: &Start) -> Result<Buffer> {
        let state = prepare(&mut self.line, start, self.asked == Some(Method::Ssp));
        let Control { step, relaxation, .. } = self.control;
        if self.is_ashore() && (self.chosen() != Method::Ssp || relaxation) {
            let asked = match relaxation {
                true => "relaxation=True".into(),
                false => format!("method={:?}", self.method()),
            };
            return Err(Error::Invalid(format!(
                "{asked} cannot keep the depth non-negative where the bed is dry; leave it out"
            )));
        }
        if self.asked.is_none() && step.is_none() && !relaxation && !self.is_ashore() {
            let line = &self.line;
            self.drying = (0.02 * line.scales().depth).min(0.2 * line.least_depth(&state));
        }
        self.highest.copy_from_slice(&state);
        Ok(state)
    }

    fn stepper(&self) -> Result<Box<dyn Stepper>> {
        self.chosen().stepper(&*self.line, self.control)
    }

    fn method(&self) -> &'static str {
        self.chosen().name()
    }

    fn before_step(&mut self, track: &mut Track) -> bool {
        let drying = self.drying > 0.0 && self.line.least_depth(&track.state) < self.drying;
        let changed = drying && self.go_ashore(&mut track.state);
        if let Some(shoreline) = self.line.shoreline(&track.state) {
            self.runup = self.runup.max(shoreline.level);
        }
        changed
    }

    fn after_step(&mut self, track: &Track, stepper: &dyn Stepper) {
        highest::along_step(self.line.grid(), track, stepper.slopes(), &mut self.highest);
    }

    fn export(&mut self, _time: f64, state: &[f64], frame: Frame) -> Result<()> {
        let (line, grid) = (&self.line, self.line.grid());
        for (index, (e, i)) in grid.mesh.points().enumerate() {
            let values = line.decode(e, i, grid.values(state, e, i));
            for (field, value) in frame.fields.iter_mut().zip(values) {
                if let Some(slot) = field.get_mut(index) {
                    *slot = value;
                }
            }
        }
        frame.totals[..3].copy_from_slice(&line.totals(state));
        if let Some(shoreline) = line.shoreline(state) {
            let earlier = std::mem::replace(&mut self.runup, f64::NEG_INFINITY);
            frame.totals[3..].copy_from_slice(&[earlier.max(shoreline.level), shoreline.place]);
        }
        frame.flags.iter_mut().zip(line.shallow()).for_each(|(flag, &is)| *flag = is.into());
        self.highest.iter_mut().zip(state).for_each(|(top, &value)| *top = top.max(value));
        Ok(())
    }

    fn gauge(&self, place: Point) -> Gauge {
        let (element, weights) = self.line.grid().mesh.weights_at(place.x);
        weights
            .into_iter()
            .enumerate()
            .map(|(node, weights)| Term { element, node, weights })
            .collect()
    }

    fn read(&self, state: &[f64], gauge: &Gauge, values: &mut [f64]) -> bool {
        let (line, grid) = (&self.line, self.line.grid());
        let shallow = line.shallow().get(gauge[0].element) == Some(&true);
        values.fill(0.0);
        for &Term { element, node, weights } in gauge {
            let own = line.decode(element, node, grid.values(state, element, node));
            for (sum, value) in values.iter_mut().zip(own) {
                *sum += weights[usize::from(shallow)] * value;
            }
        }
        !shallow
    }

    fn extremes(&self) -> Named {
        let (line, grid) = (&self.line, self.line.grid());
        let level = |(e, i)| line.decode(e, i, grid.values(&self.highest, e, i))[0];
        vec![("highest", grid.mesh.points().map(level).collect())]
    }
}
