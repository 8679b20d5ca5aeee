"""Verdicts on the paper's claims, computed from the tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import Any

from .studies import (
    ADAPTIVE,
    CHIRP,
    COARSEST,
    HALF_CHIRP,
    NOISE_TABLES,
    NOISELET,
    REED_MULLER,
    SCRAMBLED,
)
from .tables import Table

EXACT_DB = 100
"""Scores above this differ only by rounding, and count as equal."""
LOW_NOISE = 0.05

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Verdict:
    """A claim holds if it is true in every case that was measured."""

    claim: str
    holds: bool
    evidence: str


def verdicts(tables: Mapping[str, Table]) -> Iterator[Verdict]:
    """A verdict on each claim whose study is among the tables."""
    if "table-1" in tables:
        yield _order(tables["table-1"].records())
    if NOISE_TABLES[0] in tables:
        yield _exact([row for row in tables["table-2"].records() if not row["sigma"]])
        # Without noise, the later tables repeat the first two.
        cases = [
            row
            for name in NOISE_TABLES
            for row in tables[name].records()
            if row["sigma"] or name in NOISE_TABLES[:2]
        ]
        quiet = [row for row in cases if row["sigma"] <= LOW_NOISE]
        yield _leads("Chirp is best", cases, CHIRP, NOISELET, REED_MULLER)
        claim = f"Reed-Muller is above noiselets at low noise (sigma up to {LOW_NOISE})"
        yield _leads(claim, quiet, REED_MULLER, NOISELET)
    if "equal" in tables:
        claim = "Chirp is still best at equal real numbers (not the paper's claim)"
        yield _leads(claim, tables["equal"].records(), HALF_CHIRP, NOISELET, REED_MULLER)
    if "table-a1" in tables:
        yield _wavelet(tables["table-a1"])
    if "table-a2" in tables:
        yield _levels(tables["table-a2"].records())
    if "coarse" in tables:
        yield _coarse(tables["coarse"].records())


def _order(rows: Sequence[Record]) -> Verdict:
    ordered, shuffled = (fmean(row[order] for row in rows) for order in ("DG order", "shuffled"))
    least = min(row["DG order"] for row in rows)
    return Verdict(
        "In DG order, most vectors of 6 or 7 entries come back, where the rule of thumb allows 3",
        least > 50,
        f"At least {least:g}% in every case; {ordered:.1f}% in all, and {shuffled:.1f}% shuffled.",
    )


def _exact(rows: Sequence[Record]) -> Verdict:
    labels = (NOISELET, CHIRP, REED_MULLER)
    scores = [(row[label], label, row["image"]) for row in rows for label in labels]
    passed = sum(score[0] > EXACT_DB for score in scores)
    least, label, image = min(scores)
    return Verdict(
        f"Sparsified images come back above {EXACT_DB} dB without noise",
        passed == len(scores),
        f"{passed} of {len(scores)} do. The lowest is {least:.1f} dB, for {label} on {image}.",
    )


def _leads(claim: str, rows: Sequence[Record], leader: str, *rivals: str) -> Verdict:
    def score(row: Record, label: str) -> float:
        return float(min(row[label], EXACT_DB))

    leads = [score(row, leader) - max(score(row, rival) for rival in rivals) for row in rows]
    ahead, behind = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    return Verdict(
        claim,
        ahead > 0 and behind == 0,
        f"Ahead in {ahead} of {len(leads)} cases, level in {len(leads) - ahead - behind} and "
        f"behind in {behind}. The lead runs from {min(leads):.2f} to {max(leads):.2f} dB, with a "
        f"median of {median(leads):.2f}.",
    )


def _wavelet(table: Table) -> Verdict:
    gaps, notes = [], []
    for row in table.records():
        best = max(table.header[1:], key=row.__getitem__)
        gaps.append(_gap(row[best], row["D16"]))
        notes.append(f"{gaps[-1]:.2f} dB below {best} on {row['image']}")
    return Verdict("D16 is within 0.5 dB of the best wavelet", max(gaps) <= 0.5, _sentence(notes))


def _levels(rows: Sequence[Record]) -> Verdict:
    gaps, notes = [], []
    for row in rows:
        scores = [row[f"{count} levels"] for count in range(4, 8)]
        gaps.append(_gap(max(scores), min(scores)))
        notes.append(f"{gaps[-1]:.2f} dB on {row['image']}")
    return Verdict("Levels 4 to 7 are within 0.1 dB", max(gaps) <= 0.1, _sentence(notes))


def _coarse(rows: Sequence[Record]) -> Verdict:
    wins = sum(max(row[REED_MULLER], row[SCRAMBLED]) > row[COARSEST] for row in rows)
    coarse, plain, scrambled, adaptive = (
        fmean(row[label] for row in rows) for label in (COARSEST, REED_MULLER, SCRAMBLED, ADAPTIVE)
    )
    return Verdict(
        "On images that are not sparse, greedy beats keeping the coarsest quarter of the "
        "coefficients (not the paper's claim)",
        wins == len(rows),
        f"It does on {wins} of {len(rows)}. Mean PSNR is {coarse:.2f} dB for the coarsest quarter, "
        f"{plain:.2f} for rm with greedy ({scrambled:.2f} scrambled), and {adaptive:.2f} with "
        "adaptive.",
    )


def _gap(high: float, low: float) -> float:
    return round(min(high, EXACT_DB) - min(low, EXACT_DB), 2)


def _sentence(notes: Sequence[str]) -> str:
    return "; ".join(notes) + "."
