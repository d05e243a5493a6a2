//! The link between processes, as two methods of a Python object.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyTuple};

use super::require_len;
use crate::error::Result;
use crate::plane::Link;
use crate::run::at_home;

pub struct Messenger(pub Arc<Py<PyAny>>);

impl Messenger {
    /// Calls a method with arrays and any count, on the thread that started the run, and copies
    /// its array.
    fn call<const K: usize>(
        &self,
        method: &'static str,
        lists: [&[f64]; K],
        count: Option<usize>,
    ) -> Result<Vec<f64>> {
        let (object, lists) = (Arc::clone(&self.0), lists.map(<[f64]>::to_vec));
        at_home(move || {
            Ok(Python::attach(|py| {
                let mut given = lists.map(|list| PyArray1::from_vec(py, list).into_any()).to_vec();
                given.extend(count.map(|count| PyInt::new(py, count).into_any()));
                let result = object.bind(py).call_method1(method, PyTuple::new(py, given)?)?;
                PyResult::Ok(result.extract::<PyReadonlyArray1<f64>>()?.as_slice()?.to_vec())
            })?)
        })
    }
}

impl Link for Messenger {
    fn swap(&self, [below, above]: [&mut [f64]; 2]) -> Result<()> {
        let both = self.call("swap", [below, above], None)?;
        require_len("a swap", both.len(), below.len() + above.len())?;
        below.copy_from_slice(&both[..below.len()]);
        above.copy_from_slice(&both[below.len()..]);
        Ok(())
    }

    fn gather(&self, own: &[f64], per_row: usize) -> Result<Vec<f64>> {
        self.call("gather", [own], Some(per_row))
    }
}
