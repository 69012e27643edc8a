//! One iteration over the links and over the nodes, in vector code.
//!
//! Everything here is a change from the last restart, in single precision. The changes shrink as
//! the method converges, so that halves the memory traffic and costs no accuracy.
//!
//! A node's lanes lie side by side, so that a link reads them at once. Links come in tiles that lie
//! side by side too, so that the sum over a link's lanes takes no shuffling.

use multiversion::multiversion;
use wide::{f32x4, f32x8};

/// The links in a tile, and the lanes in a node's vector.
pub const TILE: usize = 8;
pub const WIDTH: usize = 4;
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
    pub step: f32x8,
    /// How much more flow fits.
    pub room: f32x8,
    /// τ times the change of the price, and the least that this may be.
    pub shift: f32x8,
    pub least_shift: f32x8,
    /// The change of the length that side rows make.
    pub extra: f32x8,
    /// The change of the load, extrapolated.
    pub load: f32x8,
}

/// One lane of a tile, in one direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub flow: f32x8,
    /// The change that would empty the arc.
    pub least: f32x8,
    /// τ times the reduced cost at the restart.
    pub drift: f32x8,
}

/// How an iteration's result is mixed with the point that it started from.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    pub new: f32,
    pub old: f32,
}

/// From a vector of lanes for each link, to a vector of links for each lane.
#[inline(always)]
fn by_lane(of: impl Fn(usize) -> f32x4) -> [f32x8; WIDTH] {
    let low = f32x4::transpose([of(0), of(1), of(2), of(3)]);
    let high = f32x4::transpose([of(4), of(5), of(6), of(7)]);
    bytemuck::cast([low[0], high[0], low[1], high[1], low[2], high[2], low[3], high[3]])
}

#[inline(always)]
fn by_link(lanes: [f32x8; WIDTH]) -> [f32x4; TILE] {
    let halves: [f32x4; TILE] = bytemuck::cast(lanes);
    let low = f32x4::transpose([halves[0], halves[2], halves[4], halves[6]]);
    bytemuck::cast([low, f32x4::transpose([halves[1], halves[3], halves[5], halves[7]])])
}

/// The shift that, taken off what each cell `wants`, leaves a load that fits. The load is convex and
/// piecewise linear in it, so Newton's method is done once as many cells flow as before.
#[inline(always)]
fn project(tile: &Tile, cells: &[Cell], wants: &[f32x8]) -> f32x8 {
    let (mut shift, mut before) = (tile.shift, -f32x8::ONE);
    for _ in 0..MOST_NEWTON_STEPS {
        let (mut over, mut flowing) = (-tile.room, f32x8::ZERO);
        for (cell, &wants) in cells.iter().zip(wants) {
            over += (wants - shift).fast_max(cell.least);
            flowing += (wants - shift).simd_gt(cell.least) & f32x8::ONE;
        }
        if flowing.simd_eq(before).all() {
            break;
        }
        // With no cell flowing, this jumps to the least shift.
        let next = (shift + over / flowing.fast_max(f32x8::EPSILON)).fast_max(tile.least_shift);
        if next.simd_eq(shift).all() {
            break;
        }
        (shift, before) = (next, flowing);
    }
    shift
}

/// The same where each cell has a `most`. The load is then not convex, so Newton's method keeps to
/// a bracket, and halves it where a step would leave.
#[inline(always)]
fn project_bounded(tile: &Tile, cells: &[Cell], most: &[f32x8], wants: &[f32x8]) -> f32x8 {
    let (mut shift, mut open) = (tile.shift, tile.room.simd_lt(f32x8::splat(NO_LIMIT)));
    let (mut low, mut high) = (f32x8::NEG_INFINITY, f32x8::INFINITY);
    for _ in 0..if open.any() { MOST_BRACKETED_STEPS } else { 0 } {
        let (mut over, mut size, mut free) = (-tile.room, f32x8::ZERO, f32x8::ZERO);
        for ((cell, &most), &wants) in cells.iter().zip(most).zip(wants) {
            let flow = (wants - shift).fast_max(cell.least).fast_min(most);
            over += flow;
            size += flow.abs();
            free += flow.simd_eq(wants - shift) & f32x8::ONE;
        }
        let (full, rounding) = (over.simd_gt(f32x8::ZERO), (size + free * shift.abs()) * ROUNDING);
        open &= over.abs().simd_gt(rounding) & (full | shift.simd_gt(tile.least_shift));
        if open.none() {
            break;
        }
        (low, high) = (full.select(shift, low), full.select(high, shift));
        let mut step = over / free.fast_max(f32x8::ONE);
        if (open & free.simd_eq(f32x8::ZERO)).any() {
            // The load is flat here, so the step begins at its next kink.
            let mut kink = f32x8::INFINITY;
            for ((cell, &most), &wants) in cells.iter().zip(most).zip(wants) {
                let away = full.select(wants - shift - most, cell.least - (wants - shift));
                let counts = away.simd_gt(f32x8::ZERO) & most.simd_gt(cell.least);
                kink = kink.fast_min(counts.select(away, f32x8::INFINITY));
            }
            let stuck = full & kink.simd_eq(f32x8::INFINITY) & free.simd_eq(f32x8::ZERO);
            open &= !stuck;
            step += free.simd_eq(f32x8::ZERO) & full.select(kink, -kink);
        }
        let next = (shift + step).fast_max(tile.least_shift);
        open &= next.simd_ne(shift);
        let inside = next.simd_gt(low) & next.simd_lt(high);
        shift = open.select(inside.select(next, (low + high) * 0.5), shift);
    }
    shift
}

