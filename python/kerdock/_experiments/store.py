"""Finished jobs on disk, so that an interrupted run goes on where it stopped."""

import hashlib
import json
from pathlib import Path

from .. import __version__
from .._io.atomic import atomic_write
from .tables import Figures, Job


class Store:
    """A small file for each job, named by the job's settings, its image and the version."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, job: Job) -> Figures | None:
        """The stored figures, unless they are missing or damaged."""
        try:
            stored = json.loads(self._path(job).read_bytes())
            return {name: float(stored[name]) for name in job.FIGURES}
        except (OSError, ValueError, TypeError, LookupError, OverflowError, RecursionError):
            return None

    def put(self, job: Job, figures: Figures) -> None:
        """Store a job's figures."""
        with atomic_write(self._path(job)) as file:
            file.write(json.dumps({"job": repr(job)} | figures).encode())

    def _path(self, job: Job) -> Path:
        key = hashlib.sha256(f"{__version__} {job!r}".encode()).hexdigest()
        return self._folder / f"{key[:32]}.json"
