//! A network with its commodities, and the rules that say which paths each may take.

mod max_length;

pub use max_length::MaxLength;

use crate::graph::{Buckets, Network};
use crate::limits::Limits;
use crate::paths::PathFlows;

/// From this hop limit on, Bellman–Ford's rounds take longer than a search within a bound on length.
pub const LONG_HOP_LIMIT: f64 = 60.0;

/// The cost of a unit of flow on each edge. Costs are finite and non-negative.
#[derive(Clone, Debug)]
pub enum Costs {
    Shared(Vec<f64>),
    /// One row of edge costs for each commodity, rows end to end.
    PerCommodity(Vec<f64>),
}

/// The demands, in the user's order.
#[derive(Clone, Debug, Default)]
pub struct Commodities {
    pub source: Vec<u32>,
    pub target: Vec<u32>,
    /// Non-negative; infinite only for throughput.
    pub demand: Vec<f64>,
    /// The most edges on a path of each commodity.
    pub max_hops: Option<Vec<u32>>,
    pub max_length: Option<MaxLength>,
    /// If present, the only paths that may be used. Their amounts mean nothing.
    pub candidates: Option<PathFlows>,
}

/// Everything that a method needs to know, except the objective.
#[derive(Clone, Debug)]
pub struct Instance {
    pub network: Network,
    pub commodities: Commodities,
    pub costs: Costs,
    /// None unless they are set once the instance is made.
    pub limits: std::sync::Arc<Limits>,
    /// The active commodities, in groups that one search serves: the same source and costs.
    pub groups: Buckets<u32>,
    /// For each commodity, the indices of its permitted candidates.
    permitted: Buckets<u32>,
}

impl Instance {
    pub fn new(network: Network, commodities: Commodities, costs: Costs) -> Self {
        let (groups, permitted) = (Buckets::default(), Buckets::default());
        let mut instance =
            Self { network, commodities, costs, limits: Default::default(), groups, permitted };
        instance.groups = instance.group();
        if let Some(paths) = &instance.commodities.candidates {
            let permitted = (paths.iter().zip(0..))
                .filter(|&((commodity, edges, _), _)| instance.permits(commodity, edges))
                .map(|((commodity, _, _), index)| (commodity, index));
            instance.permitted = Buckets::new(instance.len(), permitted);
        }
        instance
    }

    pub fn with_demand(&self, demand: Vec<f64>) -> Self {
        let commodities = Commodities { demand, ..self.commodities.clone() };
        let instance = Self::new(self.network.clone(), commodities, self.costs.clone());
        Self { limits: self.limits.clone(), ..instance }
    }

