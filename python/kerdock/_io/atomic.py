"""Output that appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .paths import StrPath, as_path, write_failure


def scratch_name(folder: Path) -> Path:
    """Return a new hidden name in `folder` for work in progress."""
    return folder / f".kerdock-{secrets.token_hex(8)}.part"


def check_writable(path: StrPath) -> None:
    """Raise now the error that `atomic_write` would raise on opening `path`."""
    scratch = scratch_name(_target(path).parent)
    try:
        _create(scratch, path).close()
    finally:
        _discard(scratch)


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Give a binary file that takes the place of `path` when the block ends without an error.

    After an error or Ctrl-C, an earlier file at `path` is untouched and nothing is left behind.
    A new file gets the permissions of the umask, and a replaced one keeps its own.
    """
    target = _target(path)
    scratch = scratch_name(target.parent)
    try:
        with _create(scratch, path) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise write_failure(path, error.strerror) from error
    finally:
        _discard(scratch)


def _target(path: StrPath) -> Path:
    """Follow links, so that the file a link names is replaced rather than the link."""
    target = Path(os.path.realpath(as_path(path)))
    try:
        if target.is_dir():
            raise write_failure(path, "it is a folder")
        if target.exists() and not target.is_file():
            raise write_failure(path, "it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise write_failure(path, "it is read-only")
    except OSError as error:
        if error.errno is None:
            raise
        raise write_failure(path, error.strerror) from None
    return target


def _create(scratch: Path, path: StrPath) -> BinaryIO:
    try:
        return scratch.open("x+b")
    except FileNotFoundError:
        raise write_failure(path, f"the folder {Path(path).parent} does not exist") from None
    except OSError as error:
        raise write_failure(path, error.strerror) from None


def _discard(scratch: Path) -> None:
    with suppress(OSError):
        scratch.unlink()
