//! From a point on arcs back to known paths.

use super::lp::Open;
use crate::decompose::{Shortage, SourceFlow};
use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::known::Known;
use crate::engine::parallel::{self, threads};
use crate::engine::pdhg::{ArcLp, Point};
use crate::engine::program::Program;

/// In what order arcs give their flow to paths.
#[derive(Clone, Copy)]
pub enum Split {
    /// The quicker, for the flow of an iteration.
    InTurn,
    /// For an exact flow, in which many arcs empty at once. That can leave a tenth of the paths.
    FullestFirst,
}

/// Replaces the known paths of the sources that have a lane, and takes the flow. Paths that break a
/// limit are left out, and their share of the flow is returned. A commodity that the point brings
/// nothing keeps its old ones.
pub fn replace_paths(
    model: &Model,
    iterate: &mut Iterate,
    arcs: (&ArcLp, &Open),
    point: &Point,
    split: Split,
) -> f64 {
    let mut sums = vec![[0.0; 2]; iterate.routing.blocks.len()];
    let blocks = iterate.routing.blocks.iter_mut().zip(&mut sums);
    parallel::for_each(&mut threads(), blocks.filter(|of| arcs.1.has_any(of.0)), |(), of| {
        *of.1 = replace_in(of.0, &model.program, arcs, point, split)
    });
    iterate.take_flow(model);
    let [all, forbidden] = [0, 1].map(|part| sums.iter().map(|sum| sum[part]).sum::<f64>());
    forbidden / first_positive([all])
}

/// Returns the flow on all the paths, and on those that were left out.
fn replace_in(
    block: &mut Block,
    program: &Program,
    (lp, open): (&ArcLp, &Open),
    point: &Point,
    split: Split,
) -> [f64; 2] {
    let (mut all, mut forbidden) = (0.0, 0.0);
    let (instance, old) = (&program.instance, std::mem::take(&mut block.known));
    let (mut flow, mut new, mut run) = (SourceFlow::new(instance), Known::default(), 0..0);
    for (group, index) in block.groups(program).zip(block.groups.clone()) {
        let Some(lane) = open.lane(index) else {
            let start = run.end;
            group.iter().for_each(|&k| run = old.run(run.end, k));
            new.copy(&old, start..run.end);
            continue;
        };
        flow.reset(instance.source(group[0]));
        let mut amounts = point.flow[lane..].iter().step_by(lp.sources);
        for link in &lp.links {
            for (way, &amount) in
                amounts.by_ref().take(lp.ways).enumerate().filter(|of| *of.1 > 0.0)
            {
                flow.add(link.ends(way).0, link.edge, amount);
            }
        }
        let routed = |(&k, column): (&u32, usize)| match program.has_bypasses() {
            true => (k, point.value[column]),
            false => (k, program.demand[k as usize]),
        };
        let wanted: Vec<_> = group
            .iter()
            .zip(open.first_column(lane)..)
            .map(routed)
            .filter(|of| of.1 > 0.0)
            .collect();
        flow.conserve(&wanted);
        let paths = match split {
            Split::InTurn => flow.decompose_in_turn(&wanted),
            Split::FullestFirst => flow.decompose(&wanted, Shortage::Deliver),
        };
        let paths = paths.tidy();
        for &k in group.iter().filter(|&&k| program.demand[k as usize] > 0.0) {
            run = old.run(run.end, k);
            let own = paths.commodity.partition_point(|&of| of < k)
                ..paths.commodity.partition_point(|&of| of <= k);
            let (mut order, broken): (Vec<usize>, Vec<usize>) =
                own.partition(|&p| !instance.limits_paths() || instance.permits(k, paths.path(p)));
            let [total, lost] =
                [&order, &broken].map(|of| of.iter().map(|&p| paths.amount[p]).sum::<f64>());
            (all, forbidden) = (all + total + lost, forbidden + lost);
            let demand = program.demand[k as usize];
            let whole = if program.has_bypasses() { demand.max(total) } else { total };
            if whole == 0.0 {
                new.copy(&old, run.clone());
                continue;
            }
            block.retire(&old, run.clone());
            // Paths come out beside their like, but shifts mix only those that lie near each other.
            fastrand::Rng::with_seed(k.into()).shuffle(&mut order);
            for p in order {
                new.push(program, k, paths.path(p), paths.amount[p] * (demand / whole));
            }
            if program.has_bypasses() {
                new.push(program, k, &[], (demand - total).max(0.0));
            }
        }
    }
    block.known = new;
    [all, forbidden]
}
