"""`fwht` in place beside fht_cpu, and beside one streaming pass over the same array."""

import statistics
from functools import partial

import fht_cpu
import kerdock as kd
import numpy as np
from timing import best_seconds, require


def compare_transforms() -> None:
    """Print the times at each size, and the ratios over all sizes."""
    for dtype in (np.float32, np.float64):
        print(f"\nfwht, {dtype.__name__}: log2 size, ours, fht_cpu, one pass (microseconds)")
        ratios, passes = [], []
        for bits in range(10, 23):
            x = np.random.default_rng(bits).choice([-1, 1], 2**bits).astype(dtype)
            require((kd.fwht(x, norm="backward") == fht_cpu.fht(x.copy())).all(), "fwht is equal")
            x[...] = 0  # Unscaled transforms of anything else would overflow when repeated.
            ours, peer, stream = best_seconds(
                lambda x=x: kd.fwht(x, norm="backward", out=x),  # type: ignore[misc]
                lambda x=x: fht_cpu.fht(x),  # type: ignore[misc]
                partial(np.negative, x, x),
                repeats=max(25, min(300, 2**26 >> bits)),
                number=max(1, 2**17 >> bits),
            )
            ratios.append(peer / ours)
            passes.append(ours / stream)
            print(f"  {bits} {1e6 * ours:9.1f} {1e6 * peer:9.1f} {1e6 * stream:9.1f}")
        print(
            f"  {statistics.geometric_mean(ratios):.2f} times faster (geometric mean), "
            f"{min(ratios):.2f} at worst; {statistics.geometric_mean(passes):.1f} streaming passes"
        )
