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
/// A thread takes this many of them at a time, and they share the lengths of this many arcs.
const TEAM: usize = 6;
const CACHED_ARCS: u32 = 1 << 15;

/// The arcs that are compared at once.
const RUN: usize = 4;
/// The lower vertices that are tried at once.
const CHAIN: usize = 4;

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
    /// For lengths that will not change.
    pub fn under(network: &Network, tree: &Elimination, length: &[f64]) -> Self {
        let mut shortcuts = Self::new(network, tree);
        shortcuts.measure(tree, length, 0.0);
        shortcuts
    }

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
    let mut arc_to = Vec::new();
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
                let own = (lengths.split_off_mut(..count)?, parts.split_off_mut(..count)?);
                Some(Upper { vertex, own, down: down(vertex).1 })
            };
            let mut panel: Vec<_> = (start..end).filter_map(own).collect();
            panel.par_chunks_mut(TEAM).for_each(|team| shorten_team(tree, team, (below, arcs.end)));
        }
        for vertex in (start..end).rev() {
            let arcs = tree.up.range(vertex);
            let (length, below) = ways.0[first_arc(vertex)..].split_at_mut(arcs.len());
            let own = (length, &mut ways.1[first_arc(vertex)..][..arcs.len()]);
            list_arcs(tree, vertex, &mut arc_to);
            shorten(tree, own, down(vertex).0, (below, arcs.end), &arc_to);
        }
    }
}

/// A vertex of a panel, its arcs, and the vertices below the panel that it has still to try.
struct Upper<'a> {
    vertex: u32,
    own: Slices<'a>,
    down: &'a [(u32, u32)],
}

/// They read much the same arcs `below`, so they take turns, each as far as the cache holds.
fn shorten_team(tree: &Elimination, team: &mut [Upper], below: (&[[f64; 2]], usize)) {
    let mut arcs_to: [Vec<u32>; TEAM] = Default::default();
    team.iter().zip(&mut arcs_to).for_each(|(of, arc_to)| list_arcs(tree, of.vertex, arc_to));
    while let Some(first) = team.iter().filter_map(|of| Some(of.down.first()?.1)).min() {
        for (Upper { own, down, .. }, arc_to) in team.iter_mut().zip(&arcs_to) {
            let now;
            (now, *down) = down.split_at(down.partition_point(|of| of.1 - first < CACHED_ARCS));
            shorten(tree, (own.0, own.1), now, below, arc_to);
        }
    }
}

/// Notes at the depth of each upper neighbour which of the vertex's arcs leads there.
fn list_arcs(tree: &Elimination, vertex: u32, arc_to: &mut Vec<u32>) {
    arc_to.resize(arc_to.len().max(tree.depth[vertex as usize] as usize), 0);
    let depths = &tree.up_depth[tree.up.range(vertex)];
    (0..).zip(depths).for_each(|(arc, &depth)| arc_to[depth as usize] = arc);
}

/// Tries every way round each of a vertex's `own` arcs by one of the vertices `down` from it. `below`
/// are some lengths, and the arc at which they begin.
fn shorten(
    tree: &Elimination,
    own: Slices,
    down: &[(u32, u32)],
    below: (&[[f64; 2]], usize),
    arc_to: &[u32],
) {
    dispatch!(Level::new(), simd => try_lower(simd, tree, own, down, below, arc_to))
}

/// Lower vertices that are each the child of the one before mostly have the same further arcs, and
/// are then tried together. A closure or a call that is not inlined would lose the wider instructions.
#[inline(always)]
fn try_lower<S: Simd>(
    simd: S,
    tree: &Elimination,
    (length, parts): Slices,
    mut down: &[(u32, u32)],
    below: (&[[f64; 2]], usize),
    arc_to: &[u32],
) {
    while let Some((&one, rest)) = down.split_first() {
        match down.split_first_chunk::<CHAIN>().filter(|of| is_chain(tree, of.0)) {
            Some((&chain, rest)) => {
                try_alike(simd, tree, (length, parts), chain, below, arc_to);
                down = rest;
            }
            None => {
                try_alike(simd, tree, (length, parts), [one], below, arc_to);
                down = rest;
            }
        }
    }
}

