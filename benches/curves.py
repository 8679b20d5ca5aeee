"""Plots mean PSNR against the rate and against the noise, for each folder of images."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from quality import read_folder, score, with_noise

RATES = (0.02, 0.05, 0.1, 0.25, 0.27, 0.5, 0.55, 0.9)
NOISES = (0, 5, 10, 20, 50)
"""Deviations on y, for a peak of 255."""


def main() -> None:
    """Print the figures as they come, and draw them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()
    figure = Figure((9, 3.8), layout="constrained")
    by_rate, by_noise = figure.subplots(1, 2)
    for index, folder in enumerate(options.folders):
        scenes = read_folder(folder)
        for method, style in (("nonlocal", "o-"), ("adaptive", "s--")):
            rates = [[score(s, "rm", rate, method).psnr for s in scenes] for rate in RATES]
            noises = [
                [
                    score(s, "rm", 0.25, method, with_noise(level * s.peak / 255)).psnr
                    for s in scenes
                ]
                if level
                else rates[RATES.index(0.25)]
                for level in NOISES
            ]
            label = f"{folder.name}, {method}"
            for axes, steps, scores in ((by_rate, RATES, rates), (by_noise, NOISES, noises)):
                means, changes = np.mean(scores, 1), np.diff(scores, axis=0)
                print(label, means.round(2), f"steps {changes.min():.2f} to {changes.max():.2f}")
                axes.plot(steps, means, style, color=f"C{index}", markersize=4, label=label)
    by_rate.set(xlabel="rate", ylabel="mean PSNR (dB)", title="No noise")
    by_noise.set(xlabel="noise deviation on y, for a peak of 255", title="Rate 0.25")
    for axes in (by_rate, by_noise):
        axes.grid(alpha=0.3)
    by_rate.legend()
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
