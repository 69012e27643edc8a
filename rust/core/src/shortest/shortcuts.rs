//! The lengths of an [`Elimination`]'s arcs, and the edges that each stands for.
//!
//! An arc is as long as the shortest path between its ends through lower vertices. That depends
//! only on the subtree of its lower end, so separate subtrees are measured in parallel. Near the root
//! there is one subtree, and a *panel* of its vertices takes in parallel what lies below them all.

use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*, u64x8};
use rayon::prelude::*;

use super::elimination::Elimination;
use crate::graph::{NONE, Network};

/// The directions of an arc: from its lower end, and to it.
pub const OUT: usize = 0;
pub const BACK: usize = 1;
/// The length given to an edge that has none. Among true ties, a shortcut could stand for a walk
/// that doubles at each level of the tree.
pub const TINY: f64 = 1e-290;
/// A subtree is handed to another thread only if it has this many triangles, and one in
/// `MOST_SHARES` of them all.
const LEAST_SHARE: usize = 5000;
const MOST_SHARES: usize = 32;
/// The vertices of a panel, and the triangles that make it worth sharing among threads.
const PANEL: u32 = 24;
const LEAST_PANEL: usize = 50_000;

/// The arcs that are compared at once.
const RUN: usize = 4;

/// Per arc and direction.
#[derive(Default)]
struct Ways {
    length: Vec<[f64; 2]>,
    /// The two arcs that each stands for, which join a lower vertex to its lower end and to its
    /// upper end; or an edge and `NONE`. They are packed, so that choosing them takes no branch.
    parts: Vec<[u64; 2]>,
}

/// The same for a range of arcs.
type Slices<'a> = (&'a mut [[f64; 2]], &'a mut [[u64; 2]]);

fn pack(near: u32, far: u32) -> u64 {
    u64::from(near) | u64::from(far) << 32
}

pub struct Shortcuts {
    /// Each usable hop, as its edge, its arc and its direction.
    hops: Vec<(u32, u32, u8)>,
    /// Per vertex, and one more: the triangles that are tried at earlier vertices.
    triangles: Vec<usize>,
    ways: Ways,
}

impl Shortcuts {
    pub fn new(network: &Network, tree: &Elimination) -> Self {
        let mut hops = Vec::new();
        for (&from, leaving) in tree.leave.iter().zip(network.out.iter()) {
            hops.extend(leaving.iter().map(|hop| {
                let to = tree.enter[hop.node as usize];
                (hop.edge, tree.arc(from, to) as u32, u8::from(from < to))
            }));
        }
        let mut triangles = vec![0];
        for (vertex, below) in tree.down.iter().enumerate() {
            let further = |&(lower, near): &(u32, u32)| tree.up.range(lower).end - near as usize;
            triangles.push(triangles[vertex] + below.iter().map(further).sum::<usize>());
        }
        Self { hops, triangles, ways: Ways::default() }
    }

    /// No edge counts as shorter than `least`.
    pub fn measure(&mut self, tree: &Elimination, length: &[f64], least: f64) {
        let (Ways { length: shortest, parts }, arcs) = (&mut self.ways, tree.up.items().len());
        shortest.clear();
        shortest.resize(arcs, [f64::INFINITY; 2]);
        // Those of an arc that stays infinite are never read.
        parts.resize(arcs, [0; 2]);
        for &(edge, arc, direction) in &self.hops {
            let (arc, way) = (arc as usize, direction as usize);
            let length = length[edge as usize].max(least);
            if length < shortest[arc][way] {
                (shortest[arc][way], parts[arc][way]) = (length, pack(edge, NONE));
            }
        }
        divide(tree, &self.triangles, 0..tree.depth.len() as u32, (shortest, parts));
    }

    #[inline]
    pub fn length(&self, arc: usize, direction: usize) -> f64 {
        self.ways.length[arc][direction]
    }

    /// Takes the last edge of the path that a stack of arcs stands for. The path ends at the top.
    #[inline]
    pub fn last_edge(&self, stack: &mut Vec<(u32, usize)>) -> Option<u32> {
        let (mut arc, mut direction) = stack.pop()?;
        loop {
            let packed = self.ways.parts[arc as usize][direction];
            let (near, far) = (packed as u32, (packed >> 32) as u32);
            if far == NONE {
                return Some(near);
            }
            let (first, second) = select_unpredictable(direction == BACK, (far, near), (near, far));
            stack.push((first, BACK));
            (arc, direction) = (second, OUT);
        }
    }
}

/// Shortens the arcs of `vertices`, which hold all their own descendants. `ways` begin at the first.
fn divide(tree: &Elimination, triangles: &[usize], vertices: Range<u32>, ways: Slices) {
    let Range { start, end } = vertices;
    let before = |vertex: u32| triangles[vertex as usize];
    let first_arc = |vertex: u32| tree.up.range(vertex).start - tree.up.range(start).start;
    let least = LEAST_SHARE.max(triangles[tree.depth.len()] / MOST_SHARES);
    let is_large = |from: u32, to: u32| before(to) - before(from) >= least;
    // The first place, on the way down, where large subtrees lie side by side.
    let fork = (start..end).find_map(|vertex| {
        let middle = tree.end[vertex as usize];
        (is_large(vertex, middle) && is_large(middle, end)).then_some((vertex, middle))
    });
    let Some((left, middle)) = fork else { return by_panels(tree, triangles, vertices, ways) };
    let (length, parts) = ways;
    let (from, split) = (first_arc(left), first_arc(middle) - first_arc(left));
    let (lengths, packed) = (length[from..].split_at_mut(split), parts[from..].split_at_mut(split));
    rayon::join(
        || divide(tree, triangles, left..middle, (lengths.0, packed.0)),
        || divide(tree, triangles, middle..end, (lengths.1, packed.1)),
    );
    by_panels(tree, triangles, start..left, (length, parts));
}

