"""MATLAB files: versions 4 to 7 through SciPy, and 7.3 through h5py."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._limits import MAX_VALUES, check_limit
from ..paths import decoding
from ..picture import Array
from .variables import Variable

_CLASSES = {
    "double": "float64",
    "single": "float32",
    "logical": "bool",
    **{name: name for bits in (8, 16, 32, 64) for name in (f"int{bits}", f"uint{bits}")},
}
_HEADER_BYTES = 128
_NUMERIC_TAGS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_COMPRESSED_TAG = 15


@contextmanager
def open_archive(path: Path) -> Iterator[dict[str, Variable]]:
    """List the variables of a .mat file. They can be loaded until the block ends."""
    with path.open("rb") as file:
        with decoding("MATLAB"):
            major, _ = _scipy_io().matlab.matfile_version(file)
        if major < 2:
            with decoding("MATLAB"):
                found = _scipy_io().whosmat(file)
            yield {
                name: Variable(
                    shape,
                    kind in _CLASSES,
                    partial(_load, file, major, index, name, math.prod(shape), kind),
                )
                for index, (name, shape, kind) in enumerate(found)
            }
            return

    import h5py

    with decoding("MATLAB"):
        archive = h5py.File(path, "r", locking=False)
    with archive:
        with decoding("MATLAB"):
            variables = {
                name: _hdf5_variable(archive[name])
                for name in archive
                if isinstance(archive.get(name, getlink=True), h5py.HardLink)
                and isinstance(archive[name], h5py.Dataset)
            }
        yield variables


def write(file: BinaryIO, pixels: Array) -> None:
    """Write a version 5 file with the one variable `image`."""
    if pixels.nbytes >= 2**31:
        raise ValueError("a .mat file holds less than 2 GB: write .npy or .tif instead")
    _scipy_io().savemat(file, {"image": pixels})


def _scipy_io() -> Any:
    """Imported late, for speed, and untyped, because its stubs do not admit open files."""
    import scipy.io

    return scipy.io


def _load(file: BinaryIO, major: int, index: int, name: str, count: int, kind: str) -> Array:
    check_limit("values", count, MAX_VALUES)
    with decoding("MATLAB"):
        stream = _checked_variable(file, index, count) if major == 1 else file
        stream.seek(0)
        array = np.asarray(_scipy_io().loadmat(stream, variable_names=[name])[name])
        # MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
        return array if array.dtype.kind == "c" else array.astype(_CLASSES[kind], copy=False)


def _checked_variable(file: BinaryIO, index: int, count: int) -> BinaryIO:
    """Return a version 5 file that holds only the variable at `index`, its tags checked.

    SciPy allocates whatever size a tag claims, and crashes the process on an unknown type.
    """
    file.seek(0)
    header = file.read(_HEADER_BYTES)
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    for _ in range(index):
        file.seek(tag.unpack(file.read(8))[1], io.SEEK_CUR)
    kind, size = tag.unpack(file.read(8))
    most = 16 * count + 4096
    if kind == _COMPRESSED_TAG:
        inflater = zlib.decompressobj()
        element = inflater.decompress(file.read(min(size, 2 * most)), most)
        if not inflater.eof:
            raise ValueError("a variable is not of the size that its header gives")
    else:
        element = tag.pack(kind, size) + file.read(min(size, most))

    position = 8
    while position < len(element):
        kind, size = tag.unpack_from(element, position)
        if kind >> 16:  # up to four bytes, stored inside the tag
            kind, size = kind & 0xFFFF, 0
        if kind not in _NUMERIC_TAGS or position + 8 + size > len(element):
            raise ValueError("a variable has a broken tag")
        position += 8 + size + -size % 8
    return io.BytesIO(header + element)


def _hdf5_variable(dataset: Any) -> Variable:
    kind = dataset.attrs.get("MATLAB_class", b"double")
    is_complex = dataset.dtype.names == ("real", "imag")
    numeric = (
        (kind.decode() if isinstance(kind, bytes) else kind) in _CLASSES
        and (is_complex or dataset.dtype.kind in "biufc")
        and not (dataset.attrs.get("MATLAB_empty") or dataset.external or dataset.is_virtual)
    )

    def load() -> Array:
        check_limit("values", max(dataset.size, math.prod(dataset.chunks or ())), MAX_VALUES)
        with decoding("MATLAB"):
            array = np.asarray(dataset[()]).T
            return array["real"] + 1j * array["imag"] if is_complex else array

    return Variable(tuple(dataset.shape[::-1]), numeric, load)
