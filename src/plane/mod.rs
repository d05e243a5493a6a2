//! A mesh of one or two dimensions as kernels see it, with one source for both.
//!
//! Elements are numbered along x and then along y, and each row is filled up to whole blocks.
//! A row is a tile. An element's nodes run along x, then along y. Kernels read their neighbours
//! only through a `Skin`, so the rows may be a strip of a mesh that other processes share.

mod cell;
mod link;
mod loops;
mod skin;

use std::ops::{Deref, Range};
use std::sync::Arc;

pub use cell::{Cell, Face, Nodes, NodesMut, Room};
pub use link::Link;
pub(crate) use loops::{axes, cells, faces};
pub use skin::Skin;

use crate::error::Point;
use crate::mesh::{Mesh, Side};
use crate::model::{Gauge, Term};
use crate::operators::{Derivative, Layout, TILE, instruction_set};

/// The nodes from which a mesh no longer fits in the caches.
const LARGE: usize = 30_000;

pub struct Plane {
    layout: Layout,
    /// The whole mesh along each axis.
    pub axes: Vec<Mesh>,
    pub periodic: [bool; 2],
    /// Nodes along an element's edge.
    pub n: usize,
    /// Whether kernels should fetch their data ahead.
    pub large: bool,
    /// Real elements in a row, and those with the idle lanes.
    pub columns: usize,
    pub width: usize,
    /// This process's rows of elements.
    pub rows: Range<usize>,
    link: Option<Arc<dyn Link>>,
    /// The inverse Jacobians of the columns and of this process's rows.
    scales: [Vec<f64>; 2],
    /// Each node's weight in the reference element.
    weights: Vec<f64>,
    derivative: Derivative,
}

impl Plane {
    /// `strip` has this process's rows and its link to the others, if it has not all.
    pub fn new(
        axes: Vec<Mesh>,
        periodic: [bool; 2],
        lanes: usize,
        strip: Option<(Range<usize>, Arc<dyn Link>)>,
    ) -> Self {
        let ((arch, lanes), dims) = (instruction_set(lanes), axes.len());
        let (element, columns) = (&axes[0].element, axes[0].elements());
        let (n, across) = (element.size, columns.div_ceil(lanes));
        let (rows, link) = strip.unzip();
        let rows = rows.unwrap_or(0..axes.get(1).map_or(1, Mesh::elements));
        let size = n.pow(dims as u32);
        let weight = |node: usize| match dims {
            1 => element.weights[node],
            _ => element.weights[node % n] * element.weights[node / n],
        };
        Self {
            layout: Layout {
                arch,
                lanes,
                size,
                fields: 1 + dims,
                blocks: across * rows.len(),
                tile: if dims == 1 { TILE / lanes } else { across },
            },
            scales: [
                (0..across * lanes).map(|e| 1.0 / axes[0].jacobian(e.min(columns - 1))).collect(),
                rows.clone().map(|e| axes.get(1).map_or(1.0, |y| 1.0 / y.jacobian(e))).collect(),
            ],
            weights: (0..size).map(weight).collect(),
            derivative: Derivative::new(n, |i, j| element.row(i)[j]),
            large: dims == 2 && across * lanes * rows.len() * size > LARGE,
            width: across * lanes,
            periodic,
            n,
            columns,
            rows,
            link,
            axes,
        }
    }

    pub fn dims(&self) -> usize {
        self.axes.len()
    }

    /// Nodes on a face.
    pub fn along(&self) -> usize {
        self.size / self.n
    }

    /// Elements, with the idle ones.
    pub fn slots(&self) -> usize {
        self.width * self.rows.len()
    }

    /// The real elements, in the users' order.
    pub fn elements(&self) -> impl Iterator<Item = usize> + use<> {
        let (width, columns) = (self.width, self.columns);
        (0..self.rows.len()).flat_map(move |row| row * width..row * width + columns)
    }

    /// Every real (element, node), in the users' order.
    pub fn points(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (n, along, width, columns) = (self.n, self.along(), self.width, self.columns);
        (0..self.rows.len() * along).flat_map(move |line| {
            let (first, start) = (line / along * width, line % along * n);
            (first..first + columns).flat_map(move |e| (start..start + n).map(move |i| (e, i)))
        })
    }

    /// A node's element and its place in that, along one axis of the whole mesh.
    #[inline]
    pub fn on_axis(&self, axis: usize, element: usize, node: usize) -> (usize, usize) {
        match axis {
            0 => (element % self.width, node % self.n),
            _ => (self.rows.start + element / self.width, node / self.n),
        }
    }

