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
T = dict(kappa=1.3, dense=0.09, sig=1.1, damp=0.95, large=0.17)
_LEAST_DENSITY = 0.09
"""A patch filter lets through too much noise for fewer measurements a pixel than this. Below it,
only the lower frequencies are filtered, as a smaller image, and the rest are taken to be zero."""


@dataclass(frozen=True)
class Round:
    """What one round spends its time on."""

    match: bool = False
    probe: bool = False
    rough: bool = False


def _rounds(plan: str) -> list[Round]:
    return [Round("m" in word, "p" in word, "r" in word) for word in plan.split()]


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
        zoom = min(1, density / T["dense"]) ** 0.5
        height, width = (max(LEAST_SIDE, round(side * zoom)) for side in problem.sensor.shape)
        self._shape, scarce = (height, width), density < T["large"]
        self._filter = PatchFilter((LARGE if scarce else SMALL).for_planes(planes))
        self._sigma = T["sig"] if scarce else 1.0
        if self._own:
            self.plan = _rounds("p " * 16)
        elif scarce:
            self.plan = _rounds(T.get("lo", "mpr pr pr mpr pr mp p mp p mp - mp -"))
        else:
            self.plan = _rounds(T.get("hi", "mpr pr pr mp p mp - mp - m -"))
        self.round = self.plan[0]

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        denoise: Denoiser = self._filter.rough if self.round.rough else self._filter
        gains, sigma = None, self._sigma
        if self._own:
            denoise, sigma = self._own, float(np.sqrt(variances.mean()))
        else:
            gains = np.array([self._spectra.whitener(row, self._shape) for row in variances])
        image = self._to_image(noisy, gains)
        if self.round.match:
            self._filter.match(image)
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
        # Slopes that add up to much more than the measurements can bear would feed on themselves.
        total = self._slopes.sum(1, keepdims=True) / self._share
        return np.asarray(self._slopes / np.maximum(1, total / T["kappa"]))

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
