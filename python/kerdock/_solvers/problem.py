"""One channel's reconstruction problem, in the form that the solvers take."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from .._core import Scratch
from .._matrices.base import (
    Operator,
    Product,
    block_product,
    complex_view,
    real_operator,
    real_view,
)
from .._matrices.imaging import BasisBlocks
from .._sensor import Sensor
from .._wavelets import WaveletBasis
from .progress import Tick, no_tick

Denoiser = Callable[[Array, float], Array]
"""Takes a noisy image and the deviation of its noise to a clean image."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Real outputs `y` of unknown real images, shaped (planes, H, W).

    A complex row counts as two outputs. There is one plane, or two for the parts of a complex image
    under complex rows. Solvers return such planes as their `Solution.values`.
    """

    sensor: Sensor
    y: Array
    noise: float | None = None
    """The deviation of the noise on each output."""
    planes: int = 1
    tick: Tick = no_tick
    bounds: Array | None = None
    """For `tv`, a bound on the l1 norm of each wavelet band."""
    denoiser: Denoiser | None = None
    """For `nonlocal`, what stands in for the patch filter. It takes all planes at once."""
    brightness: float = 0.0
    """The mean that was taken out of the image."""

    @property
    def wavelets(self) -> WaveletBasis:
        """The basis in which each plane is taken to be sparse."""
        return self.sensor.operator._wavelets

    @property
    def blocks(self) -> BasisBlocks | None:
        """The matrix as blocks on a basis, if it has that form."""
        parts = self.sensor.operator._parts
        return parts if isinstance(parts, BasisBlocks) else None

    @property
    def measures_wavelets(self) -> bool:
        """Whether the blocks act on the wavelet coefficients themselves."""
        return self.blocks is not None and self.blocks.basis is self.wavelets

    @property
    def is_complete(self) -> bool:
        """Whether there is a row for every pixel."""
        return self.sensor.rows == self.sensor.pixels

    @property
    def is_tight(self) -> bool:
        """Whether the rows are orthogonal, because no column of the full matrix is left out."""
        if self.blocks is None:
            return self.sensor.pixels.bit_count() == 1
        return self.blocks.blocks.blocks * self.blocks.blocks.block_len == self.sensor.pixels

    @property
    def reals_per_unknown(self) -> float:
        """Real outputs for each real unknown."""
        return len(self.y) / (self.planes * self.sensor.pixels)

    @cached_property
    def on_pixels(self) -> Operator:
        """The real matrix on the flattened planes."""
        operator = self.sensor.operator
        return self._on_planes(operator._forward_real, operator._adjoint_real)

    @cached_property
    def on_coefficients(self) -> Operator:
        """The real matrix on the wavelet coefficients of each plane in turn."""
        parts, wavelets = self.sensor.operator._parts, self.wavelets
        if self.blocks and self.measures_wavelets:
            core, scratch = self.blocks.blocks, Scratch()
            return self._on_planes(
                lambda x: block_product(core, False, x, core.outputs, scratch),
                lambda y: block_product(core, True, y, wavelets.size, scratch),
            )
        return self._on_planes(
            lambda x: parts.forward(wavelets.synthesise(x)),
            lambda y: wavelets.analyse(parts.adjoint(y)),
        )

    def synthesise(self, coefficients: Array) -> Array:
        """The planes of a vector that `on_coefficients` takes."""
        return np.array(list(map(self.wavelets.synthesise, coefficients.reshape(self.planes, -1))))

    def analyse(self, planes: Array) -> Array:
        """The inverse of `synthesise`."""
        return np.concatenate(list(map(self.wavelets.analyse, planes)))

    def _on_planes(self, forward: Product, adjoint: Product) -> Operator:
        pixels = self.sensor.pixels
        if self.planes == 1:
            return real_operator((len(self.y), pixels), forward, adjoint)
        return real_operator(
            (len(self.y), 2 * pixels),
            lambda x: forward(x[:pixels]) + real_view(1j * complex_view(forward(x[pixels:]))),
            lambda y: np.concatenate([adjoint(y), adjoint(real_view(-1j * complex_view(y)))]),
        )
