//! Minimum-cost flows. One simplex serves them all; networkx's functions differ in their corners.

use manyflow_core::single::{
    Amount, Edge, Failure, MaxFlow, Number, Pipe, Scale, Watch, min_cost_flow,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt};

use super::max_flow::{INFINITE_PATH, terminals};
use super::build::FlowDict;
use super::read::{Neighbours, Object, attribute, each_item, is_directed, is_multigraph};
use super::{NetworkXUnbounded, NetworkXUnfeasible, bounded, build, fitted, serve_if, watched};

/// `(demand, capacity, weight)`: the attributes' names.
type Names<'py> = (Object<'py>, Object<'py>, Object<'py>);

/// The function of networkx whose corners to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    /// Refuses negative capacities, reports infeasibility before unboundedness, and lists
    /// self-loops and closed edges last.
    Simplex,
    /// Takes a negative capacity for zero, and reports unboundedness first.
    Scaling,
}

/// The numbers of a problem, with edges in the graph's order.
struct Problem {
    manner: Manner,
    demand: Vec<Number>,
    ends: Vec<(u32, u32)>,
    capacity: Vec<Number>,
    weight: Vec<Number>,
    /// Of the demands and capacities, and of the weights.
    flow_scale: Scale,
    cost_scale: Scale,
    /// A source, a sink, and the units to send between them on top of the demands.
    transfer: Option<(u32, u32, i128)>,
}

/// A problem and the Python objects that name its parts.
struct Labelled<'py> {
    py: Python<'py>,
    problem: Problem,
    graph: Neighbours<'py>,
    /// Per edge of a multigraph; otherwise empty.
    keys: Vec<Object<'py>>,
}

impl Problem {
    fn is_loop(&self, edge: usize) -> bool {
        self.ends[edge].0 == self.ends[edge].1
    }

    /// The edges that the simplex sees.
    fn is_open(&self, edge: usize) -> bool {
        !self.is_loop(edge) && !matches!(self.capacity[edge], Number::ZERO)
    }

    fn open_edges(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.ends.len()).filter(|&edge| self.is_open(edge))
    }

    /// Self-loops of negative weight: the best flow fills them.
    fn paying_loops(&self) -> impl Iterator<Item = usize> {
        (0..self.ends.len()).filter(|&edge| self.is_loop(edge) && self.weight[edge].value() < 0.0)
    }

    fn most_flow(&self, source: u32, sink: u32, watch: &mut Watch) -> Result<i128, Failure> {
        let pipe = |edge: usize| {
            let ((tail, head), forward) =
                (self.ends[edge], self.flow_scale.units(self.capacity[edge]));
            Pipe { tail, head, forward, backward: 0 }
        };
        let pipes: Vec<_> = self.open_edges().map(pipe).collect();
        MaxFlow::new(self.demand.len(), &pipes).run(source, sink, watch)
    }

    /// The units of flow on every edge.
    fn solve_in<T: Amount>(&self, watch: &mut Watch) -> Result<Vec<i128>, Failure> {
        let mut demand: Vec<T> = self.demand.iter().map(|&d| self.flow_scale.units(d)).collect();
        let slack = self.flow_scale.rounding(&demand);
        if let Some((source, sink, units)) = self.transfer {
            (demand[source as usize], demand[sink as usize]) =
                (T::narrow(-units), T::narrow(units));
        }
        let edge = |edge: usize| Edge {
            tail: self.ends[edge].0,
            head: self.ends[edge].1,
            capacity: self.flow_scale.units(self.capacity[edge]),
            cost: self.cost_scale.units(self.weight[edge]),
        };
        let mut edges: Vec<Edge<T>> = self.open_edges().map(edge).collect();
        let endless_loop = self.paying_loops().any(|edge| self.capacity[edge] == Number::INFINITY);
        let found = match endless_loop {
            true => Err(Failure::Unbounded),
            false => min_cost_flow(&demand, &edges, slack, watch),
        };
        if found == Err(Failure::Unbounded) && self.manner == Manner::Simplex {
            edges.iter_mut().for_each(|edge| edge.cost = T::ZERO);
            min_cost_flow(&demand, &edges, slack, watch)?;
        }
        let mut flow = vec![0; self.ends.len()];
        for (edge, units) in self.open_edges().zip(found?) {
            flow[edge] = units.into();
        }
        for edge in self.paying_loops() {
            flow[edge] = self.flow_scale.units(self.capacity[edge]);
        }
        Ok(flow)
    }

    fn is_balanced(&self) -> bool {
        let demand: Vec<i128> = self.demand.iter().map(|&d| self.flow_scale.units(d)).collect();
        demand.iter().sum::<i128>().abs() <= self.flow_scale.rounding(&demand)
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Vec<i128>> {
        let [unbalanced, infeasible, unbounded] = match self.manner {
            Manner::Simplex => [
                "total node demand is not zero",
                "no flow satisfies all node demands",
                "negative cycle with infinite capacity found",
            ],
            Manner::Scaling => [
                "Sum of the demands should be 0.",
                "No flow satisfying all demands.",
                "Negative cost cycle of infinite capacity found. \
                 Min cost flow may be unbounded below.",
            ],
        };
        if !self.is_balanced() {
            return Err(NetworkXUnfeasible::new_err(unbalanced));
        }
        let narrow = self.flow_scale.fits::<i64>() && self.cost_scale.fits::<i64>();
        let found = watched(py, |watch| match narrow {
            true => self.solve_in::<i64>(watch),
            false => self.solve_in::<i128>(watch),
        })?;
        found.map_err(|failure| match failure {
            Failure::Infeasible => NetworkXUnfeasible::new_err(infeasible),
            _ => NetworkXUnbounded::new_err(unbounded),
        })
    }

    /// The total cost: a float if any term of networkx's sum would be one.
    fn cost<'py>(&self, py: Python<'py>, flow: &[i128]) -> PyResult<Object<'py>> {
        let used = (0..flow.len()).filter(|&edge| flow[edge] != 0);
        let weight = |edge: usize| self.cost_scale.units::<i128>(self.weight[edge]);
        let units = (used.clone())
            .try_fold(0i128, |sum, edge| sum.checked_add(flow[edge].checked_mul(weight(edge))?));
        let float_weight = |edge: usize| self.weight[edge].is_float();
        let float = used.clone().any(|edge| self.flow_scale.has_floats() || float_weight(edge))
            || self.manner == Manner::Simplex
                && self.open_edges().chain(self.paying_loops()).any(float_weight);
        let factor = self.flow_scale.factor() * self.cost_scale.factor();
        let total = match units {
            Some(units) if !float => return Ok(PyInt::new(py, units / factor as i128).into_any()),
            Some(units) if factor.is_finite() => units as f64 / factor,
            _ => {
                serve_if(float, "the cost is too large")?;
                used.map(|edge| self.flow_scale.float(flow[edge]) * self.weight[edge].value()).sum()
            }
        };
        Ok(build::number(py, Number::Float(total)))
    }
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

        let flow_scale = fitted(Scale::fit(demand.iter().chain(&capacity).copied()))?;
        let cost_scale = fitted(Scale::fit(weight.iter().copied()))?;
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
        let enter = |edge: usize| {
            let (tail, head) = problem.ends[edge];
            let (row, head) = (&flows.rows[tail as usize], self.graph.nodes.label(head));
            let amount = build::amount(py, &problem.flow_scale, flow[edge]);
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