    /// The number of commodities, active or not.
    pub fn len(&self) -> usize {
        self.commodities.demand.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn source(&self, commodity: u32) -> u32 {
        self.commodities.source[commodity as usize]
    }

    #[inline]
    pub fn target(&self, commodity: u32) -> u32 {
        self.commodities.target[commodity as usize]
    }

    #[inline]
    pub fn demand(&self, commodity: u32) -> f64 {
        self.commodities.demand[commodity as usize]
    }

    /// The hop limit of a commodity: `u32::MAX` if it has none.
    #[inline]
    pub fn max_hops(&self, commodity: u32) -> u32 {
        self.commodities.max_hops.as_ref().map_or(u32::MAX, |limit| limit[commodity as usize])
    }

    /// Is it low enough to rule out any simple path?
    #[inline]
    pub fn limits_hops(&self, commodity: u32) -> bool {
        (self.max_hops(commodity) as usize) < self.network.nodes()
    }

    /// The bound on length that searches must keep. Candidate paths have been held to it already.
    pub fn searched_bound(&self) -> Option<&MaxLength> {
        self.commodities.max_length.as_ref().filter(|_| self.commodities.candidates.is_none())
    }

    /// Is there a limit on the hops or the length of paths?
    #[inline]
    pub fn limits_paths(&self) -> bool {
        self.commodities.max_hops.is_some() || self.commodities.max_length.is_some()
    }

    /// The commodities that need a route (positive demand, distinct ends), group by group.
    pub fn active(&self) -> &[u32] {
        self.groups.items()
    }

    /// How many nodes are the target of an active commodity.
    pub fn targets(&self) -> usize {
        let mut is_target = vec![false; self.network.nodes()];
        self.active().iter().for_each(|&k| is_target[self.target(k) as usize] = true);
        is_target.into_iter().filter(|&is| is).count()
    }

    /// Does one search serve all the commodities, from their source or from their target?
    pub fn has_one_end(&self) -> bool {
        self.groups.len() == 1 || self.targets() == 1
    }

    /// The instance with every edge and commodity turned round, if that at least halves the searches.
    /// Its paths are these, read backwards.
    pub fn turned_round(&self) -> Option<Self> {
        let Commodities { source, target, demand, max_hops, max_length, candidates: None } =
            &self.commodities
        else {
            return None;
        };
        if !matches!(self.costs, Costs::Shared(_)) || 2 * self.targets() >= self.groups.len() {
            return None;
        }
        let Network { directed, tail, head, capacity, transit, .. } = self.network.clone();
        let network = Network::new(directed, head, tail, capacity, transit);
        let commodities = Commodities {
            source: target.clone(),
            target: source.clone(),
            demand: demand.clone(),
            max_hops: max_hops.clone(),
            max_length: max_length.as_ref().map(|bound| bound.on(&network, bound.length.clone())),
            candidates: None,
        };
        Some(Self {
            limits: self.limits.clone(),
            ..Self::new(network, commodities, self.costs.clone())
        })
    }

    /// The instance with a bound on length in place of its hop limits, if one that can bind is at least `least`.
    pub fn with_hops_as_length(&self, least: f64) -> Option<Self> {
        let Commodities { max_hops: Some(_), max_length: None, candidates: None, .. } =
            &self.commodities
        else {
            return None;
        };
        let most =
            |k: u32| if self.limits_hops(k) { f64::from(self.max_hops(k)) } else { f64::INFINITY };
        let limits = (0..self.len() as u32).map(most);
        if !limits.clone().any(|most| most.is_finite() && most >= least) {
            return None;
        }
        let bound = MaxLength::in_hops(&self.network, limits.collect());
        let mut changed = self.clone();
        (changed.commodities.max_hops, changed.commodities.max_length) = (None, Some(bound));
        Some(changed)
    }

    /// At most `count` groups, evenly spaced.
    pub fn sample(&self, count: usize) -> impl ExactSizeIterator<Item = &[u32]> {
        let groups = self.groups.len();
        (0..groups as u32).step_by(groups.div_ceil(count).max(1)).map(|group| self.groups.of(group))
    }

    /// What each edge costs this commodity.
    #[inline]
    pub fn cost(&self, commodity: u32) -> &[f64] {
        match &self.costs {
            Costs::Shared(cost) => cost,
            Costs::PerCommodity(rows) => {
                let edges = self.network.edges();
                &rows[commodity as usize * edges..][..edges]
            }
        }
    }

    /// A commodity's permitted candidate paths; none if the instance has no candidates.
    pub fn candidates(&self, commodity: u32) -> impl Iterator<Item = &[u32]> {
        self.commodities.candidates.iter().flat_map(move |paths| {
            self.permitted.of(commodity).iter().map(|&index| paths.path(index as usize))
        })
    }

    /// Is this a walk from the commodity's source to its target, on usable edges, through transit
    /// nodes and within its limits? Candidates are not consulted.
    pub fn permits(&self, commodity: u32, edges: &[u32]) -> bool {
        let network = &self.network;
        let mut node = self.source(commodity);
        for (position, &edge) in edges.iter().enumerate() {
            let index = edge as usize;
            let leaves = index < network.edges()
                && (network.tail[index] == node
                    || !network.directed && network.head[index] == node);
            if !leaves || !network.usable(index) || position > 0 && !network.transit[node as usize]
            {
                return false;
            }
            node = network.across(edge, node);
        }
        node == self.target(commodity)
            && edges.len() <= self.max_hops(commodity) as usize
            && self.commodities.max_length.as_ref().is_none_or(|it| it.allows(commodity, edges))
    }

    fn group(&self) -> Buckets<u32> {
        let active = (0..self.len() as u32)
            .filter(|&k| self.demand(k) > 0.0 && self.source(k) != self.target(k));
        if matches!(self.costs, Costs::PerCommodity(_)) {
            return Buckets::new(active.clone().count(), (0..).zip(active));
        }
        let mut rank = vec![0; self.network.nodes() + 1];
        active.clone().for_each(|k| rank[self.source(k) as usize + 1] = 1);
        (1..rank.len()).for_each(|node| rank[node] += rank[node - 1]);
        let count = rank[self.network.nodes()] as usize;
        Buckets::new(count, active.map(|k| (rank[self.source(k) as usize], k)))
    }
}
