//! The default method for products.

use std::collections::HashMap;

use manyflow_core::engine::Options;
use manyflow_core::engine::products::{Amount, Arc, Flow, Program, Solver};
use manyflow_core::graph::NONE;
use manyflow_core::stepper::Sense;
use pyo3::prelude::*;

use crate::arrays::{EntriesIn, In, copied, entries_in, indices, require};
use crate::engine::tuned;
use crate::run::Run;

/// `(product, tail, head, link)`, and `(cost, least, its growth with the multiple, most, its growth)`.
type Ends<'py> = (In<'py, i64>, In<'py, i64>, In<'py, i64>, In<'py, i64>);
type Terms<'py> = (In<'py, f64>, In<'py, f64>, In<'py, f64>, In<'py, f64>, In<'py, f64>);

/// Starts on the program that `manyflow._solving.products.program` lays out. `sizes` counts the
/// products, nodes and links; an arc at the hub has the link `links`. `flow` is one to start from,
/// with its multiple.
#[pyfunction]
#[pyo3(signature = (
    sizes, ends, terms, link_rows, arc_rows, rows, multiple, maximise, tol, threads, *,
    price=None, flow=None, tuning=None, step=None,
))]
#[allow(clippy::too_many_arguments)]
fn start(
    py: Python<'_>,
    sizes: (usize, usize, usize),
    ends: Ends,
    terms: Terms,
    link_rows: EntriesIn,
    arc_rows: EntriesIn,
    rows: (In<f64>, In<f64>),
    multiple: Option<f64>,
    maximise: bool,
    tol: f64,
    threads: usize,
    price: Option<In<f64>>,
    flow: Option<(In<f64>, f64)>,
    tuning: Option<HashMap<String, f64>>,
    step: Option<&str>,
) -> PyResult<Run> {
    let ((products, hub, links), count) = (sizes, ends.0.as_array().len());
    let product = indices(&ends.0, count, products, "product")?;
    require(product.is_sorted(), "the arcs are not in order of product")?;
    let (tail, head) =
        (indices(&ends.1, count, hub + 1, "tail")?, indices(&ends.2, count, hub + 1, "head")?);
    let link = indices(&ends.3, count, links + 1, "link")?;
    let terms = [&terms.0, &terms.1, &terms.2, &terms.3, &terms.4].map(|of| of.as_array());
    require(terms.iter().all(|of| of.len() == count), "the arcs' terms differ in length")?;
    let arc = |a: usize| Arc {
        tail: tail[a],
        head: head[a],
        link: if link[a] as usize == links { NONE } else { link[a] },
        cost: terms[0][a],
        least: Amount { fixed: terms[1][a], per_multiple: terms[2][a] },
        most: Amount { fixed: terms[3][a], per_multiple: terms[4][a] },
    };
    let first = |of: usize| product.partition_point(|&product| (product as usize) < of);
    let room = rows.0.as_array().to_vec();
    let program = Program {
        hub,
        products: (0..products).map(|of| first(of)..first(of + 1)).collect(),
        arcs: (0..count).map(arc).collect(),
        link_rows: entries_in(&link_rows, links, room.len())?,
        arc_rows: entries_in(&arc_rows, count, room.len())?,
        per_multiple: copied(&rows.1, room.len(), "per_multiple")?,
        room,
        multiple,
        sense: if maximise { Sense::Maximise } else { Sense::Minimise },
    };
    let price = price.map(|price| price.as_array().to_vec()).unwrap_or_default();
    let flow = flow.map(|(amount, multiple)| {
        Ok::<_, PyErr>(Flow { amount: copied(&amount, count, "flow")?, multiple })
    });
    let flow = flow.transpose()?;
    let options = tuned(Options { tol, ..Options::default() }, tuning, step)?;
    Run::start(py, threads, move || Solver::new(program, options, price, flow))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start, module)?)
}
