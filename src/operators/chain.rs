//! The system left on the interfaces once the elements' interiors are eliminated.
//!
//! Each interface has two unknowns, (u⁻, u⁺), and each element is a *link* between two
//! interfaces. Eliminating the interface that two links share leaves one longer link, so a chain
//! of any length collapses to one, whose two ends are then joined. Elements chain into tiles, and
//! tiles into the domain.

use pulp::{Scalar, Simd};

use super::buffer::prefetch;

pub type Two = [f64; 2];
type Square = [Two; 2];

/// Values at the left and the right interface of a link.
pub type Ends = [Two; 2];

/// A symmetric 4×4 matrix on two interfaces.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    pub left: Square,
    /// The rows of the left interface and the columns of the right one.
    pub cross: Square,
    pub right: Square,
}

/// An eliminated interface: its value is `own` less the products with the values at the start of
/// the chain and at the next interface.
#[derive(Clone, Copy, Debug, Default)]
struct Pivot {
    inverse: Square,
    to_start: Square,
    to_next: Square,
    own: Two,
}

#[derive(Clone, Debug)]
pub struct Chain {
    pivots: Vec<Pivot>,
    /// The links so far, collapsed.
    pub link: Link,
    pub load: Ends,
}

/// a b + c, in one instruction wherever `S` has vectors.
#[inline(always)]
fn fused<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if S::F64_LANES > 1 { a.mul_add(b, c) } else { a * b + c }
}

#[inline(always)]
fn times<S: Simd>(a: &Square, x: Two) -> Two {
    [fused::<S>(a[0][1], x[1], a[0][0] * x[0]), fused::<S>(a[1][1], x[1], a[1][0] * x[0])]
}

#[inline(always)]
fn transposed(a: &Square) -> Square {
    [[a[0][0], a[1][0]], [a[0][1], a[1][1]]]
}

#[inline(always)]
fn product<S: Simd>(a: &Square, b: &Square) -> Square {
    let columns = transposed(b);
    [times::<S>(&columns, a[0]), times::<S>(&columns, a[1])]
}

/// x + sign · y
#[inline(always)]
fn add(x: Two, sign: f64, y: Two) -> Two {
    [x[0] + sign * y[0], x[1] + sign * y[1]]
}

#[inline(always)]
fn sum(a: &Square, sign: f64, b: &Square) -> Square {
    [add(a[0], sign, b[0]), add(a[1], sign, b[1])]
}

/// x − a y
#[inline(always)]
fn less<S: Simd>(x: Two, a: &Square, y: Two) -> Two {
    [
        fused::<S>(-a[0][1], y[1], fused::<S>(-a[0][0], y[0], x[0])),
        fused::<S>(-a[1][1], y[1], fused::<S>(-a[1][0], y[0], x[1])),
    ]
}

/// The inverse of a symmetric matrix.
#[inline(always)]
fn inverse(a: &Square) -> Square {
    let scale = 1.0 / (a[0][0] * a[1][1] - a[0][1] * a[0][1]);
    [[a[1][1] * scale, -a[0][1] * scale], [-a[0][1] * scale, a[0][0] * scale]]
}

impl Chain {
    pub fn new(links: usize) -> Self {
        Self { pivots: vec![Pivot::default(); links], link: Link::default(), load: Ends::default() }
    }

    #[inline(always)]
    pub fn prefetch(&self, first: usize, links: usize) {
        prefetch(&self.pivots, first, links);
    }

    /// Takes in links from number `first` on. Link 0 starts the chain anew.
    #[inline(always)]
    pub fn factor<S: Simd>(&mut self, first: usize, links: impl Iterator<Item = Link>) {
        let mut whole = self.link;
        for (index, next) in (first..).zip(links) {
            if index == 0 {
                whole = next;
                continue;
            }
            let inverse = inverse(&sum(&whole.right, 1.0, &next.left));
            let to_start = product::<S>(&inverse, &transposed(&whole.cross));
            let to_next = product::<S>(&inverse, &next.cross);
            whole = Link {
                left: sum(&whole.left, -1.0, &product::<S>(&whole.cross, &to_start)),
                cross: product::<S>(&whole.cross, &to_next).map(|row| row.map(|entry| -entry)),
                right: sum(&next.right, -1.0, &product::<S>(&transposed(&next.cross), &to_next)),
            };
            self.pivots[index] = Pivot { inverse, to_start, to_next, own: [0.0; 2] };
        }
        self.link = whole;
    }

    /// Takes in the loads of factored links, from number `first` on.
    #[inline(always)]
    pub fn condense<S: Simd>(&mut self, first: usize, loads: impl Iterator<Item = Ends>) {
        let mut whole = self.load;
        for (index, next) in (first..).zip(loads) {
            if index == 0 {
                whole = next;
                continue;
            }
            let pivot = &mut self.pivots[index];
            let shared = add(whole[1], 1.0, next[0]);
            pivot.own = times::<S>(&pivot.inverse, shared);
            whole = [
                less::<S>(whole[0], &transposed(&pivot.to_start), shared),
                less::<S>(next[1], &transposed(&pivot.to_next), shared),
            ];
        }
        self.load = whole;
    }

    /// Given the values at the chain's ends, calls `found` with each link's number and values.
    #[inline(always)]
    pub fn expand<S: Simd>(&self, [start, mut next]: Ends, mut found: impl FnMut(usize, Ends)) {
        for (index, pivot) in self.pivots.iter().enumerate().skip(1).rev() {
            let known = less::<S>(pivot.own, &pivot.to_start, start);
            let value = less::<S>(known, &pivot.to_next, next);
            found(index, [value, next]);
            next = value;
        }
        found(0, [start, next]);
    }

    /// Solves for the ends of the whole domain. Without `mirror` they are one interface. With
    /// it, the value beyond each end is that multiple of the value at the end.
    pub fn close(&self, mirror: Option<[f64; 2]>) -> Ends {
        let (times, product) = (times::<Scalar>, product::<Scalar>);
        // Both interfaces in terms of (u at the right end, u at the left end).
        let [left, right]: [Square; 2] = match mirror {
            None => [[[1.0, 0.0], [0.0, 1.0]]; 2],
            Some([left, right]) => [[[0.0, left], [0.0, 1.0]], [[1.0, 0.0], [right, 0.0]]],
        };
        let form = |a: &Square, matrix, b| product(&transposed(a), &product(matrix, b));
        let own =
            sum(&form(&left, &self.link.left, &left), 1.0, &form(&right, &self.link.right, &right));
        let cross = form(&left, &self.link.cross, &right);
        let matrix = sum(&own, 1.0, &sum(&cross, 1.0, &transposed(&cross)));
        let load = add(
            times(&transposed(&left), self.load[0]),
            1.0,
            times(&transposed(&right), self.load[1]),
        );
        let values = times(&inverse(&matrix), load);
        [times(&left, values), times(&right, values)]
    }
}
