//! A model at one state: its rates, its totals and its Jacobian.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::settings::Settings;
use super::{Array, require_len};
use crate::line::{Line, prepare};
use crate::model::Start;
use crate::operators::{Buffer, Subnormals};
use crate::stepping::{Driver, radius};

#[pyclass(module = "serre._core")]
pub struct Operator {
    model: Box<dyn Line>,
    state: Buffer,
}

#[pymethods]
impl Operator {
    #[new]
    fn new(
        settings: Settings,
        eta: PyReadonlyArray1<f64>,
        u: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let (mut model, fields) = (settings.build()?, [eta.as_slice()?, u.as_slice()?]);
        for field in fields {
            require_len("a field", field.len(), model.grid().mesh.nodes())?;
        }
        let state = prepare(&mut model, &Start { time: 0.0, fields: &fields, flags: &[] }, false);
        Ok(Self { model, state })
    }

    /// (η_t, u_t)
    fn rates<'py>(&mut self, py: Python<'py>, t: f64) -> PyResult<(Array<'py>, Array<'py>)> {
        let mut rates = self.model.grid().state();
        py.detach(|| self.model.rate(t, &self.state, &mut rates))?;
        let grid = self.model.grid();
        let decode = |(e, i)| {
            self.model.decode_rates(grid.values(&self.state, e, i), grid.values(&rates, e, i))
        };
        let (eta_t, u_t): (Vec<f64>, Vec<f64>) =
            grid.mesh.points().map(decode).map(|[eta_t, u_t]| (eta_t, u_t)).unzip();
        Ok((eta_t.into_pyarray(py), u_t.into_pyarray(py)))
    }

    fn energy(&self) -> f64 {
        self.model.totals(&self.state)[2]
    }

    /// An estimate of the Jacobian's spectral radius.
    fn radius(&mut self, py: Python, t: f64) -> PyResult<f64> {
        let poll = &mut |_| Ok(py.check_signals()?);
        let driver = &mut Driver { system: &mut *self.model, evaluations: &mut 0, poll };
        Ok(radius(driver, t, &self.state)?)
    }

    /// The number of vector lanes in use.
    fn lanes(&self) -> usize {
        self.model.grid().lanes
    }

    /// Evaluates the rates `count` times and does nothing else, for benchmarks.
    fn repeat(&mut self, count: usize) -> PyResult<()> {
        let (mut rates, _flushed) = (self.model.grid().state(), Subnormals::flushed());
        Ok((0..count).try_for_each(|_| self.model.rate(0.0, &self.state, &mut rates))?)
    }
}
