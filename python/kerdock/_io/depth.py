"""Fitting a result into the pixel type of a file."""

from typing import Any

import numpy as np

from .picture import Array

# A reconstruction rings a little past the range of its original. It still counts as lying in a
# range if no value is further outside, and the root mean square is no further, than these shares.
_WORST_OVERSHOOT = 0.5
_MEAN_OVERSHOOT = 0.03


def cast(image: Array, dtype: np.dtype[Any]) -> Array:
    """Convert to `dtype`, rounding and clipping where a plain cast would truncate and wrap."""
    if image.dtype == dtype:
        return image
    if dtype.kind == "b":
        return image > 0.5
    if dtype.kind in "fc":
        return image.astype(np.promote_types(dtype, np.float32))
    scale = np.iinfo(dtype)
    # The largest 64-bit integers round up as floats, and would wrap.
    top = scale.max if dtype.itemsize < 8 else np.nextafter(float(scale.max), 0)
    return np.asarray(np.clip(np.rint(image.astype(np.float64)), scale.min, top), dtype=dtype)


def fit(image: Array, bits: int) -> Array | None:
    """Return a real image as unsigned integers of up to `bits`, or None if it lies outside them.

    Floats from 0 to 1 become 0 to 255. All other values are kept, at the least depth they need.
    """
    if image.dtype.kind == "b":
        return image.astype(np.uint8) * np.uint8(255)
    if image.dtype.kind == "u" and 8 * image.dtype.itemsize <= bits:
        return image
    values = image.astype(np.float64)
    ringing = image.dtype.kind == "f"
    if ringing and 0 < np.abs(values).max() <= 1 + _WORST_OVERSHOOT:
        visible = values.max() >= 0.1 and _lies_within(values, 1, ringing)
        return cast(values * 255, np.dtype(np.uint8)) if visible else None
    for dtype in (np.dtype(np.uint8), np.dtype(np.uint16))[: bits // 8]:
        if _lies_within(values, np.iinfo(dtype).max, ringing):
            return cast(values, dtype)
    return None


def stretch(image: Array) -> Array:
    """Map the least value to 0 and the greatest to 255."""
    values = image.astype(np.float64)
    values /= np.abs(values).max() or 1.0
    low, high = values.min(), values.max()
    if high - low < 1e-9:
        return np.full(image.shape, 255 if high > 0 else 0, np.uint8)
    return cast((values - low) * (255 / (high - low)), np.dtype(np.uint8))


def _lies_within(values: Array, top: float, ringing: bool) -> bool:
    outside = np.abs(values - np.clip(values, 0, top))
    span = min(top, values.max()) if ringing else 0
    return bool(
        outside.max() <= _WORST_OVERSHOOT * span
        and np.sqrt(np.mean(outside**2)) <= _MEAN_OVERSHOOT * span
    )
