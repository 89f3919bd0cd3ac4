"""The experiments of the coordinate descent paper. Its N, M and K are our n, m and sparsity."""

import math

from prlib.studies.labs import Success
from prlib.studies.papers.experiment import Claim, Experiment, Finding, Paper, ahead, listing
from prlib.studies.study import Entry, Study
from prlib.studies.summary import Summary
from prlib.studies.views import View

_DESCENTS, _FLOWS = ("ccd", "rcd", "gcd"), ("wf", "wfos")
_DENSE = {"n": 64, "sparse": False}
_SPARSE = {"n": 64, "sparsity": 5, "amplitudes": "uniform"}
_EXACT = Success("error", math.sqrt(1e-5))  # the paper's test is on the squared error
_SHARED_START = {"init": "spectral", "restarts": 1}


def _entries(*names: str, **options: float) -> tuple[Entry, ...]:
    return (*(Entry(name, _SHARED_START | options) for name in names), Entry("auto", options))


def _convergence_views(first: int) -> tuple[View, ...]:
    return (
        View("curves", f"Fig. {first}: objective above its minimum", "excess", solvers=_DESCENTS + _FLOWS),
        View("curves", f"Fig. {first + 1}: error", "score"),
    )


def _all_succeed(summary: Summary, solvers: tuple[str, ...], rate: float = 0.95) -> Finding:
    return listing(summary, "success", solvers, ".0%"), all(summary.mean("success", one) >= rate for one in solvers)


CLEAN = Experiment(
    ("Fig. 1", "Fig. 2"),
    "Convergence without noise",
    "Complex Gaussian, n = 64, m = 6n, a shared spectral start, 50 trials. One cycle counts as one iteration. "
    "The curves are medians; the paper plots the error's square.",
    "",
    Study(
        _entries(*_DESCENTS, *_FLOWS),
        scenario=_DENSE | {"m_per_n": 6},
        success=_EXACT,
        name="cd-figs-1-2",
        keep=("curves",),
    ),
    {"trials": 50},
    _convergence_views(1),
    (
        Claim("All five recover the signal", "all trials", lambda s: _all_succeed(s, _DESCENTS + _FLOWS)),
        Claim(
            "Coordinate descent takes fewer iterations than WF and WFOS",
            "faster curves",
            ahead("iterations_to_success", _DESCENTS, _FLOWS),
        ),
    ),
)

NOISY = Experiment(
    ("Fig. 3", "Fig. 4"),
    "Convergence at 20 dB",
    "As Figs. 1 and 2, with noise on the intensities. A run has converged once its objective is within 0.01% of "
    "its last value.",
    "",
    Study(
        _entries(*_DESCENTS, *_FLOWS),
        scenario=_DENSE | {"m_per_n": 6, "noise": "intensities", "snr_db": 20},
        success=Success("error", 0.2),
        name="cd-figs-3-4",
        keep=("curves",),
    ),
    {"trials": 50},
    _convergence_views(3),
    (
        Claim(
            "With noise too, it takes fewer iterations than WF and WFOS",
            "faster curves",
            ahead("iterations_to_settle", _DESCENTS, _FLOWS),
        ),
        Claim("GCD takes the fewest", "fastest curve", ahead("iterations_to_settle", ["gcd"], ["ccd", "rcd"])),
    ),
)


def _near_wf(summary: Summary) -> Finding:
    gaps = [abs(summary.mean("success", name) - summary.mean("success", "wf")) for name in _DESCENTS]
    return listing(summary, "success", [*_DESCENTS, "wf"], ".0%"), all(gap <= 0.1 for gap in gaps)


SAMPLES = Experiment(
    ("Fig. 5",),
    "Success against m/n",
    "n = 64, no noise, 200 trials. Success is a squared error below 10⁻⁵.",
    "Fewer values of m/n.",
    Study(
        _entries(*_DESCENTS, *_FLOWS, "gs", tolerance=1e-6),
        scenario=_DENSE,
        axes=({"m_per_n": (2.5, 3, 3.5, 4, 5)},),
        trials=10,
        success=_EXACT,
        name="cd-fig-5",
    ),
    {"axes": ({"m_per_n": [2 + step / 4 for step in range(17)]},), "trials": 200},
    (View("lines", "Fig. 5: success"),),
    (Claim("The three succeed about as often as WF", "GCD a little more, CCD and RCD a little less", _near_wf),),
)


def _errors_near_wf(summary: Summary) -> Finding:
    def ratio(name: str) -> float:
        return summary.mean("median_error", name) / summary.mean("median_error", "wf")

    return ", ".join(f"{n} {ratio(n):.2f}" for n in _DESCENTS), all(0.9 <= ratio(n) <= 1.1 for n in _DESCENTS)


NOISE = Experiment(
    ("Fig. 6",),
    "Error against SNR",
    "n = 64, m = 6n, noise on the intensities from 6 to 30 dB, 200 trials.",
    "Every third value of the SNR.",
    Study(
        _entries(*_DESCENTS, *_FLOWS, "gs"),
        scenario=_DENSE | {"m_per_n": 6, "noise": "intensities"},
        axes=({"snr_db": range(6, 31, 6)},),
        trials=10,
        success=Success("error", 0.2),
        name="cd-fig-6",
    ),
    {"axes": ({"snr_db": range(6, 31, 2)},), "trials": 200},
    (View("lines", "Fig. 6: mean squared error", "mean_squared_error"),),
    (
        Claim("Their error is WF's (as a ratio to it)", "comparable", _errors_near_wf),
        Claim("Their squared error is below GS's", "lower curves", ahead("mean_squared_error", _DESCENTS, ["gs"])),
    ),
)

