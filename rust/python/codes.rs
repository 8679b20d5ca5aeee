//! Form sets and codewords.

use crate::{DelsarteGoethals, Form, complex_codeword, real_codeword};
use numpy::IntoPyArray;
use pyo3::prelude::*;

#[pyclass(frozen, module = "kerdock._core")]
pub struct FormSet(DelsarteGoethals);

#[pymethods]
impl FormSet {
    #[new]
    fn new(size: usize, order: usize, zero_diagonal: bool) -> PyResult<Self> {
        Ok(Self(DelsarteGoethals::new(size, order, zero_diagonal)?))
    }

    #[getter]
    fn index_bits(&self) -> usize {
        self.0.index_bits()
    }

    fn member(&self, index: &[u8]) -> Option<Vec<u32>> {
        self.0.get_wide(index).map(|form| form.rows().to_vec())
    }
}

#[pyfunction]
pub fn codeword(
    py: Python<'_>,
    rows: Vec<u32>,
    frequency: u32,
    real: bool,
) -> PyResult<Bound<'_, PyAny>> {
    let form = Form::new(&rows)?;
    Ok(if real {
        py.detach(|| real_codeword(&form, frequency))?.into_pyarray(py).into_any()
    } else {
        py.detach(|| complex_codeword(&form, frequency))?.into_pyarray(py).into_any()
    })
}
