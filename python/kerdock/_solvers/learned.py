"""`adaptive` and `nonlocal`: message passing with priors that are learned from the measurements."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._matrices.imaging import BasisBlocks
from .._results import Solution, Status
from .frames import frame_for
from .greedy import exact_fit
from .guard import Guard, settle
from .linear import linear, solving_iterations
from .message_passing import MessagePassing, Prior
from .mixture import SHIFTS, ImageMixturePrior, MixturePrior
from .noise_level import beyond_grain
from .patch_filter import LEAST_SIDE
from .pixel_prior import PixelPrior
from .problem import Problem
from .projection import project, projection
from .spectra import Spectra

_LEAST_OUTPUTS = 64
"""Fewer measurements teach a prior nothing, and the linear estimate is the best."""
_AMPLE_OUTPUTS = 400
"""A prior learned from fewer is so unsure that its answer is averaged with the linear one."""
_DAMPING = 0.93
_UNSUITED = 1.3
"""A prior whose first round multiplies the residual's power by this does not suit the image."""
_UNSUITED_SHIFTS = 1.7
"""The same for the mixture over shifts, which raises the power on many photographs that it
improves. On an image that is sparse on the wavelet grid, it multiplies it by more."""


def adaptive(scene: Sequence[Problem]) -> Solution:
    """Solve a few channels together with the mixture prior."""
    return _solve(scene, patches=False)


def non_local(scene: Sequence[Problem]) -> Solution:
    """Go on from `adaptive` with the patch prior, unless the answer is already exact."""
    return _solve(scene, patches=True)


def _solve(scene: Sequence[Problem], patches: bool) -> Solution:
    first, blocks = scene[0], scene[0].blocks
    if blocks is None or (first.is_complete and first.is_tight):
        return projection(scene, patches)
    if len(first.y) < _LEAST_OUTPUTS:
        return _linear(scene)
    found, trust = _pass_messages(scene, blocks, patches), min(1, len(first.y) / _AMPLE_OUTPUTS)
    if found.status is Status.DIVERGED and first.reals_per_unknown < 0.1:
        trust = min(trust, 0.3)
    if trust == 1 or found.status is Status.EXACT or first.reals_per_unknown > 0.5:
        return found
    smooth = _linear(scene).values
    return replace(found, values=smooth + trust * (found.values - smooth))


def _linear(scene: Sequence[Problem]) -> Solution:
    solutions = list(map(linear, scene))
    return replace(solutions[0], values=np.concatenate([found.values for found in solutions]))


def _pass_messages(scene: Sequence[Problem], blocks: BasisBlocks, patches: bool) -> Solution:
    first, wavelets = scene[0], scene[0].wavelets

    frame, spectra = (
        frame_for(first.sensor.matrix, blocks.blocks, first.planes),
        Spectra(wavelets, blocks),
    )
    prior: Prior = MixturePrior(wavelets.bands)
    if not first.measures_wavelets:
        prior = ImageMixturePrior(wavelets, blocks, spectra.overlaps, [(0, 0)])
    outputs = np.array([problem.y for problem in scene])
    state, status = settle(MessagePassing(frame, outputs, first.noise), prior, first.tick)
    if status is Status.DIVERGED:
        return replace(projection(scene, patches), status=status)
    if status is Status.EXACT:
        return _finish_sparse(scene, blocks, state)

    noise = state.noise
    found = Solution(state.estimate(beyond_grain(first, noise)), status, state.rounds, noise)
    if patches and (first.denoiser or min(first.sensor.shape) >= LEAST_SIDE):
        if relative := beyond_grain(first, noise):
            relative /= max(float(blocks.synthesise(found.values).std((1, 2)).max()), 1e-9)
        pixels = PixelPrior(first, blocks, spectra, len(scene) * first.planes, relative)
        found = _refine(first, state, pixels, found)
    else:
        first.tick()
        power = state.power
        state.step(ImageMixturePrior(wavelets, blocks, spectra.overlaps, SHIFTS), 1.0)
        if state.power < _UNSUITED_SHIFTS * power:
            found = Solution(
                state.estimate(beyond_grain(first, noise)), status, state.rounds, noise
            )
    planes = blocks.synthesise(found.values)
    if not first.is_tight and first.reals_per_unknown > 0.5:
        # With so many measurements, the zeros that pad the blocks are worth enforcing exactly.
        iterations = solving_iterations(first) if first.reals_per_unknown >= 1 else 10
        if not beyond_grain(first, found.noise or 0.0):
            planes = project(scene, planes, iterations)
    return replace(found, values=planes)


def _refine(
    problem: Problem, state: MessagePassing, prior: PixelPrior, found: Solution
) -> Solution:
    """Follow the prior's plan. `found` stands unless the residual falls below where it was."""
    state.calibration = prior.calibration
    guard, start, rounds = Guard(state, _DAMPING), state.power, state.rounds
    estimates: deque[Array] = deque(maxlen=prior.settled)
    for index, planned in enumerate(prior.plan):
        problem.tick()
        rounds += 1
        prior.round = replace(planned, probe=True) if guard.retreats else planned
        taken, state = guard.step(prior), guard.state
        if index == 0 and not (taken and state.power < _UNSUITED * start):
            return replace(found, status=Status.STALLED) if problem.denoiser else found
        if guard.given_up:
            break
        if taken and state.power < min(start, 2 * guard.least):
            estimates.append(state.estimate(beyond_grain(problem, state.noise)))
    status = Status.DIVERGED if guard.given_up else Status.CONVERGED
    if not estimates:
        return replace(found, status=status if guard.given_up else found.status, iterations=rounds)
    return Solution(np.mean(estimates, 0), status, rounds, state.noise)


def _finish_sparse(
    scene: Sequence[Problem], blocks: BasisBlocks, state: MessagePassing
) -> Solution:
    """Refit in double precision, on the coefficients that stand out of the remaining noise."""
    estimates, planes, status = np.split(state.estimate(0), len(scene)), [], Status.EXACT
    for problem, estimate, spread in zip(scene, estimates, state.spread, strict=True):
        if problem.measures_wavelets:
            coefficients = estimate.reshape(problem.planes, -1)[:, : problem.sensor.pixels].ravel()
        else:
            coefficients = problem.analyse(blocks.synthesise(estimate))
        found = exact_fit(problem.on_coefficients, problem.y, coefficients, spread.max())
        planes.append(problem.synthesise(found.values))
        status = status if found.status is Status.EXACT else Status.CONVERGED
    return Solution(np.concatenate(planes), status, state.rounds, 0.0)
