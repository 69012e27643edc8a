//! Maximum flows, minimum cuts and the Gomory–Hu tree.

use manyflow_core::graph::NONE;
use manyflow_core::single::{
    Amount, Failure, MaxFlow, Number, Pipe, Scale, Watch, gomory_hu_tree, opposites,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySet};

use super::read::{Nodes, Object, attribute, is_directed, is_multigraph};
use super::{bounded, build, fitted, serve_if};

pub const INFINITE_PATH: &str = "Infinite capacity path, flow unbounded above.";

type Sides<'py> = (Bound<'py, PySet>, Bound<'py, PySet>);

/// A simple graph's edges, as its adjacency lists them: an undirected edge from each end.
struct Edges {
    nodes: usize,
    ends: Vec<(u32, u32)>,
    /// Zero where no flow can pass, and for the second sight of an undirected edge.
    capacity: Vec<Number>,
    directed: bool,
    scale: Scale,
}

/// What to find besides the value.
#[derive(Clone, Copy, Default)]
struct Wanted {
    cut: bool,
    flows: bool,
}

#[derive(Default)]
struct Answer {
    value: i128,
    /// Per node.
    with_sink: Vec<bool>,
    /// Per edge: what it carries, less what its opposite does.
    net_flow: Vec<i128>,
}

impl Edges {
    /// `capacity` finds an edge's capacity in its attributes.
    fn read<'py>(
        graph: &Object<'py>,
        nodes: &Nodes<'py>,
        mut capacity: impl FnMut(Object<'py>) -> PyResult<Number>,
    ) -> PyResult<Self> {
        serve_if(!is_multigraph(graph)?, "networkx takes no multigraph here")?;
        let directed = is_directed(graph)?;
        let (mut ends, mut capacities) = (Vec::new(), Vec::new());
        nodes.each_neighbour(graph, |tail, head, attributes| {
            let counts = if directed { tail != head } else { tail < head };
            let capacity = if counts { capacity(attributes)? } else { Number::ZERO };
            ends.push((tail, head));
            capacities.push(if capacity.value() > 0.0 { capacity } else { Number::ZERO });
            Ok(())
        })?;
        let scale = fitted(Scale::fit(capacities.iter().copied()))?;
        Ok(Self { nodes: nodes.len(), ends, capacity: capacities, directed, scale })
    }

    fn with_attribute<'py>(
        graph: &Object<'py>,
        name: &Object<'py>,
    ) -> PyResult<(Nodes<'py>, Self)> {
        let nodes = Nodes::of(graph)?;
        let edges = Self::read(graph, &nodes, |data| attribute(&data, name, Number::INFINITY))?;
        Ok((nodes, edges))
    }

    /// One pipe for each pair of neighbours, and its edge each way, the second possibly `NONE`.
    /// Opposite edges share a pipe, so they never both carry flow.
    fn pipes<T: Amount>(&self) -> (Vec<Pipe<T>>, Vec<(u32, u32)>) {
        let units = |edge: u32| {
            self.capacity.get(edge as usize).map_or(T::ZERO, |&number| self.scale.units(number))
        };
        let pairs = (0..).zip(opposites(self.nodes, &self.ends));
        let pipes = pairs.filter(|(edge, opposite)| edge < opposite).map(|(edge, opposite)| {
            let ((tail, head), forward) = (self.ends[edge as usize], units(edge));
            let backward = if self.directed { units(opposite) } else { forward };
            (Pipe { tail, head, forward, backward }, (edge, opposite))
        });
        let mut both = (Vec::with_capacity(self.ends.len()), Vec::with_capacity(self.ends.len()));
        both.extend(pipes);
        both
    }

    fn solve_in<T: Amount>(
        &self,
        (source, sink): (u32, u32),
        wanted: Wanted,
        watch: &mut Watch,
    ) -> Result<Answer, Failure> {
        let (pipes, edges) = self.pipes::<T>();
        let mut flow = MaxFlow::new(self.nodes, &pipes);
        drop(pipes);
        let mut answer =
            Answer { value: flow.run(source, sink, watch)?.into(), ..Answer::default() };
        if wanted.cut {
            answer.with_sink = flow.sink_side();
        }
        if wanted.flows {
            answer.net_flow = vec![0; self.ends.len()];
            for ((edge, opposite), amount) in edges.into_iter().zip(flow.flows(watch)?) {
                answer.net_flow[edge as usize] = amount.into();
                if opposite != NONE {
                    answer.net_flow[opposite as usize] = (-amount).into();
                }
            }
        }
        Ok(answer)
    }

    fn solve<'py>(
        &self,
        nodes: &Nodes<'py>,
        source: &Object<'py>,
        sink: &Object<'py>,
        wanted: Wanted,
    ) -> PyResult<(Object<'py>, Answer)> {
        let (py, pair) = (source.py(), terminals(nodes, source, sink)?);
        let answer = bounded(py, INFINITE_PATH, |watch| match self.scale.fits::<i64>() {
            true => self.solve_in::<i64>(pair, wanted, watch),
            false => self.solve_in::<i128>(pair, wanted, watch),
        })?;
        Ok((build::amount(py, &self.scale, answer.value), answer))
    }

    fn tree_in<T: Amount>(&self, watch: &mut Watch) -> Result<Vec<(u32, i128)>, Failure> {
        let tree = gomory_hu_tree(self.nodes, &self.pipes::<T>().0, watch)?;
        Ok(tree.into_iter().map(|(parent, cut)| (parent, cut.into())).collect())
    }
}

