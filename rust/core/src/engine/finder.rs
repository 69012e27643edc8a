//! One thread's searches, each by the quickest kernel that can answer it.
//!
//! Hub labels come first, where the [`Search`] offers them. They know nothing of hop limits, so
//! their paths are checked. Next comes Bellman–Ford, for a source and the seven after it abreast.
//! The [`Router`] serves the rest.

use std::ops::Range;

use super::search::Search;
use crate::instance::Instance;
use crate::shortest::{Abreast, HubLabels, HubQuery, Inflow, Router, Routes};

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
    /// False if it ran out of memory for its rounds.
    complete: bool,
}

/// The kernel that is answering for a group.
enum Kernel<'a> {
    Labels(&'a HubLabels),
    Lane(&'a Inflow, usize),
    Router(Routes<'a>),
    Unchosen,
}

/// The shortest permitted paths of one group, found when they are asked for.
pub struct Found<'a> {
    instance: &'a Instance,
    /// The group, and those that will be asked about after it.
    groups: Range<u32>,
    search: &'a Search,
    kernel: Kernel<'a>,
    query: &'a mut HubQuery,
    batch: &'a mut Batch,
    /// The router, until it has searched and given its routes.
    router: Option<&'a mut Router>,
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
        let kernel = match search.labels() {
            Some(labels) if !(batch.complete && batch.groups.contains(&groups.start)) => {
                query.start(labels, instance.source(instance.groups.of(groups.start)[0]));
                Kernel::Labels(labels)
            }
            _ => Kernel::Unchosen,
        };
        Found { instance, groups, search, kernel, query, batch, router: Some(router), edges }
    }
}

impl<'a> Found<'a> {
    /// A commodity's distance. `known` is the length of a permitted path.
    #[inline]
    pub fn distance(&mut self, commodity: u32, known: f64) -> f64 {
        let instance = self.instance;
        loop {
            self.edges.clear();
            match &self.kernel {
                Kernel::Labels(labels) => {
                    let distance = self.query.distance(labels, instance.target(commodity));
                    if instance.commodities.max_hops.is_none()
                        || distance >= known * (1.0 - 1e-14)
                        || self.path(commodity).len() <= instance.max_hops(commodity) as usize
                    {
                        return distance;
                    }
                }
                Kernel::Lane(inflow, lane) => {
                    return self.batch.abreast.distance(instance, inflow, *lane, commodity);
                }
                Kernel::Router(routes) => return routes.distance(commodity),
                Kernel::Unchosen => {}
            }
            self.kernel = self.lane().unwrap_or_else(|| self.routes());
        }
    }

    /// The path of the commodity whose distance was asked last.
    pub fn path(&mut self, commodity: u32) -> &[u32] {
        let instance = self.instance;
        match &self.kernel {
            Kernel::Labels(labels) if self.edges.is_empty() => {
                self.query.path(labels, &instance.network, instance.target(commodity), self.edges);
            }
            Kernel::Lane(inflow, lane) => {
                self.batch.abreast.path(instance, inflow, *lane, commodity, self.edges);
            }
            Kernel::Router(routes) => _ = routes.path(commodity, self.edges),
            Kernel::Labels(_) | Kernel::Unchosen => {}
        }
        self.edges
    }

    #[cold]
    fn lane(&mut self) -> Option<Kernel<'a>> {
        let inflow = self.search.inflow()?;
        let (instance, batch, Range { start, end }) =
            (self.instance, &mut *self.batch, &self.groups);
        if !batch.groups.contains(start) {
            batch.groups = *start..(start + Abreast::WIDTH as u32).min(*end);
            let groups = batch.groups.clone().map(|group| instance.groups.of(group));
            batch.complete = batch.abreast.run(instance, inflow, groups, u32::MAX);
        }
        batch.complete.then(|| Kernel::Lane(inflow, (start - batch.groups.start) as usize))
    }

    #[cold]
    fn routes(&mut self) -> Kernel<'a> {
        let router = self.router.take().expect("the router is the last kernel to be chosen");
        let group = self.instance.groups.of(self.groups.start);
        Kernel::Router(router.search(self.instance, group, &self.search.metric))
    }
}
