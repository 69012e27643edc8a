//! One iteration over the links and over the nodes, in vector code.
//!
//! Everything here is a change from the last restart, in single precision. The changes shrink as
//! the method converges, so that halves the memory traffic and costs no accuracy.
//!
//! A node's lanes lie side by side, so that a link reads them at once. Links come in tiles that lie
//! side by side too, so that the sum over a link's lanes takes no shuffling.
//!
//! A closure or a call that is not inlined would lose the wider instructions.

use fearless_simd::{Level, Simd, dispatch, f32x4, f32x8, prelude::*};

use super::vectors::{Lanes, TILE, WIDTH, Wide, by_lane, by_link, load};

/// A projection takes one or two Newton steps as a rule. This many guards against rounding.
const MOST_NEWTON_STEPS: usize = 12;
const MOST_BRACKETED_STEPS: usize = 24;
/// A sum is taken for zero within this share of its terms.
const ROUNDING: f32 = 1e-6;
/// More room than this is no limit.
const NO_LIMIT: f32 = 1e29;

/// Some links, in the kernel's units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tile {
    /// Where the vectors of each tail, and of each head, begin.
    pub ends: [[u32; TILE]; 2],
    /// The step size τ.
    pub step: Wide,
    /// How much more flow fits.
    pub room: Wide,
    /// How much more than that fits for each unit of shift above the least: none under a hard limit.
    pub give: Wide,
    /// τ times the change of the price, and the least that this may be.
    pub shift: Wide,
    pub least_shift: Wide,
    /// The change of the length that side rows make.
    pub extra: Wide,
    /// The change of the load, extrapolated.
    pub load: Wide,
}

/// One lane of a tile, in one direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub flow: Wide,
    /// The change that would empty the arc.
    pub least: Wide,
    /// τ times the reduced cost at the restart.
    pub drift: Wide,
}

/// How an iteration's result is mixed with the point that it started from.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    pub new: f32,
    pub old: f32,
}

/// The shift that, taken off what each cell `wants`, leaves a load that fits. The load is convex and
/// piecewise linear in it, so Newton's method is done once as many cells flow as before.
#[inline(always)]
fn project<S: Simd>(simd: S, tile: &Tile, cells: &[Cell], wants: &[f32x8<S>]) -> f32x8<S> {
    let (zero, one) = (Wide::ZERO.load(simd), Wide::ONE.load(simd));
    let (give, least_shift) = (tile.give.load(simd), tile.least_shift.load(simd));
    let (mut shift, mut before) = (tile.shift.load(simd), -one);
    for _ in 0..MOST_NEWTON_STEPS {
        let (mut over, mut flowing) = (give * (least_shift - shift) - tile.room.load(simd), zero);
        for (cell, &wants) in cells.iter().zip(wants) {
            let least = cell.least.load(simd);
            over += (wants - shift).max(least);
            flowing += (wants - shift).simd_gt(least).select(one, zero);
        }
        if flowing.simd_eq(before).all_true() {
            break;
        }
        // With no cell flowing, this jumps to the least shift.
        let next = (shift + over / (flowing + give).max(f32::EPSILON)).max(least_shift);
        if next.simd_eq(shift).all_true() {
            break;
        }
        (shift, before) = (next, flowing);
    }
    shift
}