_PENALIZED, _PLAIN = ("l1-ccd", "l1-rcd"), ("wf", "phaselift", "phasecut", "sparse-gs")
_AS_PRINTED = "l1-ccd as printed"

SPARSE = Experiment(
    ("Fig. 7", "Fig. 8"),
    "Sparse signals",
    "n = 64, 5 nonzeros, no noise, τ = 2.35m, one spectral start. Success is a squared error below 10⁻⁵. "
    "Our l1 methods lower τ gradually to that value and end with a refit on the support; one is also shown as printed.",
    "Fewer values of m/n.",
    Study(
        (
            *(Entry(name, _SHARED_START) for name in _PENALIZED),
            Entry("l1-ccd", _SHARED_START | {"refit": False, "continuation": False}, _AS_PRINTED),
            *(Entry(name, _SHARED_START | {"tolerance": 1e-6}) for name in ("wf", "sparse-gs")),
            *(Entry(name, {"tolerance": 1e-4}) for name in ("phaselift", "phasecut")),
            Entry("auto"),
        ),
        scenario=_SPARSE,
        axes=({"m_per_n": (1.25, 2, 3, 4)},),
        trials=5,
        success=_EXACT,
        name="cd-figs-7-8",
        keep=("sample",),
    ),
    {"axes": ({"m_per_n": [step / 4 for step in range(5, 21)]},), "trials": 200},
    (
        View("lines", "Fig. 8: success"),
        View("sample", "Fig. 7: magnitudes at m = 2n, first trial", where={"m_per_n": 2}),
    ),
    (
        Claim(
            "At m = 2n the l1 methods succeed where WF, PhaseLift and PhaseCut fail",
            "recovered",
            ahead("success", _PENALIZED, _PLAIN[:3], ".0%", m_per_n=2),
        ),
        Claim("They also beat sparse GS", "higher curves", ahead("success", _PENALIZED, ["sparse-gs"], ".0%")),
        Claim(
            "The method as printed passes the paper's test",
            "success rises with m",
            lambda s: _all_succeed(s, (_AS_PRINTED,), rate=0.25),
            "At τ = 2.35m the penalty leaves a squared error near 10⁻³, so the test of 10⁻⁵ needs the refit.",
        ),
    ),
)

_EQUALIZERS = (*_DESCENTS, *_FLOWS, "super-exponential")
_LINK = {"modulation": "qpsk", "channel": "paper", "taps": 31}


def _all_open(summary: Summary) -> Finding:
    rates = [summary.mean("median_symbol_error_rate", name) for name in _EQUALIZERS]
    return f"median symbol error rate at most {max(rates):.2g}", all(rate < 0.01 for rate in rates)


CONSTELLATIONS = Experiment(
    ("Fig. 9",),
    "Blind equalization",
    "QPSK through the paper's seven-tap channel, 1000 samples at 20 dB. The paper gives no equalizer length; ours "
    "has 31 taps and starts from the centre one.",
    "",
    Study(
        tuple(map(Entry, (*_EQUALIZERS, "auto"))),
        "equalizer",
        _LINK | {"symbols": 1000, "snr_db": 20},
        name="cd-fig-9",
        keep=("sample",),
    ),
    {},
    (View("sample", "Fig. 9: constellations, first trial"),),
    (Claim("Every method recovers the symbols", "four clusters", _all_open),),
)

INTERFERENCE = Experiment(
    ("Fig. 10",),
    "ISI by iteration",
    "The same channel and equalizer, 2000 samples at 25 dB, 100 trials.",
    "",
    Study(
        tuple(map(Entry, (*_EQUALIZERS, "auto"))),
        "equalizer",
        _LINK | {"symbols": 2000, "snr_db": 25},
        trials=10,
        success=Success("isi_db", -20.0),
        name="cd-fig-10",
        keep=("curves",),
    ),
    {"trials": 100},
    (View("curves", "Fig. 10: ISI", "score"),),
    (
        Claim(
            "Coordinate descent reaches −20 dB in fewer iterations than WF and WFOS",
            "faster curves",
            ahead("iterations_to_success", _DESCENTS, _FLOWS),
        ),
        Claim(
            "And in fewer than the super-exponential method",
            "faster curves",
            ahead("iterations_to_success", _DESCENTS, ["super-exponential"]),
            "Only GCD does. A super-exponential iteration solves with the samples' covariance, which undoes the "
            "channel's colouring at once. The paper does not give that method's settings.",
        ),
        Claim(
            "CCD ends at the lowest ISI (dB)",
            "lowest curve",
            lambda s: (
                listing(s, "median_isi_db", ["ccd", *_FLOWS, "super-exponential"], ".1f"),
                all(s.mean("median_isi_db", "ccd") < s.mean("median_isi_db", n) - 0.2 for n in _EQUALIZERS[3:]),
            ),
            "Run to the end, CCD, WF and WFOS reach the same minimum of the same cost, and the super-exponential "
            "method settles beside it. CCD is lower than the two flows only while they are still on their way.",
        ),
    ),
)

PAPER = Paper(
    "cd",
    "Coordinate descent",
    "Zeng and So, 2017",
    "Along one real coordinate the intensity loss is a quartic, and its minimum is a root of a cubic. So each "
    "coordinate can be set exactly, with no step size: in turn (CCD), at random (RCD) or steepest first (GCD). "
    "An l1 penalty fits into the same step, and so does blind equalization, whose constant-modulus cost is this loss.",
    (CLEAN, NOISY, SAMPLES, NOISE, SPARSE, CONSTELLATIONS, INTERFERENCE),
)
