"""Scores of an estimate against its reference."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array

_WINDOW = 7


def snr(reference: ArrayLike, estimate: ArrayLike) -> float:
    """20 log10(|reference| / |estimate - reference|) in dB; infinite if they are equal."""
    truth, guess = _pair(reference, estimate)
    return _decibels(root_mean_square(truth), root_mean_square(guess - truth))


def psnr(reference: ArrayLike, estimate: ArrayLike, peak: float = 255) -> float:
    """20 log10(peak / root mean squared error) in dB; infinite if they are equal."""
    truth, guess = _pair(reference, estimate)
    return _decibels(_peak(peak), root_mean_square(guess - truth))


def ssim(reference: ArrayLike, estimate: ArrayLike, peak: float = 255) -> float:
    """Mean structural similarity over the 7 x 7 windows of each channel.

    It uses sample covariances, as scikit-image does by default. A smaller image gets a smaller
    window, and complex images are compared by magnitude.
    """
    from scipy.ndimage import uniform_filter

    truth, guess = _pair(reference, estimate)
    if truth.ndim not in (2, 3):
        raise ValueError(f"ssim compares images of shape (H, W) or (H, W, C), not {truth.shape}")
    if np.iscomplexobj(truth) or np.iscomplexobj(guess):
        truth, guess = abs(truth), abs(guess)
    truth, guess = truth / _peak(peak), guess / peak
    window = [min(_WINDOW, side - 1 + side % 2) for side in truth.shape[:2]]
    inside = tuple(
        slice(n // 2, side - n // 2) for n, side in zip(window, truth.shape, strict=False)
    )

    def mean(values: Array) -> Array:
        return np.asarray(uniform_filter(values, window, axes=(0, 1))[inside])

    unbias = math.prod(window) / max(1, math.prod(window) - 1)
    first, second = mean(truth), mean(guess)
    product, squares = first * second, first**2 + second**2
    covariance = unbias * (mean(truth * guess) - product)
    variances = unbias * (mean(truth**2 + guess**2) - squares)
    luminance = (2 * product + 0.01**2) / (squares + 0.01**2)
    return float(np.mean(luminance * (2 * covariance + 0.03**2) / (variances + 0.03**2)))


def root_mean_square(values: Array) -> float:
    """The root mean square, safe from overflow and underflow."""
    magnitudes = np.abs(values)
    largest = float(magnitudes.max())
    return largest and largest * math.sqrt(np.mean((magnitudes / largest) ** 2))


def _pair(reference: ArrayLike, estimate: ArrayLike) -> tuple[Array, Array]:
    truth = _checks.finite("the reference", reference)
    guess = _checks.finite("the estimate", estimate)
    if truth.shape != guess.shape:
        raise ValueError(f"the reference has shape {truth.shape}, but the estimate {guess.shape}")
    if truth.size == 0:
        raise ValueError("the reference is empty")
    return truth, guess


def _peak(peak: float) -> float:
    if _checks.non_negative("peak", peak) == 0:
        raise ValueError("peak must be above zero")
    return float(peak)


def _decibels(signal: float, error: float) -> float:
    if error == 0:
        return math.inf
    return 20 * (math.log10(signal) - math.log10(error)) if signal else -math.inf