/// The same where each cell has a `most`. The load is then not convex, so Newton's method keeps to
/// a bracket, and halves it where a step would leave.
#[inline(always)]
fn project_bounded<S: Simd>(
    simd: S,
    tile: &Tile,
    (cells, most): (&[Cell], &[Wide]),
    wants: &[f32x8<S>],
) -> f32x8<S> {
    let (zero, one) = (Wide::ZERO.load(simd), Wide::ONE.load(simd));
    let (room, least_shift) = (tile.room.load(simd), tile.least_shift.load(simd));
    let (mut shift, mut open) = (tile.shift.load(simd), room.simd_lt(NO_LIMIT));
    let endless = f32x8::splat(simd, f32::INFINITY);
    let (mut low, mut high) = (-endless, endless);
    for _ in 0..if open.any_true() { MOST_BRACKETED_STEPS } else { 0 } {
        let (mut over, mut size, mut free) = (-room, zero, zero);
        for ((cell, most), &wants) in cells.iter().zip(most).zip(wants) {
            let flow = (wants - shift).max(cell.least.load(simd)).min(most.load(simd));
            over += flow;
            size += flow.abs();
            free += flow.simd_eq(wants - shift).select(one, zero);
        }
        let (full, rounding) = (over.simd_gt(zero), (size + free * shift.abs()) * ROUNDING);
        open &= over.abs().simd_gt(rounding) & (full | shift.simd_gt(least_shift));
        if open.all_false() {
            break;
        }
        (low, high) = (full.select(shift, low), full.select(high, shift));
        let (mut step, flat) = (over / free.max(one), free.simd_eq(zero));
        if (open & flat).any_true() {
            // The load is flat here, so the step begins at its next kink.
            let mut kink = endless;
            for ((cell, most), &wants) in cells.iter().zip(most).zip(wants) {
                let (least, most) = (cell.least.load(simd), most.load(simd));
                let away = full.select(wants - shift - most, least - (wants - shift));
                kink = kink.min((away.simd_gt(zero) & most.simd_gt(least)).select(away, endless));
            }
            open &= !(full & kink.simd_eq(endless) & flat);
            step += flat.select(full.select(kink, -kink), zero);
        }
        let next = (shift + step).max(least_shift);
        open &= next.simd_ne(shift);
        let inside = next.simd_gt(low) & next.simd_lt(high);
        shift = open.select(inside.select(next, (low + high) * 0.5), shift);
    }
    shift
}

/// The cells of some tiles, and if the program is bounded, the change that would fill each.
type Cells<'a> = (&'a mut [Cell], &'a [Wide]);

/// Moves the flow on each link against its reduced costs, and projects it onto the capacity. Adds
/// the extrapolated flows to what the nodes `keep`. Returns Σ move² / τ.
pub fn move_flows(
    tiles: &mut [Tile],
    cells: Cells,
    sources: usize,
    nodes: (&[Lanes], &mut [Lanes]),
    mix: Mix,
) -> f64 {
    dispatch!(Level::new(), simd => match cells.1 {
        [] => move_tiles::<_, false>(simd, tiles, cells, sources, nodes, mix),
        _ => move_tiles::<_, true>(simd, tiles, cells, sources, nodes, mix),
    })
}

