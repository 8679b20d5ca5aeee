//! The Hadamard transform in place.

use crate::{Hadamard, Order, Real};
use numpy::prelude::*;
use numpy::{Complex32, Complex64, Element, PyArrayDyn, PyUntypedArray};
use pyo3::prelude::*;

/// A shorter transform is over before another thread could take the GIL.
const LEAST_DETACHED_BYTES: usize = 1 << 16;

/// Transforms `array` in place and returns true, or returns false if it needs converting first.
/// Its entries are ±len^`power`.
#[pyfunction]
pub fn fwht(array: &Bound<'_, PyAny>, axis: isize, power: f64, sequency: bool) -> PyResult<bool> {
    let order = if sequency { Order::Sequency } else { Order::Natural };
    let Ok(untyped) = array.cast::<PyUntypedArray>() else { return Ok(false) };
    match untyped.dtype().char() {
        b'f' => attempt::<f32, f32>(array, axis, power, order),
        b'd' => attempt::<f64, f64>(array, axis, power, order),
        b'F' => attempt::<Complex32, f32>(array, axis, power, order),
        b'D' => attempt::<Complex64, f64>(array, axis, power, order),
        _ => Ok(false),
    }
}

fn attempt<E: Element + bytemuck::Pod, T: Real>(
    array: &Bound<'_, PyAny>,
    axis: isize,
    power: f64,
    order: Order,
) -> PyResult<bool> {
    let Ok(array) = array.cast::<PyArrayDyn<E>>() else { return Ok(false) };
    let shape = array.shape();
    let axis = if axis < 0 { axis + shape.len() as isize } else { axis } as usize;
    if axis >= shape.len() || !array.is_c_contiguous() || !array.data().is_aligned() {
        return Ok(false);
    }
    let stride = shape[axis + 1..].iter().product::<usize>() * size_of::<E>() / size_of::<T>();
    let scale = (shape[axis] as f64).powf(power);
    let transform =
        Hadamard::new(shape[axis])?.with_stride(stride).with_scale(scale).with_order(order);
    let Ok(mut borrowed) = array.try_readwrite() else { return Ok(false) };
    let values: &mut [T] = bytemuck::cast_slice_mut(borrowed.as_slice_mut()?);
    if size_of_val(values) < LEAST_DETACHED_BYTES {
        transform.apply(values)?;
    } else {
        array.py().detach(|| transform.apply(values))?;
    }
    Ok(true)
}
