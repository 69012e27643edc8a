//! The quickest way to distances that [`crate::proof`] can check. Nothing here is trusted.

use super::Dijkstra;
use super::bidirectional::Bidirectional;
use super::hierarchy::Hierarchy;
use super::links::Links;
use super::passes::Schedule;
use super::search::tree_work;
use super::vector::{LANES, Vector};
use crate::graph::Network;
use crate::instance::Instance;

/// Checking a ball takes about as long as growing it.
const BALL_CHECK: usize = 2;

pub enum Proposer {
    /// The nodes near each source and target, from [`Bidirectional`].
    Balls(Links),
    /// Every node's distance from eight sources.
    Everywhere(Everywhere),
}

pub enum Everywhere {
    Passes(Schedule),
    Hierarchy(Box<Hierarchy>),
    /// The only one whose lengths may change between searches.
    Dijkstra,
}

impl Proposer {
    /// For the groups of `instance`, under valid lengths.
    pub fn new(instance: &Instance, length: &[f64]) -> Self {
        let (network, groups) = (&instance.network, instance.groups.len());
        let (batches, pass) =
            (groups.div_ceil(LANES), Schedule::work(network, network.out.items().len()));
        let mut links = Links::new(network, &network.incoming());
        links.measure(length);
        if groups <= LANES {
            return Self::Balls(links);
        }
        // The work of each, less the pass that checks distances to every node.
        let (mut best, mut work) =
            (Self::Everywhere(Everywhere::Dijkstra), groups * tree_work(instance));
        let patience = (work + batches * pass) / BALL_CHECK;
        if let Some(balls) = Bidirectional::default().sweep_work(instance, &links, patience) {
            (best, work) =
                (Self::Balls(links), (BALL_CHECK * balls).saturating_sub(batches * pass));
        }
        if 2 * batches * pass < work {
            let mut schedule = Schedule::new(network);
            schedule.measure(length);
            let sources = instance.sample(LANES).map(|group| instance.source(group[0]));
            if let Some(one) =
                schedule.run(network, length, sources, work / batches, &mut Vec::new())
            {
                (best, work) = (Self::Everywhere(Everywhere::Passes(schedule)), batches * one);
            }
        }
        let spare = work.saturating_sub(3 * batches * pass);
        match Hierarchy::new(network, length, spare) {
            Some(hierarchy) if batches * Schedule::work(network, hierarchy.arcs()) < work => {
                Self::Everywhere(Everywhere::Hierarchy(Box::new(hierarchy)))
            }
            _ => best,
        }
    }

    /// One of each kind.
    #[cfg(test)]
    pub fn all(network: &Network, length: &[f64]) -> [Self; 4] {
        let (mut links, mut schedule) =
            (Links::new(network, &network.incoming()), Schedule::new(network));
        links.measure(length);
        schedule.measure(length);
        let hierarchy = Hierarchy::new(network, length, usize::MAX).unwrap();
        let [a, b] = [Everywhere::Passes(schedule), Everywhere::Hierarchy(Box::new(hierarchy))]
            .map(Self::Everywhere);
        [Self::Balls(links), a, b, Self::Everywhere(Everywhere::Dijkstra)]
    }
}

impl Everywhere {
    /// Writes each node's distance from one source in each lane.
    pub fn run(
        &self,
        network: &Network,
        length: &[f64],
        sources: &[u32],
        distance: &mut Vec<Vector>,
    ) {
        let each = sources.iter().copied();
        match self {
            Self::Hierarchy(hierarchy) => return hierarchy.run(each, distance),
            Self::Passes(schedule) => {
                let patience = 200 * LANES * (network.nodes() + network.edges());
                if schedule.run(network, length, each, patience, distance).is_some() {
                    return;
                }
            }
            Self::Dijkstra => {}
        }
        distance.clear();
        distance.resize(network.nodes(), Vector([f64::INFINITY; LANES]));
        let mut dijkstra = Dijkstra::default();
        for (lane, &source) in sources.iter().enumerate() {
            dijkstra.run(&network.out, &network.transit, length, source, []);
            (0..).zip(&mut *distance).for_each(|(node, to)| to.0[lane] = dijkstra.distance(node));
        }
    }
}
