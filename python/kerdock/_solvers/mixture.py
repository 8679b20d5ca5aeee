"""The mixture prior, learned afresh each round from the noisy coefficients."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._core import Mixture
from .._matrices.cells import CellBasis
from .._wavelets import Band, WaveletBasis

_FITTING_STEPS = 40


class MixturePrior:
    """The prior for blocks that are consecutive runs of the coefficients in `bands`."""

    def __init__(self, bands: Sequence[Band], planes: int = 1) -> None:
        self._mixture, self._size, self._planes = Mixture(bands), bands[-1].end, planes

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        length, size = noisy.shape[1], self._size
        ends = np.minimum(length * np.arange(1, len(noisy) // self._planes + 1), size).tolist()
        sums = []
        for source, spread, target in zip(
            *(array.reshape(self._planes, -1) for array in (noisy, variances, clean)), strict=True
        ):
            sums += self._mixture.denoise(
                source[:size], ends, spread.tolist(), _FITTING_STEPS, target[:size]
            )
            target[size:] = 0
        return np.array(sums) / length


class CellMixturePrior:
    """The prior on wavelet coefficients, for blocks in the binary matrix's own basis."""

    def __init__(self, wavelets: WaveletBasis, cells: CellBasis) -> None:
        self._wavelets, self._cells, self._mixture = wavelets, cells, Mixture(wavelets.bands)
        random, overlaps = np.random.default_rng(0), []
        for band in wavelets.bands:
            probe = np.zeros(wavelets.size, np.float32)
            band.of(probe)[...] = random.choice([-1, 1], band.shape)
            blocks = cells.analyse(wavelets.synthesise(probe)).reshape(16, -1)
            overlaps.append(np.square(blocks).sum(1) / band.size)
        self._overlaps = np.array(overlaps, float)
        """The share of each band's energy that falls in each block."""

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        coefficients = self._wavelets.analyse(self._cells.synthesise(noisy))
        means, ends = np.empty_like(coefficients), [band.end for band in self._wavelets.bands]
        spread = (self._overlaps @ variances).tolist()
        sums = self._mixture.denoise(coefficients, ends, spread, _FITTING_STEPS, means)
        self._cells.analyse(self._wavelets.synthesise(means), clean)
        return np.asarray(sums @ self._overlaps / noisy.shape[1])
