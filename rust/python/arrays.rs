//! Borrowing NumPy arrays as slices.

use numpy::{
    Element, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The numpy crate would also take Fortran order as a slice, in the wrong order for us.
fn checked<'a, 'py, T: Element>(
    array: &'a Bound<'py, PyAny>,
) -> PyResult<&'a Bound<'py, PyArrayDyn<T>>> {
    let array = array.cast::<PyArrayDyn<T>>()?;
    if array.is_c_contiguous() && array.data().is_aligned() {
        return Ok(array);
    }
    Err(PyValueError::new_err("the array must be C-contiguous and aligned"))
}

pub fn read<'py, T: Element>(array: &Bound<'py, PyAny>) -> PyResult<PyReadonlyArrayDyn<'py, T>> {
    Ok(checked(array)?.try_readonly()?)
}

pub fn write<'py, T: Element>(array: &Bound<'py, PyAny>) -> PyResult<PyReadwriteArrayDyn<'py, T>> {
    Ok(checked(array)?.try_readwrite()?)
}

pub fn is_single(array: &Bound<'_, PyAny>) -> bool {
    array.is_instance_of::<PyArrayDyn<f32>>()
}
