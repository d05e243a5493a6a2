//! The water outside the open sides and the inlets, laid out for the kernels.

use std::ops::Range;

use pulp::Simd;

use super::basin::Basin;
use super::inlet;
use super::joints::{INLET, OPEN, WALL};
use super::zones::{Sponge, Zone};
use crate::error::Result;
use crate::operators::{Buffer, V};
use crate::plane::{Cell, Face, Plane};
use crate::waves::{Sea, Series};

/// A sea's first values, which are for the side itself. Those of its zone follow.
pub const SIDE_VALUES: usize = 7;

pub struct Open {
    /// At each node of the side: the speed of the waves that leave best, or 0 for long ones,
    /// and the cosine of their angle.
    pub speed: Vec<f64>,
    pub cosine: Vec<f64>,
    /// Across and along the side.
    pub current: [f64; 2],
    pub tide: Series,
    /// The zone's rate at each node inwards from the side.
    pub rate: Vec<f64>,
    /// The rate at which the zone's memory fades; a plain zone has none.
    pub leak: Option<f64>,
    pub sea: Option<Sea>,
    /// 0 for a train of waves, which carries no water, and 1 for a long wave of one sign.
    pub surge: f64,
}

pub enum Boundary {
    /// A wall, or a periodic side.
    Closed,
    Open(Box<Open>),
    /// The flow into the mesh.
    Inlet(Series),
}

/// What is known at a node of a side; see `docs/coast-method.md`.
#[derive(Clone, Copy)]
pub enum Datum {
    Level,
    Normal,
    Tangent,
    /// y₀, F₀, π₀, θ, Z and H/Z.
    Shear,
    Head,
    Impulse,
    Theta,
    Impedance,
    Lag,
}
const DATA: usize = 9;

/// A live node on a side.
#[derive(Clone, Copy)]
pub struct Post {
    pub element: usize,
    pub node: usize,
    /// Its place along the whole side, and that of its first datum.
    pub index: usize,
    at: usize,
    pub bed: f64,
}

/// An open side's tide and its sea's values at one time.
struct Moment {
    time: f64,
    tide: f64,
    values: Vec<f64>,
}

struct Side {
    face: Face,
    boundary: Boundary,
    posts: Vec<Post>,
    /// The places along the side that this process needs.
    span: Range<usize>,
    /// The latest first. Steps come back to the last two times.
    moments: [Moment; 2],
    zone: Option<Zone>,
}

pub struct Rim {
    sides: Vec<Side>,
    sponges: Vec<Zone>,
    /// Where the data of each face of each block start, if it has any.
    starts: Vec<[Option<usize>; 4]>,
    data: Buffer,
}

pub struct Outside<'a, S: Simd>(S, &'a [f64]);

impl<S: Simd> Outside<'_, S> {
    #[inline(always)]
    pub fn at(&self, j: usize, datum: Datum) -> V<S> {
        V::read(self.0, self.1, (j * DATA + datum as usize) * S::F64_LANES)
    }

    /// The impulse by which water that flows in at this rate differs from that outside.
    #[inline(always)]
    pub fn lost(&self, j: usize, inflow: V<S>, pi: V<S>) -> V<S> {
        inflow * (pi - self.at(j, Datum::Impulse))
    }
}

impl Rim {
    pub fn new(basin: &Basin, boundaries: Vec<Boundary>, sponges: &[Sponge]) -> Self {
        let (plane, mut len) = (&basin.plane, 0);
        let (mut starts, mut sides) = (vec![[None; 4]; plane.blocks], Vec::new());
        for (face, boundary) in plane.faces().zip(boundaries) {
            let (zone, sea) = match &boundary {
                Boundary::Closed => continue,
                Boundary::Open(open) => (Zone::beside(basin, face, open), open.sea.as_ref()),
                Boundary::Inlet(_) => (None, None),
            };
            let mut posts = Vec::new();
            for element in plane.elements().filter(|&e| !basin.dead[e] && plane.ends_at(e, face)) {
                let start = *starts[element / plane.lanes][face.0].get_or_insert_with(|| {
                    let end = len + plane.along() * DATA * plane.lanes;
                    std::mem::replace(&mut len, end)
                });
                posts.extend((0..plane.along()).map(|j| {
                    let node = face.node(plane.n, j);
                    let at = start + j * DATA * plane.lanes + element % plane.lanes;
                    let index = plane.index(1 - face.axis(), element, node);
                    Post { element, node, index, at, bed: basin.bed[plane.slot(element, node)] }
                }));
            }
            let needed = !posts.is_empty() || zone.is_some();
            let span = if needed { plane.own(1 - face.axis()) } else { 0..0 };
            let values = vec![0.0; span.len() * sea.map_or(0, |sea| sea.tables.width)];
            let moments = [values.clone(), values];
            let moments = moments.map(|values| Moment { time: f64::NAN, tide: 0.0, values });
            sides.push(Side { face, boundary, posts, span, moments, zone });
        }
        let sponges = sponges.iter().enumerate();
        let sponges =
            sponges.filter_map(|(axis, sponge)| Zone::sponge(basin, axis, sponge)).collect();
        Self { sides, sponges, starts, data: Buffer::zeros(len) }
    }

