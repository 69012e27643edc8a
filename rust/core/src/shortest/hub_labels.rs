//! All shortest paths at once, for a network with small separators.
//!
//! After [`Elimination`], some shortest path between any two vertices climbs to a common ancestor,
//! its *hub*, and then descends (Dibbelt, Strasser and Wagner, *Customizable Contraction
//! Hierarchies*). Each vertex gets two *labels*: its upward distance to and from every ancestor,
//! indexed by depth. A label is the least of its upper neighbours' labels, and a distance is the
//! least sum of two labels, so both are vector code with no heap and no branches.

use multiversion::multiversion;

use super::elimination::Elimination;
use super::labelling::Labels;
use super::metric::is_valid;
use super::prefixes::Prefixes;
use super::shortcuts::{BACK, OUT, Shortcuts, TINY};
use super::vector::{LANES, Vector};
use crate::graph::{Hop, NONE, Network};

/// The limit on the memory, at 20 bytes an entry, rises between these where labels would save more:
/// by one entry for so much of the work that is allowed.
const MOST_ENTRIES: (usize, usize) = (20_000_000, 64_000_000);
const ENTRY_WORK: usize = 120;
/// A limit on the time to measure, which cannot be cut short.
pub const MOST_WORK: usize = 1_200_000_000;

/// A distance below this comes only from edges of no length.
const AS_ZERO: f64 = 1e20 * TINY;

pub struct HubLabels {
    tree: Elimination,
    shortcuts: Shortcuts,
    /// Where each vertex's label begins.
    start: Vec<u32>,
    labels: [Labels; 2],
    work: usize,
}

impl HubLabels {
    /// None if [`HubLabels::measure`] would take more than about `most_work` nanoseconds, or
    /// the elimination more than `patience`.
    pub fn new(network: &Network, most_work: usize, patience: usize) -> Option<Self> {
        if 100 * network.out.items().len() > most_work {
            return None;
        }
        let most_entries = (most_work / ENTRY_WORK).clamp(MOST_ENTRIES.0, MOST_ENTRIES.1);
        let tree = Elimination::new(network, patience.min(2 * MOST_WORK), most_entries)?;
        let vectors = |vertex: &u32| tree.depth[*vertex as usize] as usize / LANES + 1;
        let size: usize = (0..tree.depth.len() as u32).map(|vertex| vectors(&vertex)).sum();
        let reads: usize = tree.up.items().iter().map(vectors).sum();
        let work = tree.triangles + 2 * reads + 20 * size + 30 * tree.up.items().len();
        if work > most_work.min(MOST_WORK) || size * LANES > most_entries {
            return None;
        }
        let mut start = vec![0];
        for vertex in 0..tree.depth.len() as u32 {
            start.push(start[vertex as usize] + vectors(&vertex) as u32);
        }
        let labels = [OUT, BACK].map(|_| Labels::new(&tree, size));
        Some(Self { shortcuts: Shortcuts::new(network, &tree), tree, start, labels, work })
    }

    /// About the nanoseconds that [`HubLabels::measure`] takes.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Makes the labels for these edge lengths.
    pub fn measure(&mut self, length: &[f64]) {
        debug_assert!(length.iter().copied().all(is_valid));
        self.shortcuts.measure(&self.tree, length, TINY);
        let (tree, arcs, start, [out, back]) =
            (&self.tree, &self.shortcuts, &self.start, &mut self.labels);
        rayon::join(|| out.make(tree, arcs, OUT, start), || back.make(tree, arcs, BACK, start));
    }

    fn label(&self, vertex: u32, direction: usize) -> &[Vector] {
        let range = self.start[vertex as usize] as usize..self.start[vertex as usize + 1] as usize;
        &self.labels[direction].distance[range]
    }
}

/// The least sum of two labels over their first `count` entries.
#[multiversion(targets("x86_64+avx2"))]
fn least_sum(out: &[Vector], back: &[Vector], count: usize) -> f64 {
    let lesser = |a: f64, b: f64| if b < a { b } else { a };
    let (whole, mut least) = (count / LANES, [f64::INFINITY; LANES]);
    for (out, back) in out[..whole].iter().zip(back) {
        least = std::array::from_fn(|lane| lesser(least[lane], out.0[lane] + back.0[lane]));
    }
    if let (Some(out), Some(back)) = (out.get(whole), back.get(whole)) {
        let sum = |lane: usize| out.0[lane] + back.0[lane] + PAST[LANES - count % LANES + lane];
        least = std::array::from_fn(|lane| lesser(least[lane], sum(lane)));
    }
    let half: [f64; 4] = std::array::from_fn(|lane| lesser(least[lane], least[lane + 4]));
    lesser(lesser(half[0], half[2]), lesser(half[1], half[3]))
}

