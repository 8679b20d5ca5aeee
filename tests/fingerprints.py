"""Fingerprints of the stored sensors. As a script, it prints them with the SIMD path in use."""

import json
from pathlib import Path

import kerdock as kd
import numpy as np
from kerdock import _core

STORED = Path(__file__).parent / "stored"


def scene(shape):
    places = np.arange(shape[0] * shape[1]).reshape(shape)
    return (places**2 + 7 * places) % 251.0


def fingerprint(y):
    """Four sums that each depend on every row, as [real, imaginary] pairs."""
    sums = np.cos(np.outer(np.arange(1, 5), np.arange(len(y)))) @ y
    return np.stack([sums.real, sums.imag], 1).tolist()


def fingerprints(dtype):
    found = {}
    for path in sorted(STORED.glob("*/sensor.json")):
        sensor = kd.load_sensor(path)
        pixels = scene(sensor.shape).astype(dtype).ravel()
        found[path.parent.name] = fingerprint(sensor.operator @ pixels)
    return found


if __name__ == "__main__":
    print(json.dumps([_core.simd()[0], fingerprints("float64"), fingerprints("float32")]))
