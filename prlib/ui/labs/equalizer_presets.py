"""The Equalizer lab's named set-ups."""

from prlib.ui.lab import Preset

_PAPER_SOLVERS = ("super-exponential", "wf", "wfos", "ccd", "rcd", "gcd")
_PAPER_RACE = "solvers=" + ",".join(_PAPER_SOLVERS)

PRESETS = {
    "first": Preset.linked("A first example", "Zeng and So's channel: 2000 QPSK symbols at 25 dB, and 31 taps.", ""),
    "fig9": Preset.linked(
        "Zeng and So, Fig. 9",
        "Constellations of 1000 symbols at 20 dB, as received and after each of the paper's solvers.",
        f"symbols=1000&snr_db=20&{_PAPER_RACE}",
    ),
    "fig10": Preset.linked(
        "Zeng and So, Fig. 10",
        "ISI against iterations, with 2000 symbols at 25 dB. This is one trial, and the paper averages 100.",
        _PAPER_RACE + "".join(f"&{name}.max_iterations=100" for name in _PAPER_SOLVERS) + "&against=iteration",
    ),
    "qam": Preset.linked(
        "16-QAM, random multipath",
        "The symbols have three moduli, so the constant-modulus cost stops short. Decisions finish the job.",
        "modulation=16qam&channel=random&symbols=4000&snr_db=30&solvers=auto,mma",
    ),
    "radio": Preset.linked(
        "Like a real radio",
        "A shaped 8-PSK packet in silence, at two samples a symbol, with a carrier offset.",
        "modulation=8psk&channel=random&samples_per_symbol=2&silence=300&carrier_offset=0.003&solvers=auto,cma",
    ),
    "bpsk": Preset.linked(
        "BPSK fools the cost",
        "Through this channel BPSK keeps a constant modulus, so CCD sees nothing to mend.",
        "modulation=bpsk&channel=quadrature",
    ),
    "null": Preset.linked(
        "A spectral null", "The channel (1, 1) removes one frequency, and no equalizer brings it back.", "channel=null"
    ),
}
