//! All that passes between the processes that share a mesh.

use super::Plane;
use crate::error::Result;
use crate::mesh::Side;

/// Every process must make the same calls in the same order.
pub trait Link: Send + Sync {
    /// Sends each list to the strip below and the one above, and replaces it by what that strip
    /// sent here. The first and the last strip are neighbours.
    fn swap(&self, lists: [&mut [f64]; 2]) -> Result<()>;

    /// Every process's numbers, from the lowest strip up. None gives more than `per_row` for each
    /// of its rows, unless that is zero; knowing the bound saves a round of messages.
    fn gather(&self, own: &[f64], per_row: usize) -> Result<Vec<f64>>;
}

impl Plane {
    pub(super) fn link(&self) -> Option<&dyn Link> {
        self.link.as_deref()
    }

    /// Combines a record from each tile of the whole mesh in order, so that the result does not
    /// depend on how the tiles are shared out.
    pub fn fold<const K: usize>(
        &self,
        tiles: impl Iterator<Item = [f64; K]>,
        combine: impl Fn([f64; K], [f64; K]) -> [f64; K],
    ) -> Result<[f64; K]> {
        let folded = match self.link() {
            None => tiles.reduce(combine),
            Some(link) => {
                let all = link.gather(&tiles.flatten().collect::<Vec<_>>(), K)?;
                all.as_chunks().0.iter().copied().reduce(combine)
            }
        };
        Ok(folded.unwrap_or([0.0; K]))
    }

    pub fn sum<const K: usize>(&self, tiles: impl Iterator<Item = [f64; K]>) -> Result<[f64; K]> {
        self.fold(tiles, |a, b| std::array::from_fn(|k| a[k] + b[k]))
    }

    /// Every process's numbers, from the lowest strip up.
    pub fn joined(&self, own: Vec<f64>) -> Result<Vec<f64>> {
        match self.link() {
            Some(link) => link.gather(&own, 0),
            None => Ok(own),
        }
    }

    /// The greatest of each value over the processes.
    pub fn greatest<const K: usize>(&self, own: [f64; K]) -> Result<[f64; K]> {
        self.fold([own].into_iter(), |a, b| std::array::from_fn(|k| a[k].max(b[k])))
    }

    /// A value for each element, between the rows that lie just below and just above.
    pub fn bordered(&self, value: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
        let (slots, width) = (self.slots(), self.width);
        let mut all = vec![0.0; slots + 2 * width];
        all[width..][..slots].iter_mut().enumerate().for_each(|(e, all)| *all = value(e));
        if self.dims() == 2 {
            for side in Side::BOTH {
                let from = if self.link.is_some() { side } else { side.opposite() };
                let from = (1 + from.of(self.rows.len())) * width;
                all.copy_within(from..from + width, side as usize * (slots + width));
            }
            if let Some(link) = self.link() {
                let (below, rest) = all.split_at_mut(width);
                link.swap([below, &mut rest[slots..]])?;
            }
        }
        Ok(all)
    }
}
