"""Solvers and denoisers of the user's own, in other processes."""

import os
import subprocess
import sys
import threading

import pytest

import prlib
from prlib import plugins
from prlib.studies import Entry, Study, run_study
from tests.processes import python

SCRIPT = """
from dataclasses import dataclass
import prlib
from prlib.settings import setting

def halved(x):
    return x / 2

@prlib.register_solver
@dataclass(frozen=True)
class Mine(prlib.solvers.Gs):
    name = "mine"
    scale: float = setting(1.0, 0.1, 2, help="")

    def steps(self, problem, x, rng):
        return super().steps(problem, halved(self.scale * x), rng)

scenario, axes = {"n": 6, "m": 60, "sparse": False}, ({"mine.scale": (1, 2)},)
study = prlib.studies.Study((prlib.studies.Entry("mine"),), scenario=scenario, axes=axes, trials=1)
results = prlib.studies.run_study(study, "out", workers=1)
print(results.resumed, [row["success"] for row in results.table()])
"""


def studies():
    vectors = {"n": 6, "m": 60, "sparse": False}
    entries, axes = (Entry("heavy-ball"), Entry("crashing")), ({"heavy-ball.momentum": (0.1, 0.4)},)
    yield Study(entries, scenario=vectors, axes=axes, trials=1)
    axes = ({"pnp.denoiser": ("blur", "tv", "crashing")},)
    yield Study((Entry("pnp", {"rounds": 5}),), "images", {"size": 16}, axes, trials=1)


def outcomes(**where):
    return [(row.get("error"), row["failure"]) for study in studies() for row in run_study(study, **where).table()]


def test_a_plugin_gives_the_same_in_workers_and_its_faults_stop_no_other(plugin, place):
    here = outcomes(workers=0)
    assert outcomes(workers=1) == here
    failures = [failure for _, failure in here if failure]
    assert (len(here), len(failures)) == (7, 3)
    assert place("solver's fault") in failures[0]
    assert place("denoiser's fault") in failures[-1]


def test_a_plugin_and_a_local_function_reach_a_dask_worker(plugin, tmp_path):
    from distributed import Client, LocalCluster

    share = 0.9
    prlib.register_denoiser("blur", lambda image, sigma: share * image + (1 - share) * image.mean())
    private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    options = ("--no-nanny", "--local-directory", tmp_path)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        python("-m", "dask", "worker", cluster.scheduler_address, *private, *options),
    ):
        with Client(cluster) as client:
            client.wait_for_workers(1, timeout=120)
        assert outcomes(scheduler=cluster.scheduler_address) == outcomes(workers=0)


def test_a_scripts_solver_runs_in_workers_and_resumes_until_its_code_changes(tmp_path):
    def output(script):
        (tmp_path / "script.py").write_text(script)
        return subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True).strip()

    assert output(SCRIPT) == "0 [1, 1]"
    assert output(SCRIPT) == "2 [1, 1]"
    assert output(SCRIPT.replace("x / 2", "x / 3")) == "0 [1, 1]"


def test_code_that_cannot_travel_still_runs_here_and_says_so_in_a_worker():
    lock = threading.Lock()
    prlib.register_denoiser("mine", lambda image, sigma: lock and image)
    study = Study((Entry("pnp", {"rounds": 5, "denoiser": "mine"}),), "images", {"size": 16}, trials=1)
    assert not run_study(study, workers=0).failures()
    assert "cannot be sent to a worker" in run_study(study, workers=1).table()[0]["failure"]


@pytest.mark.parametrize("first", ["prlib", "example_plugin"])
def test_installed_packages_register_through_the_entry_point_group(first, tmp_path, plugin_file):
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[{plugins.GROUP}]\nbad = bad_plugin\ngood = example_plugin\n")
    (tmp_path / "bad_plugin.py").write_text("\n1 / 0\n")
    path = os.pathsep.join(map(str, (tmp_path, plugin_file.parent)))
    command = [sys.executable, "-c", f"import {first}, prlib; print(prlib.SOLVERS['heavy-ball'].title)"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
    assert done.stdout == "Heavy ball\n"
    assert "bad_plugin.py, line 2: ZeroDivisionError" in done.stderr


def test_a_registered_denoiser_is_tuned_in_a_worker(plugin, place):
    problem = prlib.simulate.Pictures(size=24, rate=8).build().problem
    tuned = prlib.tune(problem, "pnp", "denoiser", ["blur", "crashing"], workers=1, max_iterations=3)
    assert tuned.best == {"denoiser": "blur"} and place("the denoiser's fault") in tuned.table()[1]["failure"]
