"""Priors that denoise the image itself: the patch filter, or a user's own function."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._matrices.imaging import BasisBlocks
from .cosines import from_cosines, to_cosines
from .patch_filter import PatchFilter, filtered_shape, is_hard
from .problem import Denoiser, Problem
from .spectra import Spectra

_PROBE_SIZE = 0.1
_NOISE_IN_GUIDE = np.float32(0.65)
"""Patches are matched on an image this far from the last estimate towards the noisy one."""
_MAX_TOTAL_SLOPE = 1.5
"""Slopes that add up to much more than the measurements can bear would feed on themselves."""

# A word is a round: m matches patches, p probes the slopes, and r takes the rough filter. While the
# error still falls fast, two rounds in a row on old slopes drift.
_PLAN = "mpr pr mpr mp m mp m mp m m m m"
_HARD_PLAN = "mpr pr pr mpr pr pr mp p p mp p p mp p mp m"
_OWN_PLAN = "p " * 16


@dataclass(frozen=True)
class Round:
    """What one round spends its time on."""

    match: bool = False
    probe: bool = False
    rough: bool = False


class PixelPrior:
    """A denoiser of images as a prior on blocks. Its slopes come from a random probe.

    Set `round` before each call; `plan` is the sequence to follow, and its last `settled` rounds
    are worth averaging.
    """

    def __init__(
        self, problem: Problem, blocks: BasisBlocks, spectra: Spectra, planes: int, noise: float
    ) -> None:
        """`noise` is the deviation of the noise on y over that of the image."""
        self._blocks, self._spectra, self._own = blocks, spectra, problem.denoiser
        self._slopes = np.zeros(())
        self._last: Array | None = None
        density = problem.reals_per_unknown
        self._share = len(problem.y) / (problem.planes * blocks.blocks.block_len)
        shape, hard = problem.sensor.shape, is_hard(density, noise)
        self._shape = shape if self._own else filtered_shape(shape, density, noise)
        self._filter = PatchFilter(planes, hard)
        # Fitted on photographs: the patch filter is well calibrated only where measurements abound.
        bias = 0 if self._own else float(np.clip(2 - 4 * density, 0, 1))
        self.calibration = 1 + 0.3 * bias, 1 + 0.5 * bias
        words = (_OWN_PLAN if self._own else _HARD_PLAN if hard else _PLAN).split()
        self.plan = [Round("m" in word, "p" in word, "r" in word) for word in words]
        self.round, self.settled = self.plan[0], 3 if self._own or hard else 5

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
            self._filter.match(self._planes(guide * gains), self.round.rough)

        def denoised(spectrum: Array) -> Array:
            image = self._planes(spectrum * gains)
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
        return self._cosines(self._blocks.synthesise(state))

    def _write(self, spectrum: Array, state: Array) -> None:
        self._blocks.analyse(self._planes(spectrum, self._blocks.basis.shape), state)

    def _cosines(self, planes: Array) -> Array:
        """A user's denoiser gets the image as it is, so there the pixels stand in for these."""
        return planes if self._own else to_cosines(planes, self._shape)

    def _planes(self, spectrum: Array, shape: tuple[int, int] | None = None) -> Array:
        return spectrum if self._own else from_cosines(spectrum, shape or self._shape)


def _random_signs(shape: tuple[int, ...]) -> Array:
    return np.asarray(np.random.default_rng(0).integers(0, 2, shape, np.int8) * np.float32(2) - 1)
