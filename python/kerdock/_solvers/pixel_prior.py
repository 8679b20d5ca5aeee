"""Priors that denoise the image itself: the patch filter, or a user's own function."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dctn, idctn

from .._checks import Array
from .._core import get_threads
from .._matrices.imaging import BasisBlocks
from .patch_filter import LARGE, LEAST_SIDE, SMALL, PatchFilter
from .problem import Denoiser, Problem
from .spectra import Spectra

_PROBE_SIZE = 0.1
_NOISE_IN_GUIDE = np.float32(0.65)
"""Patches are matched on an image this far from the last estimate towards the noisy one."""
_MAX_TOTAL_SLOPE = 1.5
"""Slopes that add up to much more than the measurements can bear would feed on themselves."""
_SCARCE = 0.17
"""Below this many measurements a pixel, patches are larger and rounds more."""

# A word is a round: m matches patches, p probes the slopes, and r takes the rough filter. Before
# the end, two rounds in a row on old slopes were seen to drift.
_PLAN = "mpr pr pr mp p mp m mp m mp m m"
_SCARCE_PLAN = "mpr pr pr mpr pr pr mp p p mp p p mp p mp m"
_OWN_PLAN = "p " * 16


@dataclass(frozen=True)
class Round:
    """What one round spends its time on."""

    match: bool = False
    probe: bool = False
    rough: bool = False


def _filtered_shape(shape: tuple[int, int], density: float) -> tuple[int, int]:
    """The lower frequencies that are filtered, as a smaller image; the rest are taken to be zero.

    The patch filter lets through too much noise for under about 0.1 measurements a pixel.
    """
    zoom = min(1, density / (0.14 - 0.4 * min(density, 0.1))) ** 0.5
    return max(LEAST_SIDE, round(shape[0] * zoom)), max(LEAST_SIDE, round(shape[1] * zoom))


class PixelPrior:
    """A denoiser of images as a prior on blocks. Its slopes come from a random probe.

    Set `round` before each call; `plan` is the sequence to follow, and its last `settled` rounds
    are worth averaging.
    """

    def __init__(
        self, problem: Problem, blocks: BasisBlocks, spectra: Spectra, planes: int
    ) -> None:
        self._blocks, self._spectra, self._own = blocks, spectra, problem.denoiser
        self._slopes = np.zeros(())
        self._last: Array | None = None
        density = problem.reals_per_unknown
        self._share = len(problem.y) / (problem.planes * blocks.blocks.block_len)
        self._shape, scarce = _filtered_shape(problem.sensor.shape, density), density < _SCARCE
        if self._own:
            self._shape = problem.sensor.shape
        self._filter = PatchFilter((LARGE if scarce else SMALL).for_planes(planes))
        # Fitted on photographs: the patch filter is well calibrated only where measurements abound.
        bias = 0 if self._own else float(np.clip(2 - 4 * density, 0, 1))
        self.calibration = 1 + 0.3 * bias, 1 + 0.5 * bias
        words = (_OWN_PLAN if self._own else _SCARCE_PLAN if scarce else _PLAN).split()
        self.plan = [Round("m" in word, "p" in word, "r" in word) for word in words]
        self.round, self.settled = self.plan[0], 3 if self._own or scarce else 5

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        denoise: Denoiser = self._filter.rough if self.round.rough else self._filter
        sigma = float(np.sqrt(variances.mean()))
        gains: Array | float = 1.0
        if self._last is None:
            self._last, self._signs = self._spectrum(clean), _random_signs(noisy.shape)
            self._probe = self._spectrum(self._signs)
        if self._own:
            denoise = self._own
        else:
            gains, sigma = np.array([self._spectra.whitener(v, self._shape) for v in variances]), 1
        spectrum = self._spectrum(noisy)
        if self.round.match:
            guide = self._last + _NOISE_IN_GUIDE * (spectrum - self._last)
            self._filter.match(self._cosines(guide * gains, inverse=True), self.round.rough)

        def denoised(spectrum: Array) -> Array:
            image = self._cosines(spectrum * gains, inverse=True)
            return np.asarray(self._cosines(denoise(image, sigma)) / gains)

        self._last = denoised(spectrum)
        self._write(self._last.copy(), clean)
        if self.round.probe:
            sizes = _PROBE_SIZE * np.sqrt(variances.mean(1, keepdims=True))
            spectrum += self._probe * sizes[..., None].astype(np.float32)
            response = np.empty_like(noisy)
            self._write(denoised(spectrum) - self._last, response)
            products = np.einsum("pbn,pbn->pb", response, self._signs)
            self._slopes = products / (sizes * noisy.shape[2])
        total = self._slopes.sum(1, keepdims=True) / self._share
        return np.asarray(self._slopes / np.maximum(1, total / _MAX_TOTAL_SLOPE))

    def _spectrum(self, state: Array) -> Array:
        return self._cosines(self._blocks.synthesise(state))[:, : self._shape[0], : self._shape[1]]

    def _write(self, spectrum: Array, state: Array) -> None:
        self._blocks.analyse(self._cosines(spectrum, True, self._blocks.basis.shape), state)

    def _cosines(
        self, planes: Array, inverse: bool = False, shape: tuple[int, int] | None = None
    ) -> Array:
        """The orthonormal cosine transform of each plane, padded to `shape`. It spoils its input.

        A user's denoiser gets the image as it is, so there the pixels stand in for the spectrum.
        """
        if self._own:
            return planes
        transform, workers = idctn if inverse else dctn, get_threads()
        result: Array = transform(planes, 2, shape, (1, 2), "ortho", True, workers)
        return np.ascontiguousarray(result)


def _random_signs(shape: tuple[int, ...]) -> Array:
    return np.random.default_rng(0).integers(0, 2, shape, np.int8) * np.float32(2) - 1