    /// The joints' code for each side of the mesh.
    pub fn codes(&self) -> [f64; 4] {
        let mut codes = [WALL; 4];
        for Side { face, boundary, .. } in &self.sides {
            codes[face.0] = if matches!(boundary, Boundary::Inlet(_)) { INLET } else { OPEN };
        }
        codes
    }

    #[inline(always)]
    pub fn at<S: Simd, const D: usize>(
        &self,
        cell: &Cell<S, D>,
        face: Face,
    ) -> Option<Outside<'_, S>> {
        Some(Outside(cell.simd, &self.data[self.starts[cell.block][face.0]?..]))
    }

    #[inline(always)]
    pub fn touches(&self, block: usize) -> bool {
        self.starts[block] != [None; 4]
    }

    pub fn zones(&self) -> impl Iterator<Item = &Zone> {
        self.sides.iter().filter_map(|side| side.zone.as_ref()).chain(&self.sponges)
    }

    /// Brings all to time `t`. Inlets also follow the state, with finite volumes' variables.
    pub fn update(&mut self, basin: &Basin, t: f64, state: &[f64]) -> Result<()> {
        let (Self { sides, data, .. }, plane) = (self, &basin.plane);
        let mut write = |post: &Post, values: &[f64]| {
            values
                .iter()
                .enumerate()
                .for_each(|(k, &value)| data[post.at + k * plane.lanes] = value)
        };
        for Side { face, boundary, posts, span, moments, zone } in sides {
            let open = match boundary {
                Boundary::Open(open) if moments[0].time != t => open,
                Boundary::Inlet(flow) => {
                    inlet::feed(basin, *face, posts, flow.at(t)?, state, &mut write)?;
                    continue;
                }
                _ => continue,
            };
            if moments[1].time != t {
                (moments[1].tide, moments[1].time) = (open.tide.at(t)?, t);
                if let Some(sea) = &open.sea {
                    sea.evaluate(plane.arch, t, span.clone(), &mut moments[1].values);
                }
            }
            moments.swap(0, 1);
            let Moment { tide, values, .. } = &moments[0];
            let width = open.sea.as_ref().map_or(0, |sea| sea.tables.width);
            for post in posts {
                let wave = values[(post.index - span.start) * width..].first_chunk();
                write(
                    post,
                    &open.outside(basin, post, *tide, *wave.unwrap_or(&[0.0; SIDE_VALUES])),
                );
            }
            if let Some(zone) = zone {
                zone.aim(*tide, values);
            }
        }
        Ok(())
    }

    /// Marks the elements on the sides that need finite volumes: at inlets, and where the water
    /// outside is far from that inside, or fast.
    pub fn mark(&self, basin: &Basin, state: &[f64], u: &[f64], rough: &mut [bool]) {
        let plane: &Plane = &basin.plane;
        for Side { face, boundary, posts, .. } in &self.sides {
            for &Post { element, node, at, bed, .. } in posts {
                let h = state[plane.slot_among(plane.fields, element, node)];
                let u =
                    u[plane.slot_among(plane.dims(), element, node) + face.axis() * plane.span()];
                let outer = self.data[at] - bed;
                rough[element] |= matches!(boundary, Boundary::Inlet(_))
                    || !(0.5 * h..2.0 * h).contains(&outer)
                    || u * u > 0.64 * basin.physics.gravity * h;
            }
        }
    }
}

impl Open {
    fn outside(
        &self,
        basin: &Basin,
        post: &Post,
        tide: f64,
        wave: [f64; SIDE_VALUES],
    ) -> [f64; DATA] {
        let (g, still) = (basin.physics.gravity, -post.bed);
        let depth = (still + tide).max(basin.film);
        let (mut speed, mut theta) = (self.speed[post.index], 0.0);
        if speed > 0.0 && still > basin.film {
            // A tide speeds up a long wave, but hardly a short one.
            let long = (speed * speed / (g * still)).min(1.0);
            if tide != 0.0 {
                speed *= (depth / still).powf(0.5 * long);
            }
            theta = (g * depth / (speed * speed) - 1.0).max(0.0);
        } else {
            speed = (g * depth).sqrt();
        }
        let [eta, across, along, momentum, _, head, impulse] = wave;
        let total = (depth + eta).max(0.25 * depth);
        // Along a characteristic, q = cη (1 + ¾ η/H).
        let total = total / (1.0 + 0.75 * self.surge * (total / depth - 1.0));
        let moved = |q: f64| (q / total).clamp(-2.0 * (g * depth).sqrt(), 2.0 * (g * depth).sqrt());
        let impedance = speed / self.cosine[post.index];
        [
            tide + eta,
            self.current[0] + moved(across),
            self.current[1] + moved(along),
            momentum - across,
            head + g * tide,
            impulse,
            theta,
            impedance,
            depth / impedance,
        ]
    }
}
