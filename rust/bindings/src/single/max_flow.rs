//! Maximum flows, minimum cuts and the Gomory–Hu tree.

use manyflow_core::single::{
    Amount, Failure, MaxFlow, Number, Pipe, Scale, Watch, gomory_hu_tree, pair_opposites,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySet};

use super::build::FlowDict;
use super::read::{Neighbours, Nodes, Object, attribute, is_directed, is_multigraph};
use super::{bounded, build, check_resolved, serve_if};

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
    /// Is the answer in floats?
    float: bool,
    /// Per node.
    with_sink: Vec<bool>,
    /// `(tail, head, units)` for each edge that carries flow.
    flows: Vec<(u32, u32, i128)>,
}

impl Edges {
    /// `capacity` finds an edge's capacity in its attributes.
    fn read<'py>(
        graph: &Object<'py>,
        mut capacity: impl FnMut(Object<'py>) -> PyResult<Number>,
    ) -> PyResult<(Neighbours<'py>, Self)> {
        serve_if(!is_multigraph(graph)?, "networkx takes no multigraph here")?;
        let (directed, graph) = (is_directed(graph)?, Neighbours::of(graph)?);
        let (nodes, count) = (graph.nodes.len(), graph.expected());
        let (mut ends, mut capacities) = (Vec::with_capacity(count), Vec::with_capacity(count));
        graph.each(|tail, head, attributes| {
            let counts = if directed { tail != head } else { tail < head };
            let capacity = if counts { capacity(attributes)? } else { Number::ZERO };
            ends.push((tail, head));
            capacities.push(if capacity.value() > 0.0 { capacity } else { Number::ZERO });
            Ok(())
        })?;
        let scale = Scale::fit(capacities.iter().copied());
        Ok((graph, Self { nodes, ends, capacity: capacities, directed, scale }))
    }

    fn with_attribute<'py>(
        graph: &Object<'py>,
        name: &Object<'py>,
    ) -> PyResult<(Neighbours<'py>, Self)> {
        serve_if(!name.is_callable(), "the capacity is a function")?;
        Self::read(graph, |data| attribute(&data, name, Number::INFINITY))
    }

    /// One pipe for each pair of neighbours, so that opposite edges never both carry flow.
    fn pipes<T: Amount>(&self) -> Vec<Pipe<T>> {
        let edges = self.ends.iter().zip(&self.capacity);
        let edges =
            edges.map(|(&(tail, head), &capacity)| (tail, head, self.scale.units(capacity)));
        if self.directed {
            return pair_opposites(self.nodes, edges.collect());
        }
        let once = edges.filter(|(tail, head, _)| tail < head);
        once.map(|(tail, head, forward)| Pipe { tail, head, forward, backward: forward }).collect()
    }

    fn solve_in<T: Amount>(
        &self,
        (source, sink): (u32, u32),
        wanted: Wanted,
        watch: &mut Watch,
    ) -> Result<Answer, Failure> {
        let mut flow = MaxFlow::new(self.nodes, &self.pipes::<T>());
        let mut answer =
            Answer { value: flow.run(source, sink, watch)?.into(), ..Answer::default() };
        // Whole floats such as 1e9 often mean "no limit" among integers. Unless one is in the cut,
        // networkx's value is an integer.
        let whole_floats =
            self.scale.has_floats() && self.scale.is_exact() && self.scale.factor() == 1.0;
        if wanted.cut || whole_floats {
            answer.with_sink = flow.sink_side();
        }
        answer.float = if whole_floats {
            self.cuts_a_float(&answer.with_sink)
        } else {
            self.scale.has_floats()
        };
        if wanted.flows {
            let widen = |(tail, head, units): (u32, u32, T)| (tail, head, units.into());
            answer.flows = flow.flows(watch)?.into_iter().map(widen).collect();
        }
        Ok(answer)
    }

    fn cuts_a_float(&self, with_sink: &[bool]) -> bool {
        self.ends.iter().zip(&self.capacity).any(|(&(tail, head), capacity)| {
            let (tail, head) = (with_sink[tail as usize], with_sink[head as usize]);
            tail != head && (head || !self.directed) && capacity.is_float()
        })
    }

    fn solve<'py>(
        &mut self,
        nodes: &Nodes<'py>,
        source: &Object<'py>,
        sink: &Object<'py>,
        wanted: Wanted,
    ) -> PyResult<(Object<'py>, Answer)> {
        let (py, pair, count) = (source.py(), terminals(nodes, source, sink)?, self.ends.len());
        loop {
            let answer = bounded(py, INFINITE_PATH, |watch| match self.scale.fits::<i64>() {
                true => self.solve_in::<i64>(pair, wanted, watch),
                false => self.solve_in::<i128>(pair, wanted, watch),
            })?;
            if self.scale.resolves(answer.value, count) {
                return Ok((build::amount(py, &self.scale, answer.value, answer.float), answer));
            }
            // Capacities far above the value crowd out the bits that matter, and can be lowered.
            let coarse = self.scale;
            lower_to(&mut self.capacity, 2.0 * coarse.float(answer.value + count as i128));
            self.scale = Scale::fit(self.capacity.iter().copied());
            check_resolved(self.scale.is_exact() || self.scale.factor() > coarse.factor())?;
        }
    }

    fn tree_in<T: Amount>(&self, watch: &mut Watch) -> Result<Vec<(u32, i128)>, Failure> {
        let tree = gomory_hu_tree(self.nodes, &self.pipes::<T>(), watch)?;
        Ok(tree.into_iter().map(|(parent, cut)| (parent, cut.into())).collect())
    }
}

