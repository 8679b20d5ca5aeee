"""Conventions that picture formats share: palettes, alpha and rotation."""

import numpy as np

from ..picture import Array


def drop_opaque_alpha(pixels: Array) -> Array:
    """Remove the last channel, which is alpha, if it hides nothing."""
    opaque = np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1
    if (pixels[..., -1] != opaque).any():
        return pixels
    return pixels[..., 0] if pixels.shape[-1] == 2 else pixels[..., :-1]


def merge_grey(pixels: Array) -> Array:
    """Turn RGB or RGBA pixels looked up in a palette into grey ones, if none has a colour."""
    if (pixels[..., 1:3] != pixels[..., :1]).any():
        return pixels
    return pixels[..., 0] if pixels.shape[-1] == 3 else pixels[..., [0, 3]]


def upright(pixels: Array, orientation: object) -> Array:
    """Apply an EXIF or TIFF orientation, from 1 to 8, to the first two axes."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
