"""The steps that commands are made of. Imports NumPy, so commands import it when they run."""

import time
from dataclasses import dataclass

from .._camera import expose
from .._io.picture import Array, Source
from .._metrics import psnr, snr, ssim
from .._noise import add_noise
from .._sensor import Sensor
from .._wavelets import sparsify
from .cluster import executor_at
from .report import Report


@dataclass(frozen=True)
class Acquisition:
    """The values of `options.acquisition`."""

    matrix: str | None = None
    rate: float = 0.25
    wavelet: str = "db8"
    levels: int = 4
    scramble: bool = True
    order: str = "sequency"
    sparsity: float | None = None
    noise: float | None = None
    photons: float | None = None
    read_noise: float | None = None
    seed: int = 0

    def run(self, image: Array) -> tuple[Sensor, Array, Array]:
        """Return the sensor, the image that it saw, and the measurements."""
        if self.read_noise is not None and self.photons is None:
            raise ValueError("--read-noise belongs to the simulated camera: give --photons too")
        matrix = self.matrix or ("rm" if self.photons is None else "binary")
        shape = image.shape[0], image.shape[1]
        sensor = Sensor(
            shape, matrix, self.rate, self.wavelet, self.levels, self.scramble, order=self.order
        )
        if self.sparsity is not None:
            image = sparsify(image, self.sparsity, sensor.wavelet, sensor.levels)
        y: Array
        if self.photons is None:
            y = sensor.measure(image)
        else:
            y = expose(sensor, image, self.photons, self.read_noise or 0.0, self.seed)
        # The camera has drawn from `seed`, and the two noises must be independent.
        seed = self.seed + (self.photons is not None)
        return sensor, image, add_noise(y, self.noise, seed) if self.noise else y


@dataclass(frozen=True)
class Solver:
    """The values of `options.solver`."""

    method: str = "auto"
    threads: int | None = None
    scheduler: str | None = None
    joint: bool | None = None

    def run(
        self, sensor: Sensor, y: Array, source: Source | None, noise: float | None = None
    ) -> tuple[Array, Report]:
        """Return the image and the facts of the solve."""
        from .._reconstruct import reconstruct

        is_volume = source is not None and source.axis == "slices"
        with executor_at(self.scheduler) as executor:
            start = time.perf_counter()
            result = reconstruct(
                sensor,
                y,
                self.method,
                noise=noise,
                progress=True,
                executor=executor,
                threads=self.threads,
                joint=not is_volume if self.joint is None else self.joint,
                real=source.real if source and sensor.matrix == "chirp" else None,
            )
            seconds = time.perf_counter() - start
        return result.image, {
            "method": str(result.method),
            "status": str(result.status),
            "iterations": int(result.iterations),
            "residual": float(result.residual),
            "noise": None if result.noise is None else float(result.noise),
            "seconds": seconds,
        }


def scores(reference: Array, estimate: Array, peak: float) -> Report:
    """How close `estimate` is to `reference`."""
    return {
        "snr_db": float(snr(reference, estimate)),
        "psnr_db": float(psnr(reference, estimate, peak)),
        "ssim": float(ssim(reference, estimate, peak)),
        "peak": peak,
    }
