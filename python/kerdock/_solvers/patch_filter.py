"""The patch prior's denoiser: similar patches, shrunk together towards low rank."""

from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from .._checks import Array
from .._core import Groups

LEAST_SIDE = 8
"""A shorter side leaves no room for patches."""

_REACH = 16
_OFFSETS = (0, 0), (2, 2), (0, 2), (2, 0), (1, 1), (3, 3), (1, 3), (3, 1)


@dataclass(frozen=True)
class _Settings:
    """How patches are cut and grouped, and how a group's eigenvalues are thresholded."""

    side: int
    stride: int
    """The step between references."""
    rough: int
    threshold: int
    wiener: int
    """The patches of a group that the rough filter, the threshold and the Wiener filter take."""
    level: float
    bends: tuple[float, ...]
    """λ, over the largest eigenvalue that noise alone would give, and the bends of the loss. They
    are fitted together to a smooth threshold at 1.3 times that eigenvalue."""

    def for_planes(self, planes: int) -> "_Settings":
        """Smaller patches where they run through several planes, to hold about as many values."""
        side = max(4, round(self.side / planes**0.4))
        return replace(self, side=side, stride=min(self.stride, side))


_SMALL = _Settings(6, 6, rough=24, threshold=40, wiener=28, level=1.12, bends=(-1.16, 2.1))
# In stronger noise a third bend is worth 0.14 dB.
_LARGE = _Settings(7, 5, 49, threshold=49, wiener=40, level=3.09, bends=(-1.69, 1.43, -0.88))


def is_hard(density: float, noise: float) -> bool:
    """Whether large patches pay, given the measurements a pixel and the deviation of their noise
    over that of the image."""
    return density < 0.17 or noise > 0.35


def filtered_shape(shape: tuple[int, int], density: float, noise: float) -> tuple[int, int]:
    """The lower frequencies that are filtered, as a smaller image; the rest are taken to be zero.

    The filter lets through too much noise for under about 0.1 measurements a pixel, or where their
    noise nears the image's deviation. At five times that, filtering less gains 4 dB.
    """
    scarce = (density / (0.14 - 0.4 * min(density, 0.1))) ** 0.5
    zoom = min(1, scarce, max(1, noise / 0.6) ** -0.7)
    return max(LEAST_SIDE, round(shape[0] * zoom)), max(LEAST_SIDE, round(shape[1] * zoom))


class PatchFilter:
    """Denoises planes with white noise, through the groups of the last `match`."""

    def __init__(self, planes: int, hard: bool) -> None:
        self._settings = (_LARGE if hard else _SMALL).for_planes(planes)
        self._offsets = cycle(_OFFSETS)

    def match(self, guide: Array, rough: bool = False) -> None:
        """Group the patches of `guide`, on a grid that moves from one call to the next."""
        settings, side = self._settings, self._settings.side
        stride, count = (side, settings.rough) if rough else (settings.stride, settings.threshold)
        offset = [quarters * stride // 4 for quarters in next(self._offsets)]
        self._groups = Groups(guide, side, count, stride, _REACH, offset)

    def rough(self, noisy: Array, sigma: float) -> Array:
        """One threshold on small groups, at a third of the cost."""
        return self._threshold(noisy, sigma, self._settings.rough)

    def __call__(self, noisy: Array, sigma: float) -> Array:
        """A threshold, then a Wiener filter with its result as the pilot."""
        pilot, clean = self._threshold(noisy, sigma, self._settings.threshold), np.empty_like(noisy)
        self._groups.filter(noisy, pilot, self._settings.wiener, sigma**2, (), clean)
        return clean

    def _threshold(self, noisy: Array, sigma: float, count: int) -> Array:
        settings, clean = self._settings, np.empty_like(noisy)
        edge = (sigma * (1 + settings.side * (len(noisy) / count) ** 0.5)) ** 2
        self._groups.filter(noisy, None, count, settings.level * edge, settings.bends, clean)
        return clean