/// Lowers the finite capacities above `enough` to it.
pub fn lower_to(capacities: &mut [Number], enough: f64) {
    for capacity in capacities {
        if capacity.value() > enough && *capacity != Number::INFINITY {
            *capacity = Number::Float(enough);
        }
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
    let (py, (graph, mut edges)) = (graph.py(), Edges::with_attribute(graph, capacity)?);
    let (value, answer) =
        edges.solve(&graph.nodes, source, sink, Wanted { cut: false, flows: true })?;
    let flows = FlowDict::new(py, &graph, true)?;
    for (tail, head, units) in answer.flows {
        let amount = build::amount(py, &edges.scale, units, answer.float);
        flows.rows[tail as usize].set_item(graph.nodes.label(head), amount)?;
    }
    Ok((value, flows.whole))
}

#[pyfunction]
pub fn maximum_flow_value<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<Object<'py>> {
    let (Neighbours { nodes, .. }, mut edges) = Edges::with_attribute(graph, capacity)?;
    Ok(edges.solve(&nodes, source, sink, Wanted::default())?.0)
}

#[pyfunction]
pub fn minimum_cut<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<(Object<'py>, Sides<'py>)> {
    let (Neighbours { nodes, .. }, mut edges) = Edges::with_attribute(graph, capacity)?;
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
    let (Neighbours { nodes, rows }, mut edges) = Edges::read(residual, |data| {
        data.set_item(intern!(py, "flow"), 0)?;
        let capacity = attribute(&data, intern!(py, "capacity"), Number::INFINITY)?;
        Ok(if capacity == infinity { Number::INFINITY } else { capacity })
    })?;
    let (value, answer) = edges.solve(&nodes, source, sink, Wanted { cut: true, flows: true })?;
    for &(tail, head, units) in &answer.flows {
        for (tail, head, units) in [(tail, head, units), (head, tail, -units)] {
            let data = rows[tail as usize].get_item(nodes.label(head))?;
            data.set_item(
                intern!(py, "flow"),
                build::amount(py, &edges.scale, units, answer.float),
            )?;
        }
    }
    Ok((value, sides(py, &nodes, &answer.with_sink)?))
}

/// `(node, parent, cut)` for each node but the first.
#[pyfunction]
pub fn gomory_hu_edges<'py>(
    graph: &Object<'py>,
    capacity: &Object<'py>,
) -> PyResult<Vec<(Object<'py>, Object<'py>, Object<'py>)>> {
    let (py, (Neighbours { nodes, .. }, edges)) =
        (graph.py(), Edges::with_attribute(graph, capacity)?);
    serve_if(!edges.directed && edges.nodes > 0, "the graph is directed or empty")?;
    let tree = bounded(py, INFINITE_PATH, |watch| match edges.scale.fits::<i64>() {
        true => edges.tree_in::<i64>(watch),
        false => edges.tree_in::<i128>(watch),
    })?;
    check_resolved(tree.iter().all(|&(_, cut)| edges.scale.resolves(cut, edges.ends.len())))?;
    let edge = |(label, (parent, cut)): (&Object<'py>, _)| {
        (
            label.clone(),
            nodes.label(parent).clone(),
            build::amount(py, &edges.scale, cut, edges.scale.has_floats()),
        )
    };
    Ok(nodes.labels[1..].iter().zip(tree).map(edge).collect())
}