#[inline(always)]
fn move_tiles<S: Simd, const BOUNDED: bool>(
    simd: S,
    tiles: &mut [Tile],
    (cells, most): Cells,
    sources: usize,
    (potential, keep): (&[Lanes], &mut [Lanes]),
    mix: Mix,
) -> f64 {
    let (zero, each) = (Wide::ZERO.load(simd), cells.len() / tiles.len());
    let (mut wants, mut net) = (vec![zero; each], vec![[zero; WIDTH]; sources.div_ceil(WIDTH)]);
    let (keep, mut moved) = (&mut keep[..potential.len()], zero);
    for (index, (tile, cells)) in tiles.iter_mut().zip(cells.chunks_exact_mut(each)).enumerate() {
        let [tails, heads] = tile.ends;
        for (vector, rise) in net.iter_mut().enumerate() {
            let (at, mut pairs) = (&potential[vector..], [zero; WIDTH]);
            for (pair, rise) in pairs.iter_mut().enumerate() {
                *rise = two_nodes(simd, at, &heads, pair) - two_nodes(simd, at, &tails, pair);
            }
            *rise = by_lane(pairs);
        }
        let (lanes, step) = (&mut net.as_flattened_mut()[..sources], tile.step.load(simd));
        let extra = step * tile.extra.load(simd);
        let ways = wants.chunks_exact_mut(sources).zip(cells.chunks_exact(sources));
        for ((wants, cells), step) in ways.zip([step, -step]) {
            for ((wants, cell), &rise) in wants.iter_mut().zip(cells).zip(&*lanes) {
                *wants = cell.flow.load(simd) - cell.drift.load(simd) - extra + step * rise;
            }
        }
        let most = if BOUNDED { &most[index * each..][..each] } else { most };
        let shift = match BOUNDED {
            true => project_bounded(simd, tile, (cells, most), &wants),
            false => project(simd, tile, cells, &wants),
        };
        let (mut load, mut squares) = (zero, zero);
        let ways = wants.chunks_exact(sources).zip(cells.chunks_exact_mut(sources));
        for (way, (wants, cells)) in ways.enumerate() {
            for (lane, ((cell, &wants), net)) in
                cells.iter_mut().zip(wants).zip(&mut *lanes).enumerate()
            {
                let (old, flow) =
                    (cell.flow.load(simd), (wants - shift).max(cell.least.load(simd)));
                let flow =
                    if BOUNDED { flow.min(most[way * sources + lane].load(simd)) } else { flow };
                let change = flow - old;
                cell.flow.store(flow * mix.new + old * mix.old);
                squares += change * change;
                load += flow + change;
                *net = if way == 0 { flow + change } else { *net - (flow + change) };
            }
        }
        for (vector, &lanes) in net.iter().enumerate() {
            let keep = &mut keep[vector..];
            for (pair, flows) in by_link(lanes).into_iter().enumerate() {
                let (first, second) = flows.split();
                carry(keep, tails[2 * pair], heads[2 * pair], first);
                carry(keep, tails[2 * pair + 1], heads[2 * pair + 1], second);
            }
        }
        tile.shift.store(shift);
        tile.load.store(load);
        moved += squares / step;
    }
    f64::from(moved.reduce_sum())
}

/// The vectors at these ends of one pair of a tile's links.
#[inline(always)]
fn two_nodes<S: Simd>(simd: S, at: &[Lanes], ends: &[u32; TILE], pair: usize) -> f32x8<S> {
    load(simd, &at[ends[2 * pair] as usize]).combine(load(simd, &at[ends[2 * pair + 1] as usize]))
}

#[inline(always)]
fn carry<S: Simd>(keep: &mut [Lanes], tail: u32, head: u32, flow: f32x4<S>) {
    let (tail, head) = (tail as usize, head as usize);
    (load(flow.simd, &keep[tail]) - flow).store_array(&mut keep[tail]);
    (load(flow.simd, &keep[head]) + flow).store_array(&mut keep[head]);
}

/// Raises each potential by its step size times what the node is short of: `short` at the restart,
/// less what each thread found that it now `keeps`. Returns Σ move² / step size.
pub fn move_potentials(
    potential: &mut [Lanes],
    short: &[Lanes],
    step: &[f32],
    keeps: &mut [&mut [Lanes]],
    mix: Mix,
) -> f64 {
    let Some((first, others)) = keeps.split_first_mut() else { return 0.0 };
    for other in others {
        let parts = first.as_flattened_mut().iter_mut().zip(other.as_flattened_mut());
        parts.for_each(|(sum, part)| *sum += std::mem::take(part));
    }
    dispatch!(Level::new(), simd => {
        let mut squares = f32x4::splat(simd, 0.0);
        for (((potential, short), &step), keep) in
            potential.iter_mut().zip(short).zip(step).zip(&mut **first)
        {
            let short = load(simd, short) - load(simd, &std::mem::take(keep));
            let (old, change) = (load(simd, potential), short * step);
            ((old + change) * mix.new + old * mix.old).store_array(potential);
            squares += change * short;
        }
        f64::from(squares.reduce_sum())
    })
}
