//! The greedy heuristic for length-bounded maximum flow: Borisovsky et al., Algorithm 2.
//!
//! ```text
//! give each commodity a path with the fewest edges, if that is within its hop limit
//! while an unsatisfied commodity has a path:
//!     P ← the longest of these paths
//!     send as much along P as its demand and the remaining capacities allow
//!     delete the edges that are now full, and find the paths again
//! ```
//!
//! Each pass fills an edge or satisfies a commodity, so the paths are found at most m + 1 times.
//! Whole capacities and demands give a whole flow. The paper finds all the paths again; a path that
//! has lost no edge is still a shortest one, so here only the others are.
//!
//! Under a bound on length, that length takes the place of the number of edges (the end of section
//! 4). The searches from different sources run on threads (section 5.1), and nothing is sent until
//! all are done, so the threads change no result.
//!
//! The paper has no bound. At the end the full edges cut off every unsatisfied commodity, so a
//! price of 1 on each of them proves one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rayon::prelude::*;

use super::goal::{Goal, Prices};
use super::record::Record;
use super::survey::{Survey, sources_per_step};
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::{Metric, Router};
use crate::stepper::{Solution, Standing, State, Stepper};

/// The most paths that one step fills.
const PATHS_PER_STEP: usize = 1024;

pub struct Greedy {
    instance: Arc<Instance>,
    goal: Goal,
    /// Per edge: the capacity that is left, and a length that turns infinite with none left.
    spare: Vec<f64>,
    length: Vec<f64>,
    /// Per edge: the commodities whose paths use it, and some whose paths used to.
    users: Vec<Vec<u32>>,
    /// Per commodity: the demand that is left, and its path, which is empty if it needs or has
    /// none.
    unmet: Vec<f64>,
    path: Vec<Vec<u32>>,
    /// Per commodity: the length of that path, or infinity.
    distance: Vec<f64>,
    /// Commodities by the bits of their distances. An entry is stale if that has changed.
    longest: BinaryHeap<(u64, Reverse<u32>)>,
    /// The commodities whose paths must be found again, in order of source.
    broken: Vec<u32>,
    /// One for each thread.
    searchers: Vec<Searcher>,
    closing: Option<Survey>,
    record: Record,
}

#[derive(Clone, Default)]
#[repr(align(128))]
struct Searcher {
    router: Router,
    path: Vec<u32>,
    /// The paths that it has just found. Each amount is a distance.
    found: PathFlows,
}

impl Greedy {
    pub fn new(instance: Arc<Instance>) -> Self {
        let (edges, count) = (instance.network.edges(), instance.len());
        let goal = Goal { weight: Some(vec![1.0; count]), ..Goal::default() };
        let bound = instance.commodities.max_length.as_ref();
        Self {
            record: Record::new(&instance, &goal),
            goal,
            spare: instance.network.capacity.clone(),
            length: bound.map_or_else(|| vec![1.0; edges], |bound| bound.length.clone()),
            users: vec![Vec::new(); edges],
            unmet: instance.commodities.demand.clone(),
            path: vec![Vec::new(); count],
            distance: vec![f64::INFINITY; count],
            longest: BinaryHeap::new(),
            broken: instance.active().to_vec(),
            searchers: vec![Searcher::default(); rayon::current_num_threads()],
            closing: None,
            instance,
        }
    }

    /// Finds paths for the broken commodities of the last few sources.
    fn find_paths(&mut self) {
        let Self { instance, broken, searchers, .. } = self;
        let (metric, (most, for_a_thread)) = (Metric::of(&self.length), sources_per_step(instance));
        let groups = broken.chunk_by(|&a, &b| instance.source(a) == instance.source(b));
        let groups: Vec<&[u32]> = groups.rev().take(most).collect();
        let threads = (groups.len() / for_a_thread).clamp(1, searchers.len());
        searchers[..threads].par_iter_mut().enumerate().for_each(|(thread, searcher)| {
            let Searcher { router, path, found } = searcher;
            found.clear();
            for group in groups.iter().skip(thread).step_by(threads) {
                let routes = router.search(instance, group, &metric);
                for &commodity in *group {
                    routes.path(commodity, path);
                    found.push(commodity, path, routes.distance(commodity));
                }
            }
        });
        broken.truncate(broken.len() - groups.iter().map(|group| group.len()).sum::<usize>());

        for (commodity, new, distance) in searchers[..threads].iter().flat_map(|it| it.found.iter())
        {
            let index = commodity as usize;
            if std::mem::replace(&mut self.distance[index], distance) != distance && !new.is_empty()
            {
                self.longest.push((distance.to_bits(), Reverse(commodity)));
            }
            for edge in new.iter().filter(|edge| !self.path[index].contains(edge)) {
                let users = &mut self.users[*edge as usize];
                if users.len() == users.capacity() {
                    users.retain(|&user| self.path[user as usize].contains(edge));
                    users.reserve(users.len());
                }
                users.push(commodity);
            }
            new.clone_into(&mut self.path[index]);
        }
    }

    /// Sends all that fits along a commodity's path, and deletes the edges that it fills.
    fn fill(&mut self, commodity: u32) {
        let index = commodity as usize;
        let path = self.path[index].clone();
        // A candidate path may be a walk that passes an edge more than once.
        let room = |edge: &u32| {
            self.spare[*edge as usize] / path.iter().filter(|&other| other == edge).count() as f64
        };
        let amount = path.iter().map(room).fold(self.unmet[index], f64::min);
        let full: Vec<u32> = path.iter().copied().filter(|edge| room(edge) <= amount).collect();
        path.iter().for_each(|&edge| self.spare[edge as usize] -= amount);
        self.record.paths.push(commodity, &path, amount);
        self.record.standing.value += amount;
        self.record.standing.iterations += 1;
        self.unmet[index] -= amount;
        if self.unmet[index] > 0.0 {
            self.longest.push((self.distance[index].to_bits(), Reverse(commodity)));
        } else {
            (self.path[index], self.distance[index]) = (Vec::new(), f64::INFINITY);
        }
        for edge in full {
            self.length[edge as usize] = f64::INFINITY;
            let users = std::mem::take(&mut self.users[edge as usize]).into_iter();
            self.broken.extend(users.filter(|&user| self.path[user as usize].contains(&edge)));
        }
        self.broken.sort_unstable_by_key(|&k| (self.instance.source(k), k));
        self.broken.dedup();
    }

    fn prove_bound(&mut self) -> State {
        let survey = self.closing.get_or_insert_with(|| {
            let full = |edge: usize| f64::from(self.length[edge].is_infinite());
            Survey::new(&self.instance, &self.goal, Prices::of(&self.instance, full))
        });
        if !survey.step(&self.instance) {
            return State::Running;
        }
        self.record.offer_prices(&self.instance, &self.goal, survey);
        State::Finished
    }
}

impl Stepper for Greedy {
    fn step(&mut self) -> State {
        for _ in 0..PATHS_PER_STEP {
            if !self.broken.is_empty() {
                self.find_paths();
                break;
            }
            let Some((distance, Reverse(commodity))) = self.longest.pop() else {
                return self.prove_bound();
            };
            if distance == self.distance[commodity as usize].to_bits() {
                self.fill(commodity);
            }
        }
        State::Running
    }

    fn standing(&self) -> Standing {
        self.record.standing
    }

    fn solution(&mut self) -> Solution {
        self.record.solution()
    }
}
