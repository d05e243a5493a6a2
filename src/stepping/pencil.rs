//! The sparse matrices of a linear system B y_t = K y + data, scaled so that E = ½ yᵀB y.

use std::collections::BTreeMap;

use faer::c64;

use crate::operators::Grid;

/// (row, column, value), indexed like a state.
pub type Entries = Vec<(usize, usize, f64)>;

pub struct Pencil {
    pub mass: Entries,
    pub stiffness: Entries,
}

/// How many elements away a node can act.
const REACH: usize = 2;

impl Pencil {
    /// Finds both matrices from their products with states, which `mass` and `stiffness` write.
    pub fn probe(
        grid: &Grid,
        mass: impl FnMut(&[f64], &mut [f64]),
        stiffness: impl FnMut(&[f64], &mut [f64]),
    ) -> Self {
        let mut mass = tidy(probe(grid, mass), 1.0);
        for element in grid.elements()..grid.blocks * grid.lanes {
            let idle = (0..grid.size).flat_map(|node| grid.slots(element, node));
            mass.extend(idle.map(|slot| (slot, slot, 1.0)));
        }
        Self { mass, stiffness: tidy(probe(grid, stiffness), -1.0) }
    }
}

/// out = matrix · x
pub fn multiply(matrix: &Entries, x: &[c64], out: &mut [c64]) {
    out.fill(c64::ZERO);
    for &(row, column, value) in matrix {
        out[row] += x[column] * value;
    }
}

/// Elements far enough apart are probed together, so the work is O(nodes).
fn probe(grid: &Grid, mut apply: impl FnMut(&[f64], &mut [f64])) -> Entries {
    let (elements, spacing) = (grid.elements(), 2 * REACH + 1);
    let regular = elements - elements % spacing;
    let groups = (0..spacing.min(regular)).map(|first| (first..regular).step_by(spacing));
    let groups = groups.chain((regular..elements).map(|single| (single..single + 1).step_by(1)));
    let (mut unit, mut image, mut entries) = (grid.state(), grid.state(), Entries::new());
    for group in groups {
        for (node, field) in (0..grid.size).flat_map(|node| [(node, 0), (node, 1)]) {
            unit.fill(0.0);
            group.clone().for_each(|element| unit[grid.slots(element, node)[field]] = 1.0);
            apply(&unit, &mut image);
            for element in group.clone() {
                let column = grid.slots(element, node)[field];
                let near = (0..spacing.min(elements))
                    .map(|k| (element + k + REACH * (elements - 1)) % elements);
                let rows = near.flat_map(|e| (0..grid.size).flat_map(move |i| grid.slots(e, i)));
                entries.extend(
                    rows.filter(|&row| image[row] != 0.0).map(|row| (row, column, image[row])),
                );
            }
        }
    }
    entries
}

/// Makes entries that are symmetric (`sign` 1) or skew (−1) but for rounding exactly so. That
/// rounding is the same in every step, and would make the energy drift.
fn tidy(entries: Entries, sign: f64) -> Entries {
    let len = entries.iter().map(|entry| entry.0.max(entry.1) + 1).max().unwrap_or(0);
    let mut largest = vec![0.0_f64; len];
    let mut pairs = BTreeMap::<(usize, usize), [f64; 2]>::new();
    for (row, column, value) in entries {
        largest[column] = largest[column].max(value.abs());
        let pair = pairs.entry((row.max(column), row.min(column))).or_default();
        if row >= column {
            pair[0] = value;
        }
        if row <= column {
            pair[1] = value;
        }
    }
    let mut tidied = Entries::new();
    for ((row, column), [mut lower, mut upper]) in pairs {
        if (lower - sign * upper).abs() <= 2e-13 * largest[row].max(largest[column]) {
            lower = 0.5 * (lower + sign * upper);
            upper = sign * lower;
        }
        tidied.push((row, column, lower));
        if row != column {
            tidied.push((column, row, upper));
        }
    }
    tidied.retain(|entry| entry.2 != 0.0);
    tidied
}
