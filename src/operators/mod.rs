//! The discrete operators, applied with vector lanes running across elements.

mod block;
mod buffer;
mod chain;
mod elimination;
mod folded;
mod grid;
mod inertia;
mod lanes;
mod layout;
mod peak;
mod scratch;
mod subnormals;
mod vectors;

pub use block::{Block, Pair, Traces};
pub use buffer::{Buffer, prefetch_line};
pub use elimination::{Cauchy, Kinetic};
pub use folded::Derivative;
pub use grid::{Faces, Grid, TILE};
pub use inertia::{Inertia, Load, Segment};
pub(crate) use lanes::vectorized;
pub use lanes::{Column, MAX_LANES, Mask, V, enable, instruction_set, vectors, vectors_mut};
pub use layout::{Layout, MAX_FIELDS};
pub use peak::multiply_adds;
pub use scratch::Scratch;
pub use subnormals::Subnormals;
pub use vectors::{Sum, Weights};
