"""NIfTI volumes, with their scaling applied."""

import gzip
import math
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from ..._extras import require
from ..paths import decoding
from ..picture import Array, Picture, Source, check_image_shape, make_picture

_MAX_DEFLATE_RATIO = 1032
_MAX_HEADER_BYTES = 2**26
_NIFTI1_MAX_SIDE = 2**15 - 1


def library() -> ModuleType:
    """Import nibabel, or say how to install it."""
    return require("nibabel", "medical", "NIfTI")


def read(path: Path) -> Picture:
    """Read a .nii or .nii.gz file. Voxel (i, j, k) becomes row i and column j of slice k."""
    nibabel = library()
    with path.open("rb") as probe:
        zipped = probe.read(2) == b"\x1f\x8b"
    with gzip.open(path) if zipped else path.open("rb") as file:
        with decoding("NIfTI"):
            start = file.read(nibabel.Nifti2Header.sizeof_hdr)
            second = nibabel.Nifti2Header.may_contain_header(start)
            kind = nibabel.Nifti2Header if second else nibabel.Nifti1Header
            # Built from the bytes alone, so that extensions of any claimed size stay unread.
            header = kind(start[: kind.sizeof_hdr], check=False)
            if header["magic"].item() not in (b"n+1", b"n+2"):
                raise ValueError("it has no NIfTI signature")
            shape = header.get_data_shape()
            offset = header.get_data_offset() or kind.single_vox_offset
            header.set_data_offset(offset)
            end = offset + math.prod(shape) * header.get_data_dtype().itemsize
        check_image_shape(shape)
        available = path.stat().st_size * (_MAX_DEFLATE_RATIO if zipped else 1)
        if end > available or not kind.sizeof_hdr <= offset <= _MAX_HEADER_BYTES:
            raise ValueError(f"the file is cut short: it lacks part of a volume of shape {shape}")
        with decoding("NIfTI"):
            voxels = np.asarray(nibabel.arrayproxy.ArrayProxy(file, header, mmap=False))
            file.read(1)  # gzip compares its checksum at the end of the stream
            affine = header.get_best_affine()

    voxels = voxels.reshape(*shape[:2], *(size for size in shape[2:] if size > 1))
    is_volume = voxels.ndim > 2
    if voxels.dtype.names:
        voxels = structured_to_unstructured(voxels)
    geometry = tuple(affine.ravel().tolist()) if np.isfinite(affine).all() else ()
    return make_picture(voxels, "slices" if is_volume else "colour", affine=geometry)


def write(file: BinaryIO, pixels: Array, source: Source, zipped: bool) -> None:
    """Write a volume with the axes and the geometry of its source."""
    nibabel = library()
    if source.folded:
        pixels = pixels.reshape(*pixels.shape[:2], *source.folded)
    if pixels.dtype in (np.bool_, np.float16):
        pixels = pixels.astype(np.uint8 if pixels.dtype == np.bool_ else np.float32)
    kind = nibabel.Nifti2Image if max(pixels.shape) > _NIFTI1_MAX_SIDE else nibabel.Nifti1Image
    affine = np.reshape(source.affine, (4, 4)) if source.affine else np.eye(4)
    if np.abs(affine).max() > 1e30 or np.linalg.matrix_rank(affine[:3, :3]) < 3:
        affine = np.eye(4)
    data = kind(pixels, affine, dtype=pixels.dtype).to_bytes()
    file.write(gzip.compress(data, compresslevel=6, mtime=0) if zipped else data)
