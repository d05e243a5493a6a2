//! The Gauss–Lobatto element on [−1, 1]. With W the diagonal of weights, its derivative matrix
//! sums by parts: W D + Dᵀ W = diag(−1, 0, …, 0, 1).

use crate::error::{Error, Result};

pub const MAX_DEGREE: usize = 24;
pub const MAX_NODES: usize = MAX_DEGREE + 1;

#[derive(Clone, Debug)]
pub struct Element {
    /// The number of nodes, one more than the degree.
    pub size: usize,
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// Row after row.
    pub derivative: Vec<f64>,
    /// The Legendre polynomial at each node, whose inverse is the node's barycentric weight.
    legendre: Vec<f64>,
}

/// The Legendre polynomials of this degree and the one below.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (2..=degree).fold((x, 1.0), |(p, below), k| {
        let k = k as f64;
        (((2.0 * k - 1.0) * x * p - (k - 1.0) * below) / k, p)
    })
}

impl Element {
    pub fn new(degree: usize) -> Result<Self> {
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(Error::Invalid(format!("degree must be 1 to {MAX_DEGREE}, not {degree}")));
        }
        let size = degree + 1;
        let mut nodes = vec![0.0; size];
        for i in 0..size / 2 {
            let mut x = -(std::f64::consts::PI * i as f64 / degree as f64).cos();
            for _ in 0..10 {
                let (p, below) = legendre(degree, x);
                x -= (x * p - below) / (size as f64 * p);
            }
            (nodes[i], nodes[degree - i]) = (x, -x);
        }
        let legendre: Vec<f64> = nodes.iter().map(|&x| legendre(degree, x).0).collect();
        let order = (degree * size) as f64;
        let weights = legendre.iter().map(|p| 2.0 / (order * p * p)).collect();
        let mut derivative = vec![0.0; size * size];
        for i in 0..size {
            for j in (0..size).filter(|&j| j != i) {
                derivative[i * size + j] = legendre[i] / (legendre[j] * (nodes[i] - nodes[j]));
            }
        }
        derivative[0] = -order / 4.0;
        derivative[size * size - 1] = order / 4.0;
        Ok(Self { size, nodes, weights, derivative, legendre })
    }

    pub fn row(&self, node: usize) -> &[f64] {
        &self.derivative[node * self.size..][..self.size]
    }

    /// The weights that evaluate the element's polynomial at `at`.
    pub fn polynomial_weights(&self, at: f64, out: &mut [f64]) {
        if self.nodes.iter().any(|x| (at - x).abs() < 1e-15) {
            return self.linear_weights(at, out);
        }
        for i in 0..self.size {
            out[i] = 1.0 / (self.legendre[i] * (at - self.nodes[i]));
        }
        let sum: f64 = out[..self.size].iter().sum();
        out.iter_mut().for_each(|weight| *weight /= sum);
    }

    /// The weights that evaluate the straight line between the two nodes beside `at`.
    pub fn linear_weights(&self, at: f64, out: &mut [f64]) {
        let i = self.nodes[1..self.size - 1].partition_point(|&x| x <= at);
        out.fill(0.0);
        out[i + 1] = (at - self.nodes[i]) / (self.nodes[i + 1] - self.nodes[i]);
        out[i] = 1.0 - out[i + 1];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quadrature_is_exact_to_degree_2p_minus_1() {
        for degree in 1..=MAX_DEGREE {
            let element = Element::new(degree).unwrap();
            let power = 2 * degree as i32 - 2;
            let terms = element.nodes.iter().zip(&element.weights);
            let integral: f64 = terms.map(|(x, w)| w * x.powi(power)).sum();
            assert!((integral - 2.0 / f64::from(power + 1)).abs() < 1e-14, "degree {degree}");
        }
    }
}
