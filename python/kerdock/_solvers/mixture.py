"""The mixture prior, learned afresh each round from the noisy coefficients."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._core import Mixture, get_threads
from .._matrices.imaging import BasisBlocks
from .._threads import for_each, using_threads
from .._wavelets import Band, WaveletBasis

Shifts = Sequence[tuple[int, int]]
SHIFTS: Shifts = (1, 1), (6, 2)


def denoise_planes(
    mixture: Mixture, noisy: Array, ends: Sequence[int], variances: Array, clean: Array
) -> Array:
    """Denoise each row of coefficients, guided by the others; return each segment's slope sum."""
    size, levels, sums = ends[-1], variances.mean(1), []
    for own, (source, target) in enumerate(zip(noisy, clean, strict=True)):
        others = [other for other in range(len(noisy)) if other != own]
        guides = [(noisy[other, :size], levels[own] / levels[other]) for other in others]
        spread = variances[own].tolist()
        sums.append(mixture.denoise(source[:size], ends, spread, guides, target[:size]))
        target[size:] = 0
    return np.array(sums)


class MixturePrior:
    """The prior for blocks that are consecutive runs of the coefficients in `bands`."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self._mixture, self._size = Mixture(bands), bands[-1].end

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        planes, blocks, length = noisy.shape
        ends = [min(length * (block + 1), self._size) for block in range(blocks)]
        source, target = noisy.reshape(planes, -1), clean.reshape(planes, -1)
        return np.asarray(denoise_planes(self._mixture, source, ends, variances, target) / length)


class ShiftedMixture:
    """The mixture as a denoiser of images, averaged over shifts against the wavelet grid."""

    def __init__(self, wavelets: WaveletBasis) -> None:
        self._wavelets = wavelets

    def __call__(self, noisy: Array, variances: Array, shifts: Shifts) -> tuple[Array, Array]:
        """The clean planes and each band's sum of slopes, given each band's noise variance."""
        wavelets, results = self._wavelets, {}
        ends = [band.end for band in wavelets.bands]

        @using_threads(max(1, get_threads() // len(shifts)))
        def denoise(shift: tuple[int, int]) -> None:
            coefficients, means = np.empty((2, len(noisy), wavelets.size), np.float32)
            for plane, out in zip(noisy, coefficients, strict=True):
                wavelets.analyse(np.roll(plane, shift, (0, 1)), out)
            sums = denoise_planes(Mixture(wavelets.bands), coefficients, ends, variances, means)
            back = [np.roll(wavelets.synthesise(x), (-shift[0], -shift[1]), (0, 1)) for x in means]
            results[shift] = back, sums

        for_each(denoise, shifts)
        clean = np.zeros_like(noisy)
        for shift in shifts:
            for total, plane in zip(clean, results[shift][0], strict=True):
                total += plane
        clean /= len(shifts)
        return clean, np.mean([results[shift][1] for shift in shifts], 0)


class ImageMixturePrior:
    """The shifted mixture as a prior for blocks in any basis."""

    def __init__(
        self, wavelets: WaveletBasis, blocks: BasisBlocks, overlaps: Array, shifts: Shifts
    ):
        """`overlaps` is the share of each band's energy that falls in each block."""
        self._mixture, self._blocks = ShiftedMixture(wavelets), blocks
        self._overlaps, self._shifts = overlaps, shifts

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        spread = variances @ self._overlaps.T
        planes, sums = self._mixture(self._blocks.synthesise(noisy), spread, self._shifts)
        self._blocks.analyse(planes, clean)
        return np.asarray(sums @ self._overlaps / noisy.shape[2])
