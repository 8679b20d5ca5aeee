"""`adaptive` and `nonlocal`: message passing with priors that are learned from the measurements."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._matrices.imaging import BasisBlocks
from .._results import Solution, Status
from .frames import frame_for
from .greedy import exact_fit
from .guard import Guard, settle, unexplained
from .message_passing import MessagePassing, Prior
from .mixture import SHIFTS, ImageMixturePrior, MixturePrior
from .noise_level import beyond_grain
from .patch_filter import LEAST_SIDE
from .pixel_prior import PixelPrior, T
from .problem import Problem
from .projection import projection
from .spectra import Spectra

_LEAST_OUTPUTS = 64
"""With fewer measurements, the errors that message passing counts on are not Gaussian."""
_AVERAGED_ROUNDS = 3
_UNSUITED = 1.3
"""A prior whose first round multiplies the residual's power by this does not suit the image."""
_PATCH_CALIBRATION = 1.3
"""By how much the patch filter's slope overstates its error, as measured on photographs."""


def adaptive(scene: Sequence[Problem]) -> Solution:
    """Solve a few channels together with the mixture prior."""
    return _solve(scene, patches=False)


def non_local(scene: Sequence[Problem]) -> Solution:
    """Go on from `adaptive` with the patch prior, unless the answer is already exact."""
    return _solve(scene, patches=True)


def _solve(scene: Sequence[Problem], patches: bool) -> Solution:
    first = scene[0]
    blocks, wavelets = first.blocks, first.wavelets
    if blocks is None or len(first.y) < _LEAST_OUTPUTS or (first.is_complete and first.is_tight):
        return projection(scene, patches)

    frame, spectra = (
        frame_for(first.sensor.matrix, blocks.blocks, first.planes),
        Spectra(wavelets, blocks),
    )
    prior: Prior = MixturePrior(wavelets.bands)
    if blocks.basis is not wavelets:
        prior = ImageMixturePrior(wavelets, blocks, spectra.overlaps, SHIFTS[:1])
    outputs = np.array([problem.y for problem in scene])
    state, status = settle(MessagePassing(frame, outputs, first.noise), prior, first.tick)
    if status is Status.DIVERGED:
        return replace(projection(scene, patches), status=status)
    if status is Status.EXACT:
        return _finish_sparse(scene, blocks, state)

    noise = math.sqrt(unexplained(state).min())
    found = Solution(state.estimate(beyond_grain(first, noise)), status, state.rounds, noise)
    if patches and (first.denoiser or min(first.sensor.shape) >= LEAST_SIDE):
        pixels = PixelPrior(first, blocks, spectra, len(scene) * first.planes)
        found = _refine(first, state, pixels, found)
    else:
        first.tick()
        power = state.power
        state.step(ImageMixturePrior(wavelets, blocks, spectra.overlaps, SHIFTS), 1.0)
        if state.power < power:
            found = Solution(
                state.estimate(beyond_grain(first, noise)), status, state.rounds, noise
            )
    return replace(found, values=blocks.synthesise(found.values))


def _refine(
    problem: Problem, state: MessagePassing, prior: PixelPrior, found: Solution
) -> Solution:
    """Follow the prior's plan. `found` stands unless the residual falls below where it was."""
    guard, start, rounds = Guard(state, T["damp"]), state.power, state.rounds
    estimates: deque[Array] = deque(maxlen=_AVERAGED_ROUNDS)
    noises: deque[float] = deque([found.noise or 0.0], maxlen=_AVERAGED_ROUNDS)
    for index, planned in enumerate(prior.plan):
        problem.tick()
        rounds += 1
        prior.round = replace(planned, probe=True) if guard.retreats else planned
        taken, state = guard.step(prior), guard.state
        if index == 0 and not (taken and state.power < _UNSUITED * start):
            return replace(found, status=Status.STALLED) if problem.denoiser else found
        if guard.given_up:
            break
        if T.get("v"):
            print(state.powers, state.loads, prior._slopes.sum() / prior._share)
        if taken and state.power < min(start, 2 * guard.least):
            if prior.round.probe and not planned.rough:
                noises.append(math.sqrt(unexplained(state, _PATCH_CALIBRATION).min()))
            estimates.append(state.estimate(beyond_grain(problem, noises[-1])))
    status = Status.DIVERGED if guard.given_up else Status.CONVERGED
    if not estimates:
        return replace(found, status=status if guard.given_up else found.status, iterations=rounds)
    return Solution(np.mean(estimates, 0), status, rounds, float(np.mean(noises)))


def _finish_sparse(
    scene: Sequence[Problem], blocks: BasisBlocks, state: MessagePassing
) -> Solution:
    """Refit in double precision, on the coefficients that stand out of the remaining noise."""
    estimates, planes, status = np.split(state.estimate(0), len(scene)), [], Status.EXACT
    for problem, estimate, spread in zip(scene, estimates, state.spread, strict=True):
        if blocks.basis is problem.wavelets:
            coefficients = estimate.reshape(problem.planes, -1)[:, : problem.sensor.pixels].ravel()
        else:
            coefficients = problem.analyse(blocks.synthesise(estimate))
        found = exact_fit(problem.on_coefficients, problem.y, coefficients, spread.max())
        planes.append(problem.synthesise(found.values))
        status = status if found.status is Status.EXACT else Status.CONVERGED
    return Solution(np.concatenate(planes), status, state.rounds, 0.0)
