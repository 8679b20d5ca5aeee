"""DICOM, with its rescale applied."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..._extras import require
from ..._limits import check_limit
from ..paths import decoding
from ..picture import Array, Picture, check_image_shape, make_picture
from .colour import merge_grey

_DEFLATED = "1.2.840.10008.1.2.1.99"
_MAX_INFLATED_BYTES = 2**28
_PIXEL_ELEMENTS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")


def read(path: Path) -> Picture:
    """Read the frames of a file, which become slices on the last axis."""
    pydicom = require("pydicom", "medical", "reading DICOM")
    check_limit("bytes in a deflated file", _inflated_size(path, pydicom), _MAX_INFLATED_BYTES)
    with decoding("DICOM"):
        dataset = pydicom.dcmread(path, defer_size="1 MB", force=True)
        has_pixels = any(name in dataset for name in _PIXEL_ELEMENTS)
    if not has_pixels:
        raise ValueError("the DICOM file holds no image, or is cut short")
    with decoding("DICOM"):
        frames = int(dataset.get("NumberOfFrames") or 1)
        shape = (int(dataset.Rows), int(dataset.Columns), frames, int(dataset.SamplesPerPixel))
    check_image_shape(shape)

    with decoding("DICOM"):
        if "TransferSyntaxUID" not in dataset.file_meta:
            dataset.file_meta.TransferSyntaxUID = _syntax(dataset, pydicom.uid)
        stored = pydicom.pixels.pixel_array(dataset, allow_excess_frames=False)
        stored = stored.reshape(frames, *shape[:2], *shape[3:] * (shape[3] > 1))
        bits = int(dataset.get("BitsStored") or 0)
        peak = 2.0**bits - 1 if 0 < bits <= 16 else None
        if dataset.PhotometricInterpretation == "PALETTE COLOR":
            pixels, peak = merge_grey(pydicom.pixels.apply_color_lut(stored, dataset)), None
        elif dataset.get("ModalityLUTSequence"):
            pixels, peak = pydicom.pixels.apply_modality_lut(stored, dataset), None
        else:
            pixels, slope = _rescaled(stored, dataset)
            peak = peak and peak * slope
    if frames == 1:
        return make_picture(pixels[0], "colour", peak=peak)
    return make_picture(np.moveaxis(pixels, 0, 2), "slices", peak=peak)


def _syntax(dataset: Any, uid: Any) -> Any:
    implicit, little = dataset.original_encoding
    if implicit:
        return uid.ImplicitVRLittleEndian
    return uid.ExplicitVRLittleEndian if little else uid.ExplicitVRBigEndian


def _rescaled(stored: Array, dataset: Any) -> tuple[Array, float]:
    """Return the frames in the modality's unit, and the largest slope."""
    rescales = np.array([_rescale(dataset, frame) for frame in range(len(stored))])
    if not np.isfinite(rescales).all():
        raise ValueError("its rescale is not a number")
    slopes, intercepts = rescales.T.reshape(2, -1, *[1] * (stored.ndim - 1))
    if (rescales == (1, 0)).all():
        return stored, 1.0
    pixels = stored * slopes + intercepts
    whole = stored.dtype.kind in "iu" and (rescales == np.rint(rescales)).all()
    if whole and np.abs(pixels).max() < 2**15:
        pixels = pixels.astype(np.int16)
    return pixels, float(np.abs(slopes).max())


def _rescale(dataset: Any, frame: int) -> tuple[float, float]:
    """A frame's slope and intercept. Enhanced files keep them in functional groups."""
    holder = dataset
    for name, index in (("Shared", 0), ("PerFrame", frame)):
        groups = dataset.get(f"{name}FunctionalGroupsSequence")
        if groups and groups[index].get("PixelValueTransformationSequence"):
            holder = groups[index].PixelValueTransformationSequence[0]
    slope = holder.get("RescaleSlope") or dataset.get("DoseGridScaling") or 1
    return float(slope), float(holder.get("RescaleIntercept") or 0)


def _inflated_size(path: Path, pydicom: Any) -> int:
    """Count, until past the limit, the bytes of a deflated file, which pydicom inflates whole."""
    size = 0
    with decoding("DICOM"), path.open("rb") as file:
        pydicom.filereader.read_preamble(file, force=True)
        meta = pydicom.filereader.read_dataset(
            file, False, True, stop_when=lambda tag, *_: tag.group != 2
        )
        if meta.get("TransferSyntaxUID") == _DEFLATED:
            inflater = zlib.decompressobj(-zlib.MAX_WBITS)
            while size <= _MAX_INFLATED_BYTES and not inflater.eof and (data := file.read(4096)):
                size += len(inflater.decompress(data))
    return size
