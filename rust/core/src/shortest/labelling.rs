//! Making the [hub labels](super::hub_labels) of one direction.
//!
//! A label is the least of its upper neighbours' labels. Those of a *batch* of vertices are made a
//! *slab* of depths at a time, so that what is read stays in the cache, and from the deepest slab up.
//! By the time that a label comes to an arc's upper end, it knows whether deeper arcs lead there as
//! quickly. In a mesh most do, and that arc is then read no more.
//!
//! A closure or a call that is not inlined would lose the wider instructions.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*, u64x8};

use super::elimination::Elimination;
use super::shortcuts::Shortcuts;
use super::vector::{LANES, Vector};
use crate::prefetch::prefetch;

/// The vectors of a slab, and its depths.
const SLAB: usize = 4;
const DEPTHS: usize = SLAB * LANES;
const BATCH: usize = 32;

type Slab = [Vector; SLAB];

/// An arc: its length, the depth of its upper end, and which of its vertex's arcs it is.
#[derive(Clone, Copy)]
struct Arc {
    length: f64,
    depth: u32,
    choice: u32,
}

/// A vertex's arcs, deepest first. Of those that have been seen, the ones that are kept come first.
#[derive(Default)]
struct Arcs {
    list: Vec<Arc>,
    seen: usize,
    kept: usize,
}

pub struct Labels {
    pub distance: Vec<Vector>,
    /// Which of the vertex's arcs each distance takes.
    pub via: Vec<[u16; LANES]>,
    /// Per slab, and per depth from its first: that slab of the last vertex there. Vertices come in
    /// preorder, so those above a vertex are its ancestors.
    chains: Vec<Vec<Slab>>,
    batch: [Arcs; BATCH],
}

/// One slab of a label in the making.
struct Least<S: Simd> {
    distance: [f64x8<S>; SLAB],
    via: [u64x8<S>; SLAB],
}

impl<S: Simd> Least<S> {
    #[inline(always)]
    fn offer(&mut self, simd: S, arc: &Arc, further: &Slab) {
        let choice = u64x8::splat(simd, arc.choice.into());
        for (index, Vector(further)) in further.iter().enumerate() {
            let new = f64x8::load_array_ref(simd, further) + arc.length;
            self.via[index] = new.simd_lt(self.distance[index]).select(choice, self.via[index]);
            self.distance[index] = new.min(self.distance[index]);
        }
    }

    #[inline(always)]
    fn store(&self, slab: &mut Slab) {
        for (distance, Vector(place)) in self.distance.iter().zip(slab) {
            distance.store_array(place);
        }
    }
}

impl Labels {
    /// With room for so many vectors.
    pub fn new(tree: &Elimination, size: usize) -> Self {
        let depths = tree.depth.iter().max().map_or(0, |&deepest| deepest as usize + 1);
        let chain = |first| vec![[Vector([0.0; LANES]); SLAB]; depths - first];
        Self {
            distance: vec![Vector([0.0; LANES]); size],
            via: vec![[0; LANES]; size],
            chains: (0..depths).step_by(DEPTHS).map(chain).collect(),
            batch: Default::default(),
        }
    }

    /// Each vertex's label begins at its `start`.
    pub fn make(&mut self, tree: &Elimination, arcs: &Shortcuts, direction: usize, start: &[u32]) {
        for (depths, first) in tree.depth.chunks(BATCH).zip((0..).step_by(BATCH)) {
            let vertices = first..first + depths.len();
            for (own, vertex) in self.batch.iter_mut().zip(vertices.clone()) {
                let arc = |(arc, choice)| Arc {
                    length: arcs.length(arc, direction),
                    depth: tree.up_depth[arc],
                    choice,
                };
                own.list.clear();
                own.list.extend(tree.up.range(vertex as u32).zip(0..).map(arc));
                (own.seen, own.kept) = (0, 0);
            }
            let deepest = depths.iter().copied().fold(0, u32::max) as usize;
            dispatch!(Level::new(), simd => for slab in (0..=deepest / DEPTHS).rev() {
                self.make_slab(simd, slab, vertices.clone(), (depths, start));
            });
        }
    }

    #[inline(always)]
    fn make_slab<S: Simd>(
        &mut self,
        simd: S,
        slab: usize,
        vertices: Range<usize>,
        (depths, start): (&[u32], &[u32]),
    ) {
        let (Self { distance, via, chains, batch }, top) = (self, slab * DEPTHS);
        for ((&depth, &start), arcs) in depths.iter().zip(&start[vertices]).zip(batch) {
            let Some(depth) = (depth as usize).checked_sub(top) else { continue };
            let (chain, [own, ..]) = chains[slab].split_at_mut(depth) else { return };
            let first = start as usize + slab * SLAB;
            for index in 1..=SLAB {
                prefetch(distance, first.saturating_sub(index));
            }
            prefetch(via, first.saturating_sub(SLAB));
            let mut least = Least {
                distance: [f64x8::splat(simd, f64::INFINITY); SLAB],
                via: [u64x8::splat(simd, 0); SLAB],
            };
            let (list, mut seen, mut kept) = (&mut arcs.list[..], arcs.seen, arcs.kept);
            for arc in &list[..kept] {
                least.offer(simd, arc, &chain[arc.depth as usize - top]);
            }
            least.store(own);
            while let Some(&arc) = list.get(seen)
                && let Some(end) = (arc.depth as usize).checked_sub(top)
            {
                least.offer(simd, &arc, &chain[end]);
                list[kept] = arc;
                kept += usize::from(arc.length < own[end / LANES].0[end % LANES]);
                seen += 1;
            }
            (arcs.seen, arcs.kept) = (seen, kept);
            least.store(own);
            if depth < DEPTHS {
                own[depth / LANES].0[depth % LANES] = 0.0;
            }
            for (index, choices) in least.via.iter().enumerate() {
                if index * LANES <= depth {
                    distance[first + index] = own[index];
                    for (via, &choice) in via[first + index].iter_mut().zip(choices.as_slice()) {
                        *via = choice as u16;
                    }
                }
            }
        }
    }
}
