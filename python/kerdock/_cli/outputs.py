"""Checks on output paths, made before any long work."""

from collections.abc import Iterable
from pathlib import Path

from .._io.atomic import check_writable


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse outputs that cannot be written, that are inputs, or that are each other."""
    inputs = list(inputs)
    seen: set[Path] = set()
    for output in outputs:
        check_writable(output)
        if output.exists() and any(map(output.samefile, inputs)):
            raise ValueError(f"cannot write {output}: it is also an input")
        if output.resolve() in seen:
            raise ValueError(f"cannot write {output}: two outputs have this name")
        seen.add(output.resolve())
