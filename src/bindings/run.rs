//! A run in progress, which fills arrays that Python owns.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadwriteArray2};
use pyo3::prelude::*;

use super::settings::Settings;
use super::{Array, require_len};
use crate::run::{self, Frames, Gauges, NUMBERS, Start, Team};
use crate::stepping::{Control, Method};

#[derive(FromPyObject)]
struct Request<'py> {
    start: f64,
    eta: PyReadonlyArray1<'py, f64>,
    u: PyReadonlyArray1<'py, f64>,
    shallow: PyReadonlyArray1<'py, bool>,
    times: PyReadonlyArray1<'py, f64>,
    gauges: PyReadonlyArray1<'py, f64>,
    gauge_times: PyReadonlyArray1<'py, f64>,
    method: Option<String>,
    dt: Option<f64>,
    tolerance: f64,
    relaxation: bool,
    threads: usize,
}

#[derive(FromPyObject)]
struct FrameArrays<'py> {
    eta: PyReadwriteArray2<'py, f64>,
    u: PyReadwriteArray2<'py, f64>,
    numbers: PyReadwriteArray2<'py, f64>,
    shallow: PyReadwriteArray2<'py, bool>,
}

impl FrameArrays<'_> {
    fn slices(&mut self, run: &run::Run) -> PyResult<Frames<'_>> {
        let frames = Frames {
            eta: self.eta.as_slice_mut()?,
            u: self.u.as_slice_mut()?,
            numbers: self.numbers.as_slice_mut()?,
            shallow: self.shallow.as_slice_mut()?,
        };
        let (rows, mesh) = ((frames.numbers.len() / NUMBERS).max(1), &run.model.grid().mesh);
        require_len("eta", frames.eta.len(), rows * mesh.nodes())?;
        require_len("u", frames.u.len(), rows * mesh.nodes())?;
        require_len("shallow", frames.shallow.len(), rows * mesh.elements())?;
        Ok(frames)
    }
}

#[pyclass(module = "serre._core")]
pub struct Run {
    run: run::Run,
    team: Team,
}

#[pymethods]
impl Run {
    #[new]
    fn new(py: Python, settings: Settings, request: Request) -> PyResult<Self> {
        let team = Team::new(request.threads);
        let model = settings.build(team.threads() > 1)?;
        let start = Start {
            time: request.start,
            eta: request.eta.as_slice()?,
            u: request.u.as_slice()?,
            shallow: request.shallow.as_slice()?,
        };
        for field in [start.eta, start.u] {
            require_len("a field", field.len(), model.grid().mesh.nodes())?;
        }
        let gauges = Gauges::new(
            model.grid(),
            request.gauges.as_slice()?,
            request.gauge_times.as_slice()?.to_vec(),
        );
        let method = request.method.as_deref().map(Method::named).transpose()?;
        let control = Control {
            step: request.dt,
            tolerance: request.tolerance,
            relaxation: request.relaxation,
        };
        let times = request.times.as_slice()?.to_vec();
        let run = py.detach(|| run::Run::new(model, &start, times, gauges, method, control))?;
        Ok(Self { run, team })
    }

    /// Fills `frames` with the next snapshots, calling `report` with the time now and then.
    fn advance(
        &mut self,
        py: Python,
        mut frames: FrameArrays,
        mut gauge_eta: PyReadwriteArray2<f64>,
        mut gauge_u: PyReadwriteArray2<f64>,
        report: Py<PyAny>,
    ) -> PyResult<()> {
        let Self { run, team } = self;
        let (mut frames, readings) =
            (frames.slices(run)?, [gauge_eta.as_slice_mut()?, gauge_u.as_slice_mut()?]);
        for field in &readings {
            require_len("the gauges' array", field.len(), run.gauges.readings())?;
        }
        let mut report = |time: f64| {
            Ok(Python::attach(|py| {
                py.check_signals().and_then(|()| report.call1(py, (time,)).map(drop))
            })?)
        };
        Ok(py.detach(|| team.run(&mut report, |poll| run.advance(&mut frames, readings, poll)))?)
    }

    /// Writes the last good state into `frames`, and returns its time.
    fn latest(&mut self, mut frames: FrameArrays) -> PyResult<f64> {
        let mut frames = frames.slices(&self.run)?;
        self.run.latest(&mut frames);
        Ok(self.run.track.time)
    }

    fn highest<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.run.highest().into_pyarray(py)
    }

    /// The snapshots and the gauge times written so far.
    fn done(&self) -> (usize, usize) {
        (self.run.done, self.run.gauges.done)
    }

    /// The method, the steps taken and rejected, the evaluations and the threads.
    fn stats(&self) -> (&'static str, u64, u64, u64, usize) {
        let Self { run, team } = self;
        (run.method.name(), run.track.steps, run.track.rejected, run.evaluations, team.threads())
    }
}