/// Moves the flow on each link against its reduced costs, and projects it onto the capacity. Adds
/// the extrapolated flows to what the nodes `keep`. Returns Σ move² / τ.
#[multiversion(targets("x86_64+avx2"))]
pub fn move_flows<const BOUNDED: bool>(
    tiles: &mut [Tile],
    (cells, most): (&mut [Cell], &[f32x8]),
    sources: usize,
    potential: &[f32x4],
    keep: &mut [f32x4],
    mix: Mix,
) -> f64 {
    let (new, old, mut moved) = (f32x8::splat(mix.new), f32x8::splat(mix.old), f32x8::ZERO);
    let each = cells.len() / tiles.len();
    let (mut wants, mut net) =
        (vec![f32x8::ZERO; each], vec![[f32x8::ZERO; WIDTH]; sources.div_ceil(WIDTH)]);
    for (index, (tile, cells)) in tiles.iter_mut().zip(cells.chunks_exact_mut(each)).enumerate() {
        let [tails, heads] = tile.ends;
        for (vector, rise) in net.iter_mut().enumerate() {
            *rise = by_lane(|link| {
                potential[heads[link] as usize + vector] - potential[tails[link] as usize + vector]
            });
        }
        let (net, (step, extra)) =
            (&mut net.as_flattened_mut()[..], (tile.step, tile.step * tile.extra));
        let (forth, back) = wants.split_at_mut(sources);
        for ((wants, cell), &rise) in forth.iter_mut().zip(&*cells).zip(&*net) {
            *wants = cell.flow - cell.drift - extra + step * rise;
        }
        for ((wants, cell), &rise) in back.iter_mut().zip(&cells[sources..]).zip(&*net) {
            *wants = cell.flow - cell.drift - extra - step * rise;
        }
        let most = if BOUNDED { &most[index * each..][..each] } else { most };
        let shift = match BOUNDED {
            true => project_bounded(tile, cells, most, &wants),
            false => project(tile, cells, &wants),
        };
        let (mut load, mut squares) = (f32x8::ZERO, f32x8::ZERO);
        let mut advance = |cell: &mut Cell, wants: f32x8, at: usize| {
            let flow = (wants - shift).fast_max(cell.least);
            let flow = if BOUNDED { flow.fast_min(most[at]) } else { flow };
            let change = flow - cell.flow;
            cell.flow = new * flow + old * cell.flow;
            squares += change * change;
            load += flow + change;
            flow + change
        };
        let (forth, back) = cells.split_at_mut(sources);
        for (((cell, &wants), net), at) in forth.iter_mut().zip(&wants).zip(&mut *net).zip(0..) {
            *net = advance(cell, wants, at);
        }
        let back = back.iter_mut().zip(&wants[sources..]).zip(&mut *net);
        for (((cell, &wants), net), at) in back.zip(sources..) {
            *net -= advance(cell, wants, at);
        }
        for (vector, &lanes) in net.as_chunks::<WIDTH>().0.iter().enumerate() {
            for ((flow, tail), head) in by_link(lanes).into_iter().zip(tails).zip(heads) {
                keep[tail as usize + vector] -= flow;
                keep[head as usize + vector] += flow;
            }
        }
        (tile.shift, tile.load) = (shift, load);
        moved += squares / step;
    }
    f64::from(moved.reduce_add())
}

/// Raises each potential by its step size times what the node is short of: `short` at the restart,
/// less what each thread found that it now `keeps`. Returns Σ move² / step size.
#[multiversion(targets("x86_64+avx2"))]
pub fn move_potentials(
    potential: &mut [f32x4],
    short: &[f32x4],
    step: &[f32],
    keeps: &mut [&mut [f32x4]],
    mix: Mix,
) -> f64 {
    let (new, old, mut squares) = (f32x4::splat(mix.new), f32x4::splat(mix.old), f32x4::ZERO);
    let Some((first, others)) = keeps.split_first_mut() else { return 0.0 };
    for other in others {
        first.iter_mut().zip(&mut **other).for_each(|(sum, part)| *sum += std::mem::take(part));
    }
    for (((potential, &short), &step), keep) in
        potential.iter_mut().zip(short).zip(step).zip(&mut **first)
    {
        let short = short - std::mem::take(keep);
        let change = f32x4::splat(step) * short;
        *potential = new * (*potential + change) + old * *potential;
        squares += change * short;
    }
    f64::from(squares.reduce_add())
}
