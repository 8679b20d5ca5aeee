"""Message passing with one variance for each block."""

import math
from typing import Protocol

import numpy as np

from .._checks import Array
from .._core import blend
from .frames import Frame
from .least_squares import energy

T = dict(mode=0, tail=1.0, maxslope=0.97)


class Prior(Protocol):
    """A denoiser of states."""

    def __call__(self, noisy: Array, variances: Array, clean: Array) -> Array:
        """Write the estimate to `clean`, and return its mean slope against `noisy` by block."""


class MessagePassing:
    """Alternates the exact linear step with a denoiser.

    Attributes
    ----------
    noisy, spread : ndarray
        The signal plus Gaussian noise, and that noise's variance in each block.
    clean, doubt : ndarray
        The denoiser's estimate, and its error variance in each block.
    power : float
        The mean square of the residual of the message. While the theory holds it measures the
        error, so it tells progress from divergence without the true signal.
    noise : float
        The variance of the noise on each output, given or estimated.
    """

    def __init__(self, frame: Frame, y: Array, noise: float | None) -> None:
        self.frame, self._y, self._given = frame, y.astype(np.float32), noise is not None
        self.noise, self.rounds = (noise or 0.0) ** 2, 0
        self._message, self.noisy, self.clean = (
            np.zeros(frame.shape, np.float32) for _ in range(3)
        )
        self._residual = self._y.copy()
        self.power = energy(y) / len(y)
        self._variances = self._first_variances()
        self.spread = self.doubt = self._variances

    def _first_variances(self) -> Array:
        """What the first block does not explain shows as noise on its many small entries."""
        frame = self.frame
        frame.adjoint(self._y, self.noisy)
        sample = self.noisy[0, frame.shape[1] // 2 :: 1 + frame.shape[1] // 2**13]
        rest = (float(np.median(abs(sample))) / 0.6745) ** 2
        others = np.ones((frame.planes, frame.shape[0] // frame.planes))
        others[:, 0] = 0
        variances = (1 - others) * self.power / frame.load(1 - others)
        if others.any():
            share = np.clip(rest / self.power, 1e-12, others.mean())
            variances = (1 - share) * variances + share * others * self.power / frame.load(others)
        return variances.ravel()

    def step(self, prior: Prior, damping: float) -> None:
        """Run one round. `damping` is the share of the new message that is taken."""
        frame, variances = self.frame, self._variances
        gains, totals = frame.weigh(self._residual, variances, self.noise)
        frame.adjoint(self._residual, self.noisy)
        _blend(self.noisy, self._message, self._message, gains, 1, 0)
        self.spread = np.maximum(totals - variances, 1e-7 * totals).clip(1e-30)

        slopes = np.clip(
            prior(self.noisy, self.spread, self.clean),
            1e-7,
            T["maxslope"] if self.rounds else 0.999,
        )
        self.slopes = slopes
        self.doubt = self.spread * slopes
        taken = np.full(len(slopes), damping)
        if self.rounds == 0:
            # A block that holds nearly everything drowns the others until it has been taken out.
            taken = (variances >= 0.2 * variances.max()).astype(float)
        step = taken / (1 - slopes)
        _blend(self._message, self.clean, self.noisy, 1 - taken, step, -step * slopes)
        fresh = self.doubt / (1 - slopes)
        variances = (taken * np.sqrt(fresh) + (1 - taken) * np.sqrt(variances)) ** 2

        frame.forward(self._message, self._residual)
        np.subtract(self._y, self._residual, out=self._residual)
        self.power = energy(self._residual) / len(self._y)
        self.rounds += 1
        self.excess = self.power - frame.load(variances)
        if not self._given and T["mode"] and self.rounds >= T["mode"]:
            self.noise = max(0, self.excess)
        if math.isfinite(self.power):
            self._variances = frame.calibrate(self._residual, self.power, variances, self.noise)

    def estimate(self, noise: float) -> Array:
        """The denoiser's estimate, drawn towards measurements with noise of this variance."""
        frame, residual, result = self.frame, np.empty_like(self._y), np.empty_like(self.clean)
        frame.forward(self.clean, residual)
        np.subtract(self._y, residual, out=residual)
        gains, totals = frame.weigh(residual, self.doubt, noise)
        frame.adjoint(residual, result)
        _blend(result, self.clean, self.clean, gains * self.doubt / totals, 1, 0)
        return result


def _blend(target: Array, first: Array, second: Array, *weights: Array | float) -> None:
    table = np.empty((len(target), 3), np.float32)
    table[:, 0], table[:, 1], table[:, 2] = weights
    blend(target, first, second, table)
