"""Joint decoding of channels that share one matrix.

A rotation across channels commutes with measuring them. Most of a scene then falls in one
component, and the others are so faint and smooth that they come back almost exactly.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._results import Solution, Status
from .channel import Settings, solve_channel


def channel_rotation(settings: Settings, outputs: Array) -> Array | None:
    """The orthogonal matrix that takes rows of `outputs` to their principal components.

    None if the channels are sparse one by one, which mixing them would spoil.
    """
    scaled = outputs / (np.abs(outputs).max() or 1)
    strongest = outputs[np.einsum("cm,cm->c", scaled, scaled).argmax()]
    if solve_channel(replace(settings, method="adaptive"), strongest).status is Status.EXACT:
        return None
    return np.linalg.eigh(scaled @ scaled.T).eigenvectors[:, ::-1].T


def shared_noise(solutions: Sequence[Solution]) -> float | None:
    """The noise that all channels have; an image's own grain only adds to an estimate."""
    estimates = [found.noise for found in solutions if found.noise is not None and found.iterations]
    if estimates:
        return float(np.quantile(estimates, 0.25))
    return solutions[0].noise
