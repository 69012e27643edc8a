//! From a flow on arcs back to known paths.

use crate::decompose::{Shortage, SourceFlow};
use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::known::Known;
use crate::engine::parallel::{self, threads};
use crate::engine::program::{Level, Program};

/// In what order arcs give their flow to paths.
#[derive(Clone, Copy)]
pub enum Split {
    /// The quicker, for the flow of an iteration.
    InTurn,
    /// For an exact flow, in which many arcs empty at once. That can leave a tenth of the paths.
    FullestFirst,
}

/// A flow on arcs for some of the sources.
pub trait ArcFlow: Sync {
    fn has(&self, group: u32) -> bool;

    /// How many times the demand it carries, where the level is free and it has every source.
    fn multiple(&self) -> f64;

    /// Adds that of a group that it has. Where demand may go unrouted, returns what each commodity is sent.
    fn add_to(&self, group: u32, flow: &mut SourceFlow, program: &Program) -> Vec<(u32, f64)>;
}

/// Writes the flow of every source, and its prices, into the iterate. Returns the same as
/// [`replace_paths`].
pub fn take_over(
    model: &Model,
    iterate: &mut Iterate,
    arcs: &impl ArcFlow,
    price: &[f64],
    split: Split,
) -> f64 {
    let (program, forbidden) = (&model.program, replace_paths(model, iterate, arcs, split));
    iterate.price.copy_from_slice(price);
    program.rows.make_valid(&mut iterate.price);
    let mut level = 1.0;
    if program.level == Level::Free {
        let volume = first_positive([program.rows.volume(&iterate.price)]);
        iterate.price.iter_mut().for_each(|price| *price /= volume);
        level = first_positive([1.0 / arcs.multiple()]);
    }
    iterate.multiplier.clone_from(&iterate.price);
    let rows = iterate.routing.load.iter().zip(&program.rows.capacity).zip(&iterate.price);
    let priced =
        rows.filter(|row| *row.1 > 0.0).map(|((load, u), price)| price * (load - level * u).abs());
    iterate.residuals.rows = priced.sum();
    // A flow that is scaled down loses by its worst row. One that must fit is polished instead.
    let over = match program.must_fit {
        true => iterate.routing.excess(program, level),
        false => (iterate.routing.peak / level - 1.0).max(0.0),
    };
    iterate.residuals.paths = over * iterate.scale(model);
    forbidden
}

/// Replaces the known paths of the sources that `arcs` has, and takes the flow. Paths that break a
/// limit are left out, and their share of the flow is returned. A commodity that the arcs bring
/// nothing keeps its old ones.
pub fn replace_paths(
    model: &Model,
    iterate: &mut Iterate,
    arcs: &impl ArcFlow,
    split: Split,
) -> f64 {
    let mut sums = vec![[0.0; 2]; iterate.routing.blocks.len()];
    let blocks = iterate.routing.blocks.iter_mut().zip(&mut sums);
    parallel::for_each(
        &mut threads(),
        blocks.filter(|of| of.0.groups.clone().any(|group| arcs.has(group))),
        |(), of| *of.1 = replace_in(of.0, &model.program, arcs, split),
    );
    iterate.take_flow(model);
    let [all, forbidden] = [0, 1].map(|part| sums.iter().map(|sum| sum[part]).sum::<f64>());
    forbidden / first_positive([all])
}

/// Returns the flow on all the paths, and on those that were left out.
fn replace_in(block: &mut Block, program: &Program, arcs: &impl ArcFlow, split: Split) -> [f64; 2] {
    let (mut all, mut forbidden) = (0.0, 0.0);
    let (instance, old) = (&program.instance, std::mem::take(&mut block.known));
    let (mut flow, mut new, mut run) = (SourceFlow::new(instance), Known::default(), 0..0);
    for (group, index) in block.groups(program).zip(block.groups.clone()) {
        if !arcs.has(index) {
            let start = run.end;
            group.iter().for_each(|&k| run = old.run(run.end, k));
            new.copy(&old, start..run.end);
            continue;
        }
        flow.reset(instance.source(group[0]));
        let mut wanted = arcs.add_to(index, &mut flow, program);
        if !program.has_bypasses() {
            wanted = group.iter().map(|&k| (k, program.demand[k as usize])).collect();
        }
        wanted.retain(|of| of.1 > 0.0);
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
