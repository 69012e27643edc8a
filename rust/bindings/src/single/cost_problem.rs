//! A minimum-cost flow problem in networkx's terms: its corner cases, its errors and its types.

use manyflow_core::single::{
    Amount, Edge, Failure, MaxFlow, Number, Pipe, Scale, Watch, min_cost_flow,
};
use pyo3::prelude::*;
use pyo3::types::PyInt;

use super::read::Object;
use super::{NetworkXUnbounded, NetworkXUnfeasible, Unsupported, build, check_resolved, watched};

/// The function of networkx whose corners to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    /// Refuses negative capacities, reports infeasibility before unboundedness, and lists
    /// self-loops and closed edges last.
    Simplex,
    /// Takes a negative capacity for zero, and reports unboundedness first.
    Scaling,
}

/// The numbers of a problem, with edges in the graph's order.
pub struct Problem {
    pub manner: Manner,
    pub demand: Vec<Number>,
    pub ends: Vec<(u32, u32)>,
    pub capacity: Vec<Number>,
    pub weight: Vec<Number>,
    /// Of the demands and capacities, and of the weights.
    pub flow_scale: Scale,
    pub cost_scale: Scale,
    /// A source, a sink, and the units to send between them on top of the demands.
    pub transfer: Option<(u32, u32, i128)>,
}

impl Problem {
    fn is_loop(&self, edge: usize) -> bool {
        self.ends[edge].0 == self.ends[edge].1
    }

    /// The edges that the simplex sees.
    pub fn is_open(&self, edge: usize) -> bool {
        !self.is_loop(edge) && !matches!(self.capacity[edge], Number::ZERO)
    }

    pub fn open_edges(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.ends.len()).filter(|&edge| self.is_open(edge))
    }

    /// Self-loops of negative weight: the best flow fills them.
    fn paying_loops(&self) -> impl Iterator<Item = usize> {
        (0..self.ends.len()).filter(|&edge| self.is_loop(edge) && self.weight[edge].value() < 0.0)
    }

    pub fn most_flow(&self, source: u32, sink: u32, watch: &mut Watch) -> Result<i128, Failure> {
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

    /// All the units that are to be sent.
    fn supply(&self) -> i128 {
        let demands =
            self.demand.iter().map(|&demand| self.flow_scale.units::<i128>(demand).max(0));
        demands.sum::<i128>() + self.transfer.map_or(0, |(.., units)| units)
    }

    /// Is the flow optimal to a float's last bit, even if bits of the weights were dropped?
    fn resolves_cost(&self, flow: &[i128]) -> bool {
        let weights = self.weight.iter().map(|&weight| self.cost_scale.units::<i128>(weight));
        let cost = || flow.iter().zip(weights).map(|(&flow, weight)| flow as f64 * weight as f64);
        self.cost_scale.is_exact()
            || self
                .cost_scale
                .resolves((cost().sum::<f64>() / self.supply() as f64) as i128, self.demand.len())
    }

    /// Flows are sums of demands and of full edges' capacities, and floats if any of those is.
    pub fn has_float_flows(&self, flow: &[i128]) -> bool {
        let full_float = |(&capacity, &flow): (&Number, &i128)| {
            capacity.is_float() && self.flow_scale.units::<i128>(capacity) == flow
        };
        self.flow_scale.has_floats()
            && (!self.flow_scale.is_exact()
                || self.demand.iter().any(|demand| demand.is_float())
                || self.capacity.iter().zip(flow).any(full_float))
    }

    pub fn solve(&self, py: Python<'_>) -> PyResult<Vec<i128>> {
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
        check_resolved(
            self.flow_scale.resolves(self.supply(), self.ends.len() + self.demand.len()),
        )?;
        if !self.is_balanced() {
            return Err(NetworkXUnfeasible::new_err(unbalanced));
        }
        let narrow = self.flow_scale.fits::<i64>() && self.cost_scale.fits::<i64>();
        let found = watched(py, |watch| match narrow {
            true => self.solve_in::<i64>(watch),
            false => self.solve_in::<i128>(watch),
        })?;
        let flow = found.map_err(|failure| match failure {
            Failure::Infeasible => NetworkXUnfeasible::new_err(infeasible),
            _ => NetworkXUnbounded::new_err(unbounded),
        })?;
        check_resolved(self.resolves_cost(&flow))?;
        Ok(flow)
    }

    /// The total cost: a float if any term of networkx's sum would be one.
    pub fn cost<'py>(&self, py: Python<'py>, flow: &[i128]) -> PyResult<Object<'py>> {
        let (flow_scale, cost_scale) = (&self.flow_scale, &self.cost_scale);
        let used: Vec<usize> = (0..flow.len()).filter(|&edge| flow[edge] != 0).collect();
        let exact_sum = |term: &dyn Fn(usize) -> Option<i128>| {
            used.iter().try_fold(0i128, |sum, &edge| sum.checked_add(term(edge)?))
        };
        let weight = |edge: usize| cost_scale.units::<i128>(self.weight[edge]);
        let float_weight = |edge: usize| self.weight[edge].is_float();
        let float_weights = cost_scale.has_floats()
            && match self.manner {
                Manner::Simplex => self.open_edges().chain(self.paying_loops()).any(float_weight),
                Manner::Scaling => used.iter().copied().any(float_weight),
            };
        if !float_weights
            && cost_scale.is_exact()
            && (used.is_empty() || !self.has_float_flows(flow))
        {
            let term =
                |edge| flow_scale.integer(flow[edge]).checked_mul(cost_scale.integer(weight(edge)));
            let total =
                exact_sum(&term).ok_or_else(|| Unsupported::new_err("the cost is too large"));
            return Ok(PyInt::new(py, total?).into_any());
        }
        let factor = flow_scale.factor() * cost_scale.factor();
        let total = match exact_sum(&|edge| flow[edge].checked_mul(weight(edge))) {
            Some(units) if factor.is_normal() => units as f64 / factor,
            _ => used
                .iter()
                .map(|&edge| flow_scale.float(flow[edge]) * self.weight[edge].value())
                .sum(),
        };
        Ok(build::number(py, Number::Float(total)))
    }
}
