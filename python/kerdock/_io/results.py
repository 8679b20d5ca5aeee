"""Writing a reconstruction in the depth and the arrangement of the image it came from."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import depth
from .formats.detect import format_by_name
from .images import VIEWING_BITS, output_format, write_pixels
from .picture import Array, Source


def result_paths(path: Path, shape: tuple[int, ...], source: Source) -> list[Path]:
    """The files that a result goes to: `path`, or a numbered picture for each slice or band.

    Raises ValueError if the format cannot hold the result.
    """
    kind = format_by_name(path)
    channels = math.prod(shape[2:])
    if kind in VIEWING_BITS and channels > 1 and source.axis != "colour":
        output_format(path, shape[:2], source.real)
        digits = max(len(str(channels - 1)), 3)
        return [path.with_stem(f"{path.stem}-{index:0{digits}}") for index in range(channels)]
    output_format(path, shape, source.real)
    return [path]


def write_result(path: Path, image: Array, source: Source, relative: bool = False) -> bool:
    """Write a reconstruction, and return whether its range was stretched to be seen.

    .npy and .mat files keep the floats. Other formats get the source's pixel type. A `relative`
    image has an unknown gain, so a picture of it is always stretched.
    """
    if np.iscomplexobj(image):
        source = replace(source, dtype=np.result_type(source.dtype, np.complex64).name)
    paths = result_paths(path, image.shape, source)
    kind = format_by_name(path)
    # A picture of signed or wide values is fitted from the floats, whose overshoot is allowed for.
    foreign = kind in VIEWING_BITS and source.dtype not in ("bool", "uint8", "uint16")
    if kind not in ("npy", "MATLAB") and not foreign:
        image = depth.cast(image, np.dtype(source.dtype))
    stretched = False
    if kind in VIEWING_BITS:
        # Fitted as a whole, so that all the pictures of a stack share one scale.
        fitted = None if relative else depth.fit(image, VIEWING_BITS[kind])
        stretched = fitted is None
        inverted = relative and image.mean() < 0
        image = depth.stretch(-image if inverted else image) if fitted is None else fitted
    for index, target in enumerate(paths):
        write_pixels(target, image[..., index] if len(paths) > 1 else image, source)
    return stretched
