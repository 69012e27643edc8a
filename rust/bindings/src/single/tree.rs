//! The outcome of a shortest-path search, in each of the shapes that networkx returns.

use std::sync::Arc;

use manyflow_core::graph::NONE;
use manyflow_core::single::search::{Predecessors, Visit};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use super::build::{self, CollectorPause};
use super::read::Object;
use super::serve_if;

/// Rounding can make Bellman–Ford stop on a cycle whose length is all but zero.
const CYCLE: &str = "the predecessors form a cycle";

#[pyclass(module = "manyflow._core.single", frozen)]
pub struct Tree {
    pub labels: Arc<Vec<Py<PyAny>>>,
    pub visits: Vec<Visit>,
    /// Empty unless they were asked for.
    pub predecessors: Predecessors,
    pub target: Option<u32>,
}

impl Tree {
    fn label(&self, node: u32) -> &Py<PyAny> {
        &self.labels[node as usize]
    }

    fn visit_of_target(&self) -> Option<&Visit> {
        self.visits.iter().rfind(|visit| Some(visit.node) == self.target)
    }
}

#[pymethods]
impl Tree {
    fn lengths<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let lengths = PyDict::new(py);
        // Neighbours in the order often tie, and then they can share one object.
        let mut latest = (Default::default(), build::length(py, Default::default()));
        for visit in &self.visits {
            if visit.distance != latest.0 {
                latest = (visit.distance, build::length(py, visit.distance));
            }
            lengths.set_item(self.label(visit.node), &latest.1)?;
        }
        Ok(lengths)
    }

    fn paths<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let _pause = CollectorPause::new(py);
        let (paths, empty, step) = (PyDict::new(py), PyList::empty(py), PyList::new(py, [0])?);
        let mut built = vec![None; self.visits.len()];
        let mut missing = Vec::new();
        for (visit, position) in self.visits.iter().zip(0..) {
            py.check_signals()?;
            let mut known = position;
            while known != NONE && built[known as usize].is_none() {
                missing.push(known as usize);
                serve_if(missing.len() <= built.len(), CYCLE)?;
                known = self.visits[known as usize].parent;
            }
            let start = built.get(known as usize).cloned().flatten();
            let mut path = start.unwrap_or_else(|| empty.as_sequence().clone());
            while let Some(next) = missing.pop() {
                step.set_item(0, self.label(self.visits[next].node))?;
                path = path.concat(step.as_sequence())?;
                built[next] = Some(path.clone());
            }
            paths.set_item(self.label(visit.node), path)?;
        }
        Ok(paths)
    }

    fn predecessors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let _pause = CollectorPause::new(py);
        let lists = PyDict::new(py);
        for (node, before) in &self.predecessors {
            let list = PyList::new(py, before.iter().map(|&node| self.label(node)))?;
            lists.set_item(self.label(*node), list)?;
        }
        Ok(lists)
    }

    /// The length of the shortest path to the target, and its nodes. `None` if there is none.
    fn route<'py>(&self, py: Python<'py>) -> PyResult<Option<(Object<'py>, Bound<'py, PyList>)>> {
        let Some(end) = self.visit_of_target() else { return Ok(None) };
        let back = std::iter::successors(Some(end), |visit| self.visits.get(visit.parent as usize));
        let back: Vec<_> = back.take(self.visits.len() + 1).collect();
        serve_if(back.len() <= self.visits.len(), CYCLE)?;
        let path = PyList::new(py, back.iter().rev().map(|visit| self.label(visit.node)))?;
        Ok(Some((build::length(py, end.distance), path)))
    }
}
