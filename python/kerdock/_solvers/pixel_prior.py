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
_NOISE_IN_GUIDE = np.float32(0.55)
"""Patches are matched on an image this far from the last estimate towards the noisy one."""
_MAX_TOTAL_SLOPE = 1.5
"""Slopes that add up to much more than the measurements can bear would feed on themselves."""
_SCARCE = 0.17
"""Below this many measurements a pixel, patches are larger and rounds more."""

# A word is a round: m matches patches, p probes the slopes, and r takes the rough filter. Two
# rounds in a row on old slopes were seen to drift.
_PLAN = "mpr pr pr mp p mp - mp - mp -"
_SCARCE_PLAN = "mpr pr pr mp p p mp p p mp p mp -"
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

    Set `round` before each call; `plan` is the sequence to follow.
    """

    def __init__(
        self, problem: Problem, blocks: BasisBlocks, spectra: Spectra, planes: int
    ) -> None:
        self._blocks, self._spectra, self._own = blocks, spectra, problem.denoiser
        self._random, self._slopes = np.random.default_rng(0), np.zeros(())
        density = problem.reals_per_unknown
        self._share = len(problem.y) / (problem.planes * blocks.blocks.block_len)
        self._shape, scarce = _filtered_shape(problem.sensor.shape, density), density < _SCARCE
        self._filter = PatchFilter((LARGE if scarce else SMALL).for_planes(planes))
        # Fitted on photographs: the patch filter is well calibrated only where measurements abound.
        bias = 0 if self._own else float(np.clip(2 - 4 * density, 0, 1))
        self.calibration = 1 + 0.3 * bias, 1 + 0.5 * bias
        words = (_OWN_PLAN if self._own else _SCARCE_PLAN if scarce else _PLAN).split()
        self.plan = [Round("m" in word, "p" in word, "r" in word) for word in words]
        self.round = self.plan[0]

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        denoise: Denoiser = self._filter.rough if self.round.rough else self._filter
        gains, sigma = None, 1.0
        if self._own:
            denoise, sigma = self._own, float(np.sqrt(variances.mean()))
        else:
            gains = np.array([self._spectra.whitener(row, self._shape) for row in variances])
        image = self._to_image(noisy, gains)
        if self.round.match:
            last = self._to_image(clean, gains)
            self._filter.match(last + _NOISE_IN_GUIDE * (image - last))
        estimate = denoise(image, sigma)
        self._from_image(estimate, gains, clean)
        if self.round.probe:
            bits = np.frombuffer(self._random.bytes(noisy.size // 8 + 1), np.uint8)
            signs = np.unpackbits(bits, count=noisy.size).reshape(noisy.shape) - np.float32(0.5)
            sizes = 2 * _PROBE_SIZE * np.sqrt(variances)
            image += self._to_image(signs * sizes[..., None].astype(np.float32), gains)
            response = np.empty_like(noisy)
            self._from_image(denoise(image, sigma) - estimate, gains, response)
            self._slopes = 4 * np.einsum("pbn,pbn->pb", response, signs) / (sizes * noisy.shape[2])
        total = self._slopes.sum(1, keepdims=True) / self._share
        return np.asarray(self._slopes / np.maximum(1, total / _MAX_TOTAL_SLOPE))

    def _to_image(self, state: Array, gains: Array | None) -> Array:
        planes = self._blocks.synthesise(state)
        if gains is None:
            return planes
        spectrum = _cosines(planes)[:, : self._shape[0], : self._shape[1]] * gains
        return _cosines(spectrum, inverse=True)

    def _from_image(self, planes: Array, gains: Array | None, state: Array) -> None:
        if gains is not None:
            spectrum = _cosines(planes.copy())
            spectrum /= gains
            planes = _cosines(spectrum, inverse=True, shape=self._blocks.basis.shape)
        self._blocks.analyse(planes, state)


def _cosines(planes: Array, inverse: bool = False, shape: tuple[int, int] | None = None) -> Array:
    """The orthonormal cosine transform of each plane, padded to `shape`. It spoils its input."""
    transform = idctn if inverse else dctn
    result = transform(planes, 2, shape, (1, 2), "ortho", overwrite_x=True, workers=get_threads())
    return np.ascontiguousarray(result)
