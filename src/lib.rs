//! The core of `serre`: a discontinuous Galerkin spectral element method for the Serre equations.
//!
//! The Python package is the public interface; nothing here is. Each module uses only those
//! declared above it. `docs/architecture.md` has the map and `docs/method.md` the formulas.

mod error;

mod mesh;

mod operators;

mod plane;
mod shallow;

mod waves;

mod stepping;

mod model;

mod line;

mod coast;
mod linear;
mod nonlinear;

mod run;

mod bindings;
