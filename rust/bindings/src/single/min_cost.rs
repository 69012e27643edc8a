//! Minimum-cost flows. One simplex serves them all; networkx's functions differ in their corners.

use manyflow_core::single::{Number, Scale};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::build::FlowDict;
use super::cost_problem::{Manner, Problem};
use super::max_flow::{INFINITE_PATH, lower_to, terminals};
use super::read::{Neighbours, Object, attribute, each_item, is_directed, is_multigraph};
use super::{bounded, build, check_resolved, serve_if};

/// `(demand, capacity, weight)`: the attributes' names.
type Names<'py> = (Object<'py>, Object<'py>, Object<'py>);

/// A problem and the Python objects that name its parts.
struct Labelled<'py> {
    py: Python<'py>,
    problem: Problem,
    graph: Neighbours<'py>,
    /// Per edge of a multigraph; otherwise empty.
    keys: Vec<Object<'py>>,
}

impl<'py> Labelled<'py> {
    /// An undirected edge is read as one edge each way. With `between`, a maximum flow between
    /// two nodes takes the place of their demands.
    fn read(
        graph: &Object<'py>,
        names: &Names<'py>,
        manner: Manner,
        between: Option<(&Object<'py>, &Object<'py>)>,
    ) -> PyResult<Self> {
        serve_if(!names.1.is_callable() && !names.2.is_callable(), "an attribute is a function")?;
        let (py, multigraph) = (graph.py(), is_multigraph(graph)?);
        let (node_data, graph) = (graph.getattr(intern!(py, "_node"))?, Neighbours::of(graph)?);
        let (nodes, count) = (&graph.nodes, graph.expected());
        serve_if(nodes.len() > 0, "the graph is empty")?;
        let demand_of = |label| attribute(&node_data.get_item(label)?, &names.0, Number::ZERO);
        let mut demand = nodes.labels.iter().map(demand_of).collect::<PyResult<Vec<_>>>()?;
        let pair = between.map(|(source, sink)| terminals(nodes, source, sink)).transpose()?;
        if let Some((source, sink)) = pair {
            (demand[source as usize], demand[sink as usize]) = (Number::ZERO, Number::ZERO);
        }

        let (mut ends, mut keys) = (Vec::with_capacity(count), Vec::new());
        let (mut capacity, mut weight) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut add = |tail, head, data: &Object<'py>| {
            let limit = attribute(data, &names.1, Number::INFINITY)?;
            serve_if(limit.value() >= 0.0 || manner == Manner::Scaling, "a capacity is negative")?;
            ends.push((tail, head));
            capacity.push(if limit.value() > 0.0 { limit } else { Number::ZERO });
            weight.push(attribute(data, &names.2, Number::ZERO)?);
            Ok(())
        };
        graph.each(|tail, head, data| match multigraph {
            false => add(tail, head, &data),
            true => each_item(&data, |key, data| {
                keys.push(key);
                add(tail, head, &data)
            }),
        })?;
        let finite = demand.iter().chain(&weight).all(|number| number.value().is_finite());
        serve_if(finite, "a demand or a weight is infinite")?;

        let fit_flows = |capacity: &[Number]| Scale::fit(demand.iter().chain(capacity).copied());
        let (mut flow_scale, cost_scale) =
            (fit_flows(&capacity), Scale::fit(weight.iter().copied()));
        if !(flow_scale.is_exact() && cost_scale.is_exact()) {
            // Without negative weights no edge need carry more than the supply, which bounds what
            // the dropped bits can do.
            check_resolved(weight.iter().all(|weight| weight.value() >= 0.0))?;
            if pair.is_none() {
                let size: f64 = demand.iter().map(|demand| demand.value().abs()).sum();
                lower_to(&mut capacity, size.ceil() + 1.0);
                flow_scale = fit_flows(&capacity);
            }
        }
        let transfer = None;
        let mut problem =
            Problem { manner, demand, ends, capacity, weight, flow_scale, cost_scale, transfer };
        if let Some((source, sink)) = pair {
            let most = bounded(py, INFINITE_PATH, |watch| problem.most_flow(source, sink, watch))?;
            problem.transfer = Some((source, sink, most));
        }
        Ok(Self { py, problem, graph, keys })
    }

    fn read_directed(graph: &Object<'py>, names: &Names<'py>, manner: Manner) -> PyResult<Self> {
        serve_if(is_directed(graph)?, "the graph is undirected")?;
        Self::read(graph, names, manner, None)
    }

    fn flow_dict(&self, flow: &[i128]) -> PyResult<Bound<'py, PyDict>> {
        let (py, problem, edges) = (self.py, &self.problem, 0..flow.len());
        let early = |edge: &usize| problem.manner == Manner::Scaling || problem.is_open(*edge);
        let as_adjacency = self.keys.is_empty() && edges.clone().all(|edge| early(&edge));
        let flows = FlowDict::new(py, &self.graph, as_adjacency)?;
        let float = problem.has_float_flows(flow);
        let enter = |edge: usize| {
            let (tail, head) = problem.ends[edge];
            let (row, head) = (&flows.rows[tail as usize], self.graph.nodes.label(head));
            let amount = build::amount(py, &problem.flow_scale, flow[edge], float);
            let Some(key) = self.keys.get(edge) else { return row.set_item(head, amount) };
            if !row.contains(head)? {
                row.set_item(head, PyDict::new(py))?;
            }
            row.get_item(head)?.set_item(key, amount)
        };
        if as_adjacency {
            edges.filter(|&edge| flow[edge] != 0).try_for_each(enter)?;
        } else {
            let late = edges.clone().filter(|edge| !early(edge));
            edges.filter(early).chain(late).try_for_each(enter)?;
        }
        Ok(flows.whole)
    }

    fn cost_and_flows(&self) -> PyResult<(Object<'py>, Bound<'py, PyDict>)> {
        let flow = self.problem.solve(self.py)?;
        Ok((self.problem.cost(self.py, &flow)?, self.flow_dict(&flow)?))
    }
}

#[pyfunction]
pub fn network_simplex<'py>(
    graph: &Object<'py>,
    names: Names<'py>,
) -> PyResult<(Object<'py>, Bound<'py, PyDict>)> {
    Labelled::read_directed(graph, &names, Manner::Simplex)?.cost_and_flows()
}

#[pyfunction]
pub fn min_cost_flow_cost<'py>(graph: &Object<'py>, names: Names<'py>) -> PyResult<Object<'py>> {
    let Labelled { py, problem, .. } = Labelled::read_directed(graph, &names, Manner::Simplex)?;
    problem.cost(py, &problem.solve(py)?)
}

#[pyfunction]
pub fn capacity_scaling<'py>(
    graph: &Object<'py>,
    names: Names<'py>,
) -> PyResult<(Object<'py>, Bound<'py, PyDict>)> {
    let labelled = Labelled::read_directed(graph, &names, Manner::Scaling)?;
    serve_if(labelled.problem.open_edges().next().is_some(), "no edge is open")?;
    labelled.cost_and_flows()
}

#[pyfunction]
pub fn max_flow_min_cost<'py>(
    graph: &Object<'py>,
    source: &Object<'py>,
    sink: &Object<'py>,
    names: Names<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    serve_if(!is_multigraph(graph)?, "networkx takes no multigraph here")?;
    let labelled = Labelled::read(graph, &names, Manner::Simplex, Some((source, sink)))?;
    labelled.flow_dict(&labelled.problem.solve(graph.py())?)
}
