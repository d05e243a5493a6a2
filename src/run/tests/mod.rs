mod three_fields;

use super::*;
use crate::line::{Channel, Line};
use crate::mesh::{Mesh, Side};
use crate::operators::Grid;
use crate::stepping::{Control, Method};
use crate::waves::{Shape, Wave};
use crate::{linear, nonlinear};

/// Uneven, and longer than one tile.
fn grid(periodic: bool) -> Grid {
    let edges = (0..=150).map(|e| f64::from(e) + 0.2 * f64::from(e).sin()).collect();
    Grid::new(Mesh::new(edges, 4).unwrap(), periodic, 8)
}

fn on_nodes(grid: &Grid, f: impl Fn(f64) -> f64) -> Vec<f64> {
    grid.mesh.points().map(|(element, node)| f(grid.mesh.x(element, node))).collect()
}

fn linear_channel() -> Box<dyn Line> {
    let physics =
        linear::Physics { gravity: 9.81, depth: 1.7, current: -0.3, dissipation: [0.1; 2] };
    Box::new(linear::Linear::new(grid(true), physics, Vec::new(), None))
}

/// Between walls, over a bed that rises from −1.7 m at this slope.
fn flume(slope: f64) -> Box<dyn Line> {
    let physics = nonlinear::Physics {
        gravity: 9.81,
        level: 0.0,
        depth: 1.7,
        beta: 0.1,
        dispersion: true,
        dissipation: None,
        manning: 0.01,
        breaking: None,
    };
    let wall = |side| nonlinear::End {
        side,
        condition: nonlinear::Condition::Velocity { free_level: false, free_slope: false },
        wave: Wave { mean: [0.0; 7], shape: Shape::Still, ramp: None },
    };
    let (grid, ends) = (grid(false), Side::BOTH.map(wall).into());
    let bed = on_nodes(&grid, |x| slope * x - 1.7);
    Box::new(nonlinear::Serre::new(nonlinear::Problem::new(grid, physics, &bed, ends, None, None)))
}

/// The allocations on the way to a second snapshot, with gauges.
fn allocations(model: Box<dyn Line>, method: Option<Method>) -> u64 {
    let grid = model.grid().clone();
    let mut eta = on_nodes(&grid, |x| 0.1 * (-0.1 * (x - 30.0).powi(2)).exp());
    let mut u = on_nodes(&grid, |_| 0.0);
    let start = Start { time: 0.0, fields: &[&eta, &u], flags: &[] };
    // An implicit step aside, to a snapshot between two steps, needs factors of its own.
    let step = (method == Some(Method::Gauss)).then_some(0.125);
    let control = Control { step, tolerance: 1e-8, relaxation: false };
    let model = Box::new(Channel::new(model, method, control));
    let times = (0..20).map(|k| 0.1 * f64::from(k)).collect();
    let gauges = Gauges::new(&*model, &[3.3.into(), 40.0.into()], times);
    let mut run = Run::new(model, &start, vec![0.125, 2.0, 2.5], gauges).unwrap();
    let (totals, flags) = (&mut [0.0; 5], &mut [0; 150]);
    let mut frames = Frames { fields: vec![&mut eta, &mut u], totals, flags };
    let mut advance = |run: &mut Run| {
        run.advance(&mut frames, &mut [&mut [0.0; 40], &mut [0.0; 40]], &mut |_| Ok(())).unwrap();
    };
    advance(&mut run);
    let steps = run.track.steps;
    let counted = allocation_counter::measure(|| advance(&mut run));
    assert!(run.track.steps > steps + 3);
    counted.count_total
}

#[test]
fn the_time_loop_allocates_nothing() {
    assert_eq!(allocations(linear_channel(), Some(Method::Rk4)), 0);
    assert_eq!(allocations(linear_channel(), Some(Method::Dop853)), 0);
    assert_eq!(allocations(linear_channel(), Some(Method::Gauss)), 0);
    assert_eq!(allocations(flume(0.005), None), 0);
    // With a shore the steps allocate nothing, and each snapshot one (η, u) for its totals.
    assert_eq!(allocations(flume(0.015), None), 1);
}
