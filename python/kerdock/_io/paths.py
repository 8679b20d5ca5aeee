"""Paths, and the errors for files that cannot be opened or understood."""

import os
from pathlib import Path

StrPath = str | os.PathLike[str]


class BadFileError(ValueError):
    """A file whose contents cannot be used. The message starts with its name."""


class FileAccessError(OSError, ValueError):
    """A path that cannot be read or written."""


class MissingFileError(FileNotFoundError, ValueError):
    """A path that names no file."""


def as_path(path: object) -> Path:
    """Return `path` as a Path, or raise TypeError."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, not {type(path).__name__}")
    return Path(path)


def write_failure(path: StrPath, reason: str | None) -> FileAccessError:
    """Return the error for an output that cannot be written."""
    return FileAccessError(f"cannot write {path}: {reason}")


def input_file(path: StrPath) -> Path:
    """Return `path` once it is known to be a regular, readable file with something in it."""
    path = as_path(path)
    try:
        size = path.stat().st_size
        regular = path.is_file()
        if regular:
            path.open("rb").close()
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    except OSError as error:
        raise FileAccessError(f"cannot read {path}: {error.strerror}") from None
    if not regular:
        kind = "a folder, not a file" if path.is_dir() else "not a regular file"
        raise FileAccessError(f"cannot read {path}: it is {kind}")
    if size == 0:
        raise BadFileError(f"{path}: the file is empty")
    return path
