//! The Dijkstra and Bellman–Ford families.

use std::collections::VecDeque;
use std::sync::Arc;

use manyflow_core::graph::Buckets;
use manyflow_core::single::Number;
use manyflow_core::single::search::{
    BellmanFord, Dijkstra, Goal, Length, Link, Rows, Visit, bidirectional,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyList;
use rayon::prelude::*;

use super::read::{Nodes, Object, attribute, each_item, is_directed, is_multigraph, number};
use super::tree::Tree;
use super::{bounded, build, serve_if, watched};
use crate::pool::Pool;

const NEGATIVE_CYCLE: &str = "Negative cycle detected.";
/// Lengths are floats. While the integer weights sum to less than this, they add up exactly, even
/// in Johnson's differences.
const EXACT_TOTAL: f64 = (1u64 << 51) as f64;
/// The nodes and links that a thread searches in one batch of all-pairs. More makes starting the
/// threads count for less, but wastes more when the caller stops early.
const BATCH_WORK: usize = 1 << 21;
/// Below this many nodes and links in a batch, threads take longer to start than they save.
const PARALLEL_WORK: usize = 1 << 17;

/// Reads a node's edges only when a search gets there, so a short search stays quick.
struct Reader<'py> {
    nodes: Nodes<'py>,
    /// The successors and the predecessors of each node.
    adjacency: [Object<'py>; 2],
    weight: Object<'py>,
    multigraph: bool,
    /// Weights below this are for networkx.
    least: f64,
    integer_total: f64,
    row: Vec<Link>,
}

impl<'py> Reader<'py> {
    fn new(graph: &Object<'py>, weight: &Object<'py>, signed: bool) -> PyResult<Self> {
        serve_if(!weight.is_callable(), "the weight is a function")?;
        let successors = graph.getattr(intern!(graph.py(), "_adj"))?;
        Ok(Self {
            nodes: Nodes::new(graph.py()),
            adjacency: [successors.clone(), successors],
            weight: weight.clone(),
            multigraph: is_multigraph(graph)?,
            least: if signed { f64::MIN } else { 0.0 },
            integer_total: 0.0,
            row: Vec::new(),
        })
    }

    fn of_all_nodes(graph: &Object<'py>, weight: &Object<'py>, signed: bool) -> PyResult<Self> {
        Ok(Self { nodes: Nodes::of(graph)?, ..Self::new(graph, weight, signed)? })
    }

    /// Numbers a node where a search starts.
    fn start(&mut self, label: Object<'py>) -> PyResult<u32> {
        let present = self.adjacency[0].contains(&label).unwrap_or(false);
        serve_if(present, "a node is not in the graph")?;
        self.nodes.add(label)
    }

    /// The least weight of the edges between two nodes.
    #[inline]
    fn weigh(&self, data: &Object<'py>) -> PyResult<Number> {
        if !self.multigraph {
            return attribute(data, &self.weight, Number::Int(1));
        }
        let mut least = Number::INFINITY;
        each_item(data, |_, data| {
            let weight = attribute(&data, &self.weight, Number::Int(1))?;
            if weight.value() < least.value() {
                least = weight;
            }
            Ok(())
        })?;
        Ok(least)
    }

    /// Reads all that can be reached from the nodes numbered so far.
    fn finish(mut self) -> PyResult<(Buckets<Link>, Nodes<'py>)> {
        let (mut links, mut node) = (Vec::new(), 0);
        while (node as usize) < self.nodes.len() {
            links.extend(self.row(node, false)?.iter().map(|&link| (node, link)));
            node += 1;
        }
        Ok((Buckets::new(self.nodes.len(), links.iter().copied()), self.nodes))
    }
}

impl Rows for Reader<'_> {
    type Error = PyErr;

    fn row(&mut self, node: u32, backward: bool) -> PyResult<&[Link]> {
        self.weight.py().check_signals()?;
        self.row.clear();
        let neighbours = self.adjacency[usize::from(backward)].get_item(self.nodes.label(node))?;
        each_item(&neighbours, |label, data| {
            let weight = self.weigh(&data)?;
            let (value, float) = (weight.value(), weight.is_float());
            serve_if(value >= self.least, "a weight is negative")?;
            self.integer_total += if float { 0.0 } else { value.abs() };
            self.row.push(Link { node: self.nodes.add(label)?, value, float });
            Ok(())
        })?;
        serve_if(self.integer_total < EXACT_TOTAL, "the weights are too large")?;
        Ok(&self.row)
    }
}

