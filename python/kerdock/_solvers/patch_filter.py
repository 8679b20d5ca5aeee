"""The patch prior's denoiser: similar patches, shrunk together towards low rank."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from .._checks import Array
from .._core import Groups

LEAST_SIDE = 8
"""A shorter side leaves no room for patches."""

_REACH = 16
_THRESHOLD = 1.25
"""The threshold on a group's eigenvalues, over the largest that noise alone would give."""
_BENDS = -1.252, 1.994, 0.917, -0.949
_OFFSETS = (0, 0), (2, 2), (0, 2), (2, 0), (1, 1), (3, 3), (1, 3), (3, 1)


@dataclass(frozen=True)
class PatchSizes:
    """The side of a patch, the step between references, and the patches that each pass takes."""

    side: int
    stride: int
    rough: int
    threshold: int
    wiener: int

    def for_planes(self, planes: int) -> "PatchSizes":
        """Smaller patches where they run through several planes, to hold about as many values."""
        side = max(4, round(self.side / planes**0.4))
        return PatchSizes(side, min(self.stride, side), self.rough, self.threshold, self.wiener)


SMALL = PatchSizes(side=6, stride=6, rough=24, threshold=40, wiener=28)
LARGE = PatchSizes(side=7, stride=5, rough=49, threshold=49, wiener=40)


class PatchFilter:
    """Denoises planes with white noise, through the groups of the last `match`."""

    def __init__(self, sizes: PatchSizes) -> None:
        self._sizes, self._offsets = sizes, cycle(_OFFSETS)

    def match(self, guide: Array, rough: bool = False) -> None:
        """Group the patches of `guide`, on a grid that moves from one call to the next."""
        side, stride = self._sizes.side, self._sizes.side if rough else self._sizes.stride
        count = self._sizes.rough if rough else self._sizes.threshold
        offset = [quarters * stride // 4 for quarters in next(self._offsets)]
        self._groups = Groups(guide, side, count, stride, _REACH, offset)

    def rough(self, noisy: Array, sigma: float) -> Array:
        """One threshold on small groups, at a third of the cost."""
        return self._threshold(noisy, sigma, self._sizes.rough)

    def __call__(self, noisy: Array, sigma: float) -> Array:
        """A threshold, then a Wiener filter with its result as the pilot."""
        pilot, clean = self._threshold(noisy, sigma, self._sizes.threshold), np.empty_like(noisy)
        self._groups.filter(noisy, pilot, self._sizes.wiener, sigma**2, (), clean)
        return clean

    def _threshold(self, noisy: Array, sigma: float, count: int) -> Array:
        edge = (sigma * (1 + self._sizes.side * (len(noisy) / count) ** 0.5)) ** 2
        clean = np.empty_like(noisy)
        self._groups.filter(noisy, None, count, _THRESHOLD * edge, _BENDS, clean)
        return clean
