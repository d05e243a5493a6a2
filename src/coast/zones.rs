//! Strips in which the level and the momentum along one axis relax to a target.

use pulp::Simd;

use super::basin::Basin;
use super::rim::{Open, SIDE_VALUES};
use crate::operators::Buffer;
use crate::plane::{Cell, Face, Nodes};

/// A zone whose target is still water with a current. Both lists are for the nodes of its axis.
pub struct Sponge {
    pub rate: Vec<f64>,
    pub current: Vec<f64>,
}

/// What a node's target has beyond the tide and the current.
enum Target {
    Nothing,
    Momentum(f64),
    /// The place of its level among a sea's values.
    Sea(usize),
}

pub struct Zone {
    pub axis: usize,
    /// Where each block's fields start: the rate and, if `aimed`, a level and a momentum.
    starts: Vec<Option<usize>>,
    data: Buffer,
    aimed: bool,
    /// For each node with a sea: the place of its level in `data`, and among the sea's values.
    copies: Vec<[u32; 2]>,
    /// From a level to its momentum, in both.
    strides: [usize; 2],
    pub tide: f64,
    pub current: f64,
    /// The greatest rate in each block, which does not depend on how the mesh is shared out.
    pub fastest: Vec<f64>,
    /// The rate at which its memory fades, if it is matched.
    pub leak: Option<f64>,
}

impl Zone {
    pub fn sponge(basin: &Basin, axis: usize, sponge: &Sponge) -> Option<Self> {
        let (plane, flowing) = (&basin.plane, sponge.current.iter().any(|&current| current != 0.0));
        if sponge.rate.iter().all(|&rate| rate == 0.0) {
            return None;
        }
        Self::new(basin, axis, 0, |element, node| {
            let (at, bed) =
                (plane.index(axis, element, node), basin.bed[plane.slot(element, node)]);
            let momentum = Target::Momentum(-bed.min(0.0) * sponge.current[at]);
            (sponge.rate[at], if flowing { momentum } else { Target::Nothing })
        })
    }

    /// Its target is the water outside an open side. It leaves the land alone.
    pub fn beside(basin: &Basin, face: Face, open: &Open) -> Option<Self> {
        if open.rate.is_empty() {
            return None;
        }
        let (plane, axis) = (&basin.plane, face.axis());
        let (side, first) = (face.side().of(plane.axes[axis].nodes()), plane.own(1 - axis).start);
        let zone = Self::new(basin, axis, open.rate.len(), |element, node| {
            let inward = plane.index(axis, element, node).abs_diff(side);
            let row = plane.index(1 - axis, element, node) - first;
            let value = open.sea.as_ref().map(|sea| row * sea.tables.width + SIDE_VALUES + inward);
            let under_water = basin.bed[plane.slot(element, node)] < 0.0;
            (
                *open.rate.get(inward).filter(|_| under_water).unwrap_or(&0.0),
                value.map_or(Target::Nothing, Target::Sea),
            )
        });
        zone.map(|zone| Self { current: open.current[0], leak: open.leak, ..zone })
    }

    /// `of` gives a node's rate and target.
    fn new(
        basin: &Basin,
        axis: usize,
        stride: usize,
        of: impl Fn(usize, usize) -> (f64, Target),
    ) -> Option<Self> {
        let (plane, mut data) = (&basin.plane, Vec::new());
        let (mut starts, mut copies) = (vec![None; plane.blocks], Vec::new());
        let (mut aimed, mut fastest) = (false, vec![0.0; plane.blocks]);
        for (element, node) in plane.nodes().filter(|&(element, _)| !basin.dead[element]) {
            let (rate, target) = of(element, node);
            if rate > 0.0 {
                let most = &mut fastest[element / plane.lanes];
                (aimed, *most) = (!matches!(target, Target::Nothing), rate.max(*most));
                let start = *starts[element / plane.lanes].get_or_insert(data.len());
                data.resize(start + plane.span() * if aimed { 3 } else { 1 }, 0.0);
                let at = start + node * plane.lanes + element % plane.lanes;
                data[at] = rate;
                match target {
                    Target::Nothing => {}
                    Target::Momentum(momentum) => data[at + 2 * plane.span()] = momentum,
                    Target::Sea(value) => copies.push([(at + plane.span()) as u32, value as u32]),
                }
            }
        }
        (!data.is_empty()).then(|| Self {
            fastest,
            leak: None,
            aimed,
            data: Buffer::from_slice(&data),
            strides: [plane.span(), stride],
            tide: 0.0,
            current: 0.0,
            axis,
            starts,
            copies,
        })
    }

    /// Takes the tide and the values of the sea.
    pub fn aim(&mut self, tide: f64, values: &[f64]) {
        self.tide = tide;
        let data = &mut self.data[..];
        for [to, from] in self.copies.iter().map(|pair| pair.map(|at| at as usize)) {
            (data[to], data[to + self.strides[0]]) = (values[from], values[from + self.strides[1]]);
        }
    }

    pub fn covers(&self, block: usize) -> bool {
        self.starts[block].is_some()
    }

    /// The rate on a block, and the level and the momentum of the sea.
    #[inline(always)]
    #[allow(clippy::type_complexity, reason = "its one caller takes it apart at once")]
    pub fn on<S: Simd, const D: usize>(
        &self,
        cell: &Cell<S, D>,
    ) -> Option<(Nodes<'_, S>, Option<[Nodes<'_, S>; 2]>)> {
        let data = &self.data[self.starts[cell.block]?..];
        let sea = if self.aimed { Some([cell.view(data, 1), cell.view(data, 2)]) } else { None };
        Some((cell.view(data, 0), sea))
    }
}
