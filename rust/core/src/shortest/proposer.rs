//! The quickest way to distances that [`crate::proof`] can check. Nothing here is trusted.

use super::Dijkstra;
use super::bidirectional::Bidirectional;
use super::elimination::{Elimination, MOST_WORK};
use super::hierarchy::Hierarchy;
use super::links::Links;
use super::passes::Schedule;
use super::ranked::{Ranked, TRIANGLE_WORK};
use super::search::tree_work;
use super::vector::{LANES, Vector};
use crate::graph::Network;
use crate::instance::Instance;

/// Checking a ball takes about as long as growing it.
const BALL_CHECK: usize = 2;
/// An elimination for climbs may take one part in so many of the work without them.
const CLIMB_TRIAL: usize = 6;

pub enum Proposer {
    /// The nodes near each source and target, from [`Bidirectional`].
    Balls(Links),
    /// Shortcuts, from which the check finds the distances itself.
    Climbs(Ranked),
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
        // The work of each includes its check, which for distances to every node is a pass.
        let passes = batches * pass;
        let (mut best, mut work) =
            (Self::Everywhere(Everywhere::Dijkstra), groups * tree_work(instance) + passes);
        if let Some(balls) =
            Bidirectional::default().sweep_work(instance, &links, work / BALL_CHECK)
        {
            (best, work) = (Self::Balls(links), BALL_CHECK * balls);
        }
        if 3 * passes < work {
            let mut schedule = Schedule::new(network);
            schedule.measure(length);
            let sources = instance.sample(LANES).map(|group| instance.source(group[0]));
            if let Some(one) =
                schedule.run(network, length, sources, work / batches - pass, &mut Vec::new())
            {
                (best, work) =
                    (Self::Everywhere(Everywhere::Passes(schedule)), batches * one + passes);
            }
        }
        Self::by_shortcuts(instance, length, passes, work).unwrap_or(best)
    }

    /// None unless it takes less than `work`. Checking the distances to every node takes `passes`.
    fn by_shortcuts(
        instance: &Instance,
        length: &[f64],
        passes: usize,
        work: usize,
    ) -> Option<Self> {
        let (network, batches) = (&instance.network, instance.groups.len().div_ceil(LANES));
        let spare = work.saturating_sub(4 * passes);
        // Climbs need no pass, but know nothing of hop limits.
        let may_climb = instance.commodities.max_hops.is_none();
        let patience = spare.max(if may_climb { work / CLIMB_TRIAL } else { 0 });
        let tree = Elimination::new(network, patience.min(MOST_WORK), usize::MAX)?;
        let (triangles, climbs) = (TRIANGLE_WORK * tree.triangles, Ranked::work(instance, &tree));
        let descents =
            passes + batches * Schedule::work(network, tree.up.items().len()) + triangles / 2;
        if may_climb && triangles <= MOST_WORK && climbs < work.min(descents) {
            return Some(Self::Climbs(Ranked::new(network, length, tree)));
        }
        let hierarchy = (triangles <= spare).then(|| Hierarchy::new(network, length, tree))?;
        (batches * Schedule::work(network, hierarchy.arcs()) + passes < work)
            .then(|| Self::Everywhere(Everywhere::Hierarchy(Box::new(hierarchy))))
    }

    /// One of each kind.
    #[cfg(test)]
    pub fn all(network: &Network, length: &[f64]) -> [Self; 5] {
        let (mut links, mut schedule) =
            (Links::new(network, &network.incoming()), Schedule::new(network));
        links.measure(length);
        schedule.measure(length);
        let tree = || Elimination::new(network, usize::MAX, usize::MAX).unwrap();
        let hierarchy = Hierarchy::new(network, length, tree());
        let climbs = Self::Climbs(Ranked::new(network, length, tree()));
        let [a, b] = [Everywhere::Passes(schedule), Everywhere::Hierarchy(Box::new(hierarchy))]
            .map(Self::Everywhere);
        [Self::Balls(links), a, b, Self::Everywhere(Everywhere::Dijkstra), climbs]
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
