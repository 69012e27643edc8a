//! One commodity's shortest simple paths, in order.

use std::collections::BTreeMap;

use super::detour::{Detours, Guide, Request};
use crate::instance::{Instance, MaxLength};
use crate::paths::{PathFlows, path_length};

/// The shortest of the paths that begin with `edges[..fork]` and go on by no `banned` edge.
struct Branch {
    edges: Vec<u32>,
    fork: usize,
    banned: Vec<u32>,
}

/// Space for one thread's work.
#[derive(Default)]
pub struct Yen {
    detours: Detours,
    blocked: Vec<bool>,
}

impl Yen {
    /// Adds the `count` shortest paths to `paths`, or returns `None` if told not to proceed.
    pub fn list(
        &mut self,
        instance: &Instance,
        guide: &Guide,
        commodity: u32,
        count: usize,
        paths: &mut PathFlows,
        proceed: &impl Fn(usize) -> bool,
    ) -> Option<()> {
        let (network, cost) = (&instance.network, instance.cost(commodity));
        let limit = instance.max_hops(commodity);
        let limit = (limit as usize + 1 < network.nodes()).then_some(limit);
        let bound = instance.commodities.max_length.as_ref();
        self.blocked.resize(network.nodes(), false);
        // Branches by length, then by age. No more wait than can still be listed.
        let mut waiting: BTreeMap<(u64, usize), Branch> = BTreeMap::new();
        let mut age = 0;
        let mut last = Branch { edges: Vec::new(), fork: 0, banned: Vec::new() };
        for wanted in (1..=count).rev() {
            let (mut start, mut behind) = (instance.source(commodity), 0.0);
            for fork in 0..last.edges.len().max(1) {
                self.blocked[start as usize] = true;
                let next = last.edges.get(fork).copied();
                if fork >= last.fork {
                    // Only the first fork inherits the bans.
                    let mut banned = std::mem::take(&mut last.banned);
                    banned.extend(next);
                    let worst = waiting.last_key_value().filter(|_| waiting.len() == wanted);
                    let request = Request {
                        commodity,
                        start,
                        banned: &banned,
                        blocked: &self.blocked,
                        max_hops: limit.map(|limit| limit - fork as u32),
                        used: bound.map_or(0.0, |bound| bound.of(&last.edges[..fork])),
                        cutoff: worst.map_or(f64::INFINITY, |(key, _)| f64::from_bits(key.0))
                            - behind,
                    };
                    let (mut edges, mut stored) = (Vec::new(), 0);
                    if self.detours.find(instance, guide, &request, &mut edges) {
                        let edges = [&last.edges[..fork], &edges].concat();
                        (age, stored) = (age + 1, edges.len());
                        let key = (path_length(&edges, cost).to_bits(), age);
                        waiting.insert(key, Branch { edges, fork, banned });
                    }
                    if waiting.len() > wanted {
                        waiting.pop_last();
                        stored = 0;
                    }
                    (proceed(stored) && bound.and_then(MaxLength::outgrown).is_none())
                        .then_some(())?;
                }
                if let Some(edge) = next {
                    (start, behind) = (network.across(edge, start), behind + cost[edge as usize]);
                }
            }
            let mut node = instance.source(commodity);
            self.blocked[node as usize] = false;
            for &edge in &last.edges {
                node = network.across(edge, node);
                self.blocked[node as usize] = false;
            }
            let Some((_, shortest)) = waiting.pop_first() else { break };
            paths.push(commodity, &shortest.edges, 1.0);
            last = shortest;
        }
        Some(())
    }
}
