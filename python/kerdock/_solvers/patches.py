"""Priors that work on the pixels: groups of similar patches, or a user's own denoiser."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._checks import Array
from .._core import Groups

Denoiser = Callable[[Array, float], Array]
P = dict(
    side=None,
    count=None,
    stride=4,
    reach=16,
    thr=1.3,
    sharp=2,
    wien=1.0,
    tune=[0, 1e6, 0],
    tune2=None,
    every=3,
    mix=0.5,
    c1=None,
    c2=None,
    probe_every=1,
    white=0.0,
    eps=0.1,
    sig=1.0,
    mode=0,
    again=0,
    cut=0.25,
)


class ImageFilter(Protocol):
    """A denoiser of images whose slope can be probed."""

    def prepare(self, noisy: Array, last: Array, sigma: float) -> None:
        """Make the choices of this round, from the noisy image and the last estimate."""

    def __call__(self, noisy: Array, sigma: float) -> Array:
        """Denoise an image, with those choices fixed."""


class PatchFilter:
    def __init__(self) -> None:
        self._rounds = 0

    def prepare(self, noisy: Array, last: Array, sigma: float) -> None:
        if self._rounds % P["every"] == 0:
            self.side, self.count = (5, 32) if sigma < P["cut"] * noisy.std() else (7, 48)
            if P["side"]:
                self.side, self.count = P["side"], P["count"]
            k = self._rounds // P["every"]
            if isinstance(self.side, tuple):
                self.side, self.count = (
                    self.side[k % len(self.side)],
                    self.count[k % len(self.count)],
                )
            offset = [(0, 0), (2, 2), (0, 2), (2, 0), (1, 1), (3, 3), (1, 3), (3, 1)][k % 8]
            guide = P["mix"] * noisy + (1 - P["mix"]) * last
            self._groups = Groups(guide, self.side, self.count, P["stride"], P["reach"], offset)
        self._rounds += 1

    def __call__(self, noisy: Array, sigma: float) -> Array:
        pilot, clean = np.empty_like(noisy), np.empty_like(noisy)
        c1, c2 = P["c1"] or self.count, P["c2"] or self.count
        edge = P["thr"] * (sigma * (1 + self.side / c1**0.5)) ** 2
        self._groups.filter(noisy, None, c1, edge, P["sharp"], pilot, P["tune"])
        if not P["wien"]:
            return pilot
        self._groups.filter(
            noisy, pilot, c2, P["wien"] * sigma**2, 0, clean, P["tune2"] or P["tune"]
        )
        for _ in range(P["again"]):
            pilot, clean = clean, pilot
            self._groups.filter(
                noisy, pilot, c2, P["wien"] * sigma**2, 0, clean, P["tune2"] or P["tune"]
            )
        return clean