/// Shortens the arcs of `vertices`, from the last to the first. `ways` begin at the first, and those
/// of later vertices are done.
fn by_panels(tree: &Elimination, triangles: &[usize], vertices: Range<u32>, ways: Slices) {
    let first_arc = |vertex: u32| tree.up.range(vertex).start - tree.up.range(vertices.start).start;
    let mut arc_to = vec![0u32; vertices.end as usize];
    for start in vertices.clone().step_by(PANEL as usize).rev() {
        let end = vertices.end.min(start + PANEL);
        let shared = triangles[end as usize] - triangles[start as usize] >= LEAST_PANEL;
        // The descendants of a vertex that are in the panel, and those below it.
        let down = |vertex: u32| {
            let all = tree.down.of(vertex);
            all.split_at(if shared { all.partition_point(|of| of.0 < end) } else { all.len() })
        };
        if shared {
            let arcs = tree.up.range(start).start..tree.up.range(end - 1).end;
            let (mut lengths, below) = ways.0[first_arc(start)..].split_at_mut(arcs.len());
            let mut parts = &mut ways.1[first_arc(start)..];
            let own = |vertex: u32| {
                let count = tree.up.of(vertex).len();
                Some((vertex, (lengths.split_off_mut(..count)?, parts.split_off_mut(..count)?)))
            };
            let panel: Vec<(u32, Slices)> = (start..end).filter_map(own).collect();
            panel.into_par_iter().for_each_init(
                || vec![0u32; end as usize],
                |arc_to, (vertex, own)| {
                    shorten(tree, vertex, own, down(vertex).1, (below, arcs.end), arc_to)
                },
            );
        }
        for vertex in (start..end).rev() {
            let arcs = tree.up.range(vertex);
            let (length, below) = ways.0[first_arc(vertex)..].split_at_mut(arcs.len());
            let own = (length, &mut ways.1[first_arc(vertex)..][..arcs.len()]);
            shorten(tree, vertex, own, down(vertex).0, (below, arcs.end), &mut arc_to);
        }
    }
}

/// Tries every way round each arc of `vertex` by one of the vertices `down` from it. `below` are the
/// lengths from the arc `skipped` on.
fn shorten(
    tree: &Elimination,
    vertex: u32,
    own: Slices,
    down: &[(u32, u32)],
    below: (&[[f64; 2]], usize),
    arc_to: &mut [u32],
) {
    (0..).zip(tree.up.of(vertex)).for_each(|(arc, &to)| arc_to[to as usize] = arc);
    dispatch!(Level::new(), simd => try_lower(simd, tree, own, down, below, arc_to))
}

/// A closure or a call that is not inlined would lose the wider instructions.
#[inline(always)]
fn try_lower<S: Simd>(
    simd: S,
    tree: &Elimination,
    (length, parts): Slices,
    down: &[(u32, u32)],
    (below, skipped): (&[[f64; 2]], usize),
    arc_to: &[u32],
) {
    let steps = u64x8::from_slice(simd, [0, 1, 2, 3].map(|far| [pack(0, far); 2]).as_flattened());
    for &(lower, near) in down {
        let (first, end) = (near as usize + 1, tree.up.range(lower).end);
        let [from_lower, to_lower] = below[near as usize - skipped];
        let (far, upper) = (&below[first - skipped..end - skipped], &tree.up.items()[first..end]);
        let down = [to_lower, from_lower];
        let (downs, mut at) = (f64x8::from_slice(simd, [down; RUN].as_flattened()), 0);
        while at < far.len() {
            let (arc, pair) =
                (arc_to[upper[at] as usize] as usize, pack(near, (first + at) as u32));
            // Near the root most vertices have the same ancestors, so their arcs lie side by side.
            let count = match upper.get(at + RUN - 1) {
                Some(_) if far.len() - at == length.len() - arc => (far.len() - at) / RUN * RUN,
                Some(&last) if arc_to[last as usize] as usize == arc + RUN - 1 => RUN,
                _ => 0,
            };
            if count == 0 {
                for way in [OUT, BACK] {
                    let (new, old) = (down[way] + far[at][way], length[arc][way]);
                    length[arc][way] = if new < old { new } else { old };
                    parts[arc][way] = select_unpredictable(new < old, pair, parts[arc][way]);
                }
                at += 1;
                continue;
            }
            let lengths = length[arc..arc + count].as_flattened_mut().as_chunks_mut().0;
            let packed = parts[arc..arc + count].as_flattened_mut().as_chunks_mut().0;
            let (far, mut pairs) = (far[at..].as_flattened().as_chunks().0, steps + pair);
            for ((length, parts), far) in lengths.iter_mut().zip(packed).zip(far) {
                let old = f64x8::load_array_ref(simd, length);
                let new = downs + f64x8::load_array_ref(simd, far);
                let shorter = new.simd_lt(old);
                new.min(old).store_array(length);
                shorter.select(pairs, u64x8::load_array_ref(simd, parts)).store_array(parts);
                pairs += pack(0, RUN as u32);
            }
            at += count;
        }
    }
}
