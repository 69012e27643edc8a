//! The Gomory–Hu tree, from n − 1 maximum flows with no contraction (Gusfield, "Very simple
//! methods for all pairs network flow analysis").

use super::{Amount, Failure, MaxFlow, Pipe, Watch};

/// `(parent, cut)` for each node after the root, node 0. The least `cut` on the tree's path
/// between two nodes is their minimum cut. Every pipe must have the same capacity both ways.
pub fn gomory_hu_tree<T: Amount>(
    nodes: usize,
    pipes: &[Pipe<T>],
    watch: &mut Watch,
) -> Result<Vec<(u32, T)>, Failure> {
    let mut flow = MaxFlow::new(nodes, pipes);
    let mut tree = vec![(0, T::ZERO); nodes];
    for source in 1..nodes {
        let sink = tree[source].0;
        let cut = flow.run(source as u32, sink, watch)?;
        let with_sink = flow.sink_side();
        for node in (1..nodes).filter(|&node| !with_sink[node]) {
            if tree[node].0 == sink {
                tree[node].0 = source as u32;
            }
        }
        let above = tree[sink as usize];
        if sink == 0 || with_sink[above.0 as usize] {
            tree[source] = (sink, cut);
        } else {
            (tree[source], tree[sink as usize]) = (above, (source as u32, cut));
        }
    }
    Ok(tree.into_iter().skip(1).collect())
}

#[cfg(test)]
mod tests {
    use super::super::max_flow::tests::{brute_force_cut, random_pipes};
    use super::*;

    #[test]
    fn each_tree_edge_is_the_minimum_cut_of_its_ends() {
        for seed in 0..300 {
            let (nodes, mut pipes) = random_pipes(seed);
            for pipe in &mut pipes {
                pipe.forward = pipe.forward.min(30);
                pipe.backward = pipe.forward;
            }
            let tree = gomory_hu_tree(nodes, &pipes, &mut Watch::default()).unwrap();
            for (node, (parent, cut)) in (1..).zip(tree) {
                assert_eq!(cut, brute_force_cut(nodes, &pipes, node, parent).0);
            }
        }
    }
}
