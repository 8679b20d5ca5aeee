"""TIFF, of any depth and with any number of pages."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ..._limits import MAX_CHANNELS, MAX_VALUES, check_limit
from ..paths import decoding
from ..picture import Array, Picture, Source, check_image_shape, make_picture
from .colour import drop_opaque_alpha, merge_grey, upright

_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


def read(path: Path) -> Picture:
    """Read every full-size page. Several pages become slices on the last axis."""
    with path.open("rb") as file:
        with decoding("TIFF"), _failing_on_logged_errors():
            tiff = tifffile.TiffFile(file)
            pages = [page.aspage() for page in islice(tiff.pages, MAX_CHANNELS + 1)]
            pages = [page for page in pages if not page.is_reduced and not page.is_mask] or pages
            first = pages[0]
            shapes = {_shape(page) for page in pages}
            tile = max(math.prod(page.chunks) for page in pages)
            claimed = int((tiff.imagej_metadata or {}).get("images", 0))
            alike = len({(page.dtype, page.photometric) for page in pages}) == len(shapes) == 1
        if not alike:
            raise ValueError("the pages differ in size or pixel type, so they are not one volume")
        height, width, depth, samples = shapes.pop()
        # ImageJ can store a whole stack behind the header of its first page.
        if claimed > len(pages) * depth * samples:
            raise ValueError(f"only {len(pages)} of the {claimed} pages have a TIFF header")
        check_image_shape((height, width, len(pages), depth, samples))
        check_limit("values in a tile", tile, MAX_VALUES)
        with decoding("TIFF"), _failing_on_logged_errors():
            pixels = np.concatenate([_planes(page, tiff.filehandle.size) for page in pages], 2)
            pixels = upright(_colours(pixels, first), first.tags.valueof("Orientation"))

    packed = first.bitspersample in (2, 4, 10, 12, 14) and first.photometric != PHOTOMETRIC.PALETTE
    peak = 2.0**first.bitspersample - 1 if packed else None
    if pixels.shape[2] > 1:
        return make_picture(pixels, "slices", peak=peak)
    pixels = pixels[:, :, 0]
    grey_alpha = pixels.shape[2:] == (2,) and _has_alpha(first)
    return make_picture(pixels, "colour" if grey_alpha else None, peak=peak)


def write(file: BinaryIO, pixels: Array, source: Source) -> None:
    """Write colour as one page, and slices or spectral bands as a page each."""
    height, width = pixels.shape[:2]
    channels = pixels.size // (height * width)
    samples = 1
    if source.axis == "colour" and channels <= 4:
        samples = channels
    elif source.folded[1:] in ((3,), (4,)):
        samples = source.folded[1]
    pages = np.moveaxis(pixels.reshape(height, width, -1, samples), 2, 0)
    with tifffile.TiffWriter(file, bigtiff=pixels.nbytes > 2**31) as tiff:
        for page in pages:
            tiff.write(
                page if samples > 1 else page[..., 0],
                photometric="rgb" if samples > 2 else "minisblack",
                planarconfig="contig" if samples > 1 else None,
                extrasamples=["unassalpha"] if samples in (2, 4) else None,
                metadata=None,
            )


def _shape(page: tifffile.TiffPage) -> tuple[int, int, int, int]:
    separate, depth, height, width, interleaved = (int(size) for size in page.shaped)
    return height, width, depth, separate * interleaved


def _planes(page: tifffile.TiffPage, file_size: int) -> Array:
    """Decode a page to (H, W, depth, samples)."""
    # tifffile would fill the strips that a file lacks with zeros.
    ends = [sum(strip) for strip in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if len(ends) < math.prod(page.chunked) or max(ends) > file_size:
        raise EOFError("part of the pixel data is missing")
    planes = page.asarray(squeeze=False, maxworkers=1)
    return planes.transpose(2, 3, 1, 0, 4).reshape(_shape(page))


def _colours(pixels: Array, page: tifffile.TiffPage) -> Array:
    """Turn stored samples into grey (losing the last axis) or RGB, with any alpha that matters."""
    kind = page.photometric
    if kind == PHOTOMETRIC.PALETTE:
        palette = np.asarray(page.colormap).T
        # Palettes have 16 bits, and writers spread 8-bit colours over them in several ways.
        if palette.max() > 255:
            palette = palette >> 8
        return merge_grey(palette.astype(np.uint8)[pixels[..., 0].astype(np.uint16)])
    white = 2**page.bitspersample - 1 if pixels.dtype.kind == "u" else 1
    if pixels.dtype.kind == "b":
        pixels, white = pixels.astype(np.uint8) * np.uint8(255), 255
    if (
        kind == PHOTOMETRIC.MINISWHITE
        and pixels.dtype.kind == "u"
        and "PhotometricInterpretation" in page.tags
    ):
        pixels[..., 0] = white - pixels[..., 0]
    elif kind == PHOTOMETRIC.SEPARATED and pixels.dtype.kind == "u" and pixels.shape[3] == 4:
        light = (white - pixels[..., :3]) * (1 - pixels[..., 3:] / white)
        pixels = np.rint(light).astype(pixels.dtype)
    elif kind == PHOTOMETRIC.YCBCR and page.compression not in (
        COMPRESSION.JPEG,
        COMPRESSION.OJPEG,
    ):
        raise NotImplementedError("YCbCr pixels; save it as RGB")
    if pixels.shape[3] == 1:
        return pixels[..., 0]
    return drop_opaque_alpha(pixels) if _has_alpha(page) else pixels


def _has_alpha(page: tifffile.TiffPage) -> bool:
    return len(page.extrasamples) == 1 and page.extrasamples[0] in _ALPHAS


@contextmanager
def _failing_on_logged_errors() -> Iterator[None]:
    """tifffile only logs a broken chain of pages, and goes on with the ones it has."""
    broken: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "TiffPages" in record.getMessage():
            broken.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if broken:
        raise EOFError("the list of pages breaks off")
