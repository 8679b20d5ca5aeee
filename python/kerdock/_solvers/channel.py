"""One channel's solve, in any units: the job that an executor runs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array, finite
from .._matrices.base import complex_view, real_view
from .._metrics import root_mean_square
from .._results import Solution, Status
from .._sensor import Sensor
from .._threads import using_threads
from .least_squares import energy
from .methods import METHODS
from .problem import Denoiser, Problem
from .progress import Tick, no_tick

_ROUNDING = 1e-13
"""Measurements that a flat image explains this well come from a flat image."""


@dataclass(frozen=True, eq=False)
class Settings:
    """What is the same for every channel, in the image's units."""

    sensor: Sensor
    method: str
    noise: float | None
    """The deviation of the noise on each real output."""
    planes: int
    denoiser: Denoiser | None
    bounds: Array | None
    threads: int | None


def solve_channel(settings: Settings, y: Array, tick: Tick = no_tick) -> Solution:
    """Solve for real outputs `y`. The solver sees them without the mean, and of unit size."""
    with using_threads(settings.threads):
        unit = root_mean_square(y)
        problem = Problem(settings.sensor, y / (unit or 1), planes=settings.planes, tick=tick)
        means, rest = np.zeros(settings.planes), problem.y
        if settings.bounds is None:
            means, rest = _split_means(problem)
        size, flat = math.sqrt(energy(rest) / len(y)), unit * means[:, None, None]
        if size <= _ROUNDING:
            shape = settings.planes, *settings.sensor.shape
            return Solution(np.broadcast_to(flat, shape), Status.EXACT, 0, 0.0)

        scale = unit * size
        problem = replace(
            problem,
            y=rest / size,
            noise=None if settings.noise is None else min(settings.noise / scale, 1e3),
            bounds=None if settings.bounds is None else settings.bounds / scale,
            denoiser=settings.denoiser and _in_units(settings.denoiser, scale, flat.flat[0]),
            brightness=math.hypot(*means) / size,
        )
        found = METHODS[settings.method](problem)
        planes = np.multiply(found.values, scale, dtype=float)
        planes += flat
        return replace(found, values=planes, noise=found.noise and found.noise * scale)


def _split_means(problem: Problem) -> tuple[Array, Array]:
    """The mean of each plane, and the measurements without them.

    A mean that does not dominate is left in: it does no harm, and taking it out would fill the
    coarse band of an image that is zero almost everywhere.
    """
    ones = np.zeros((problem.planes, problem.sensor.pixels))
    ones[0] = problem.wavelets.analyse_ones()
    flats = [problem.on_coefficients.matvec(ones.ravel())]
    if problem.planes == 2:
        flats.append(real_view(1j * complex_view(flats[0])))
    if (norm := energy(flats[0])) > 1e-9:
        means = np.einsum("pm,m", flats, problem.y) / norm
        rest = problem.y - np.einsum("p,pm", means, flats)
        if energy(rest) < 0.5 * energy(problem.y):
            return means, rest
    return np.zeros(problem.planes), problem.y


def _in_units(denoiser: Denoiser, scale: float, mean: float) -> Denoiser:
    """The user's denoiser, which sees the image in its own units, for the solver's."""

    def denoise(noisy: Array, sigma: float) -> Array:
        image = np.multiply(noisy, scale, dtype=float) + mean
        clean = finite("the denoiser's result", denoiser(image, sigma * scale))
        if clean.shape != noisy.shape or np.iscomplexobj(clean):
            raise ValueError(
                f"the denoiser must return a real image of shape {noisy.shape}, "
                f"not {clean.dtype} values of shape {clean.shape}"
            )
        return np.asarray((clean - mean) / scale, noisy.dtype)

    return denoise
