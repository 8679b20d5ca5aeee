"""Timing for the benchmarks."""

import time
from collections.abc import Callable


def best_seconds(*calls: Callable[[], object], repeats: int = 5, number: int = 1) -> list[float]:
    """The least time of each call. They take turns, so that a busy moment hits all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(number):
                call()
            best[index] = min(best[index], (time.perf_counter() - start) / number)
    return best


def require(holds: object, claim: str) -> None:
    """Stop the benchmark if a result is wrong; a wrong result has no speed."""
    if not holds:
        raise SystemExit(f"check failed: {claim}")