/// The last entry at which that sum is reached, if it is finite.
fn deepest_hub(out: &[Vector], back: &[Vector], count: usize) -> Option<usize> {
    let least = Some(least_sum(out, back, count)).filter(|least| least.is_finite())?;
    let mut vectors = out[..count.div_ceil(LANES)].iter().zip(back).enumerate().rev();
    vectors.find_map(|(index, (out, back))| {
        let reaches = |lane: usize| out.0[lane] + back.0[lane] == least;
        // All the lanes at once, since few vectors have it.
        let some = (0..LANES).fold(false, |some, lane| some | reaches(lane));
        let lanes = if some { LANES.min(count - index * LANES) } else { 0 };
        (0..lanes).rfind(|&lane| reaches(lane)).map(|lane| index * LANES + lane)
    })
}

/// Zeros, then infinities: a window on it shuts out the lanes past the end of a label.
static PAST: [f64; 2 * LANES] = {
    let (mut past, mut lane) = ([f64::INFINITY; 2 * LANES], 0);
    while lane < LANES {
        past[lane] = 0.0;
        lane += 1;
    }
    past
};

/// Space for one thread's questions about paths from one source.
#[derive(Clone, Debug, Default)]
pub struct HubQuery {
    source: u32,
    /// The range of vertices below each ancestor of the source, from the root down.
    ancestors: Vec<(u32, u32)>,
    stack: Vec<(u32, usize)>,
    traced: Prefixes,
}

impl HubQuery {
    pub fn start(&mut self, labels: &HubLabels, source: u32) {
        let tree = &labels.tree;
        self.source = source;
        self.traced.start(tree.leave.len());
        self.ancestors.clear();
        let mut vertex = tree.leave[source as usize];
        while vertex != NONE {
            self.ancestors.push((vertex, tree.end[vertex as usize]));
            vertex = tree.parent[vertex as usize];
        }
        self.ancestors.reverse();
    }

