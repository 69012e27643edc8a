//! Reads a live networkx graph. Nothing is kept between calls, so nothing goes stale.

use manyflow_core::single::Number;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt};

use super::{OutOfRange, Unsupported, serve_if};

pub type Object<'py> = Bound<'py, PyAny>;

/// Visits a mapping's items. Views and subclasses of graphs hold other mappings than `dict`.
#[inline]
pub fn each_item<'py>(
    mapping: &Object<'py>,
    mut visit: impl FnMut(Object<'py>, Object<'py>) -> PyResult<()>,
) -> PyResult<()> {
    if let Ok(dict) = mapping.cast_exact::<PyDict>() {
        for (key, value) in dict {
            visit(key, value)?;
        }
    } else {
        for item in mapping.call_method0(intern!(mapping.py(), "items"))?.try_iter()? {
            let (key, value) = item?.extract()?;
            visit(key, value)?;
        }
    }
    Ok(())
}

/// The number that `attributes` holds under `name`.
#[inline]
pub fn attribute(attributes: &Object<'_>, name: &Object<'_>, default: Number) -> PyResult<Number> {
    let value = match attributes.cast_exact::<PyDict>() {
        Ok(dict) => dict.get_item(name)?,
        Err(_) if attributes.contains(name)? => Some(attributes.get_item(name)?),
        Err(_) => None,
    };
    value.map_or(Ok(default), |value| number(&value))
}

/// Takes NumPy's `float64` and integers too.
#[inline]
pub fn number(value: &Object<'_>) -> PyResult<Number> {
    if !value.is_exact_instance_of::<PyInt>()
        && let Ok(float) = value.cast::<PyFloat>()
    {
        let float = float.value();
        serve_if(!float.is_nan(), "a value is NaN")?;
        return Ok(Number::Float(float));
    }
    let integer = value.extract().map(Number::Int);
    integer.map_err(|_| OutOfRange::new_err("a value is neither a float nor a 64-bit integer"))
}

/// Numbers nodes in the order met.
pub struct Nodes<'py> {
    pub labels: Vec<Object<'py>>,
    /// The first so many nodes are the integers from 0, in order, and need no look-up.
    counted: u32,
    numbers: Bound<'py, PyDict>,
}

impl<'py> Nodes<'py> {
    pub fn new(py: Python<'py>) -> Self {
        Self { labels: Vec::new(), counted: 0, numbers: PyDict::new(py) }
    }

    /// All the nodes of `graph`, in its order.
    pub fn of(graph: &Object<'py>) -> PyResult<Self> {
        let mut nodes = Self::new(graph.py());
        for label in graph.try_iter()? {
            let (label, next) = (label?, nodes.labels.len() as u32);
            nodes.numbers.set_item(&label, next)?;
            nodes.counted += u32::from(nodes.counted == next && small_int(&label) == Some(next));
            nodes.labels.push(label);
        }
        Ok(nodes)
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub fn get(&self, label: &Object<'py>) -> PyResult<Option<u32>> {
        if self.counted > 0
            && let Some(node) = small_int(label).filter(|&node| node < self.counted)
        {
            return Ok(Some(node));
        }
        self.numbers.get_item(label)?.map(|node| node.extract()).transpose()
    }

    /// The number of a node that must be known. If it is not, networkx has the error to raise.
    #[inline]
    pub fn find(&self, label: &Object<'py>) -> PyResult<u32> {
        let node = self.get(label).ok().flatten();
        node.ok_or_else(|| Unsupported::new_err("a node is not in the graph"))
    }

    /// The number of a node, new if need be.
    #[inline]
    pub fn add(&mut self, label: Object<'py>) -> PyResult<u32> {
        if let Some(node) = self.get(&label)? {
            return Ok(node);
        }
        let node = self.labels.len() as u32;
        self.numbers.set_item(&label, node)?;
        self.labels.push(label);
        Ok(node)
    }

    #[inline]
    pub fn label(&self, node: u32) -> &Object<'py> {
        &self.labels[node as usize]
    }

    /// Maps each label to its number.
    pub fn numbers(&self) -> Bound<'py, PyDict> {
        self.numbers.clone()
    }

    pub fn unbind(self) -> Vec<Py<PyAny>> {
        self.labels.into_iter().map(Bound::unbind).collect()
    }
}

/// The nodes of a graph, each with its mapping from neighbours to data.
pub struct Neighbours<'py> {
    pub nodes: Nodes<'py>,
    pub rows: Vec<Object<'py>>,
}

impl<'py> Neighbours<'py> {
    pub fn of(graph: &Object<'py>) -> PyResult<Self> {
        let (nodes, adjacency) = (Nodes::of(graph)?, graph.getattr(intern!(graph.py(), "_adj"))?);
        let rows = nodes.labels.iter().map(|label| adjacency.get_item(label));
        Ok(Self { rows: rows.collect::<PyResult<_>>()?, nodes })
    }

    /// How many visits [`Self::each`] makes, as far as that is cheap to know.
    pub fn expected(&self) -> usize {
        self.rows.iter().map(|row| row.cast_exact::<PyDict>().map_or(0, |row| row.len())).sum()
    }

    /// Visits `(tail, head, data)` in the graph's order: an undirected edge from each end. In a
    /// multigraph, `data` maps keys to attributes.
    pub fn each(
        &self,
        mut visit: impl FnMut(u32, u32, Object<'py>) -> PyResult<()>,
    ) -> PyResult<()> {
        for (row, tail) in self.rows.iter().zip(0..) {
            row.py().check_signals()?;
            each_item(row, |head, data| visit(tail, self.nodes.find(&head)?, data))?;
        }
        Ok(())
    }
}

#[inline]
fn small_int(label: &Object<'_>) -> Option<u32> {
    let value: i64 = label.cast_exact::<PyInt>().ok()?.extract().ok()?;
    value.try_into().ok()
}

pub fn is_directed(graph: &Object<'_>) -> PyResult<bool> {
    graph.call_method0(intern!(graph.py(), "is_directed"))?.is_truthy()
}

pub fn is_multigraph(graph: &Object<'_>) -> PyResult<bool> {
    graph.call_method0(intern!(graph.py(), "is_multigraph"))?.is_truthy()
}
