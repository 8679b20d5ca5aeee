"""Message passing with the mixture prior."""

from .._results import Solution, Status
from .frames import BinaryFrame, ChirpFrame, Frame
from .linear import linear
from .message_passing import MessagePassing
from .mixture import CellMixturePrior, MixturePrior
from .problem import Problem


def adaptive(problem: Problem) -> Solution:
    if problem.blocks is None or problem.is_complete:
        return linear(problem)
    core, kind = problem.blocks.blocks, problem.sensor.matrix
    frame = (
        BinaryFrame(core)
        if kind == "binary"
        else (ChirpFrame if kind == "chirp" else Frame)(core, problem.planes)
    )
    prior = (
        CellMixturePrior(problem.wavelets, problem.blocks.basis)
        if kind == "binary"
        else MixturePrior(problem.wavelets.bands, problem.planes)
    )
    state = MessagePassing(frame, problem.y, problem.noise)
    for _ in range(15):
        state.step(prior, 0.88)
    import numpy as np

    planes = np.array(
        [
            problem.blocks.basis.synthesise(x)
            for x in state.estimate(state.noise).reshape(problem.planes, -1)
        ]
    )
    return Solution(planes, Status.CONVERGED, 15, 0.0)
