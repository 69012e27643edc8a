//! From a point on arcs back to known paths.

use crate::decompose::SourceFlow;
use crate::engine::block::Block;
use crate::engine::known::Known;
use crate::engine::pdhg::{ArcLp, Point};
use crate::engine::program::Program;

/// Replaces a block's known paths. A commodity that the point brings nothing keeps its old ones.
pub fn replace_paths(program: &Program, lp: &ArcLp, point: &Point, block: &mut Block) {
    let (instance, old) = (&program.instance, std::mem::take(&mut block.known));
    let (mut flow, mut new, mut run) = (SourceFlow::new(instance), Known::default(), 0..0);
    for lane in block.groups.clone() {
        let (group, first) = (instance.groups.of(lane), instance.groups.range(lane).start);
        flow.reset(instance.source(group[0]));
        let mut amounts = point.flow[lane as usize..].iter().step_by(lp.sources);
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
        let wanted: Vec<_> =
            group.iter().zip(first..).map(routed).filter(|of| of.1 > 0.0).collect();
        flow.conserve(&wanted);
        let paths = flow.decompose_in_turn(&wanted).tidy();
        for &k in group.iter().filter(|&&k| program.demand[k as usize] > 0.0) {
            run = old.run(run.end, k);
            let own = paths.commodity.partition_point(|&of| of < k)
                ..paths.commodity.partition_point(|&of| of <= k);
            let (demand, total) =
                (program.demand[k as usize], paths.amount[own.clone()].iter().sum());
            let whole = if program.has_bypasses() { demand.max(total) } else { total };
            if whole == 0.0 {
                new.copy(&old, run.clone());
                continue;
            }
            block.retire(&old, run.clone());
            // Paths come out beside their like, but shifts mix only those that lie near each other.
            let mut order: Vec<usize> = own.collect();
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
}
