//! Conversions between NumPy arrays and the core's types.

use manyflow_core::graph::Buckets;
use manyflow_core::paths::PathFlows;
use manyflow_core::proof::Paths;
use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub type In<'py, T> = PyReadonlyArray1<'py, T>;
pub type Out<'py, T> = Bound<'py, PyArray1<T>>;

/// `(commodity, start, edges, amount)`, as in `manyflow._model.paths.PathSet`.
pub type PathsIn<'py> = (In<'py, u32>, In<'py, i64>, In<'py, u32>, In<'py, f64>);
pub type PathsOut<'py> = (Out<'py, u32>, Out<'py, i64>, Out<'py, u32>, Out<'py, f64>);

/// A sparse matrix: `(column, row, value)`.
pub type EntriesIn<'py> = (In<'py, i64>, In<'py, i64>, In<'py, f64>);

pub const FOREIGN: &str = "the paths do not belong to this problem";

/// Raises `ValueError` unless the condition holds.
pub fn require(condition: bool, message: &str) -> PyResult<()> {
    if condition { Ok(()) } else { Err(PyValueError::new_err(message.to_owned())) }
}

/// A copy of an array that must have `len` entries.
pub fn copied<T: Element + Copy>(array: &In<T>, len: usize, name: &str) -> PyResult<Vec<T>> {
    let view = array.as_array();
    require(view.len() == len, &format!("{name} has {} entries, not {len}", view.len()))?;
    Ok(view.to_vec())
}

/// A copy of an array of indices, each of which must be below `limit`.
pub fn indices(array: &In<i64>, len: usize, limit: usize, name: &str) -> PyResult<Vec<u32>> {
    let values = copied(array, len, name)?;
    let valid = values.iter().all(|&value| (0..limit as i64).contains(&value));
    require(valid, &format!("{name} has an entry outside 0..{limit}"))?;
    Ok(values.iter().map(|&value| value as u32).collect())
}

/// Each column's rows and values.
pub fn entries_in(
    entries: &EntriesIn,
    columns: usize,
    rows: usize,
) -> PyResult<Buckets<(u32, f64)>> {
    let value = entries.2.as_array().to_vec();
    let column = indices(&entries.0, value.len(), columns, "an entry's column")?;
    let row = indices(&entries.1, value.len(), rows, "an entry's row")?;
    Ok(Buckets::new(columns, column.into_iter().zip(row.into_iter().zip(value))))
}

fn require_paths(paths: &Paths, commodities: usize, edges: usize) -> PyResult<()> {
    let count = paths.commodity.len();
    let valid = (paths.start.len(), paths.amount.len()) == (count + 1, count)
        && paths.start.is_sorted()
        && paths.start[0] >= 0
        && paths.start[count] == paths.edges.len() as i64
        && paths.commodity.iter().all(|&commodity| (commodity as usize) < commodities)
        && paths.edges.iter().max().is_none_or(|&edge| (edge as usize) < edges);
    require(valid, FOREIGN)
}

/// Contiguous arrays, as they are.
pub fn borrowed<'a>(paths: &'a PathsIn) -> PyResult<Paths<'a>> {
    Ok(Paths {
        commodity: paths.0.as_slice()?,
        start: paths.1.as_slice()?,
        edges: paths.2.as_slice()?,
        amount: paths.3.as_slice()?,
    })
}

/// The same, if they make paths of so many commodities and edges.
pub fn paths_view<'a>(paths: &'a PathsIn, commodities: usize, edges: usize) -> PyResult<Paths<'a>> {
    borrowed(paths).and_then(|paths| require_paths(&paths, commodities, edges).map(|()| paths))
}

pub fn paths_in(paths: &PathsIn, commodities: usize, edges: usize) -> PyResult<PathFlows> {
    let (commodity, steps) = (paths.0.as_array().to_vec(), paths.2.as_array().to_vec());
    let start = copied(&paths.1, commodity.len() + 1, "the paths' starts")?;
    let amount = copied(&paths.3, commodity.len(), "the paths' amounts")?;
    let view = Paths { commodity: &commodity, start: &start, edges: &steps, amount: &amount };
    require_paths(&view, commodities, edges)?;
    let start = start.into_iter().map(|start| start as usize).collect();
    Ok(PathFlows { commodity, amount, start, edges: steps })
}

pub fn paths_out(py: Python<'_>, paths: PathFlows) -> PathsOut<'_> {
    let start: Vec<i64> = paths.start.into_iter().map(|start| start as i64).collect();
    (
        paths.commodity.into_pyarray(py),
        start.into_pyarray(py),
        paths.edges.into_pyarray(py),
        paths.amount.into_pyarray(py),
    )
}

/// What the paths carry on each of `count` edges.
#[pyfunction]
pub fn edge_flow<'py>(py: Python<'py>, paths: PathsIn, count: usize) -> PyResult<Out<'py, f64>> {
    let (start, edges, amount) = (paths.1.as_slice()?, paths.2.as_slice()?, paths.3.as_slice()?);
    let mut flow = vec![0.0; count];
    let add = |(range, amount): (&[i64], &f64)| {
        let path = edges.get(range[0] as usize..range[1] as usize)?;
        path.iter().try_for_each(|&edge| flow.get_mut(edge as usize).map(|sum| *sum += amount))
    };
    let valid =
        start.len() == amount.len() + 1 && start.windows(2).zip(amount).try_for_each(add).is_some();
    require(valid, FOREIGN)?;
    Ok(flow.into_pyarray(py))
}
