"""The time of `quadratic` on three unit entries, as the columns grow a thousandfold.

The measurements are made from the columns' formulas, since applying a matrix does take a time
that grows with its width. Run with ``python benches/quadratic.py``.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import kerdock as kd
import numpy as np
from numpy.typing import NDArray

Column = Callable[[int], NDArray[Any]]

TRIALS = 100
ENTRIES = 3


def codewords(bits: int) -> Column:
    """The columns of a Reed-Muller matrix with 2^bits rows."""
    forms = kd.DelsarteGoethals(bits, 1)
    return lambda index: kd.rm_code(forms[index >> bits], index % 2**bits)


def chirps(rows: int) -> Column:
    """The columns of a chirp matrix with a prime number of rows."""
    times = np.arange(rows)

    def column(index: int) -> NDArray[Any]:
        rate, frequency = divmod(index, rows)
        phases = (rate * times + frequency) * times % rows
        return np.asarray(np.exp(2j * np.pi * phases / rows) / np.sqrt(rows))

    return column


def measure(matrix: kd.ReedMuller | kd.Chirp, column: Column) -> tuple[float, int]:
    """The median seconds of a call to `recover`, and the trials that it got right."""
    random, seconds, recovered = np.random.default_rng(0), [], 0
    for _ in range(TRIALS):
        support = random.choice(matrix.shape[1], ENTRIES, replace=False)
        y = np.sum([column(int(index)) for index in support], axis=0)
        start = time.perf_counter()
        result = kd.recover(matrix, y, "quadratic")
        seconds.append(time.perf_counter() - start)
        recovered += result.status == "exact" and np.allclose(result.x[support], 1)
    return statistics.median(seconds), recovered


def main() -> None:
    cases: list[tuple[str, kd.ReedMuller | kd.Chirp, Column]] = [
        *(("Kerdock", kd.ReedMuller(4096, 2**p), codewords(12)) for p in (13, 16, 20, 23)),
        *(("DG(10, 1)", kd.ReedMuller(1024, 2**p), codewords(10)) for p in (20, 24, 28)),
        *(("chirp", kd.Chirp(4099, 4099 * r), chirps(4099)) for r in (4, 40, 400, 4099)),
    ]
    print("| forms | rows | columns | median ms | recovered |\n|---|--:|--:|--:|--:|")
    for label, matrix, column in cases:
        seconds, recovered = measure(matrix, column)
        rows, columns = matrix.shape
        print(f"| {label} | {rows:,} | {columns:,} | {1e3 * seconds:.2f} | {recovered}/{TRIALS} |")


if __name__ == "__main__":
    main()
