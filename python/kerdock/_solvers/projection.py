"""A denoiser alternated with projection onto the measurements, as its noise level is lowered.

It asks nothing of the matrix, and cannot run away. It serves Walsh patterns, whose errors are far
from white noise, and stands in wherever message passing fails.
"""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._results import Solution, Status
from .cosines import from_cosines, to_cosines
from .least_squares import correction
from .linear import linear, smooth_correction
from .mixture import SHIFTS, ShiftedMixture
from .noise_level import beyond_grain, noise_in_detail
from .patch_filter import LEAST_SIDE, PatchFilter, filtered_shape, is_hard
from .problem import Problem

_ROUNDS = 18
_LAST_SIGMA = 0.1
"""The noise level falls to this share of the image's deviation, or to the true noise."""


class _Denoiser:
    """The user's denoiser, the patch filter or the mixture, for planes with white noise."""

    def __init__(self, problem: Problem, planes: int, patches: bool, noise: float) -> None:
        """`noise` is the deviation of the noise on the pixels over that of the image."""
        self._own, self._mixture = problem.denoiser, ShiftedMixture(problem.wavelets)
        self._filter = PatchFilter(planes, is_hard(1, noise))
        self._whole = problem.sensor.shape
        self._shape = filtered_shape(self._whole, 1, noise)
        self._patches = patches and min(problem.sensor.shape) >= LEAST_SIDE
        self._bands, self._calls = len(problem.wavelets.bands), 0

    def __call__(self, noisy: Array, sigma: float, rough: bool) -> Array:
        noisy, self._calls = noisy.astype(np.float32), self._calls + 1
        if self._own:
            return self._own(noisy, sigma)
        if self._patches and self._shape == self._whole:
            return self._patch_filter(noisy, sigma, rough)
        shifts = [(self._calls % 16, 3 * self._calls % 16)] if rough else SHIFTS
        clean = self._mixture(noisy, np.full((len(noisy), self._bands), sigma**2), shifts)[0]
        if not self._patches:
            return clean
        # In strong noise the patches take the low frequencies, and the mixture keeps the rest.
        spectrum, (rows, columns) = to_cosines(clean, self._whole), self._shape
        small = from_cosines(to_cosines(noisy, self._shape), self._shape)
        spectrum[:, :rows, :columns] = to_cosines(
            self._patch_filter(small, sigma, rough), self._shape
        )
        return from_cosines(spectrum, self._whole)

    def _patch_filter(self, noisy: Array, sigma: float, rough: bool) -> Array:
        if self._calls % 2:
            self._filter.match(noisy)
        return self._filter.rough(noisy, sigma) if rough else self._filter(noisy, sigma)


def projection(scene: Sequence[Problem], patches: bool) -> Solution:
    """Solve the channels of `scene` together, starting from the linear estimate."""
    first, starts = scene[0], [linear(problem) for problem in scene]
    image = np.concatenate([start.values for start in starts])
    estimate = first.noise
    if estimate is None:
        measurable = (first.blocks is None or first.is_complete) and len(first.y) >= 256
        estimate = min(map(noise_in_detail, scene)) if measurable else 0.0
    noise, contrast = beyond_grain(first, estimate), float(image.std((1, 2)).max())
    on_pixels = noise * first.reals_per_unknown**0.5
    signal = max(contrast**2 - on_pixels**2 * first.reals_per_unknown, 0.02 * contrast**2, 1e-18)
    denoise = _Denoiser(first, len(image), patches, on_pixels / signal**0.5)
    if contrast < 1e-9 or first.is_complete:
        # An image that is all noise by that estimate is more likely all detail.
        if contrast < 1e-9 or noise == 0 or (first.noise is None and noise > 0.7 * contrast):
            return Solution(image, starts[0].status, starts[0].iterations, estimate)
        return Solution(denoise(image, noise, False), Status.CONVERGED, 1, estimate)

    last = max((_LAST_SIGMA if patches else 0.04) * contrast, on_pixels)
    sigmas = np.geomspace(max((0.8 if patches else 0.3) * contrast, last), last, _ROUNDS).tolist()
    smooth = first.blocks is not None
    iterations, debt, clean = 30 if smooth else 10, np.zeros_like(image), image
    for index, sigma in enumerate(sigmas):
        first.tick()
        clean = denoise(image + debt, sigma, rough=index < _ROUNDS // 2)
        # What the denoiser keeps taking out is handed back to it, as in ADMM: worth 0.5 dB.
        debt += image - clean
        image = project(scene, clean - debt, iterations, noise / sigma, smooth)
    image = clean if noise else project(scene, clean, iterations, 0, smooth)
    return Solution(image, Status.CONVERGED, len(sigmas), estimate)


def project(
    scene: Sequence[Problem], planes: Array, iterations: int, damp: float = 0, smooth: bool = False
) -> Array:
    """The planes, changed as little or as smoothly as will fit the measurements.

    `damp` is the ratio of their noise to the planes' error, and loosens the fit.
    """
    result = np.array(planes, float)
    for problem, image in zip(scene, np.split(result, len(scene)), strict=True):
        residual = problem.y - problem.on_pixels.matvec(image.ravel())
        if smooth:
            image += smooth_correction(problem, residual, iterations, damp)[0]
        elif problem.measures_wavelets:
            change = correction(problem.on_coefficients, residual, iterations, 1e-9, damp)[0]
            image += problem.synthesise(change)
        else:
            change = correction(problem.on_pixels, residual, iterations, 1e-9, damp)[0]
            image += change.reshape(image.shape)
    return result
