//! Paths that add up to the equal splits.
//!
//! Each commodity starts as one parcel. Cutting every parcel at every split gives its true paths,
//! but there can be exponentially many. Where there are too many, a node lays its parcels end to
//! end and cuts the row into equal parts. The loads are the same, and each hop adds at most one
//! path.

use super::next_hops::NextHops;
use crate::graph::{Hop, NONE};
use crate::instance::Instance;
use crate::paths::PathFlows;

/// A piece below this share of a hop's load is rounding, and is not cut off.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy)]
struct Parcel {
    commodity: u32,
    /// Its last entry in `trail`.
    step: u32,
    amount: f64,
}

#[derive(Default)]
pub struct Parcels {
    at: Vec<Vec<Parcel>>,
    /// An edge that a parcel took, and the step before.
    trail: Vec<(u32, u32)>,
    /// The number of paths from each node.
    ways: Vec<f64>,
}

impl Parcels {
    /// Adds the paths of commodities with one target: at most one for each of them and for each
    /// hop, and `spare` more.
    pub fn send(
        &mut self,
        instance: &Instance,
        commodities: &[u32],
        next: &NextHops,
        spare: usize,
        paths: &mut PathFlows,
    ) {
        self.at.resize(instance.network.nodes(), Vec::new());
        self.ways.resize(instance.network.nodes(), 0.0);
        self.trail.clear();
        for (node, hops) in next.downstream().rev() {
            let ways: f64 = hops.iter().map(|hop| self.ways[hop.node as usize]).sum();
            self.ways[node as usize] = ways.max(1.0);
        }
        let mut ways = 0.0;
        for &commodity in commodities {
            let (source, amount) = (instance.source(commodity), instance.demand(commodity));
            self.at[source as usize].push(Parcel { commodity, step: NONE, amount });
            ways += self.ways[source as usize];
        }
        let few = ways <= (commodities.len() + next.hops() + spare) as f64;
        for (node, hops) in next.downstream() {
            let mut parcels = std::mem::take(&mut self.at[node as usize]);
            match hops.len() {
                0 => self.deliver(&parcels, paths),
                count if few || count == 1 => self.cut_each(&parcels, hops),
                _ => self.cut_row(&parcels, hops),
            }
            parcels.clear();
            self.at[node as usize] = parcels;
        }
    }

    fn cut_each(&mut self, parcels: &[Parcel], hops: &[Hop]) {
        for &hop in hops {
            for &parcel in parcels {
                self.forward(parcel, parcel.amount / hops.len() as f64, hop);
            }
        }
    }

    fn cut_row(&mut self, parcels: &[Parcel], hops: &[Hop]) {
        let share = parcels.iter().map(|parcel| parcel.amount).sum::<f64>() / hops.len() as f64;
        let (mut hop, mut room) = (0, share);
        for &parcel in parcels {
            let mut left = parcel.amount;
            while hop + 1 < hops.len() && left > room + ROUNDING * share {
                if room > ROUNDING * share {
                    self.forward(parcel, room, hops[hop]);
                    left -= room;
                }
                (hop, room) = (hop + 1, share);
            }
            self.forward(parcel, left, hops[hop]);
            room -= left;
        }
    }

    #[inline]
    fn forward(&mut self, parcel: Parcel, amount: f64, hop: Hop) {
        let step = self.trail.len() as u32;
        self.trail.push((hop.edge, parcel.step));
        self.at[hop.node as usize].push(Parcel { step, amount, ..parcel });
    }

    fn deliver(&self, parcels: &[Parcel], paths: &mut PathFlows) {
        let mut edges = Vec::new();
        for &Parcel { commodity, mut step, amount } in parcels {
            edges.clear();
            while let Some(&(edge, before)) = self.trail.get(step as usize) {
                edges.push(edge);
                step = before;
            }
            edges.reverse();
            paths.push(commodity, &edges, amount);
        }
    }
}
