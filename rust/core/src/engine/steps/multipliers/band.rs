//! New paths from small changes to the known ones.
//!
//! A commodity on long paths needs a way round each narrow edge on each of them, and a search finds only
//! the few that lie on its shortest path. So known paths are searched one by one, each within the
//! *band* of nodes around it, at the live prices.

use std::ops::Range;

use super::relink::may_relink;
use crate::engine::iterate::{Iterate, Model, Residuals};
use crate::engine::known::Known;
use crate::engine::tuning::Tuning;
use crate::graph::{Hop, NONE};
use crate::shortest::{Heap, tree_work};

/// Each edge is longer by this share of the path's mean, so that no way wanders for nothing.
const TIE_BREAK: f64 = 1e-3;
/// What it takes to look along a hop, in rows read.
const HOP_READS: usize = 10;
/// The bands of a step cannot be interrupted, so they take at most this many slices of work.
const MOST_SLICES: f64 = 10.0;

/// Those of a commodity's `paths` whose bands are worth a search.
pub fn with_bands<'a>(
    tuning: &'a Tuning,
    known: &'a Known,
    paths: Range<usize>,
) -> impl Iterator<Item = usize> + 'a {
    let (least, used) =
        (tuning.band_paths as usize, |&path: &usize| known.paths.amount[path] > 0.0);
    let many = paths.len() >= least && paths.clone().filter(used).take(least).count() == least;
    let long = |&path: &usize| known.paths.path(path).len() as f64 >= tuning.band_hops;
    (if many { paths } else { 0..0 }).filter(used).filter(long)
}

/// The share of those whose bands the next step searches.
pub fn chance(Model { program, tuning, .. }: &Model, iterate: &Iterate) -> f64 {
    let (instance, Residuals { pricing, paths, rows }) = (&program.instance, iterate.residuals);
    if pricing <= tuning.band_pricing * (paths + rows) || !may_relink(program) {
        return 0.0;
    }
    let edges = |known: &Known| -> usize {
        let paths = known.runs().flat_map(|paths| with_bands(tuning, known, paths));
        paths.map(|path| known.paths.path(path).len()).sum()
    };
    let edges: usize = iterate.routing.blocks.iter().map(|block| edges(&block.known)).sum();
    let each = tuning.band_width * tree_work(instance) as f64 / instance.network.nodes() as f64;
    let work = (tuning.band_work * iterate.search_work).min(MOST_SLICES * tuning.slice_work);
    let common = edges as f64 > tuning.band_cover * iterate.routing.path_edges() as f64;
    if common { (work / (each * edges as f64)).min(tuning.band_share) } else { 0.0 }
}

/// One thread's space.
#[derive(Default)]
pub struct Band {
    /// Per node of the network: its place in the band.
    place: Vec<u32>,
    /// Per place: the node, its distance, and the place and the edge that lead to it.
    nodes: Vec<u32>,
    distance: Vec<f64>,
    before: Vec<Hop>,
    heap: Heap,
}

impl Band {
    /// Writes to `found` the shortest path in the band of the known path `donor`, at the `price` of each
    /// edge. Returns the rows read.
    pub fn search(
        &mut self,
        Model { program, tuning, .. }: &Model,
        (known, donor): (&Known, usize),
        price: impl Fn(u32) -> f64,
        found: &mut Vec<u32>,
    ) -> usize {
        let (instance, k, path) =
            (&program.instance, known.paths.commodity[donor], known.paths.path(donor));
        let (network, source, costs) = (&instance.network, instance.source(k), instance.cost(k));
        let length = |edge: u32| price(edge) + program.cost_weight * costs[edge as usize];
        let tie =
            TIE_BREAK * path.iter().map(|&edge| length(edge)).sum::<f64>() / path.len() as f64;
        found.clear();
        if !tie.is_normal() {
            found.extend(path);
            return path.len();
        }
        let Self { place, nodes, distance, before, heap } = self;
        place.resize(network.nodes(), NONE);
        nodes.clear();
        nodes.extend([source].into_iter().chain(network.walk(source, path)));
        nodes.iter().zip(0..).for_each(|(&node, at)| place[node as usize] = at);
        let (target, most) = (path.len() as u32, (tuning.band_width * path.len() as f64) as usize);
        let (mut done, mut reads) = (0, 0);
        while done < nodes.len() && nodes.len() < most {
            for &Hop { node, .. } in network.out.of(nodes[done]).iter().take(most) {
                if place[node as usize] == NONE && network.transit[node as usize] {
                    place[node as usize] = nodes.len() as u32;
                    nodes.push(node);
                }
            }
            done += 1;
        }
        distance.clear();
        distance.resize(nodes.len(), f64::INFINITY);
        before.resize(nodes.len(), Hop { node: NONE, edge: NONE });
        heap.clear();
        heap.push(0.0, 0);
        distance[0] = 0.0;
        while let Some((reached, at)) = heap.pop().filter(|of| of.1 != target) {
            if reached > distance[at as usize] {
                continue;
            }
            let hops = network.out.of(nodes[at as usize]);
            reads += hops.len();
            for &Hop { node, edge } in hops {
                let next = place[node as usize];
                let Some(old) = distance.get_mut(next as usize).filter(|old| **old > reached)
                else {
                    continue;
                };
                let new = reached + length(edge) + tie;
                if new < *old && program.rows.allows(costs[edge as usize]) {
                    (*old, before[next as usize]) = (new, Hop { node: at, edge });
                    heap.push(new, next);
                }
            }
        }
        let back = |&at: &u32| Some(before[at as usize].node).filter(|&at| at != 0);
        found.extend(std::iter::successors(Some(target), back).map(|at| before[at as usize].edge));
        found.reverse();
        nodes.iter().for_each(|&node| place[node as usize] = NONE);
        HOP_READS * reads
    }
}