pub fn terminals<'py>(
    nodes: &Nodes<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
) -> PyResult<(u32, u32)> {
    let (source, sink) = (nodes.find(source)?, nodes.find(sink)?);
    serve_if(source != sink, "the source is the sink")?;
    Ok((source, sink))
}

fn sides<'py>(py: Python<'py>, nodes: &Nodes<'py>, with_sink: &[bool]) -> PyResult<Sides<'py>> {
    let side = |wanted: bool| {
        let members = nodes.labels.iter().zip(with_sink).filter(|(_, side)| **side == wanted);
        PySet::new(py, members.map(|(label, _)| label))
    };
    Ok((side(false)?, side(true)?))
}

#[pyfunction]
pub fn maximum_flow<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<(Object<'py>, Bound<'py, PyDict>)> {
    let (py, (nodes, edges)) = (graph.py(), Edges::with_attribute(graph, capacity)?);
    let (value, answer) = edges.solve(&nodes, source, sink, Wanted { cut: false, flows: true })?;
    let flows = build::rows(py, &nodes, &edges.ends, |row, mut share| {
        share.try_for_each(|edge| {
            let amount = build::amount(py, &edges.scale, answer.net_flow[edge].max(0));
            row.set_item(nodes.label(edges.ends[edge].1), amount)
        })
    })?;
    Ok((value, flows))
}

#[pyfunction]
pub fn maximum_flow_value<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<Object<'py>> {
    let (nodes, edges) = Edges::with_attribute(graph, capacity)?;
    Ok(edges.solve(&nodes, source, sink, Wanted::default())?.0)
}

#[pyfunction]
pub fn minimum_cut<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<(Object<'py>, Sides<'py>)> {
    let (nodes, edges) = Edges::with_attribute(graph, capacity)?;
    let (value, answer) = edges.solve(&nodes, source, sink, Wanted { cut: true, flows: false })?;
    Ok((value, sides(graph.py(), &nodes, &answer.with_sink)?))
}

/// Writes a maximum flow into one of networkx's residual networks, in which a capacity of
/// `infinity` has no limit. Returns the minimum cut.
#[pyfunction]
pub fn fill_residual<'py>(
    residual: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    infinity: &Object<'py>,
) -> PyResult<(Object<'py>, Sides<'py>)> {
    let (py, infinity) = (residual.py(), super::read::number(infinity)?);
    let (nodes, mut attributes) = (Nodes::of(residual)?, Vec::new());
    let edges = Edges::read(residual, &nodes, |data| {
        let capacity = attribute(&data, intern!(py, "capacity"), Number::INFINITY)?;
        attributes.push(data);
        Ok(if capacity == infinity { Number::INFINITY } else { capacity })
    })?;
    serve_if(attributes.len() == edges.ends.len(), "that is no residual network")?;
    let (value, answer) = edges.solve(&nodes, source, sink, Wanted { cut: true, flows: true })?;
    for (data, &units) in attributes.iter().zip(&answer.net_flow) {
        data.set_item(intern!(py, "flow"), build::amount(py, &edges.scale, units))?;
    }
    Ok((value, sides(py, &nodes, &answer.with_sink)?))
}

/// `(node, parent, cut)` for each node but the first.
#[pyfunction]
pub fn gomory_hu_edges<'py>(
    graph: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<Vec<(Object<'py>, Object<'py>, Object<'py>)>> {
    let (py, (nodes, edges)) = (graph.py(), Edges::with_attribute(graph, capacity)?);
    serve_if(!edges.directed && edges.nodes > 0, "the graph is directed or empty")?;
    let tree = bounded(py, INFINITE_PATH, |watch| match edges.scale.fits::<i64>() {
        true => edges.tree_in::<i64>(watch),
        false => edges.tree_in::<i128>(watch),
    })?;
    let edge = |(label, (parent, cut)): (&Object<'py>, _)| {
        (label.clone(), nodes.label(parent).clone(), build::amount(py, &edges.scale, cut))
    };
    Ok(nodes.labels[1..].iter().zip(tree).map(edge).collect())
}
