//! An interval cut into elements, each with the same Gauss–Lobatto nodes.

mod element;

pub use element::{Element, MAX_DEGREE, MAX_NODES};

use crate::error::{Error, Result};

/// One end of the domain or of an element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    /// The outward normal n.
    pub fn normal(self) -> f64 {
        match self {
            Side::Left => -1.0,
            Side::Right => 1.0,
        }
    }

    /// The index on this side of `count` things in a row.
    pub fn of(self, count: usize) -> usize {
        self as usize * (count - 1)
    }

    pub fn opposite(self) -> Side {
        Side::BOTH[1 - self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Mesh {
    pub element: Element,
    pub edges: Vec<f64>,
    /// The length that all elements share, if their edges differ from even spacing only by
    /// rounding. Such elements can share one factorisation.
    pub uniform: Option<f64>,
}

impl Mesh {
    pub fn new(edges: Vec<f64>, degree: usize) -> Result<Self> {
        if edges.len() < 2 || !edges.windows(2).all(|pair| pair[0] < pair[1]) {
            return Err(Error::Invalid("edges must be two or more increasing numbers".into()));
        }
        let (first, last) = (edges[0], edges[edges.len() - 1]);
        let mean = (last - first) / (edges.len() - 1) as f64;
        let rounding = (4.0 * f64::EPSILON * first.abs().max(last.abs())).min(1e-9 * mean);
        let even = edges.windows(2).all(|pair| (pair[1] - pair[0] - mean).abs() <= rounding);
        Ok(Self { element: Element::new(degree)?, edges, uniform: even.then_some(mean) })
    }

    pub fn elements(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn nodes(&self) -> usize {
        self.elements() * self.element.size
    }

    /// Half the length of an element: the Jacobian of its map from [−1, 1].
    pub fn jacobian(&self, element: usize) -> f64 {
        0.5 * self.uniform.unwrap_or(self.edges[element + 1] - self.edges[element])
    }

    /// The mean distance between nodes in the shortest element.
    pub fn spacing(&self) -> f64 {
        let shortest = (0..self.elements()).map(|e| self.jacobian(e)).fold(f64::MAX, f64::min);
        2.0 * shortest / self.element.size as f64
    }

    pub fn x(&self, element: usize, node: usize) -> f64 {
        let share = 0.5 * (self.element.nodes[node] + 1.0);
        self.edges[element] * (1.0 - share) + self.edges[element + 1] * share
    }

    /// The node's entry m of the mass matrix.
    pub fn weight(&self, element: usize, node: usize) -> f64 {
        self.jacobian(element) * self.element.weights[node]
    }

    /// Every (element, node), in the order that users see.
    pub fn points(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.element.size;
        (0..self.elements()).flat_map(move |element| (0..size).map(move |node| (element, node)))
    }

    /// The element that holds `x`, and each of its nodes' weights there: in the polynomial, and
    /// in the straight line between neighbouring nodes.
    pub fn weights_at(&self, x: f64) -> (usize, Vec<[f64; 2]>) {
        let (element, at) = self.locate(x);
        let [mut polynomial, mut linear] = [[0.0; MAX_NODES]; 2];
        self.element.polynomial_weights(at, &mut polynomial);
        self.element.linear_weights(at, &mut linear);
        (element, (0..self.element.size).map(|i| [polynomial[i], linear[i]]).collect())
    }

    /// The element that holds `x` (on an interface, the right one) and the place in it on [−1, 1].
    fn locate(&self, x: f64) -> (usize, f64) {
        let element = self.edges[1..self.elements()].partition_point(|&edge| edge <= x);
        let (left, right) = (self.edges[element], self.edges[element + 1]);
        (element, (2.0 * (x - left) / (right - left) - 1.0).clamp(-1.0, 1.0))
    }
}
