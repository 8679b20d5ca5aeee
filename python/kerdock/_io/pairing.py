"""Evidence on whether numbers are the two exposures of each pattern.

A pattern and its negative share the scene's light between them. Their readings therefore add up
to a constant, and mirror each other about half of it. Differences of exposures do neither: their
signs are independent and as often one way as the other.
"""

import math

import numpy as np

from .picture import Array

# A sign test passes by chance about once in 30,000 times at this many standard deviations.
_SIGNIFICANT = 4.0
_FEWEST_PAIRS = 16


def mirrored(first: Array, second: Array) -> bool:
    """Whether the two move in opposite directions far more often than chance allows."""
    return _mirror_score(first, second) > _SIGNIFICANT


def steady(first: Array, second: Array) -> bool:
    """Whether the sums stay near one value that is far from zero."""
    if len(first) < _FEWEST_PAIRS:
        return False
    sums = first + second
    centre = np.median(sums)
    return bool(np.quantile(np.abs(sums - centre), 0.9) < 0.4 * abs(centre))


def independent(first: Array, second: Array) -> bool:
    """Whether both signs are about equally common and the two show no mirroring."""
    signs = np.sign(np.concatenate([first, second]))
    count = np.count_nonzero(signs)
    return bool(
        count >= 2 * _FEWEST_PAIRS
        and abs(signs.sum()) < max(3 * math.sqrt(count), count / 4)
        and _mirror_score(first, second) < 3
    )


def _mirror_score(first: Array, second: Array) -> float:
    """A sign test for opposite movement, in standard deviations."""
    if len(first) < 2:
        return 0.0
    sums, gaps = first + second, first - second
    votes = np.sign(np.abs(gaps - np.median(gaps)) - np.abs(sums - np.median(sums)))
    return float(votes.sum() / math.sqrt(max(np.count_nonzero(votes), 1)))