    /// The two labels to add, and how many of their entries are common ancestors.
    #[inline]
    fn meet<'a>(&self, labels: &'a HubLabels, target: u32) -> (&'a [Vector], &'a [Vector], usize) {
        let (from, to) =
            (labels.tree.leave[self.source as usize], labels.tree.enter[target as usize]);
        let common =
            self.ancestors.partition_point(|&(first, end)| to.wrapping_sub(first) < end - first);
        (labels.label(from, OUT), labels.label(to, BACK), common)
    }

    /// The distance to another node: infinite if there is no path.
    #[inline]
    pub fn distance(&self, labels: &HubLabels, target: u32) -> f64 {
        let (out, back, common) = self.meet(labels, target);
        let distance = least_sum(out, back, common);
        if distance < AS_ZERO { 0.0 } else { distance }
    }

    /// Writes a shortest simple path to `target`; nothing if it has none.
    pub fn path(
        &mut self,
        labels: &HubLabels,
        network: &Network,
        target: u32,
        edges: &mut Vec<u32>,
    ) {
        let (out, back, common) = self.meet(labels, target);
        edges.clear();
        let Some(depth) = deepest_hub(out, back, common) else { return };
        let (tree, hub) = (&labels.tree, self.ancestors[depth].0);
        // The next arc up towards the hub, and its upper end.
        let climb = |vertex: u32, direction: usize| {
            let via = labels.labels[direction].via
                [labels.start[vertex as usize] as usize + depth / LANES];
            let arc = tree.up.range(vertex).start + via[depth % LANES] as usize;
            ((arc as u32, direction), tree.up.items()[arc])
        };
        let (mut lower, mut upper) =
            (tree.enter[target as usize], tree.leave[self.source as usize]);
        let mut node = target;
        self.stack.clear();
        while node != self.source && !self.traced.has(node) {
            if self.stack.is_empty() && lower != hub {
                let (arc, next) = climb(lower, BACK);
                self.stack.push(arc);
                lower = next;
            } else if self.stack.is_empty() {
                while upper != hub {
                    let (arc, next) = climb(upper, OUT);
                    self.stack.push(arc);
                    upper = next;
                }
            }
            let Some(edge) = labels.shortcuts.last_edge(&mut self.stack) else { break };
            self.traced.branch.push(Hop { node, edge });
            node = network.across(edge, node);
        }
        edges.extend(self.traced.extend(Some(node)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::path_length;
    use crate::shortest::Dijkstra;

    fn grid(side: u32) -> Network {
        let right = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
        let (tail, head): (Vec<u32>, _) =
            right.chain((side..side * side).map(|node| (node - side, node))).unzip();
        let (capacity, transit) = (vec![1.0; tail.len()], vec![true; (side * side) as usize]);
        Network::new(false, tail, head, capacity, transit)
    }

    #[test]
    fn a_grid_large_enough_to_divide_agrees_with_dijkstra() {
        let (network, mut rng) = (grid(40), fastrand::Rng::with_seed(0));
        let length: Vec<f64> = (0..network.edges()).map(|_| f64::from(rng.u8(1..))).collect();
        let mut labels = HubLabels::new(&network, usize::MAX, usize::MAX).unwrap();
        let (mut dijkstra, mut query) = (Dijkstra::default(), HubQuery::default());
        labels.measure(&length);
        for source in (0..1600).step_by(97) {
            dijkstra.run(&network.out, &network.transit, &length, source, []);
            query.start(&labels, source);
            assert!((0..1600).all(|to| query.distance(&labels, to) == dijkstra.distance(to)));
        }
    }

    /// Compares some sources' distances and paths with Dijkstra's, under two lengths in turn.
    fn compare_deep(network: &Network, lengths: std::ops::Range<u8>) {
        let mut labels = HubLabels::new(network, usize::MAX, usize::MAX).unwrap();
        assert!(labels.tree.up.iter().any(|arcs| arcs.len() > 250));
        let (mut dijkstra, mut query, mut edges) =
            (Dijkstra::default(), HubQuery::default(), vec![]);
        for mut rng in [0, 1].map(fastrand::Rng::with_seed) {
            let draw = |_| f64::from(rng.u8(lengths.clone()));
            let length: Vec<f64> = (0..network.edges()).map(draw).collect();
            labels.measure(&length);
            for source in (0..network.nodes() as u32).step_by(network.nodes() / 16) {
                dijkstra.run(&network.out, &network.transit, &length, source, []);
                query.start(&labels, source);
                for target in (0..network.nodes() as u32).filter(|&to| to != source) {
                    let distance = dijkstra.distance(target);
                    assert_eq!(query.distance(&labels, target), distance);
                    query.path(&labels, network, target, &mut edges);
                    let end = network.walk(source, &edges).last();
                    let found = end.map(|end| (end, path_length(&edges, &length)));
                    assert_eq!(found, distance.is_finite().then_some((target, distance)));
                }
            }
        }
    }

    #[test]
    fn a_network_with_large_cliques_agrees_with_dijkstra() {
        let (nodes, count, mut rng) = (600, 3000, fastrand::Rng::with_seed(0));
        let [tail, head] = [(); 2].map(|()| (0..count).map(|_| rng.u32(0..nodes)).collect());
        let network = Network::new(true, tail, head, vec![1.0; count], vec![true; nodes as usize]);
        compare_deep(&network, 1..9);
    }

    #[test]
    fn a_cube_full_of_ties_agrees_with_dijkstra() {
        let (side, nodes) = (14, 14 * 14 * 14);
        let along = |step: u32| (0..nodes).filter(move |node| node % (step * side) >= step);
        let ways = |step| along(step).flat_map(move |at| [(at - step, at), (at, at - step)]);
        let (tail, head): (Vec<u32>, _) = [1, side, side * side].into_iter().flat_map(ways).unzip();
        let (capacity, transit) = (vec![1.0; tail.len()], vec![true; nodes as usize]);
        compare_deep(&Network::new(true, tail, head, capacity, transit), 0..6);
    }

    #[test]
    fn a_grid_of_no_length_has_short_paths() {
        let (side, network) = (30, grid(30));
        let length = vec![0.0; network.edges()];
        let (mut labels, mut query, mut edges) = (
            HubLabels::new(&network, usize::MAX, usize::MAX).unwrap(),
            HubQuery::default(),
            vec![],
        );
        labels.measure(&length);
        query.start(&labels, 0);
        query.path(&labels, &network, side * side - 1, &mut edges);
        assert_eq!((query.distance(&labels, side * side - 1), edges.len()), (0.0, 58));
    }

    #[test]
    fn agrees_with_dijkstra() {
        let (mut dijkstra, mut query, mut edges) =
            (Dijkstra::default(), HubQuery::default(), vec![]);
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (nodes, count) = (rng.u32(2..50), rng.usize(0..200));
            let [tail, head] = [(); 2].map(|()| (0..count).map(|_| rng.u32(0..nodes)).collect());
            let transit = (0..nodes).map(|_| rng.u8(0..10) > 0).collect();
            let network = Network::new(rng.bool(), tail, head, vec![1.0; count], transit);
            let length: Vec<f64> = (0..count).map(|_| f64::from(rng.u8(0..4))).collect();
            let mut labels = HubLabels::new(&network, usize::MAX, usize::MAX).unwrap();
            labels.measure(&length);
            for source in 0..nodes {
                dijkstra.run(&network.out, &network.transit, &length, source, []);
                query.start(&labels, source);
                for target in (0..nodes).filter(|&target| target != source) {
                    let distance = query.distance(&labels, target);
                    assert_eq!(distance, dijkstra.distance(target), "seed {seed}");
                    if distance.is_finite() {
                        query.path(&labels, &network, target, &mut edges);
                        assert_eq!(path_length(&edges, &length), distance, "seed {seed}");
                        let mut visited = vec![source];
                        for &edge in &edges {
                            let next = network.across(edge, visited[visited.len() - 1]);
                            assert!(!visited.contains(&next), "seed {seed}");
                            visited.push(next);
                        }
                        assert_eq!(visited.last(), Some(&target), "seed {seed}");
                    }
                }
            }
        }
    }
}
