//! Fast scanning of text files.

use manyflow_core::parse::{self, ScanError, Table};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::arrays::{In, Out, require};

const TOO_LONG: &str = "the text is over 4 GiB";

#[pyclass(frozen, module = "manyflow._core.parse")]
struct Cells(parse::Cells);

#[pymethods]
impl Cells {
    #[new]
    fn new(texts: Vec<PyBackedStr>) -> PyResult<Self> {
        let bytes = texts.iter().map(|text| text.len()).sum();
        require(bytes <= u32::MAX as usize, TOO_LONG)?;
        let mut cells = parse::Cells::with_capacity(bytes);
        texts.iter().for_each(|text| cells.push(text));
        Ok(Self(cells))
    }

    fn text(&self, cell: i64) -> &str {
        self.0.get(cell)
    }

    fn numbers<'py>(
        &self,
        py: Python<'py>,
        cells: In<i64>,
        decimal_comma: bool,
    ) -> PyResult<Out<'py, f64>> {
        let cells = cells.as_slice()?;
        Ok(py.detach(|| self.0.numbers(cells, decimal_comma)).into_pyarray(py))
    }

    fn equal<'py>(&self, py: Python<'py>, cells: In<i64>, text: &str) -> PyResult<Out<'py, bool>> {
        let cells = cells.as_slice()?;
        Ok(py.detach(|| self.0.equal(cells, text)).into_pyarray(py))
    }

    fn distinct<'py>(
        &self,
        py: Python<'py>,
        cells: In<i64>,
    ) -> PyResult<(Vec<&str>, Out<'py, i64>)> {
        let cells = cells.as_slice()?;
        let (texts, codes) = py.detach(|| self.0.distinct(cells));
        Ok((texts, codes.into_pyarray(py)))
    }
}

/// The cells, where each row starts among them, and each row's line.
type Split<'py> = PyResult<(Cells, Out<'py, i64>, Out<'py, i64>)>;

/// A fault becomes `ValueError(message, line)`.
fn split_out(py: Python<'_>, table: Result<Table, ScanError>) -> Split<'_> {
    let table = table.map_err(|error| PyValueError::new_err((error.to_string(), error.line())))?;
    Ok((Cells(table.cells), table.start.into_pyarray(py), table.line.into_pyarray(py)))
}

#[pyfunction]
fn split_words<'py>(
    py: Python<'py>,
    text: &str,
    separators: &str,
    comments: &str,
    limit: usize,
) -> Split<'py> {
    require(text.len() <= u32::MAX as usize, TOO_LONG)?;
    let [separators, comments] = [separators, comments].map(|set| Vec::from_iter(set.chars()));
    split_out(py, py.detach(|| parse::split_words(text, &separators, &comments, limit)))
}

#[pyfunction]
fn split_delimited<'py>(py: Python<'py>, text: &str, delimiter: char, limit: usize) -> Split<'py> {
    require(text.len() <= u32::MAX as usize, TOO_LONG)?;
    require(delimiter.is_ascii(), "the delimiter must be an ASCII character")?;
    split_out(py, py.detach(|| parse::split_delimited(text, delimiter as u8, limit)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Cells>()?;
    module.add_function(wrap_pyfunction!(split_words, module)?)?;
    module.add_function(wrap_pyfunction!(split_delimited, module)?)
}
