"""The matrix of a sensor, from pixels to measurements."""

import numpy as np

from .._checks import Array
from .._core import Blocks
from .._wavelets import WaveletBasis
from .base import SensingOperator, block_product
from .cells import CellBasis
from .walsh import WalshPatterns

_ON_WAVELETS = {"rm": Blocks.reed_muller, "chirp": Blocks.chirp, "noiselet": Blocks.noiselet}


class BasisBlocks:
    """Blocks that measure the coefficients of an image in an orthonormal basis."""

    def __init__(self, blocks: Blocks, basis: WaveletBasis | CellBasis) -> None:
        self.blocks, self.basis = blocks, basis

    def forward(self, image: Array) -> Array:
        """The real outputs for a real image."""
        return block_product(self.blocks, False, self.basis.analyse(image), self.blocks.outputs)

    def adjoint(self, outputs: Array) -> Array:
        """The transpose of `forward`."""
        return self.basis.synthesise(block_product(self.blocks, True, outputs, self.basis.size))

    def synthesise(self, state: Array) -> Array:
        """The planes of coefficients shaped (planes, blocks, block_len)."""
        return np.array([self.basis.synthesise(plane.ravel()) for plane in state])

    def analyse(self, planes: Array, state: Array) -> None:
        """The transpose of `synthesise`, written to `state`."""
        for plane, out in zip(planes, state.reshape(len(state), -1), strict=True):
            out[self.basis.size :] = 0
            self.basis.analyse(plane, out)


class ImagingOperator(SensingOperator):
    """A sensor's matrix on row-major pixels. Its arguments are the sensor's checked fields."""

    def __init__(
        self,
        shape: tuple[int, int],
        matrix: str,
        rows: int,
        wavelet: str,
        levels: int,
        scramble: bool,
        seed: int,
        order: str,
    ) -> None:
        super().__init__((rows, shape[0] * shape[1]), complex_rows=matrix == "chirp")
        self._arguments = shape, matrix, rows, wavelet, levels, scramble, seed, order
        self._wavelets = WaveletBasis(shape, wavelet, levels)
        self._parts: BasisBlocks | WalshPatterns
        if matrix == "hadamard":
            self._parts = WalshPatterns(shape, rows, order)
        elif matrix == "binary":
            cells = CellBasis(shape)
            self._parts = BasisBlocks(Blocks.binary(rows, cells.cells, seed, scramble), cells)
        else:
            blocks = _ON_WAVELETS[matrix](*self.shape, seed, scramble)
            self._parts = BasisBlocks(blocks, self._wavelets)

    def _forward_real(self, signal: Array) -> Array:
        return self._parts.forward(signal.reshape(self._wavelets.shape))

    def _adjoint_real(self, outputs: Array) -> Array:
        return self._parts.adjoint(outputs).ravel()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self._arguments
