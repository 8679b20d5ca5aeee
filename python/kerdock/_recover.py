"""From measurements to a sparse vector."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _checks
from ._checks import Array
from ._matrices.base import BlockOperator, Operator
from ._metrics import root_mean_square
from ._names import VECTOR_METHODS
from ._results import Recovery, Solution, Status
from ._solvers.greedy import greedy
from ._solvers.least_squares import correction
from ._solvers.vectors import adaptive_vector, suits_adaptive


def recover(
    A: Operator | Array,
    y: ArrayLike,
    method: str = "auto",
    prior: ArrayLike | None = None,
    *,
    noise: float | None = None,
) -> Recovery:
    """Recover a sparse vector x from ``y = A @ x``.

    Parameters
    ----------
    A : LinearOperator or array
        The sensing matrix, with columns of about unit norm.
    y : array_like
        One measurement for each row.
    method : {"auto", "adaptive", "greedy", "linear", "l1", "mp", "quadratic"}
        `auto` runs `adaptive` where the matrix suits it, and `greedy` otherwise.
    prior : array_like, optional
        For `greedy`, the probability that each entry is nonzero, up to a factor.
    noise : float, optional
        The deviation of the noise on `y`.

    Returns
    -------
    Recovery
    """
    operator, measured = _operator(A), _checks.finite("y", y)
    method = _checks.choice("method", method, VECTOR_METHODS)
    noise = None if noise is None else _checks.non_negative("noise", noise)
    rows = operator.shape[0]
    if measured.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"y has shape {measured.shape}, but the matrix needs length {rows}")
    measured = measured.ravel().astype(np.result_type(measured.dtype, operator.dtype))

    scale = root_mean_square(measured)
    if scale == 0:
        found = Solution(np.zeros(operator.shape[1], measured.dtype), Status.EXACT, 0)
    else:
        found = _solve(operator, measured / scale, method, noise and noise / scale)
        found = replace(
            found, values=found.values * scale, noise=found.noise and found.noise * scale
        )
    misfit = root_mean_square(operator @ found.values - measured)
    if noise is None:
        noise = misfit if found.noise is None else found.noise
    return Recovery(
        x=found.values,
        status=found.status,
        iterations=found.iterations,
        residual=misfit / (scale or 1),
        noise=noise,
        method=method,
    )


def _operator(matrix: object) -> Operator:
    if isinstance(matrix, LinearOperator):
        return matrix
    if hasattr(matrix, "matvec") or issparse(matrix):
        return aslinearoperator(matrix)  # type: ignore[call-overload,no-any-return]
    entries = _checks.finite("A", matrix)
    if entries.ndim != 2 or entries.size == 0:
        raise ValueError(f"A must be a matrix or a LinearOperator, not of shape {entries.shape}")
    return aslinearoperator(entries)


def _solve(operator: Operator, y: Array, method: str, noise: float | None) -> Solution:
    if method == "linear":
        values, used = correction(operator, y, 1000, 1e-12)
        return Solution(values, Status.LIMIT if used == 1000 else Status.CONVERGED, used)
    if method == "adaptive":
        return adaptive_vector(operator, y, noise)
    learned = None
    if method == "auto" and suits_adaptive(operator):
        learned = adaptive_vector(operator, y, noise)
        if learned.status is Status.EXACT:
            return learned
    first_block = operator._blocks.block_len if isinstance(operator, BlockOperator) else 0
    found = greedy(operator, y, noise, first_block)
    if learned and learned.status is not Status.DIVERGED and found.status is not Status.EXACT:
        return learned
    return found