fn read_cutoff(cutoff: Option<Object<'_>>) -> PyResult<f64> {
    cutoff.map_or(Ok(f64::INFINITY), |cutoff| Ok(number(&cutoff)?.value()))
}

/// Stops at `target`, if there is one. With `ties`, the tree has predecessors.
#[pyfunction]
#[pyo3(signature = (graph, weight, sources, *, target=None, cutoff=None, ties=false))]
pub fn dijkstra<'py>(
    graph: &Object<'py>,
    weight: &Object<'py>,
    sources: &Object<'py>,
    target: Option<Object<'py>>,
    cutoff: Option<Object<'py>>,
    ties: bool,
) -> PyResult<Tree> {
    let mut reader = Reader::new(graph, weight, false)?;
    let sources = sources.try_iter()?.map(|label| reader.start(label?));
    let sources = sources.collect::<PyResult<Vec<_>>>()?;
    let target = target.map(|label| reader.start(label)).transpose()?;
    let mut search = Dijkstra::default();
    let goal = Goal { target, cutoff: read_cutoff(cutoff)?, ties };
    let visits = search.run(&mut reader, &sources, goal)?;
    let predecessors = if ties { search.predecessors() } else { Vec::new() };
    Ok(Tree { labels: Arc::new(reader.nodes.unbind()), visits, predecessors, target })
}

/// The length and the nodes of a shortest path. `None` if there is none.
#[pyfunction]
pub fn bidirectional_dijkstra<'py>(
    graph: &Object<'py>,
    weight: &Object<'py>,
    source: Object<'py>,
    target: Object<'py>,
) -> PyResult<Option<(Object<'py>, Bound<'py, PyList>)>> {
    let (py, mut reader) = (graph.py(), Reader::new(graph, weight, false)?);
    if is_directed(graph)? {
        reader.adjacency[1] = graph.getattr(intern!(py, "_pred"))?;
    }
    let (source, target) = (reader.start(source)?, reader.start(target)?);
    serve_if(source != target, "the source is the target")?;
    let Some((length, path)) = bidirectional(&mut reader, source, target)? else { return Ok(None) };
    let path = PyList::new(py, path.iter().map(|&node| reader.nodes.label(node)))?;
    Ok(Some((build::length(py, length), path)))
}

/// With `ties`, the tree has predecessors. `heuristic` finds negative cycles sooner.
#[pyfunction]
#[pyo3(signature = (graph, weight, source, *, target=None, heuristic=true, ties=false))]
pub fn bellman_ford<'py>(
    graph: &Object<'py>,
    weight: &Object<'py>,
    source: Object<'py>,
    target: Option<Object<'py>>,
    heuristic: bool,
    ties: bool,
) -> PyResult<Tree> {
    let mut reader = Reader::new(graph, weight, true)?;
    let source = reader.start(source)?;
    let target = target.map(|label| reader.start(label)).transpose()?;
    let (links, nodes) = reader.finish()?;
    let mut search = BellmanFord::default();
    let visits = bounded(graph.py(), NEGATIVE_CYCLE, |watch| {
        search.run(&links, [source].into_iter(), Length::default(), heuristic, watch)
    })?;
    let predecessors = if ties { search.predecessors() } else { Vec::new() };
    Ok(Tree { labels: Arc::new(nodes.unbind()), visits, predecessors, target })
}

#[pyfunction]
pub fn has_negative_cycle<'py>(
    graph: &Object<'py>,
    weight: &Object<'py>,
    heuristic: bool,
) -> PyResult<bool> {
    let (links, _) = Reader::of_all_nodes(graph, weight, true)?.finish()?;
    // networkx joins an extra source to every node at weight 1. The same start rounds the same.
    let (sources, start) = (0..links.len() as u32, Length { value: 1.0, float: false });
    let found = watched(graph.py(), |watch| {
        BellmanFord::default().run(&links, sources, start, heuristic, watch)
    })?;
    Ok(found.is_err())
}

enum Method {
    Dijkstra { cutoff: f64, threads: usize },
    BellmanFord(Box<BellmanFord>),
}

