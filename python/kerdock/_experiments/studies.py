"""Each study, as the tables that it fills."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from .image_trials import CoarseTrial, ImageTrial, Noise, System
from .plan import RATE, SIGMAS, Plan
from .subjects import Subject
from .tables import Pending, Table
from .vector_trials import PRIOR_LENGTH, WIDE_COLUMNS, WIDE_ROWS, PhaseTrials, WideTrials

NOISELET, CHIRP, REED_MULLER = "noiselet l1", "chirp greedy", "rm greedy"
HALF_CHIRP, SCRAMBLED, ADAPTIVE = "chirp greedy, half the rows", "rm greedy, scrambled", "adaptive"
COARSEST = "coarsest quarter"
SYSTEMS = {
    NOISELET: System("noiselet", "l1"),
    CHIRP: System("chirp", "greedy"),
    REED_MULLER: System("rm", "greedy"),
    HALF_CHIRP: System("chirp", "greedy", RATE / 2),
    SCRAMBLED: System("rm", "greedy", scramble=True),
    ADAPTIVE: System("rm", "adaptive", scramble=True),
}
NOISE_COLUMNS = (NOISELET, CHIRP, REED_MULLER, ADAPTIVE)

# The number of the table, whether the image is sparsified, where the noise goes, and in words.
_CASES = (
    ("2", True, Noise.COEFFICIENTS, "case 1: sparsified, noise on every coefficient"),
    ("3", False, Noise.COEFFICIENTS, "case 2: not sparsified, noise on every coefficient"),
    ("4a", True, Noise.OFF_SUPPORT, "case 3 as in the text: sparsified, noise off the support"),
    ("4b", True, Noise.ON_SUPPORT, "case 3 as in the caption: sparsified, noise on the support"),
    ("5", True, Noise.MEASUREMENTS, "case 4: sparsified, noise on the measurements"),
    ("6", False, Noise.MEASUREMENTS, "case 5: not sparsified, noise on the measurements"),
)
NOISE_TABLES = tuple(f"table-{case[0]}" for case in _CASES)

_PHASE_METHODS = {
    "rm": ("greedy", "l1", "mp", "adaptive", "quadratic"),
    "chirp": ("greedy", "l1", "mp", "adaptive", "quadratic"),
    "noiselet": ("greedy", "l1", "mp", "adaptive"),
    "gaussian": ("greedy", "l1", "mp", "adaptive"),
}


def _wide(plan: Plan, _: Sequence[Subject]) -> list[Table]:
    def cell(sparsity: int, values: str, shuffled: bool) -> Pending:
        trials = WideTrials(sparsity, values, shuffled, plan.wide_trials, plan.seed)
        return Pending(trials, "percent")

    rows = [
        (sparsity, values, cell(sparsity, values, False), cell(sparsity, values, True))
        for sparsity in (6, 7)
        for values in ("ones", "randn")
    ]
    caption = (
        f"Percent of {plan.wide_trials} vectors that greedy recovers from {WIDE_ROWS} measurements "
        f"of {WIDE_COLUMNS:,} entries. The k positions are drawn from a prior proportional to "
        f"exp(-i/{PRIOR_LENGTH}), which the solver is given."
    )
    header = ("k", "values", "DG order", "shuffled")
    return [Table("table-1", "Table 1: very wide matrices", caption, header, rows)]


def _chirp_trial(plan: Plan, subject: Subject) -> ImageTrial:
    return ImageTrial(subject, SYSTEMS[CHIRP], plan.seed)


def _wavelets(plan: Plan, subjects: Sequence[Subject]) -> list[Table]:
    orders, rows = range(1, 11), []
    for subject in subjects:
        trials = (replace(_chirp_trial(plan, subject), wavelet=f"db{order}") for order in orders)
        rows.append([subject.name, *(Pending(trial, "snr") for trial in trials)])
    caption = "SNR in dB of chirp with greedy, at 4 levels, on images that are not sparsified."
    header = ["image", *(f"D{2 * order}" for order in orders)]
    return [Table("table-a1", "Figure 2 and table A1: the wavelet", caption, header, rows)]


def _levels(plan: Plan, subjects: Sequence[Subject]) -> list[Table]:
    counts, rows = range(3, 8), []
    for subject in subjects:
        trials = (replace(_chirp_trial(plan, subject), levels=count) for count in counts)
        rows.append([subject.name, *(Pending(trial, "snr") for trial in trials)])
    caption = "SNR in dB of chirp with greedy, with D16, on images that are not sparsified."
    header = ["image", *(f"{count} levels" for count in counts)]
    return [Table("table-a2", "Figure 3 and table A2: the levels", caption, header, rows)]


def _noise(plan: Plan, subjects: Sequence[Subject]) -> list[Table]:
    tables = []
    for number, sparse, noise, words in _CASES:
        rows = []
        for subject, sigma in product(subjects, SIGMAS):
            trials = _noisy_trials(plan, subject, sparse, noise, sigma)
            scores = (Pending(trials[label], "snr") for label in NOISE_COLUMNS)
            rows.append([subject.name, sigma, Pending(trials[REED_MULLER], "reference"), *scores])
        noisy = "rm's noisy measurements" if noise is Noise.MEASUREMENTS else "the noisy image"
        caption = f"SNR in dB against the image before noise. The reference is the SNR of {noisy}."
        header = ["image", "sigma", "reference", *NOISE_COLUMNS]
        tables.append(Table(f"table-{number}", f"Table {number}, {words}", caption, header, rows))
    return tables


def _equal(plan: Plan, subjects: Sequence[Subject]) -> list[Table]:
    labels, rows = (NOISELET, HALF_CHIRP, REED_MULLER, SCRAMBLED), []
    for subject, (sparse, sigma) in product(subjects, [(True, 0.0), (True, 0.1), (False, 0.0)]):
        trials = _noisy_trials(plan, subject, sparse, Noise.MEASUREMENTS, sigma)
        scores = (Pending(trials[label], "snr") for label in labels)
        rows.append([subject.name, "yes" if sparse else "no", sigma, *scores])
    caption = (
        f"SNR in dB from {RATE} real numbers for each pixel, which is half the rows for chirp. "
        "The noise is on the measurements."
    )
    header = ["image", "sparsified", "sigma", *labels]
    return [Table("equal", "At equal real numbers", caption, header, rows)]


def _noisy_trials(
    plan: Plan, subject: Subject, sparse: bool, noise: Noise, sigma: float
) -> dict[str, ImageTrial]:
    """A trial for each system. Without noise the cases coincide, and so are solved once."""
    sparsity = plan.sparsity if sparse else 1.0
    return {
        label: ImageTrial(subject, system, plan.seed, sparsity, noise if sigma else None, sigma)
        for label, system in SYSTEMS.items()
    }


def _coarse(plan: Plan, subjects: Sequence[Subject]) -> list[Table]:
    labels, rows = (REED_MULLER, SCRAMBLED, ADAPTIVE), []
    for subject in subjects:
        trials = [ImageTrial(subject, SYSTEMS[label], plan.seed) for label in labels]
        cells = [Pending(trial, "psnr") for trial in trials]
        rows.append([subject.name, Pending(CoarseTrial(subject), "psnr"), *cells])
    caption = (
        "PSNR in dB, without noise, on images that are not sparsified. Keeping the coarsest "
        "quarter of the wavelet coefficients takes as many numbers as rm does, and no solver."
    )
    header = ["image", COARSEST, *labels]
    return [Table("coarse", "Sensing against a smaller picture", caption, header, rows)]


def _phase(plan: Plan, _: Sequence[Subject]) -> list[Table]:
    def cell(matrix: str, method: str, rate: float, load: float) -> Pending:
        columns, rows = plan.phase_columns, round(rate * plan.phase_columns)
        sparsity = max(1, round(load * rows))
        trials = PhaseTrials(matrix, method, rows, columns, sparsity, plan.phase_trials, plan.seed)
        return Pending(trials, "percent")

    rows = [
        [matrix, method, rate, *(cell(matrix, method, rate, load) for load in plan.phase_loads)]
        for matrix, methods in _PHASE_METHODS.items()
        for method in methods
        for rate in plan.phase_rates
    ]
    caption = (
        f"Percent of {plan.phase_trials} vectors recovered above 100 dB. Each has "
        f"{plan.phase_columns:,} entries, of which k, at uniformly random places, are Gaussian. "
        "The rate is n rows over those entries; a chirp row is two real numbers."
    )
    header = ["matrix", "method", "rate", *(f"k/n {load:g}" for load in plan.phase_loads)]
    return [Table("phase", "Phase diagram", caption, header, rows)]


BUILDERS: dict[str, Callable[[Plan, Sequence[Subject]], list[Table]]] = {
    "wide": _wide,
    "wavelets": _wavelets,
    "levels": _levels,
    "noise": _noise,
    "equal": _equal,
    "coarse": _coarse,
    "phase": _phase,
}
