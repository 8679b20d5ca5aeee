"""An image together with what its file says about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._limits import MAX_CHANNELS, MAX_PIXELS, MAX_VALUES, check_limit

Array = NDArray[Any]
Axis = Literal["colour", "spectral", "slices"]


@dataclass(frozen=True)
class Source:
    """What it takes to decode an image well and to write it back as it came."""

    dtype: str
    """NumPy's name for the pixel type."""
    axis: Axis = "colour"
    """What the last axis of an (H, W, C) array holds."""
    folded: tuple[int, ...] = ()
    """The axes that make up the last one, such as (pages, 3), where there were several."""
    affine: tuple[float, ...] = ()
    """A NIfTI file's voxel-to-world matrix, row by row."""

    @property
    def real(self) -> bool:
        return np.dtype(self.dtype).kind != "c"


@dataclass(frozen=True)
class Picture:
    """Pixels, (H, W) or (H, W, C), their source, and the peak to use for PSNR."""

    pixels: Array
    source: Source
    peak: float


def make_picture(
    pixels: Array,
    axis: Axis | None = None,
    *,
    peak: float | None = None,
    affine: tuple[float, ...] = (),
) -> Picture:
    """Describe a decoded array, whose axes past the second are folded into one."""
    check_image_shape(pixels.shape)
    check_numeric(pixels.dtype)
    folded = pixels.shape[2:] if pixels.ndim > 3 else ()
    if folded:
        pixels = pixels.reshape(*pixels.shape[:2], -1)
    pixels = np.require(pixels, pixels.dtype.newbyteorder("="), ["C", "W", "E"])
    source = Source(pixels.dtype.name, axis or usual_axis(pixels.shape), folded, affine)
    return Picture(pixels, source, peak or _peak(pixels))


def usual_axis(shape: Sequence[int]) -> Axis:
    """Name the last axis of an array that does not say what it holds."""
    return "colour" if len(shape) == 2 or shape[2] in (1, 3, 4) else "spectral"


def check_image_shape(shape: Sequence[int]) -> None:
    """Refuse a shape, usually one claimed by a header, that is no image or is past the limits."""
    sizes = tuple(int(size) for size in shape)
    if len(sizes) < 2 or min(sizes) < 1:
        raise ValueError(f"an image has shape (H, W) or (H, W, C), all from 1 up, not {sizes}")
    check_limit("pixels", sizes[0] * sizes[1], MAX_PIXELS)
    check_limit("channels or slices", math.prod(sizes[2:]), MAX_CHANNELS)
    check_limit("values", math.prod(sizes), MAX_VALUES)


def check_array_shape(shape: Sequence[int]) -> None:
    """Like `check_image_shape`, for an array that can have no further axes to fold."""
    if len(shape) > 3:
        raise ValueError(f"an image has shape (H, W) or (H, W, C), not {tuple(shape)}")
    check_image_shape(shape)


def check_numeric(dtype: np.dtype[Any]) -> None:
    """Refuse text, records and Python objects."""
    if dtype.kind not in "biufc":
        raise TypeError(f"the values must be numbers, not of type {dtype}")


def _peak(pixels: Array) -> float:
    """The full scale of a type of up to 16 bits; for wider ones, the span of the values."""
    if pixels.dtype.kind == "b":
        return 1.0
    if pixels.dtype.kind in "iu" and pixels.dtype.itemsize <= 2:
        return 256.0**pixels.dtype.itemsize - 1
    values = np.abs(pixels) if pixels.dtype.kind == "c" else pixels
    low, high = min(float(values.min()), 0.0), max(float(values.max()), 0.0)
    if low == 0 and 0.1 <= high <= 1:
        return 1.0
    return high - low if 0 < high - low < math.inf else 1.0
