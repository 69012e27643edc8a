//! One thread's searches, each by the quickest kernel that can answer it.
//!
//! Hub labels come first, where the network has them. They know nothing of hop limits, so a path
//! that is too long sends its source, with the next seven, to Bellman–Ford abreast. The [`Router`]
//! serves the rest.

use std::ops::Range;

use super::search::Search;
use crate::instance::Instance;
use crate::paths::path_length;
use crate::shortest::{Abreast, HubQuery, Router, Routes};

#[derive(Default)]
pub struct Finder {
    router: Router,
    query: HubQuery,
    batch: Batch,
    edges: Vec<u32>,
}

/// A search abreast, and the groups in its lanes.
#[derive(Default)]
struct Batch {
    abreast: Abreast,
    groups: Range<u32>,
}

/// The shortest permitted paths of one group, found when they are asked for.
pub struct Found<'a> {
    instance: &'a Instance,
    /// The group, and those that will be asked about after it.
    groups: Range<u32>,
    search: &'a Search,
    query: &'a mut HubQuery,
    batch: &'a mut Batch,
    /// The router, until it has searched and given its routes.
    router: Option<&'a mut Router>,
    routes: Option<Routes<'a>>,
    /// The path of the commodity asked about last; empty until it is needed.
    edges: &'a mut Vec<u32>,
}

impl Finder {
    /// To be called when the lengths may have changed.
    pub fn forget(&mut self) {
        self.batch.groups = 0..0;
    }

    /// For the first of `groups`. The others are likely to follow.
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        groups: Range<u32>,
        search: &'a Search,
    ) -> Found<'a> {
        let Self { router, query, batch, edges } = self;
        let source = instance.source(instance.groups.of(groups.start)[0]);
        search.labels.iter().for_each(|labels| query.start(labels, source));
        Found { instance, groups, search, query, batch, router: Some(router), routes: None, edges }
    }
}

impl Found<'_> {
    /// A commodity's distance. `known` is the length of a permitted path.
    #[inline]
    pub fn distance(&mut self, commodity: u32, known: f64) -> f64 {
        self.edges.clear();
        if let (Some(labels), None, None) = (&self.search.labels, &self.routes, self.lane()) {
            let distance = self.query.distance(labels, self.instance.target(commodity));
            if self.instance.commodities.max_hops.is_none()
                || distance >= known * (1.0 - 1e-14)
                || self.path(commodity).len() <= self.instance.max_hops(commodity) as usize
            {
                return distance;
            }
            self.edges.clear();
        }
        self.distance_without_labels(commodity)
    }

    fn distance_without_labels(&mut self, commodity: u32) -> f64 {
        let (instance, search) = (self.instance, self.search);
        let (Some(inflow), Some(length)) = (&search.inflow, search.metric.shared()) else {
            if let Some(router) = self.router.take() {
                let group = instance.groups.of(self.groups.start);
                self.routes = Some(router.search(instance, group, &search.metric));
            }
            return self.routes.as_ref().map_or(f64::INFINITY, |routes| routes.distance(commodity));
        };
        let lane = self.lane().unwrap_or_else(|| {
            let Range { start, end } = self.groups;
            self.batch.groups = start..end.min(start + Abreast::WIDTH as u32);
            let groups = self.batch.groups.clone().map(|group| instance.groups.of(group));
            let rounds = groups.clone().flatten().map(|&k| instance.max_hops(k)).max().unwrap_or(0);
            let sources = groups.map(|group| instance.source(group[0]));
            self.batch.abreast.run(&instance.network, inflow, length, sources, rounds);
            0
        });
        let (target, max_hops) = (instance.target(commodity), instance.max_hops(commodity));
        match self.batch.abreast.distance(inflow, lane, target, max_hops) {
            Some(distance) => distance,
            None if self.path(commodity).is_empty() => f64::INFINITY,
            None => path_length(self.edges, length),
        }
    }

    /// The path of the commodity whose distance was asked last.
    pub fn path(&mut self, commodity: u32) -> &[u32] {
        let (instance, target) = (self.instance, self.instance.target(commodity));
        if !self.edges.is_empty() {
            return self.edges;
        }
        if let Some(routes) = &self.routes {
            routes.path(commodity, self.edges);
        } else if let (Some(inflow), Some(lane)) = (&self.search.inflow, self.lane()) {
            let end = (target, instance.max_hops(commodity));
            self.batch.abreast.path(&instance.network, inflow, lane, end, self.edges);
        } else if let Some(labels) = &self.search.labels {
            self.query.path(labels, &instance.network, target, self.edges);
        }
        self.edges
    }

    /// The group's lane, if it has been searched abreast.
    #[inline]
    fn lane(&self) -> Option<usize> {
        let (batch, group) = (&self.batch.groups, self.groups.start);
        batch.contains(&group).then(|| (group - batch.start) as usize)
    }
}
