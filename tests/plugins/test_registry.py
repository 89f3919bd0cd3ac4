"""Solvers and denoisers of the user's own, in this process."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

import prlib
from prlib import files, plugins, registry
from prlib.cli import main
from prlib.files.saved_run import run_bytes
from prlib.settings import setting
from prlib.simulate import Pictures, Signals
from prlib.solvers import Gs, Iterate, Solver, Stela

VECTOR = Signals(n=12, m=96, sparse=False).build()
PICTURE = Pictures(size=16, rate=2).build()


def solver_class(**attributes):
    return type("Mine", (Solver,), {"name": "mine", "steps": Gs.steps, **attributes})


def test_a_registered_solver_is_known_by_name(plugin):
    assert VECTOR.score(prlib.solve(VECTOR.problem, "heavy-ball", momentum=0.2).x)["error"] < 1e-9
    with pytest.raises(prlib.InputError, match="momentum must be a number from 0 to"):
        prlib.solve(VECTOR.problem, "heavy-ball", momentum=2)


def test_registering_returns_the_class_and_may_be_repeated():
    for kind in solver_class(), solver_class():
        assert prlib.register_solver(kind) is kind is prlib.SOLVERS["mine"]
    assert kind.title == "mine"


@pytest.mark.parametrize(
    ("register", "cause"),
    [
        (lambda: prlib.register_solver(Gs()), "takes a subclass"),
        (lambda: prlib.register_solver(type("Mine", (Gs,), {})), "a name of its own"),
        (lambda: prlib.register_solver(solver_class(name="stela")), "called 'stela' already"),
        (lambda: prlib.register_solver(solver_class(name="a.b,c")), "goes into links"),
        (lambda: prlib.register_solver(solver_class(step=setting(1, 0, 2, help=""))), "@dataclass"),
        (lambda: prlib.register_solver(solver_class(start="spectrall")), "Did you mean 'spectral'"),
        (lambda: prlib.register_solver(solver_class(family="Mine")), "family"),
        (lambda: prlib.register_solver(type("Mine", (Solver,), {"name": "mine"})), "abstract"),
        (lambda: prlib.register_denoiser("tv", np.add), "called 'tv' already"),
        (lambda: prlib.register_denoiser("mine", "blur"), "is a function"),
    ],
)
def test_a_faulty_registration_is_refused_with_its_cause(register, cause):
    with pytest.raises(prlib.InputError, match=cause):
        register()
    assert not registry.REGISTERED


@pytest.mark.parametrize(("real", "unit"), [(True, 1), (False, 1e6)])
def test_a_denoiser_gets_real_pictures_in_units_of_one(real, unit):
    seen = []
    prlib.register_denoiser("spy", lambda image, sigma: seen.append((image, sigma)) or image)
    model, readings = PICTURE.problem.model, unit**2 * PICTURE.problem.readings
    problem = prlib.Problem(model, intensities=readings, prior=prlib.Image(), real=real)
    prlib.solve(problem, "pnp", denoiser="spy", rounds=5)
    assert len(seen) == (5 if real else 10)
    for image, sigma in seen:
        assert (image.shape, image.dtype) == ((16, 16), float)
        assert 0 < np.median(image) < 1
        assert 0 < sigma < 3


def test_a_failure_midway_names_the_file_and_the_line(plugin, place):
    with pytest.raises(prlib.InputError, match=re.escape(place("solver's fault")) + " RuntimeError") as failure:
        list(run := prlib.iterate(VECTOR.problem, "crashing"))
    with pytest.raises(prlib.InputError, match="has no result"):
        _ = run.result
    assert isinstance(failure.value.__cause__, RuntimeError)
    with pytest.raises(prlib.InputError, match=re.escape(place("denoiser's fault")) + " AttributeError"):
        prlib.solve(PICTURE.problem, "pnp", denoiser="crashing")


@pytest.mark.parametrize("step", [None, (1, 2), Iterate(np.ones(3), None, 0.0), Iterate(np.ones(12), None, None)])
def test_a_wrong_step_is_put_down_to_the_solver(step):
    prlib.register_solver(solver_class(steps=lambda *_: iter([step])))
    with pytest.raises(prlib.InputError, match=r"The solver mine failed in .*test_registry.py, line"):
        prlib.solve(VECTOR.problem, "mine")


@pytest.mark.parametrize("function", [lambda x, _: None, lambda x, _: x[1:], lambda x, _: x * np.nan, lambda x: x])
def test_a_wrong_picture_is_put_down_to_the_denoiser(function):
    prlib.register_denoiser("mine", function)
    with pytest.raises(prlib.InputError, match=r"The denoiser mine failed in .*test_registry.py, line"):
        prlib.solve(PICTURE.problem, "pnp", denoiser="mine")


def test_an_unregistered_solver_raises_what_it_raised():
    with pytest.raises(ZeroDivisionError):
        prlib.solve(VECTOR.problem, solver_class(steps=lambda *_: 1 / 0)())


@pytest.mark.parametrize("fault", ["1 / 0", "def broken(:", "import no_such_package", "raise SystemExit(3)"])
def test_a_plugin_that_fails_to_load_leaves_nothing_and_the_others_go_on(fault, tmp_path, plugin_file, capsys):
    (bad := tmp_path / "bad.py").write_text(f"import prlib\nprlib.register_denoiser('half', print)\n{fault}\n")
    with pytest.raises(SystemExit, match="0"):
        main(["solvers", "--plugin", str(bad), "--plugin", str(plugin_file)])
    said = capsys.readouterr()
    assert f"{bad}, line 3" in said.err
    assert "Other: heavy-ball, crashing" in said.out
    assert ("denoiser", "half") not in registry.REGISTERED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_plugin_saved_on_windows_loads(encoding, tmp_path):
    text = "import prlib  # σ\r\nprlib.register_denoiser('mine', print)\r\n"
    (path := tmp_path / "my plugin.py").write_bytes(text.encode(encoding))
    assert plugins.load_file(path) is None
    assert ("denoiser", "mine") in registry.REGISTERED


def test_a_missing_plugin_is_bad_input(tmp_path):
    with pytest.raises(prlib.InputError, match="cannot be read"):
        plugins.load_file(tmp_path / "none.py")


def test_the_command_line_sets_a_plugins_settings(tmp_path, plugin_file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("data.npz", A=VECTOR.problem.model.matrix, b=VECTOR.problem.readings)
    command = "solve --matrix data.npz:A --magnitudes data.npz:b --solver heavy-ball --set momentum=0.1 --out r.prlab"
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--plugin", str(plugin_file)])
    assert prlib.open_run("r.prlab").solver.momentum == 0.1


@pytest.mark.parametrize(
    ("scenario", "solver", "settings"),
    [(VECTOR, "heavy-ball", {"momentum": 0.1}), (PICTURE, "pnp", {"denoiser": "blur"})],
)
def test_a_saved_run_opens_with_the_plugin_and_without(scenario, solver, settings, plugin, unregister, tmp_path):
    prlib.save_run(path := tmp_path / "run.prlab", run := prlib.iterate(scenario.problem, solver, **settings))
    saved = prlib.open_run(path)
    np.testing.assert_array_equal(prlib.solve(saved.problem, saved.solver, **saved.options).x, run.result.x)
    unregister()
    saved = prlib.open_run(files.Upload("again.prlab", run_bytes(prlib.open_run(path))))
    np.testing.assert_array_equal(saved.result.x, run.result.x)
    assert (saved.solver.name, saved.solver.title) == (solver, run.solver.title)
    assert settings.items() <= saved.solver.changed().items()
    with pytest.raises(prlib.InputError, match="--plugin"):
        prlib.solve(saved.problem, saved.solver)


def test_a_subclass_of_ours_does_not_open_as_ours(tmp_path):
    @dataclass(frozen=True)
    class Tweaked(Stela):
        def penalty(self, problem):
            return 0.0

    prlib.save_run(tmp_path / "run.prlab", prlib.iterate(VECTOR.problem, Tweaked(), max_iterations=2))
    assert not isinstance(prlib.open_run(tmp_path / "run.prlab").solver, Stela)


def test_a_run_under_a_prior_of_ones_own_opens_with_a_note(tmp_path):
    prior = type("Mine", (prlib.Image,), {"denoise": lambda self, x, sigma: x})()
    problem = prlib.Problem(PICTURE.problem.model, intensities=PICTURE.problem.readings, prior=prior)
    prlib.save_run(tmp_path / "run.prlab", prlib.iterate(problem, max_iterations=2))
    saved = prlib.open_run(tmp_path / "run.prlab")
    assert type(saved.problem.prior) is prlib.Image
    assert "The prior Mine" in saved.problem.notes[-1]
