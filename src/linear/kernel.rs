//! The linear model's right-hand side on one tile.

use pulp::Simd;

use super::ends::Penalty;
use super::{Physics, Problem};
use crate::mesh::{MAX_NODES, Side};
use crate::operators::{
    Block, Cauchy, Grid, Kinetic, Load, Scratch, Segment, Traces, V, vectorized,
};
use crate::waves::Incoming;

/// Factors T = M + a D̂ᵀM D̂ on a tile.
#[inline(always)]
pub fn factor<S: Simd>(
    simd: S,
    grid: &Grid,
    a: f64,
    tile: usize,
    cauchy: &Cauchy,
    segment: &mut Segment,
) {
    let filled = |value| [V::splat(simd, value); MAX_NODES];
    let [mut first, mut second] = [filled(0.0); 2];
    for index in grid.blocks_of(tile) {
        let kinetic = Kinetic { p: &mut filled(1.0), r: &filled(0.0), c: &mut filled(a) };
        segment.factor(cauchy, &Block::new(simd, grid, index), kinetic, [&mut first, &mut second]);
    }
}

pub struct Kernel<'a> {
    pub problem: &'a Problem,
    pub data: [Incoming; 2],
    pub state: &'a [f64],
}

impl Kernel<'_> {
    /// Writes η_t into the tile's part of the rates, and starts the solve for u_t.
    #[inline(always)]
    pub fn condense<S: Simd>(&self, simd: S, tile: usize, segment: &mut Segment, out: &mut [f64]) {
        self.each_block(
            simd,
            tile,
            out,
            #[inline(always)]
            |block, load, out| {
                segment.look_ahead(block, self.state, out);
                segment.condense(block, load, out);
            },
        );
    }

    /// Writes (gM η_t, H T u_t), with no solve.
    pub fn energy_loads(&self, out: &mut [f64]) {
        let Problem { grid, physics, held, .. } = self.problem;
        let mut outer = vec![[0.0; 2]; grid.blocks * grid.lanes];
        for (tile, out) in out.chunks_mut(grid.tile_len()).enumerate() {
            vectorized!(grid.arch, |simd| self.each_block(
                simd,
                tile,
                out,
                #[inline(always)]
                |block, load, out| {
                    block.store(&load.force, out);
                    for lane in 0..grid.lanes {
                        outer[block.index * grid.lanes + lane] =
                            load.outer.map(|side| side.lanes()[lane]);
                    }
                }
            ));
        }
        for (element, side) in (0..grid.elements()).flat_map(|e| Side::BOTH.map(|side| (e, side))) {
            let load = outer[element][side as usize];
            match grid.neighbour(element, side) {
                Some(other) => out[grid.slots(other, side.opposite().of(grid.size))[1]] += load,
                None => {
                    out[grid.slots(element, side.of(grid.size))[1]] +=
                        if held[side as usize] { -load } else { load }
                }
            }
        }
        for (element, node) in grid.mesh.points() {
            let [eta_t, load] = grid.values(out, element, node);
            let mass = physics.gravity * grid.mesh.weight(element, node);
            grid.set(out, element, node, [mass * eta_t, physics.depth * load]);
        }
    }

    /// Writes each block's η_t, and hands `take` its load and its second field of `out`.
    #[inline(always)]
    fn each_block<S: Simd>(
        &self,
        simd: S,
        tile: usize,
        out: &mut [f64],
        mut take: impl FnMut(&Block<S>, &Load<S>, &mut [f64]),
    ) {
        let Problem { grid, physics, ends, sponge, held } = self.problem;
        let (a, current, zero) = (physics.a(), physics.current, V::splat(simd, 0.0));
        let mut scratch = Scratch::take(|| {
            (Traces::new(), Traces::new(), [[zero; MAX_NODES]; 7], Load::new(zero))
        });
        let (eta_traces, u_traces, columns, load) = &mut *scratch;
        let [eta, u, v, eta_x, v_x, eta_t, sigma] = columns;
        let &Physics { gravity, depth, .. } = physics;
        // Without a current these are never formed.
        eta_x[..grid.size].fill(zero);
        v_x[..grid.size].fill(zero);
        eta_traces.take(simd, grid, tile, (self.state, 0), false);
        u_traces.take(simd, grid, tile, (self.state, 1), current != 0.0);

        for (index, out) in grid.blocks_of(tile).zip(out.chunks_exact_mut(2 * grid.span())) {
            let block = &Block::new(simd, grid, index);
            block.load_state(self.state, eta, u);
            let (outer_eta, outer_u) = (eta_traces.outer(block), u_traces.outer(block));
            block.derivative(u, outer_u, v);

            let mut penalties: [Option<(usize, Penalty)>; 2] = [None; 2];
            for (side, end) in ends.iter().enumerate() {
                let Some(lane) = block.lane_of(end.side.of(grid.elements())) else { continue };
                let i = block.ends[side];
                let traces = [eta[i].lanes()[lane], u[i].lanes()[lane], v[i].lanes()[lane]];
                let mut penalty = end.penalty(physics, &grid.mesh, &self.data[side], traces);
                v[i].lanes_mut()[lane] += penalty.v;
                // The current carries Du, not the lifted v.
                penalty.force += current * penalty.v;
                penalties[side] = Some((lane, penalty));
            }

            if current != 0.0 {
                block.derivative(eta, outer_eta, eta_x);
                block.derivative(v, u_traces.outer_derivative(block, u), v_x);
            }
            for i in 0..block.size {
                eta_t[i] = (v[i] * -depth).minus(eta_x[i], block.splat(current));
                load.stress[i] = (eta[i] * gravity).minus(v_x[i], block.splat(a * current));
                load.force[i] = v[i] * -current;
            }
            for (side, i) in block.ends.into_iter().enumerate() {
                eta_t[i] -=
                    block.lift[side] * (2.0 * physics.dissipation[0]) * (eta[i] - outer_eta[side]);
                load.force[i] -=
                    block.lift[side] * (2.0 * physics.dissipation[1]) * (u[i] - outer_u[side]);
            }
            if let Some(sponge) = sponge {
                block.load(sponge, sigma);
                for i in 0..block.size {
                    eta_t[i] -= sigma[i] * eta[i];
                    load.force[i] -= sigma[i] * u[i];
                    load.stress[i] -= sigma[i] * v[i] * a;
                }
            }
            for side in 0..2 {
                let Some((lane, penalty)) = &penalties[side] else { continue };
                let (i, far) = (block.ends[side], block.ends[1 - side]);
                eta_t[i].lanes_mut()[*lane] += penalty.eta_t;
                load.stress[i].lanes_mut()[*lane] += penalty.stress;
                load.force[i].lanes_mut()[*lane] += penalty.force;
                if held[1 - side] {
                    load.force[far].lanes_mut()[*lane] += penalty.far_force;
                }
            }

            let (first, second) = out.split_at_mut(grid.span());
            block.store(eta_t, first);
            load.outer = [zero; 2];
            load.assemble(block);
            take(block, load, second);
        }
    }
}
