"""The named arrays in a .npz or .mat file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..picture import Array


@dataclass(frozen=True)
class Variable:
    """An array whose header has been read and whose values have not."""

    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], Array]


def listing(variables: Mapping[str, Variable]) -> str:
    """Name the first few variables and their shapes, for an error message."""
    names = [f"{name[:40]!r} {variable.shape}" for name, variable in variables.items()]
    return ", ".join(names[:8] + ["..."] * (len(names) > 8)) or "nothing"
