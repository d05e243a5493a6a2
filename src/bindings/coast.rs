//! Builds the coastal model from the plain records of `serre._settings`.

use std::sync::Arc;

use faer::c64;
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::link::Messenger;
use super::settings::{arrays, callback};
use super::{Array, require_len};
use crate::coast::{
    Basin, Boundary, Coast, Ground, Open, Physics, SIDE_VALUES, Setting, Source, Sponge,
};
use crate::mesh::Mesh;
use crate::model::{Model, Start};
use crate::plane::{Link, Plane};
use crate::stepping::Control;
use crate::waves::{Sea, Series, Signals, Tables};

type Values<'py, T = f64> = PyReadonlyArrayDyn<'py, T>;

#[derive(FromPyObject)]
enum SeriesRecord<'py> {
    Table { t: Values<'py>, values: Values<'py> },
    Function(Py<PyAny>),
}

#[derive(FromPyObject)]
struct SignalsRecord<'py> {
    start: f64,
    interval: f64,
    rows: Values<'py>,
    repeats: bool,
}

#[derive(FromPyObject)]
struct SeaRecord<'py> {
    omega: Values<'py>,
    signals: Option<SignalsRecord<'py>>,
    ramp: f64,
    along: Values<'py, c64>,
    tables: Values<'py, c64>,
    table: Values<'py, i64>,
}

#[derive(FromPyObject)]
struct SideRecord<'py> {
    kind: String,
    speed: Values<'py>,
    cosine: Values<'py>,
    current: [f64; 2],
    series: Option<SeriesRecord<'py>>,
    rate: Values<'py>,
    leak: Option<f64>,
    sea: Option<SeaRecord<'py>>,
    surge: f64,
}

#[derive(FromPyObject)]
pub struct CoastSettings<'py> {
    edges: Vec<Values<'py>>,
    degree: usize,
    lanes: usize,
    bed: Values<'py>,
    solid: Values<'py, bool>,
    sides: Vec<SideRecord<'py>>,
    sponges: Vec<Values<'py>>,
    sponge_currents: Vec<Values<'py>>,
    manning: Values<'py>,
    gravity: f64,
    shear: f64,
    dispersion: bool,
    breaking: bool,
    dissipation: Option<f64>,
    source: Option<Py<PyAny>>,
    #[pyo3(default)]
    memory: Vec<Values<'py>>,
    /// This process's first row of elements, the one after its last, and its link to the others.
    #[pyo3(default)]
    strip: Option<(usize, usize, Py<PyAny>)>,
}

/// Copies an array that must have so many values.
fn sized<T: numpy::Element + Clone>(
    name: &str,
    values: &Values<T>,
    len: usize,
) -> PyResult<Vec<T>> {
    require_len(name, values.len(), len)?;
    Ok(values.as_slice()?.to_vec())
}

impl SeriesRecord<'_> {
    fn build(self) -> PyResult<Series> {
        Ok(match self {
            Self::Table { t, values } => {
                let times = sized("a table", &t, t.len().max(1))?;
                Series::Table { values: sized("a table", &values, times.len())?, times }
            }
            Self::Function(function) => {
                Series::Function(Arc::new(callback(function, |value| value.extract())))
            }
        })
    }
}

impl SeaRecord<'_> {
    /// For a side of so many nodes, each with so many values.
    fn build(self, nodes: usize, values: usize) -> PyResult<Sea> {
        let omega = sized("omega", &self.omega, self.omega.len().max(1))?;
        let table = sized("table", &self.table, nodes)?;
        let table: Vec<usize> = table.into_iter().map(|row| row.max(0) as usize).collect();
        let (len, count) = (omega.len() * values, table.iter().max().map_or(1, |last| last + 1));
        require_len("tables", self.tables.len(), len * count.max(self.tables.len() / len))?;
        let signals = self.signals.map(|SignalsRecord { start, interval, rows, repeats }| {
            let len = rows.len().max(1).next_multiple_of(2 * omega.len());
            PyResult::Ok(Signals { start, interval, rows: sized("signals", &rows, len)?, repeats })
        });
        Ok(Sea {
            along: sized("along", &self.along, nodes * omega.len())?,
            tables: Tables::new(self.tables.as_slice()?, values),
            signals: signals.transpose()?,
            ramp: self.ramp,
            omega,
            table,
        })
    }
}

