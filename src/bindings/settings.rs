//! Builds a model from the plain records of `serre._settings`.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::require_len;
use crate::error::Error;
use crate::line::Line;
use crate::mesh::{Mesh, Side};
use crate::operators::Grid;
use crate::run::at_home;
use crate::waves::{Row, Sampled, Shape, Soliton, Wave};
use crate::{linear, nonlinear};

type Values<'py> = PyReadonlyArray1<'py, f64>;

#[derive(FromPyObject)]
enum ShapeRecord<'py> {
    Harmonic {
        omega: f64,
        cosine: Row,
        sine: Row,
    },
    Sampled {
        start: f64,
        interval: f64,
        rows: PyReadonlyArray2<'py, f64>,
    },
    Soliton {
        amplitude: f64,
        depth: f64,
        gravity: f64,
        decay: f64,
        speed: f64,
        current: f64,
        offset: f64,
    },
    Function {
        function: Py<PyAny>,
    },
}

#[derive(FromPyObject)]
struct WaveRecord<'py> {
    mean: Row,
    shape: Option<ShapeRecord<'py>>,
    ramp: Option<[f64; 2]>,
}

#[derive(FromPyObject)]
struct EndRecord<'py> {
    wave: WaveRecord<'py>,
    /// The linear model's factors for F*, η* and v*; absent where u is given.
    flux: Option<([f64; 3], f64, f64)>,
    /// The speed of the waves that leave the nonlinear model; absent where u is given.
    speed: Option<f64>,
    free: [bool; 2],
}

#[derive(FromPyObject)]
enum PhysicsRecord<'py> {
    Linear {
        depth: f64,
        current: f64,
        dissipation: [f64; 2],
        paper: bool,
    },
    Nonlinear {
        bed: Values<'py>,
        level: f64,
        depth: f64,
        beta: f64,
        dispersion: bool,
        dissipation: Option<f64>,
        manning: f64,
        breaking: Option<[f64; 3]>,
        source: Option<Py<PyAny>>,
    },
}

#[derive(FromPyObject)]
pub struct Settings<'py> {
    edges: Values<'py>,
    degree: usize,
    lanes: usize,
    gravity: f64,
    physics: PhysicsRecord<'py>,
    ends: Vec<EndRecord<'py>>,
    /// The strength and the current at each node.
    sponge: Option<(Values<'py>, Values<'py>)>,
}

/// A user's function of time, whose result `convert` takes into Rust.
pub fn callback<T: Send + 'static>(
    function: Py<PyAny>,
    convert: fn(Bound<PyAny>) -> PyResult<T>,
) -> impl Fn(f64) -> Result<T, Error> + Send + Sync {
    let function = Arc::new(function);
    move |t| {
        let function = Arc::clone(&function);
        at_home(move || Ok(Python::attach(|py| convert(function.bind(py).call1((t,))?))?))
    }
}

/// Copies a sequence of arrays.
pub fn arrays(result: Bound<PyAny>) -> PyResult<Vec<Vec<f64>>> {
    let arrays: Vec<PyReadonlyArrayDyn<f64>> = result.extract()?;
    arrays.iter().map(|array| Ok(array.as_slice()?.to_vec())).collect()
}

impl WaveRecord<'_> {
    fn build(self) -> PyResult<Wave> {
        let shape = match self.shape {
            None => Shape::Still,
            Some(ShapeRecord::Harmonic { omega, cosine, sine }) => {
                Shape::Harmonic { omega, cosine, sine }
            }
            Some(ShapeRecord::Sampled { start, interval, rows }) => {
                let rows = rows.as_slice()?.as_chunks().0.to_vec();
                if rows.is_empty() {
                    return Err(PyValueError::new_err("a sampled wave needs samples"));
                }
                Shape::Sampled(Arc::new(Sampled { start, interval, rows }))
            }
            Some(ShapeRecord::Soliton {
                amplitude,
                depth,
                gravity,
                decay,
                speed,
                current,
                offset,
            }) => {
                Shape::Soliton(Soliton { amplitude, depth, gravity, decay, speed, current, offset })
            }
            Some(ShapeRecord::Function { function }) => {
                Shape::Function(Arc::new(callback(function, |row| row.extract())))
            }
        };
        Ok(Wave { mean: self.mean, shape, ramp: self.ramp })
    }
}

fn source(function: Py<PyAny>) -> nonlinear::Source {
    let function = callback(function, arrays);
    Arc::new(move |t, grid, out| {
        for (field, values) in function(t)?.iter().take(2).enumerate() {
            for ((element, node), &value) in grid.mesh.points().zip(values) {
                out[grid.slots(element, node)[field]] = value;
            }
        }
        Ok(())
    })
}

impl Settings<'_> {
    pub fn build(self) -> PyResult<Box<dyn Line>> {
        let mesh = Mesh::new(self.edges.as_slice()?.to_vec(), self.degree)?;
        let (nodes, gravity) = (mesh.nodes(), self.gravity);
        let grid = Grid::new(mesh, self.ends.is_empty(), self.lanes);
        if !grid.periodic {
            require_len("ends", self.ends.len(), 2)?;
        }
        let sponge = match &self.sponge {
            Some((strength, current)) => Some([strength.as_slice()?, current.as_slice()?]),
            None => None,
        };
        let ends = self.ends.into_iter().zip(Side::BOTH);
        Ok(match self.physics {
            PhysicsRecord::Linear { depth, current, dissipation, paper } => {
                let ends = ends.map(|(end, side)| {
                    let condition = match end.flux {
                        Some((flux, eta, slope)) => linear::Condition::Flux { flux, eta, slope },
                        None if paper => linear::Condition::Paper,
                        None => linear::Condition::Lifted,
                    };
                    Ok(linear::End { side, condition, wave: end.wave.build()? })
                });
                let physics = linear::Physics { gravity, depth, current, dissipation };
                Box::new(linear::Linear::new(
                    grid,
                    physics,
                    ends.collect::<PyResult<_>>()?,
                    sponge.map(|fields| fields[0]),
                ))
            }
            PhysicsRecord::Nonlinear {
                bed,
                level,
                depth,
                beta,
                dispersion,
                dissipation,
                manning,
                breaking,
                source: function,
            } => {
                let ends = ends.map(|(end, side)| {
                    let [free_level, free_slope] = end.free;
                    let held = nonlinear::Condition::Velocity { free_level, free_slope };
                    let condition =
                        end.speed.map_or(held, |speed| nonlinear::Condition::Open { speed });
                    Ok(nonlinear::End { side, condition, wave: end.wave.build()? })
                });
                let breaking = breaking.map(|[onset, full, mixing]| nonlinear::Breaking {
                    onset,
                    full,
                    mixing,
                });
                let physics = nonlinear::Physics {
                    gravity,
                    level,
                    depth,
                    beta,
                    dispersion,
                    dissipation,
                    manning,
                    breaking,
                };
                let (bed, ends) = (bed.as_slice()?, ends.collect::<PyResult<_>>()?);
                require_len("bed", bed.len(), nodes)?;
                let problem =
                    nonlinear::Problem::new(grid, physics, bed, ends, sponge, function.map(source));
                Box::new(nonlinear::Serre::new(problem))
            }
        })
    }
}
