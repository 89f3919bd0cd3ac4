"""The lab's presets, outcomes and figures, without a browser."""

import pytest

import prlib
from prlib.live.race import Moment
from prlib.live.recording import Recording
from prlib.plots import equalizer as plots
from prlib.plots.style import to_json
from prlib.simulate import Channel
from prlib.ui.labs.equalizer import EqualizerLab

CLOSED = {("null", "auto"), ("null", "ccd"), ("bpsk", "ccd")}


@pytest.mark.parametrize("name", EqualizerLab.presets)
def test_each_preset_shows_what_it_promises(name):
    lab, given = EqualizerLab(), EqualizerLab.presets[name].parameters
    setup = Channel(**{key: spec.parsed(given[key], True) for key, spec in Channel.settings().items() if key in given})
    link, entries = setup.build(), []
    for solver in given.get("solvers", ",".join(lab.solvers)).split(","):
        recording = Recording(prlib.SOLVERS[solver](), link)
        limit = given.get(f"{solver}.max_iterations")
        recording.end(prlib.solve(link.problem, solver, max_iterations=limit and int(limit)))
        entries.append(recording.at())
        outcome = lab.outcome(link, entries[-1])
        assert outcome.verdict == ("Eye closed" if (name, solver) in CLOSED else "Eye open"), solver
        assert outcome.good != bool(outcome.warnings)

    shown = plots.equalizers(Moment(link, entries))
    assert len(plots.constellations_figure(link, shown)["layout"]["annotations"]) == len(entries) + 2
    for in_frequency in (False, True):
        assert "Combined" in to_json(plots.responses_figure(link, shown, in_frequency))