impl SideRecord<'_> {
    fn build(self, nodes: usize) -> PyResult<Boundary> {
        let series = self.series.map_or(Ok(Series::constant(0.0)), SeriesRecord::build)?;
        let values = SIDE_VALUES + 2 * self.rate.len();
        Ok(match self.kind.as_str() {
            "wall" | "periodic" => Boundary::Closed,
            "discharge" => Boundary::Inlet(series),
            "open" => Boundary::Open(Box::new(Open {
                speed: sized("speed", &self.speed, nodes)?,
                cosine: sized("cosine", &self.cosine, nodes)?,
                current: self.current,
                tide: series,
                rate: self.rate.as_slice()?.to_vec(),
                leak: self.leak,
                surge: self.surge,
                sea: self.sea.map(|sea| sea.build(nodes, values)).transpose()?,
            })),
            kind => return Err(PyValueError::new_err(format!("unknown kind of side {kind:?}"))),
        })
    }
}

impl CoastSettings<'_> {
    /// `window` is the time over which statistics are gathered.
    pub fn build(self, control: Control, window: Option<[f64; 2]>) -> PyResult<Coast> {
        let Self { degree, gravity, shear, dispersion, breaking, dissipation, .. } = self;
        let dims = self.edges.len().clamp(1, 2);
        require_len("edges", self.edges.len(), dims)?;
        require_len("sides", self.sides.len(), 2 * dims)?;
        let axes =
            self.edges.iter().map(|edges| Ok(Mesh::new(edges.as_slice()?.to_vec(), degree)?));
        let axes: Vec<Mesh> = axes.collect::<PyResult<_>>()?;
        let periodic =
            [0, 2].map(|k| self.sides.get(k).is_some_and(|side| side.kind == "periodic"));
        let strip = self.strip.map(|(first, end, link)| {
            if first >= end || end > axes.get(1).map_or(0, Mesh::elements) {
                return Err(PyValueError::new_err(format!("no rows from {first} to {end}")));
            }
            Ok((first..end, Arc::new(Messenger(Arc::new(link))) as Arc<dyn Link>))
        });
        let strip = strip.transpose()?;
        let plane = Plane::new(axes, periodic, self.lanes, strip);
        let along = |k: usize| plane.axes.get(1 - k / 2).map_or(1, Mesh::nodes);
        let boundaries = self.sides.into_iter().enumerate().map(|(k, side)| side.build(along(k)));
        let sponges = plane.axes.iter().zip(self.sponges.iter().zip(&self.sponge_currents));
        let sponges = sponges.map(|(axis, (rate, current))| {
            let [rate, current] =
                [rate, current].map(|field| sized("a sponge", field, axis.nodes()));
            Ok(Sponge { rate: rate?, current: current? })
        });
        let setting = Setting {
            boundaries: boundaries.collect::<PyResult<_>>()?,
            sponges: sponges.collect::<PyResult<_>>()?,
            source: self.source.map(|function| Arc::new(callback(function, arrays)) as Source),
            memory: self
                .memory
                .iter()
                .map(|own| sized("memory", own, self.bed.len()))
                .collect::<PyResult<_>>()?,
        };
        let elements = plane.columns * plane.rows.len();
        require_len("solid", self.solid.len(), elements)?;
        require_len("bed", self.bed.len(), elements * plane.size)?;
        require_len("manning", self.manning.len(), elements * plane.size)?;
        let (bed, manning) = (self.bed.as_slice()?, self.manning.as_slice()?);
        let ground = Ground { bed, solid: self.solid.as_slice()?, manning };
        let physics = Physics { gravity, shear, dispersion, breaking, dissipation };
        Ok(Coast::new(Basin::new(plane, physics, ground)?, setting, control, window))
    }
}

/// The rates of (h, m) for a level and velocities at time `t`, and (h, m) themselves.
#[pyfunction]
pub fn coast_rates<'py>(
    py: Python<'py>,
    settings: CoastSettings,
    t: f64,
    fields: Vec<PyReadonlyArray1<f64>>,
) -> PyResult<[Array<'py>; 2]> {
    let control = Control { step: None, tolerance: 0.0, relaxation: false };
    let mut coast = settings.build(control, None)?;
    require_len("fields", fields.len(), coast.outline().fields.len())?;
    let fields = fields.iter().map(|field| {
        require_len("a field", field.len(), coast.outline().nodes)
            .and_then(|()| Ok(field.as_slice()?))
    });
    let fields: Vec<&[f64]> = fields.collect::<PyResult<_>>()?;
    let state = coast.import(&Start { time: t, fields: &fields, flags: &[] })?;
    Ok(coast.tendencies(t, &state)?.map(|values| values.into_pyarray(py)))
}