/// Yields `(node, tree)` for each node, from the graph as it was at the start.
#[pyclass(module = "manyflow._core.single")]
pub struct AllPairs {
    labels: Arc<Vec<Py<PyAny>>>,
    links: Buckets<Link>,
    method: Method,
    /// The searches from `next` on that are done already.
    ready: VecDeque<Vec<Visit>>,
    next: u32,
}

impl AllPairs {
    fn new((links, nodes): (Buckets<Link>, Nodes<'_>), method: Method) -> Self {
        Self { labels: Arc::new(nodes.unbind()), links, method, ready: VecDeque::new(), next: 0 }
    }

    fn search_ahead(&mut self, py: Python<'_>) -> PyResult<VecDeque<Vec<Visit>>> {
        let (links, first) = (&self.links, self.next);
        match &mut self.method {
            Method::BellmanFord(search) => bounded(py, NEGATIVE_CYCLE, |watch| {
                Ok([search.run(links, [first].into_iter(), Length::default(), true, watch)?].into())
            }),
            &mut Method::Dijkstra { cutoff, threads } => {
                let work = links.len() + links.items().len();
                let count = (threads * BATCH_WORK.div_ceil(work)).min(links.len() - first as usize);
                let sources = first..first + count as u32;
                let goal = Goal { target: None, cutoff, ties: false };
                let run = |search: &mut Dijkstra, source| search.run_on(links, source, goal);
                if threads == 1 || count * work < PARALLEL_WORK {
                    let search = &mut Dijkstra::default();
                    return Ok(py.detach(|| sources.map(|source| run(search, source)).collect()));
                }
                // A pool kept between batches would be lost in a fork.
                let batch = || sources.into_par_iter().map_init(Dijkstra::default, run).collect();
                Ok(Pool::new(threads)?.run(py, batch))
            }
        }
    }
}

#[pymethods]
impl AllPairs {
    #[staticmethod]
    fn dijkstra<'py>(
        graph: &Object<'py>,
        weight: &Object<'py>,
        cutoff: Option<Object<'py>>,
        threads: usize,
    ) -> PyResult<Self> {
        let method = Method::Dijkstra { cutoff: read_cutoff(cutoff)?, threads: threads.max(1) };
        Ok(Self::new(Reader::of_all_nodes(graph, weight, false)?.finish()?, method))
    }

    #[staticmethod]
    fn bellman_ford<'py>(graph: &Object<'py>, weight: &Object<'py>) -> PyResult<Self> {
        let read = Reader::of_all_nodes(graph, weight, true)?.finish()?;
        Ok(Self::new(read, Method::BellmanFord(Box::default())))
    }

    /// Dijkstra on weights that potentials have made non-negative. Only the paths mean anything.
    #[staticmethod]
    fn johnson<'py>(graph: &Object<'py>, weight: &Object<'py>, threads: usize) -> PyResult<Self> {
        let (links, nodes) = Reader::of_all_nodes(graph, weight, true)?.finish()?;
        let everywhere = 0..links.len() as u32;
        let visits = bounded(graph.py(), NEGATIVE_CYCLE, |watch| {
            BellmanFord::default().run(&links, everywhere.clone(), Length::default(), true, watch)
        })?;
        let potential = |node: u32| visits[node as usize].distance.value;
        let reduced = everywhere.flat_map(|tail| {
            links.of(tail).iter().map(move |&link| {
                // Rounding can leave a tight edge a hair below zero.
                let value = (link.value + potential(tail) - potential(link.node)).max(0.0);
                (tail, Link { value, ..link })
            })
        });
        let method = Method::Dijkstra { cutoff: f64::INFINITY, threads: threads.max(1) };
        Ok(Self::new((Buckets::new(links.len(), reduced), nodes), method))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<(Py<PyAny>, Tree)>> {
        let Some(source) = self.labels.get(self.next as usize) else { return Ok(None) };
        let source = source.clone_ref(py);
        if self.ready.is_empty() {
            self.ready = self.search_ahead(py)?;
        }
        self.next += 1;
        let labels = Arc::clone(&self.labels);
        let tree = |visits| Tree { labels, visits, predecessors: Vec::new(), target: None };
        Ok(self.ready.pop_front().map(|visits| (source, tree(visits))))
    }
}
