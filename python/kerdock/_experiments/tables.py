"""Tables whose figures are named first and measured later, and their CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

Figures = dict[str, float]


class Job(Protocol):
    """One piece of work. It is hashable, and its repr holds all that its figures depend on."""

    FIGURES: ClassVar[tuple[str, ...]]

    def run(self) -> Figures: ...


@dataclass(frozen=True)
class Pending:
    """One of a job's figures."""

    job: Job
    figure: str


@dataclass(frozen=True)
class Table:
    """Rows of text, settings and figures. `name` is the stem of its files."""

    name: str
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def jobs(self) -> list[Job]:
        """The work that the table waits for."""
        return [cell.job for row in self.rows for cell in row if isinstance(cell, Pending)]

    def filled(self, results: Mapping[Job, Figures]) -> "Table":
        """The table with its figures in place, rounded as they are shown."""

        def value(cell: Any) -> Any:
            return round(results[cell.job][cell.figure], 2) if isinstance(cell, Pending) else cell

        return replace(self, rows=[[value(cell) for cell in row] for row in self.rows])

    def records(self) -> list[dict[str, Any]]:
        """Each row by its column names."""
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """The header and the rows."""
        text = io.StringIO()
        csv.writer(text).writerows(map(_inert, row) for row in [self.header, *self.rows])
        return text.getvalue()


def _inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")):
        return f"'{cell}"
    return cell
