"""The linear baseline: the smoothest image that fits the measurements."""

import numpy as np

from .._checks import Array
from .._matrices.base import real_operator
from .._results import Solution, Status
from .least_squares import correction, energy
from .problem import Problem

_ITERATIONS = 400
_TOLERANCE = 1e-6
_LEVEL_RATIO = 2.5
"""How much the deviation of a photograph's wavelet coefficients grows with each coarser level."""


def coefficient_scales(problem: Problem, ratio: float = _LEVEL_RATIO) -> Array:
    """The deviation expected of each coefficient, relative to the finest."""
    bands = problem.wavelets.bands
    scales = [ratio ** min(bands[-1].level - band.level, 4) for band in bands]
    return np.tile(np.repeat(scales, [band.size for band in bands]), problem.planes)


def linear(problem: Problem) -> Solution:
    """Least squares of least norm, with coarse coefficients allowed to be larger.

    Walsh patterns pick the coarse part themselves, and there the missing rows count as zero.
    """
    if problem.blocks is None or problem.is_complete:
        values, used = correction(problem.on_pixels, problem.y, 10 * _ITERATIONS, 1e-13)
        misfit = energy(problem.on_pixels @ values - problem.y)
        status = Status.LIMIT if used == 10 * _ITERATIONS else Status.CONVERGED
        if problem.is_complete and problem.is_tight and misfit < 1e-20 * energy(problem.y):
            status = Status.EXACT
        return Solution(values.reshape(problem.planes, *problem.sensor.shape), status, used)

    operator, scales = problem.on_coefficients, coefficient_scales(problem)

    def forward(values: Array) -> Array:
        problem.tick()
        return np.asarray(operator.matvec(scales * values))

    weighted = real_operator(operator.shape, forward, lambda y: scales * operator.rmatvec(y))
    values, used = correction(weighted, problem.y, _ITERATIONS, _TOLERANCE)
    status = Status.LIMIT if used == _ITERATIONS else Status.CONVERGED
    return Solution(problem.synthesise(scales * values), status, used)