    pub fn half_length(&self, axis: usize, element: usize) -> f64 {
        self.axes[axis].jacobian(self.on_axis(axis, element, 0).0)
    }

    pub fn place(&self, element: usize, node: usize) -> Option<Point> {
        let at = |axis: usize| {
            let (e, i) = self.on_axis(axis, element, node);
            self.axes[axis].x(e, i)
        };
        (element % self.width < self.columns)
            .then(|| Point { x: at(0), y: (self.dims() == 2).then(|| at(1)) })
    }

    /// A node's place among all those of an axis. On a line, the second axis has one node.
    pub fn index(&self, axis: usize, element: usize, node: usize) -> usize {
        let (element, node) = self.on_axis(axis, element, node);
        element * self.n + node
    }

    /// The places along an axis of this process's nodes.
    pub fn own(&self, axis: usize) -> Range<usize> {
        match axis {
            0 => 0..self.columns * self.n,
            _ => self.rows.start * self.along()..self.rows.end * self.along(),
        }
    }

    /// The entries of the mass matrix in an element.
    pub fn weights(&self, element: usize) -> impl Iterator<Item = f64> {
        let scale = self.scales[0][element % self.width] * self.scales[1][element / self.width];
        self.weights.iter().map(move |weight| weight / scale)
    }

    pub fn faces(&self) -> impl Iterator<Item = Face> + use<> {
        (0..2 * self.dims()).map(Face)
    }

    /// Whether an element's face lies on a side of the mesh that is not periodic.
    pub fn ends_at(&self, element: usize, face: Face) -> bool {
        let (axis, e) = (face.axis(), self.on_axis(face.axis(), element, 0).0);
        !self.periodic[axis] && e == face.side().of(self.axes[axis].elements())
    }

    /// The place of the element across a face in a list that `bordered` made.
    #[inline]
    pub fn across(&self, element: usize, face: Face) -> Option<usize> {
        let (own, last) = (element + self.width, self.columns - 1);
        (!self.ends_at(element, face)).then(|| match (face.axis(), face.side()) {
            (0, Side::Left) if element.is_multiple_of(self.width) => own + last,
            (0, Side::Right) if element % self.width == last => own - last,
            (0, Side::Left) => own - 1,
            (0, Side::Right) => own + 1,
            (_, Side::Left) => own - self.width,
            (_, Side::Right) => own + self.width,
        })
    }

    /// Calls `visit` with each real element and the result of `across`, where it has one.
    pub fn each_across(&self, face: Face, mut visit: impl FnMut(usize, usize)) {
        for first in (0..self.slots()).step_by(self.width) {
            // Only an element on the side itself can differ from the others of its row.
            let odd = first + face.side().of(self.columns);
            let usual = first + face.side().opposite().of(self.columns);
            if let Some(other) = self.across(odd, face) {
                visit(odd, other);
            }
            if let Some(other) = self.across(usual, face) {
                let others = (first..first + self.columns).filter(|&element| element != odd);
                others.for_each(|element| visit(element, element + other - usual));
            }
        }
    }

    /// The nodes that a gauge reads; none if it lies in another process's rows. On a face, it
    /// takes an element that is not `dead`, which is a bordered list.
    pub fn gauge(&self, place: Point, dead: &[f64]) -> Gauge {
        let around = |axis: usize, at: Option<f64>| match (self.axes.get(axis), at) {
            (Some(axis), Some(at)) => [at, at.next_down()].map(|at| axis.weights_at(at)),
            _ => [0, 0].map(|row| (row, vec![[1.0; 2]])),
        };
        let (columns, rows) = (around(0, Some(place.x)), around(1, place.y));
        let mut choices =
            rows.iter().flat_map(|row| columns.iter().map(move |column| (column, row)));
        let chosen = choices.find(|((column, _), (row, _))| {
            let row = (row + 1).checked_sub(self.rows.start);
            row.and_then(|row| dead.get(row * self.width + column)) != Some(&1.0)
        });
        let Some(((column, across), (row, up))) =
            chosen.filter(|(_, up)| self.rows.contains(&up.0))
        else {
            return Gauge::new();
        };
        let element = (row - self.rows.start) * self.width + column;
        let term = |node: usize| {
            let (a, b) = (across[node % self.n], up[node / self.n]);
            Term { element, node, weights: [a[0] * b[0], a[1] * b[1]] }
        };
        (0..self.size).map(term).collect()
    }
}

impl Deref for Plane {
    type Target = Layout;
    #[inline(always)]
    fn deref(&self) -> &Layout {
        &self.layout
    }
}
