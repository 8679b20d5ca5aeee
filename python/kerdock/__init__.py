"""Deterministic compressed sensing with chirp and Reed-Muller matrices.

Names load on first use, so that importing the package costs no NumPy or SciPy import.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._analysis import StripEstimate, coherence, rule_of_thumb, strip_estimate
    from ._codes import DelsarteGoethals, rm_code
    from ._hadamard import fwht
    from ._io.images import read_image, write_image
    from ._io.readings import read_readings
    from ._io.scan import load, load_sensor, save, save_sensor
    from ._matrices.chirp import Chirp
    from ._matrices.gaussian import Gaussian
    from ._matrices.noiselet import Noiselet
    from ._matrices.reed_muller import ReedMuller
    from ._metrics import psnr, snr, ssim
    from ._reconstruct import reconstruct
    from ._recover import recover
    from ._results import Reconstruction, Recovery, Status
    from ._sensor import Sensor

_HOMES = {
    "Chirp": "_matrices.chirp",
    "DelsarteGoethals": "_codes",
    "Gaussian": "_matrices.gaussian",
    "Noiselet": "_matrices.noiselet",
    "Reconstruction": "_results",
    "Recovery": "_results",
    "ReedMuller": "_matrices.reed_muller",
    "Sensor": "_sensor",
    "Status": "_results",
    "StripEstimate": "_analysis",
    "coherence": "_analysis",
    "fwht": "_hadamard",
    "load": "_io.scan",
    "load_sensor": "_io.scan",
    "psnr": "_metrics",
    "read_image": "_io.images",
    "read_readings": "_io.readings",
    "reconstruct": "_reconstruct",
    "recover": "_recover",
    "rm_code": "_codes",
    "rule_of_thumb": "_analysis",
    "save": "_io.scan",
    "save_sensor": "_io.scan",
    "snr": "_metrics",
    "ssim": "_metrics",
    "strip_estimate": "_analysis",
    "write_image": "_io.images",
}

__all__ = [
    "Chirp",
    "DelsarteGoethals",
    "Gaussian",
    "Noiselet",
    "Reconstruction",
    "Recovery",
    "ReedMuller",
    "Sensor",
    "Status",
    "StripEstimate",
    "coherence",
    "fwht",
    "load",
    "load_sensor",
    "psnr",
    "read_image",
    "read_readings",
    "reconstruct",
    "recover",
    "rm_code",
    "rule_of_thumb",
    "save",
    "save_sensor",
    "snr",
    "ssim",
    "strip_estimate",
    "write_image",
]

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
