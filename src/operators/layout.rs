//! Where each number of a state lives, and how the work on it is shared among threads.
//!
//! Elements are grouped into *blocks*, one element to a lane, and blocks into *tiles*, the units
//! of work for threads. A state holds, block after block, the nodes of each of its fields in
//! turn; each node is one vector. Tiles are fixed, so no result depends on the number of threads.

use std::ops::Range;

use pulp::Arch;

use super::buffer::Buffer;

/// The most fields that a state may have.
pub const MAX_FIELDS: usize = 3;

#[derive(Clone, Debug)]
pub struct Layout {
    pub arch: Arch,
    pub lanes: usize,
    /// Nodes in an element.
    pub size: usize,
    pub fields: usize,
    pub blocks: usize,
    /// Blocks in each tile but the last.
    pub tile: usize,
}

impl Layout {
    /// Numbers in one field of one block.
    #[inline(always)]
    pub fn span(&self) -> usize {
        self.size * self.lanes
    }

    /// A state of zeros.
    pub fn state(&self) -> Buffer {
        self.zeros(self.fields)
    }

    /// Room for so many fields.
    pub fn zeros(&self, fields: usize) -> Buffer {
        Buffer::zeros(fields * self.blocks * self.span())
    }

    /// The place of a node in a single field.
    #[inline(always)]
    pub fn slot(&self, element: usize, node: usize) -> usize {
        self.slot_among(1, element, node)
    }

    /// The place of a node's first value among so many fields. The others follow a span apart.
    #[inline(always)]
    pub fn slot_among(&self, fields: usize, element: usize, node: usize) -> usize {
        let lane = element & (self.lanes - 1);
        (element - lane) * self.size * fields + node * self.lanes + lane
    }

    /// Every (element, node), with those of idle lanes.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size;
        (0..self.blocks * self.lanes).flat_map(move |e| (0..size).map(move |node| (e, node)))
    }

    /// The part of a state that holds an element's block.
    pub fn around(&self, element: usize) -> Range<usize> {
        self.part(element / self.lanes..element / self.lanes + 1)
    }

    /// The part of a state that holds these blocks.
    #[inline(always)]
    pub fn part(&self, blocks: Range<usize>) -> Range<usize> {
        let len = self.fields * self.span();
        blocks.start * len..blocks.end * len
    }

    pub fn tiles(&self) -> usize {
        self.blocks.div_ceil(self.tile)
    }

    #[inline(always)]
    pub fn blocks_of(&self, tile: usize) -> Range<usize> {
        tile * self.tile..self.blocks.min((tile + 1) * self.tile)
    }

    /// Numbers in a whole tile of a state.
    #[inline(always)]
    pub fn tile_len(&self) -> usize {
        self.fields * self.tile * self.span()
    }

    /// Calls `work` with each tile's number, its item, and its part of each of `outs`, which
    /// hold equally many numbers for every block.
    pub fn sweep<T: Send, const K: usize>(
        &self,
        items: &mut [T],
        outs: [&mut [f64]; K],
        work: impl Fn(usize, &mut T, [&mut [f64]; K]) + Sync,
    ) {
        let widths = outs.each_ref().map(|out| out.len() / self.blocks * self.tile);
        divide(0, items, outs, &widths, &work);
    }

    /// Calls `work` with each tile's number, its item and its part of `state`.
    pub fn each_tile<T: Send>(
        &self,
        items: &mut [T],
        state: &mut [f64],
        work: impl Fn(usize, &mut T, &mut [f64]) + Sync,
    ) {
        self.sweep(items, [state], |tile, item, [part]| work(tile, item, part));
    }

    /// Calls `work` with each tile's number and its part of each of `outs`.
    pub fn each<const K: usize>(
        &self,
        outs: [&mut [f64]; K],
        work: impl Fn(usize, [&mut [f64]; K]) + Sync,
    ) {
        // A vector of units takes no memory.
        self.sweep(&mut vec![(); self.tiles()], outs, |tile, (), parts| work(tile, parts));
    }

    /// Calls `work` with the start and the numbers of each tile of a state.
    pub fn each_part(&self, state: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
        self.each([state], |tile, [part]| work(tile * self.tile_len(), part));
    }

    /// Combines a value from each tile, in pairs whose order never changes.
    pub fn over_tiles<T: Send>(
        &self,
        of_tile: impl Fn(usize) -> T + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> T {
        reduce(0..self.tiles(), &of_tile, &combine)
    }
}

/// Does both, at once if this thread belongs to a run's pool. Outside one, rayon would start its
/// global pool.
#[inline]
fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if rayon::current_thread_index().is_some() { rayon::join(a, b) } else { (a(), b()) }
}

fn divide<T: Send, const K: usize>(
    first: usize,
    items: &mut [T],
    mut outs: [&mut [f64]; K],
    widths: &[usize; K],
    work: &(impl Fn(usize, &mut T, [&mut [f64]; K]) + Sync),
) {
    if let [item] = items {
        return work(first, item, outs);
    }
    let half = items.len() / 2;
    let (early, late) = items.split_at_mut(half);
    let heads = std::array::from_fn(|k| {
        outs[k].split_off_mut(..half * widths[k]).expect("an equal share for each block")
    });
    join(
        || divide(first, early, heads, widths, work),
        || divide(first + half, late, outs, widths, work),
    );
}

fn reduce<T: Send>(
    tiles: Range<usize>,
    of_tile: &(impl Fn(usize) -> T + Sync),
    combine: &(impl Fn(T, T) -> T + Sync),
) -> T {
    if tiles.len() == 1 {
        return of_tile(tiles.start);
    }
    let middle = tiles.start.midpoint(tiles.end);
    let (early, late) = join(
        || reduce(tiles.start..middle, of_tile, combine),
        || reduce(middle..tiles.end, of_tile, combine),
    );
    combine(early, late)
}
