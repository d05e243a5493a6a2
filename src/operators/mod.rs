//! The discrete operators, applied with vector lanes running across elements.
//!
//! The elements are grouped into *blocks*, one element to a lane, and the blocks into *tiles*,
//! the units of work for threads. A state holds, block after block, the nodes of its first
//! field and then those of its second; each node is one vector.

mod block;
mod buffer;
mod chain;
mod elimination;
mod folded;
mod grid;
mod inertia;
mod lanes;
mod peak;
mod scratch;
mod subnormals;
mod vectors;

pub use block::{Block, Pair, Traces};
pub use buffer::Buffer;
pub use elimination::{Cauchy, Kinetic};
pub use grid::{Faces, Grid};
pub use inertia::{Inertia, Load, Segment};
pub(crate) use lanes::vectorized;
pub use lanes::{Column, V, enable};
pub use peak::multiply_adds;
pub use scratch::Scratch;
pub use subnormals::Subnormals;
pub use vectors::Sum;
