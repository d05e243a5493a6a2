//! A system of three fields on a plane, through the same steppers and the same loop.
//!
//! At each node a_t = −ω b, b_t = ω a and c_t = −k c, so that only the third field is stiff.

use crate::error::{Error, Point, Result};
use crate::model::{Frame, Gauge, Model, Named, Outline, Start, Term};
use crate::operators::{Buffer, Layout};
use crate::run::{Frames, Gauges, Run};
use crate::stepping::{Control, Driver, Method, Scales, Stepper, System, radius};

const NODES: usize = 10;
const DECAY: f64 = 40.0;

struct Clocks {
    layout: Layout,
    method: Method,
    step: Option<f64>,
}

fn omega(index: usize) -> f64 {
    1.0 + 0.1 * index as f64
}

fn exact(index: usize, t: f64) -> [f64; 3] {
    let (sin, cos) = (omega(index) * t).sin_cos();
    [cos, sin, (1.0 + index as f64) * (-DECAY * t).exp()]
}

impl Clocks {
    fn new(method: Method, step: Option<f64>) -> Self {
        let arch = pulp::Arch::Scalar;
        let layout = Layout { arch, lanes: 1, size: 2, fields: 3, blocks: NODES / 2, tile: 2 };
        Self { layout, method, step }
    }

    fn slots(&self, index: usize) -> [usize; 3] {
        let first = self.layout.slot_among(3, index / 2, index % 2);
        [0, 1, 2].map(|field| first + field * self.layout.span())
    }
}

impl System for Clocks {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn place(&self, element: usize, node: usize) -> Option<Point> {
        Some(Point { x: element as f64, y: Some(node as f64) })
    }

    fn scales(&self) -> Scales {
        Scales { depth: 1.0, weights: [1.0, 1.0, 0.1], time: 0.002 }
    }

    fn rate(&mut self, _t: f64, state: &[f64], out: &mut [f64]) -> Result<()> {
        for index in 0..NODES {
            let ([a, b, c], omega) = (self.slots(index), omega(index));
            (out[a], out[b], out[c]) = (-omega * state[b], omega * state[a], -DECAY * state[c]);
        }
        Ok(())
    }

    fn energy(&self, state: &[f64], along: &[f64]) -> [f64; 2] {
        let dot = |other: &[f64]| state.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
        [0.5 * dot(state), dot(along)]
    }
}

impl Model for Clocks {
    fn system(&self) -> &dyn System {
        self
    }

    fn system_mut(&mut self) -> &mut dyn System {
        self
    }

    fn outline(&self) -> Outline {
        Outline { fields: &["a", "b", "c"], totals: &["energy"], nodes: NODES, elements: NODES / 2 }
    }

    fn import(&mut self, start: &Start) -> Result<Buffer> {
        let mut state = self.layout.state();
        for (field, values) in start.fields.iter().enumerate() {
            (0..NODES).for_each(|index| state[self.slots(index)[field]] = values[index]);
        }
        Ok(state)
    }

    fn stepper(&self) -> Result<Box<dyn Stepper>> {
        self.method.stepper(self, Control { step: self.step, tolerance: 1e-9, relaxation: false })
    }

    fn method(&self) -> &'static str {
        self.method.name()
    }

    fn export(&mut self, _time: f64, state: &[f64], frame: Frame) -> Result<()> {
        for (field, values) in frame.fields.iter_mut().enumerate() {
            (0..NODES).for_each(|index| values[index] = state[self.slots(index)[field]]);
        }
        frame.totals[0] = self.energy(state, state)[0];
        Ok(())
    }

    fn gauge(&self, place: Point) -> Gauge {
        let node = place.y.unwrap() as usize;
        vec![Term { element: place.x as usize, node, weights: [1.0; 2] }]
    }

    fn read(&self, state: &[f64], gauge: &Gauge, values: &mut [f64]) -> bool {
        let slots = self.slots(2 * gauge[0].element + gauge[0].node);
        values.copy_from_slice(&slots.map(|slot| gauge[0].weights[0] * state[slot]));
        true
    }

    fn extremes(&self) -> Named {
        Vec::new()
    }
}

/// The largest error of the snapshots and of the gauge.
fn error(clocks: Clocks) -> Result<f64> {
    let (times, gauge_times) = ([0.05, 3.0], [0.013, 0.031, 0.77]);
    let first: [[f64; NODES]; 3] = [0, 1, 2].map(|k| std::array::from_fn(|i| exact(i, 0.0)[k]));
    let start = Start { time: 0.0, fields: &first.each_ref().map(|field| &field[..]), flags: &[] };
    let gauges = Gauges::new(&clocks, &[Point { x: 3.0, y: Some(1.0) }], gauge_times.into());
    let mut run = Run::new(Box::new(clocks), &start, times.into(), gauges)?;
    let (mut fields, mut readings) = ([[0.0; 2 * NODES]; 3], [[0.0; 3]; 3]);
    let mut frames = Frames {
        fields: fields.iter_mut().map(|field| &mut field[..]).collect(),
        totals: &mut [0.0; 2],
        flags: &mut [0; NODES],
    };
    run.advance(
        &mut frames,
        &mut readings.each_mut().map(|field| &mut field[..]),
        &mut |_| Ok(()),
    )?;
    let of_field = |k: usize| {
        let snapshots =
            (0..2 * NODES).map(move |i| fields[k][i] - exact(i % NODES, times[i / NODES])[k]);
        snapshots.chain((0..3).map(move |i| readings[k][i] - exact(7, gauge_times[i])[k]))
    };
    Ok((0..3).flat_map(of_field).map(f64::abs).fold(0.0, f64::max))
}

#[test]
fn each_explicit_method_steps_all_three() {
    assert!(error(Clocks::new(Method::Dop853, None)).unwrap() < 1e-7);
    assert!(error(Clocks::new(Method::Rk4, Some(0.001))).unwrap() < 1e-6);
    assert!(error(Clocks::new(Method::Ssp, Some(0.001))).unwrap() < 1e-6);
}

#[test]
fn the_radius_and_the_norm_see_the_third_field() {
    let mut clocks = Clocks::new(Method::Rk4, None);
    let mut state = clocks.layout.state();
    state[clocks.slots(NODES - 1)[2]] = -30.0;
    assert_eq!(clocks.layout.norm(&state, clocks.scales().weights), 3.0);
    let driver = &mut Driver { system: &mut clocks, evaluations: &mut 0, poll: &mut |_| Ok(()) };
    assert!((radius(driver, 0.0, &state).unwrap() / DECAY - 1.0).abs() < 1e-3);
}

#[test]
fn a_blow_up_in_the_third_field_is_placed_on_the_plane() {
    let Err(Error::Unstable { place, .. }) = error(Clocks::new(Method::Rk4, Some(0.2))) else {
        panic!("a step of 0.2 s is unstable")
    };
    assert_eq!(place, Point { x: 4.0, y: Some(1.0) });
}