/// Do these have the same further arcs? A descendant has none that its ancestors lack.
#[inline(always)]
fn is_chain(tree: &Elimination, down: &[(u32, u32); CHAIN]) -> bool {
    let further = |(lower, near): (u32, u32)| tree.up.range(lower).end - near as usize;
    let (first, last) = (down[0], down[CHAIN - 1]);
    // Vertices come in preorder, so only such a line gains as much in depth as in number.
    last.0 - first.0 == CHAIN as u32 - 1
        && tree.depth[last.0 as usize] == tree.depth[first.0 as usize] + CHAIN as u32 - 1
        && further(first) == further(last)
}

/// Tries the ways round by some vertices that have the same further arcs.
#[inline(always)]
fn try_alike<S: Simd, const N: usize>(
    simd: S,
    tree: &Elimination,
    (length, parts): Slices,
    lowers: [(u32, u32); N],
    (below, skipped): (&[[f64; 2]], usize),
    arc_to: &[u32],
) {
    let steps = u64x8::from_slice(simd, [0, 1, 2, 3].map(|far| [pack(0, far); 2]).as_flattened());
    let upper = &tree.up_depth[lowers[0].1 as usize + 1..tree.up.range(lowers[0].0).end];
    let (mut down, mut downs) = ([[0.0; 2]; N], [f64x8::splat(simd, 0.0); N]);
    let (mut far, mut pair) = ([&below[..0]; N], [0; N]);
    for (each, &(_, near)) in lowers.iter().enumerate() {
        let [from_lower, to_lower] = below[near as usize - skipped];
        down[each] = [to_lower, from_lower];
        downs[each] = f64x8::from_slice(simd, [down[each]; RUN].as_flattened());
        far[each] = &below[near as usize + 1 - skipped..][..upper.len()];
        pair[each] = pack(near, near + 1);
    }
    let mut at = 0;
    while at < upper.len() {
        let (arc, left) = (arc_to[upper[at] as usize] as usize, upper.len() - at);
        // Near the root most vertices have the same ancestors, so their arcs lie side by side.
        let runs = match upper.get(at + RUN - 1) {
            Some(_) if left == length.len() - arc => left / RUN,
            Some(&last) => usize::from(arc_to[last as usize] as usize == arc + RUN - 1),
            None => 0,
        };
        if runs == 0 {
            let (mut least, mut taken) = (length[arc], parts[arc]);
            for each in 0..N {
                for way in [OUT, BACK] {
                    let (new, old) = (down[each][way] + far[each][at][way], least[way]);
                    let pair = pair[each] + pack(0, at as u32);
                    least[way] = if new < old { new } else { old };
                    taken[way] = select_unpredictable(new < old, pair, taken[way]);
                }
            }
            (length[arc], parts[arc], at) = (least, taken, at + 1);
            continue;
        }
        let lengths = length[arc..arc + runs * RUN].as_flattened_mut().as_chunks_mut().0;
        let packed = parts[arc..arc + runs * RUN].as_flattened_mut().as_chunks_mut().0;
        for (length, parts) in lengths.iter_mut().zip(packed) {
            let old = f64x8::load_array_ref(simd, length);
            let (mut least, mut taken) = (old, steps);
            for each in 0..N {
                let new =
                    downs[each] + f64x8::from_slice(simd, far[each][at..at + RUN].as_flattened());
                taken = new.simd_lt(least).select(u64x8::splat(simd, pair[each]), taken);
                least = new.min(least);
            }
            let taken = taken + steps + pack(0, at as u32);
            least.simd_lt(old).select(taken, u64x8::load_array_ref(simd, parts)).store_array(parts);
            least.store_array(length);
            at += RUN;
        }
    }
}
