//! Waves of many components along a side of a plane.
//!
//! Value k at node j is the real part of Σ z(t) · along[j] · table[k] over the components.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use faer::c64;
use pulp::{Arch, Simd};

use super::sampled::stencil;
use crate::operators::{Buffer, MAX_LANES, V, vectorized, vectors};

/// Evenly spaced samples of each component's z.
pub struct Signals {
    pub start: f64,
    pub interval: f64,
    /// The real and the imaginary part of each component, time after time. Never empty.
    pub rows: Vec<f64>,
    /// If not, the signals are zero outside their samples.
    pub repeats: bool,
}

pub struct Sea {
    /// Without signals, z = exp(−iωt).
    pub omega: Vec<f64>,
    pub signals: Option<Signals>,
    /// The time in which the waves grow from nothing.
    pub ramp: f64,
    /// By node, then by component.
    pub along: Vec<c64>,
    /// Which table each node has.
    pub table: Vec<usize>,
    pub tables: Tables,
}

/// By table and component: the real parts of the values, then minus their imaginary parts.
pub struct Tables {
    data: Buffer,
    /// The values at a node, filled up to whole vectors.
    pub width: usize,
}

impl Tables {
    /// `values` are in rows of `count`.
    pub fn new(values: &[c64], count: usize) -> Self {
        let width = count.next_multiple_of(MAX_LANES);
        let mut data = Buffer::zeros(2 * width * (values.len() / count));
        for (row, out) in values.chunks_exact(count).zip(data.chunks_exact_mut(2 * width)) {
            for (k, value) in row.iter().enumerate() {
                (out[k], out[width + k]) = (value.re, -value.im);
            }
        }
        Self { data, width }
    }
}

impl Sea {
    fn phases(&self, t: f64) -> Vec<c64> {
        let size = if self.ramp > 0.0 { (t / self.ramp).clamp(0.0, 1.0) } else { 1.0 };
        // A sine's square spreads the frequencies little. Those just under an oblique wave's own
        // graze the side, and hardly leave.
        let size = (FRAC_PI_2 * size).sin().powi(2);
        let Some(Signals { start, interval, rows, repeats }) = &self.signals else {
            return self.omega.iter().map(|omega| c64::from_polar(size, -omega * t)).collect();
        };
        let mut phases = vec![c64::ZERO; self.omega.len()];
        let count = (rows.len() / (2 * phases.len())) as f64;
        for (row, weight) in stencil((t - start) / interval) {
            if *repeats || (0.0..count).contains(&row) {
                let row = &rows[row.rem_euclid(count) as usize * 2 * phases.len()..];
                for (phase, [re, im]) in phases.iter_mut().zip(row.as_chunks().0) {
                    *phase += c64::new(*re, *im) * (size * weight);
                }
            }
        }
        phases
    }

    /// Writes a row of the tables' width for each of these nodes.
    pub fn evaluate(&self, arch: Arch, t: f64, nodes: Range<usize>, out: &mut [f64]) {
        let (phases, width) = (self.phases(t), self.tables.width);
        let (mut factors, len) = (phases.clone(), 2 * width * phases.len());
        vectorized!(arch, |simd| {
            for (j, out) in nodes.zip(out.chunks_exact_mut(width)) {
                let along = &self.along[j * phases.len()..][..phases.len()];
                for c in 0..phases.len() {
                    factors[c] = phases[c] * along[c];
                }
                sum(simd, &factors, &self.tables.data[self.table[j] * len..][..len], out);
            }
        });
    }
}

#[inline(always)]
fn sum<S: Simd>(simd: S, factors: &[c64], table: &[f64], out: &mut [f64]) {
    let (table, width) = (vectors::<S>(table), out.len() / S::F64_LANES);
    let whole = width - width % 4;
    for first in (0..whole).step_by(4) {
        part::<S, 4>(simd, factors, (table, width), first, out);
    }
    for first in whole..width {
        part::<S, 1>(simd, factors, (table, width), first, out);
    }
}

#[inline(always)]
fn part<S: Simd, const N: usize>(
    simd: S,
    factors: &[c64],
    (table, width): (&[S::f64s], usize),
    first: usize,
    out: &mut [f64],
) {
    let mut sums = [[V::splat(simd, 0.0); 2]; N];
    for (factor, row) in factors.iter().zip(table.chunks_exact(2 * width)) {
        let (re, im) = (&row[first..][..N], &row[width + first..][..N]);
        for k in 0..N {
            sums[k][0] = sums[k][0].plus(V::splat(simd, factor.re), V::new(simd, re[k]));
            sums[k][1] = sums[k][1].plus(V::splat(simd, factor.im), V::new(simd, im[k]));
        }
    }
    for k in 0..N {
        (sums[k][0] + sums[k][1]).write(out, (first + k) * S::F64_LANES);
    }
}
