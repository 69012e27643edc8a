//! Node and edge connectivity between pairs of nodes.

use manyflow_core::single::{DisjointPaths, Failure, Watch};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySet};

use super::read::{Neighbours, Object};
use super::{Unsupported, serve_if, watched};

/// Counts the paths that share no edge or, with `by_node`, no inner node. Parallel edges count
/// once. For nodes, each node `v` is split into an arc from its entrance `2v` to its exit `2v + 1`.
#[pyclass(module = "manyflow._core.single")]
pub struct Connectivity {
    paths: DisjointPaths,
    by_node: bool,
    labels: Vec<Py<PyAny>>,
    numbers: Py<PyDict>,
}

impl Connectivity {
    /// The ends, in the network, of the paths between two nodes.
    fn ends(&self, (source, sink): (Object<'_>, Object<'_>)) -> PyResult<(u32, u32)> {
        let find = |label: &Object<'_>| match self.numbers.bind(label.py()).get_item(label) {
            Ok(Some(node)) => node.extract::<u32>(),
            _ => Err(Unsupported::new_err("a node is not in the graph")),
        };
        let (source, sink) = (find(&source)?, find(&sink)?);
        serve_if(self.by_node || source != sink, "the source is the sink")?;
        Ok(if self.by_node { (2 * source + 1, 2 * sink) } else { (source, sink) })
    }

    /// Runs `work` on the ends of `pairs`. Only a signal can make it fail.
    fn with_pairs<T: Send + Default>(
        &mut self,
        pairs: &Object<'_>,
        work: impl FnOnce(&mut DisjointPaths, &[(u32, u32)], &mut Watch) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let ends = pairs.try_iter()?.map(|pair| self.ends(pair?.extract()?));
        let (ends, paths) = (ends.collect::<PyResult<Vec<_>>>()?, &mut self.paths);
        Ok(watched(pairs.py(), |watch| work(paths, &ends, watch))?.unwrap_or_default())
    }
}

#[pymethods]
impl Connectivity {
    #[new]
    fn new(graph: &Object<'_>, by_node: bool) -> PyResult<Self> {
        let graph = Neighbours::of(graph)?;
        let count = graph.nodes.len() as u32;
        let mut arcs = Vec::new();
        if by_node {
            arcs.extend((0..count).map(|node| (2 * node, 2 * node + 1)));
        }
        graph.each(|tail, head, _| {
            arcs.push(if by_node { (2 * tail + 1, 2 * head) } else { (tail, head) });
            Ok(())
        })?;
        let nodes = graph.nodes;
        let paths = DisjointPaths::new(nodes.len() << usize::from(by_node), arcs.into_iter());
        Ok(Self { paths, by_node, numbers: nodes.numbers().unbind(), labels: nodes.unbind() })
    }

    /// The number of paths between each pair.
    fn counts(&mut self, pairs: &Object<'_>) -> PyResult<Vec<usize>> {
        self.with_pairs(pairs, |paths, ends, watch| {
            ends.iter()
                .map(|&(source, sink)| paths.count(source, sink, usize::MAX, watch))
                .collect()
        })
    }

    /// The fewest paths between any pair, or `limit` if that is less.
    fn least(&mut self, pairs: &Object<'_>, limit: usize) -> PyResult<usize> {
        self.with_pairs(pairs, |paths, ends, watch| {
            ends.iter()
                .try_fold(limit, |least, &(source, sink)| paths.count(source, sink, least, watch))
        })
    }

    /// The minimum cut, nearest its sink, of the last pair with the fewest paths: a set of nodes
    /// or of edges. `None` if every pair has more than `limit` paths.
    fn least_cut<'py>(
        &mut self,
        pairs: &Object<'py>,
        limit: usize,
    ) -> PyResult<Option<Bound<'py, PySet>>> {
        let found = self.with_pairs(pairs, |paths, ends, watch| {
            // Going backwards, only a strictly smaller cut matters, so no search fails on a tie.
            let (mut beat, mut best) = (limit.saturating_add(1), None);
            for &(source, sink) in ends.iter().rev() {
                let count = paths.count(source, sink, beat, watch)?;
                if count < beat {
                    (beat, best) = (count, Some(paths.cut(sink)));
                }
            }
            Ok(best)
        })?;
        let (py, label) = (pairs.py(), |node: u32| &self.labels[node as usize]);
        let set = |cut: Vec<(u32, u32)>| match self.by_node {
            // An arc of the cut lies within a node, or leads from one to the sink.
            true => PySet::new(py, cut.iter().map(|&(tail, _)| label(tail / 2))),
            false => PySet::new(py, cut.iter().map(|&(tail, head)| (label(tail), label(head)))),
        };
        found.map(set).transpose()
    }
}
