//! The lengths of an [`Elimination`]'s arcs, and the edges that each stands for.
//!
//! An arc is as long as the shortest path between its ends through lower vertices. That depends
//! only on the subtree of its lower end, so separate subtrees are measured in parallel.

use std::hint::select_unpredictable;
use std::ops::Range;

use multiversion::multiversion;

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

/// Both directions of an arc.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Ways {
    length: [f64; 2],
    /// The two arcs that each stands for, which join a lower vertex to its lower end and to its
    /// upper end; or an edge and `NONE`. They are packed, so that choosing them takes no branch.
    parts: [u64; 2],
}

fn pack(near: u32, far: u32) -> u64 {
    u64::from(near) | u64::from(far) << 32
}

pub struct Shortcuts {
    /// Each usable hop, as its edge, its arc and its direction.
    hops: Vec<(u32, u32, u8)>,
    /// Per vertex, and one more: the triangles that are tried at earlier vertices.
    triangles: Vec<usize>,
    ways: Vec<Ways>,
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
        Self { hops, triangles, ways: Vec::new() }
    }

    /// No edge counts as shorter than `least`.
    pub fn measure(&mut self, tree: &Elimination, length: &[f64], least: f64) {
        let unjoined = Ways { length: [f64::INFINITY; 2], parts: [pack(NONE, NONE); 2] };
        self.ways.clear();
        self.ways.resize(tree.up.items().len(), unjoined);
        for &(edge, arc, direction) in &self.hops {
            let (ways, direction) = (&mut self.ways[arc as usize], direction as usize);
            let length = length[edge as usize].max(least);
            if length < ways.length[direction] {
                (ways.length[direction], ways.parts[direction]) = (length, pack(edge, NONE));
            }
        }
        divide(tree, &self.triangles, 0..tree.depth.len() as u32, &mut self.ways);
    }

    #[inline]
    pub fn length(&self, arc: usize, direction: usize) -> f64 {
        self.ways[arc].length[direction]
    }

    /// Takes the last edge of the path that a stack of arcs stands for. The path ends at the top.
    #[inline]
    pub fn last_edge(&self, stack: &mut Vec<(u32, usize)>) -> Option<u32> {
        let (mut arc, mut direction) = stack.pop()?;
        loop {
            let packed = self.ways[arc as usize].parts[direction];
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
fn divide(tree: &Elimination, triangles: &[usize], vertices: Range<u32>, ways: &mut [Ways]) {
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
    let Some((left, middle)) = fork else { return shorten(tree, vertices, ways) };
    let (upper, lower) = ways.split_at_mut(first_arc(middle));
    let upper = &mut upper[first_arc(left)..];
    rayon::join(
        || divide(tree, triangles, left..middle, upper),
        || divide(tree, triangles, middle..end, lower),
    );
    shorten(tree, start..left, ways);
}

/// Tries every way round each arc by one lower vertex, from the last of `vertices` to the first.
#[multiversion(targets("x86_64+avx2"))]
fn shorten(tree: &Elimination, vertices: Range<u32>, ways: &mut [Ways]) {
    let (upper, mut arc_to) = (tree.up.items(), vec![0u32; vertices.end as usize]);
    for vertex in vertices.clone().rev() {
        let own = tree.up.range(vertex);
        (0..).zip(&upper[own.clone()]).for_each(|(arc, &to)| arc_to[to as usize] = arc);
        let skipped = own.start - tree.up.range(vertices.start).start;
        let (arcs, below) = ways[skipped..].split_at_mut(own.len());
        for &(lower, near) in tree.down.of(vertex) {
            let (first, end) = (near as usize + 1, tree.up.range(lower).end);
            let [from_lower, to_lower] = below[near as usize - own.end].length;
            let (down, mut parts) = ([to_lower, from_lower], pack(near, near));
            for (far, &to) in below[first - own.end..end - own.end].iter().zip(&upper[first..end]) {
                parts += pack(0, 1);
                let arc = &mut arcs[arc_to[to as usize] as usize];
                let (old, length) = (*arc, [OUT, BACK].map(|way| down[way] + far.length[way]));
                let shorter = [OUT, BACK].map(|way| length[way] < old.length[way]);
                arc.length =
                    [OUT, BACK].map(|way| if shorter[way] { length[way] } else { old.length[way] });
                arc.parts = [OUT, BACK]
                    .map(|way| select_unpredictable(shorter[way], parts, old.parts[way]));
            }
        }
    }
}
