//! An [`Elimination`]'s shortcuts as plain lists, for [`crate::proof`] to check.

use super::elimination::Elimination;
use super::shortcuts::{BACK, OUT, Shortcuts};
use crate::graph::{Buckets, NONE, Network};
use crate::instance::Instance;

/// About the nanoseconds for each arc and each vertex that a climb passes, and to measure and check a triangle.
const ARC_WORK: usize = 1;
const VERTEX_WORK: usize = 10;
pub const TRIANGLE_WORK: usize = 4;

/// The arcs to a higher vertex, and back from it.
#[derive(Clone, Copy, Debug)]
pub struct Arcs {
    pub upper: u32,
    pub length: [f64; 2],
}

/// A higher vertex has a smaller number.
#[derive(Clone)]
pub struct Ranked {
    /// Per node: its vertex as a source, and as a target.
    pub leave: Vec<u32>,
    pub enter: Vec<u32>,
    /// Per vertex, the lowest first.
    pub up: Buckets<Arcs>,
}

impl Ranked {
    pub fn new(network: &Network, length: &[f64], tree: Elimination) -> Self {
        let shortcuts = Shortcuts::under(network, &tree, length);
        let arcs = |arc: usize| Arcs {
            upper: tree.up.items()[arc],
            length: [OUT, BACK].map(|direction| shortcuts.length(arc, direction)),
        };
        let up = Buckets::of_lists((0..tree.up.len() as u32).map(|of| tree.up.range(of).map(arcs)));
        Self { leave: tree.leave, enter: tree.enter, up }
    }

    /// That of making them, checking them, and climbing from the ends of every commodity.
    pub fn work(instance: &Instance, tree: &Elimination) -> usize {
        let mut climb = Vec::with_capacity(tree.up.len());
        for (arcs, &parent) in tree.up.iter().zip(&tree.parent) {
            let above = if parent == NONE { 0 } else { climb[parent as usize] };
            climb.push(above + VERTEX_WORK + ARC_WORK * arcs.len());
        }
        let sources =
            instance.groups.iter().map(|group| tree.leave[instance.source(group[0]) as usize]);
        let targets = instance.active().iter().map(|&k| tree.enter[instance.target(k) as usize]);
        let climbs: usize = sources.chain(targets).map(|vertex| climb[vertex as usize]).sum();
        TRIANGLE_WORK * tree.triangles + climbs
    }
}
