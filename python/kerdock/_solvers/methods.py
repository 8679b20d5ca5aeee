"""The image methods by name."""

from collections.abc import Callable, Sequence

from .._results import Solution
from .greedy import greedy
from .l1 import l1
from .learned import adaptive, non_local
from .linear import linear
from .problem import Problem
from .tv import tv


def _greedy(problem: Problem) -> Solution:
    blocks = problem.blocks
    first_block = blocks.blocks.block_len if blocks and problem.measures_wavelets else 0
    found = greedy(
        problem.on_coefficients, problem.y, problem.noise, first_block, tick=problem.tick
    )
    return Solution(problem.synthesise(found.values), found.status, found.iterations)


JOINT_METHODS: dict[str, Callable[[Sequence[Problem]], Solution]] = {
    "auto": non_local,
    "nonlocal": non_local,
    "adaptive": adaptive,
}
"""Methods that solve a few channels of one scene together."""

METHODS: dict[str, Callable[[Problem], Solution]] = {
    "greedy": _greedy,
    "linear": linear,
    "l1": l1,
    "tv": tv,
}
