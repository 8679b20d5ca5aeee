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
class PatchSettings:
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

    def for_planes(self, planes: int) -> "PatchSettings":
        """Smaller patches where they run through several planes, to hold about as many values."""
        side = max(4, round(self.side / planes**0.4))
        return replace(self, side=side, stride=min(self.stride, side))


SMALL = PatchSettings(6, 6, rough=24, threshold=40, wiener=28, level=1.12, bends=(-1.16, 2.1))
# In stronger noise a third bend is worth 0.14 dB.
LARGE = PatchSettings(7, 5, 49, threshold=49, wiener=40, level=3.09, bends=(-1.69, 1.43, -0.88))


class PatchFilter:
    """Denoises planes with white noise, through the groups of the last `match`."""

    def __init__(self, settings: PatchSettings) -> None:
        self._settings, self._offsets = settings, cycle(_OFFSETS)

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
