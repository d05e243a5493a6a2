//! A run in progress, which fills arrays that Python owns.

use std::collections::HashMap;

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::coast::CoastSettings;
use super::settings::Settings;
use super::{Array, require_len};
use crate::error::Point;
use crate::line::Channel;
use crate::model::{Model, Start};
use crate::run::{self, Frames, Gauges, Team};
use crate::stepping::{Control, Method};

type Rows<'py, T = f64> = PyReadwriteArrayDyn<'py, T>;
type Names = Vec<&'static str>;

#[derive(FromPyObject)]
struct Request<'py> {
    start: f64,
    fields: Vec<PyReadonlyArrayDyn<'py, f64>>,
    flags: PyReadonlyArrayDyn<'py, u8>,
    times: PyReadonlyArray1<'py, f64>,
    gauges: PyReadonlyArray2<'py, f64>,
    gauge_times: PyReadonlyArray1<'py, f64>,
    method: Option<String>,
    dt: Option<f64>,
    tolerance: f64,
    relaxation: bool,
    threads: usize,
    #[pyo3(default)]
    statistics: Option<[f64; 2]>,
}

impl Request<'_> {
    fn model(&self, settings: &Bound<PyAny>) -> PyResult<Box<dyn Model>> {
        let control =
            Control { step: self.dt, tolerance: self.tolerance, relaxation: self.relaxation };
        if settings.hasattr("sides")? {
            return Ok(Box::new(
                settings.extract::<CoastSettings>()?.build(control, self.statistics)?,
            ));
        }
        let method = self.method.as_deref().map(Method::named).transpose()?;
        Ok(Box::new(Channel::new(settings.extract::<Settings>()?.build()?, method, control)))
    }

    fn places(&self) -> PyResult<Vec<Point>> {
        let rows = self.gauges.as_slice()?.chunks(self.gauges.shape()[1].max(1));
        Ok(rows.map(|row| Point { x: row[0], y: row.get(1).copied() }).collect())
    }
}

#[derive(FromPyObject)]
struct FrameArrays<'py> {
    fields: Vec<Rows<'py>>,
    totals: Rows<'py>,
    flags: Rows<'py, u8>,
}

fn slices<'a>(arrays: &'a mut [Rows]) -> PyResult<Vec<&'a mut [f64]>> {
    arrays.iter_mut().map(|array| Ok(array.as_slice_mut()?)).collect()
}

impl FrameArrays<'_> {
    fn slices(&mut self, run: &run::Run) -> PyResult<Frames<'_>> {
        let frames = Frames {
            fields: slices(&mut self.fields)?,
            totals: self.totals.as_slice_mut()?,
            flags: self.flags.as_slice_mut()?,
        };
        let outline = run.model.outline();
        let rows = (frames.totals.len() / outline.totals.len()).max(1);
        require_len("totals", frames.totals.len(), rows * outline.totals.len())?;
        require_len("flags", frames.flags.len(), rows * outline.elements)?;
        require_len("fields", frames.fields.len(), outline.fields.len())?;
        for field in frames.fields.iter().filter(|field| !field.is_empty()) {
            require_len("a field", field.len(), rows * outline.nodes)?;
        }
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
    fn new(py: Python, settings: &Bound<PyAny>, request: Request) -> PyResult<Self> {
        let model = request.model(settings)?;
        let outline = model.outline();
        let fields = request.fields.iter().map(|field| Ok(field.as_slice()?));
        let fields: Vec<&[f64]> = fields.collect::<PyResult<_>>()?;
        require_len("fields", fields.len(), outline.fields.len())?;
        for field in &fields {
            require_len("a field", field.len(), outline.nodes)?;
        }
        let start =
            Start { time: request.start, fields: &fields, flags: request.flags.as_slice()? };
        let gauges =
            Gauges::new(&*model, &request.places()?, request.gauge_times.as_slice()?.to_vec());
        let (times, mut team) = (request.times.as_slice()?.to_vec(), Team::new(request.threads));
        let begin = |_: run::Poll| run::Run::new(model, &start, times, gauges);
        let run = py.detach(|| team.run(&mut |_| Ok(()), begin))?;
        Ok(Self { run, team })
    }

    /// The names of the fields and of the totals.
    fn outline(&self) -> (Names, Names) {
        let outline = self.run.model.outline();
        (outline.fields.into(), outline.totals.into())
    }

    /// Fills `frames` with the next snapshots, calling `report` with the time now and then.
    fn advance(
        &mut self,
        py: Python,
        mut frames: FrameArrays,
        mut readings: Vec<Rows>,
        report: Py<PyAny>,
    ) -> PyResult<()> {
        let Self { run, team } = self;
        let (mut frames, mut readings) = (frames.slices(run)?, slices(&mut readings)?);
        require_len("readings", readings.len(), frames.fields.len())?;
        for field in &readings {
            require_len("the gauges' array", field.len(), run.gauges.readings())?;
        }
        let mut report = |time: f64| {
            Ok(Python::attach(|py| {
                py.check_signals().and_then(|()| report.call1(py, (time,)).map(drop))
            })?)
        };
        let advance = |poll: run::Poll| run.advance(&mut frames, &mut readings, poll);
        Ok(py.detach(|| team.run(&mut report, advance))?)
    }

    /// Writes the last good state into `frames`, and returns its time.
    fn latest(&mut self, py: Python, mut frames: FrameArrays) -> PyResult<f64> {
        let Self { run, team } = self;
        let mut frames = frames.slices(run)?;
        py.detach(|| team.run(&mut |_| Ok(()), |_| run.latest(&mut frames)))?;
        Ok(run.track.time)
    }

    /// What each node has seen in all the steps so far, by name.
    fn extremes<'py>(&self, py: Python<'py>) -> HashMap<&'static str, Array<'py>> {
        self.run
            .extremes()
            .into_iter()
            .map(|(name, field)| (name, field.into_pyarray(py)))
            .collect()
    }

    /// The snapshots and the gauge times written so far.
    fn done(&self) -> (usize, usize) {
        (self.run.done, self.run.gauges.done)
    }

    /// The iterative solves so far, and their iterations.
    fn effort(&self) -> [u64; 2] {
        self.run.model.effort()
    }

    /// The method, the steps taken and rejected, the evaluations and the threads.
    fn stats(&self) -> (&'static str, u64, u64, u64, usize) {
        let Self { run, team } = self;
        (run.model.method(), run.track.steps, run.track.rejected, run.evaluations, team.threads())
    }
}
