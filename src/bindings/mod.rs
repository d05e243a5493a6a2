//! The extension module `serre._core`: conversion to and from Python, and nothing else.

mod coast;
mod link;
mod model;
mod run;
mod settings;

use faer::c64;
use numpy::ndarray::Array2;
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::error::Error;
use crate::mesh::{Element, MAX_DEGREE};
use crate::stepping::{Method, stability};

pyo3::create_exception!(
    _core,
    Failure,
    PyRuntimeError,
    "A run cannot go on: (message, time, place)."
);

type Array<'py> = Bound<'py, PyArray1<f64>>;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => PyValueError::new_err(message),
            Error::Unstable { time, place, .. }
            | Error::Collapsed { time, place }
            | Error::Stuck { time, place, .. }
            | Error::Endless { time, place, .. } => {
                let place: Vec<f64> = std::iter::once(place.x).chain(place.y).collect();
                Failure::new_err((error.to_string(), time, place))
            }
            Error::Callback(error) => match error.downcast::<PyErr>() {
                Ok(error) => *error,
                Err(error) => PyRuntimeError::new_err(error.to_string()),
            },
        }
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Error::Callback(Box::new(error))
    }
}

fn require_len(name: &str, found: usize, wanted: usize) -> PyResult<()> {
    if found == wanted {
        return Ok(());
    }
    Err(PyValueError::new_err(format!("{name} has {found} values, not {wanted}")))
}

/// The nodes, the weights and the derivative matrix on [−1, 1].
#[pyfunction]
fn element(
    py: Python<'_>,
    degree: usize,
) -> PyResult<(Array<'_>, Array<'_>, Bound<'_, PyArray2<f64>>)> {
    let element = Element::new(degree)?;
    let derivative =
        Array2::from_shape_fn((element.size, element.size), |(i, j)| element.row(i)[j]);
    Ok((
        element.nodes.into_pyarray(py),
        element.weights.into_pyarray(py),
        derivative.into_pyarray(py),
    ))
}

#[pyfunction]
fn eigenvalues<'py>(
    py: Python<'py>,
    matrix: PyReadonlyArray2<'py, f64>,
) -> PyResult<Bound<'py, PyArray1<c64>>> {
    let (size, entries) = (matrix.shape()[0], matrix.as_slice()?);
    require_len("matrix", entries.len(), size * size)?;
    Ok(py.detach(|| stability::eigenvalues(entries, size))?.into_pyarray(py))
}

#[pyfunction]
fn amplification<'py>(
    py: Python<'py>,
    method: &str,
    z: PyReadonlyArray1<'py, c64>,
) -> PyResult<Bound<'py, PyArray1<c64>>> {
    let method = Method::named(method)?;
    Ok(z.as_array().mapv(|z| stability::amplification(method, z)).into_pyarray(py))
}

/// For benchmarks of the core's peak rate; returns the flops done.
#[pyfunction]
fn multiply_adds(rounds: usize) -> usize {
    crate::operators::multiply_adds(rounds)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_DEGREE", MAX_DEGREE)?;
    module.add("MAX_STEPS", crate::run::MAX_STEPS)?;
    module.add("Failure", module.py().get_type::<Failure>())?;
    module.add_function(wrap_pyfunction!(element, module)?)?;
    module.add_function(wrap_pyfunction!(eigenvalues, module)?)?;
    module.add_function(wrap_pyfunction!(amplification, module)?)?;
    module.add_function(wrap_pyfunction!(multiply_adds, module)?)?;
    module.add_function(wrap_pyfunction!(coast::coast_rates, module)?)?;
    module.add_class::<model::Operator>()?;
    module.add_class::<run::Run>()
}
