"""What earlier releases promised, and what an installation must give."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def requirements(*extras):
    written = [*PROJECT["dependencies"], *(one for extra in extras for one in PROJECT["optional-dependencies"][extra])]
    return {canonicalize_name(one.name): one.specifier for one in map(Requirement, written) if one.name != "prlib"}


def test_programs_and_files_of_every_release_still_work():
    check = ROOT.parent / "shared" / "releases" / "check.py"
    if not check.is_file():
        pytest.skip(f"the record of the releases is not at {check.parent}")
    done = subprocess.run([sys.executable, check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_whatever_is_imported_is_declared():
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "prlib").rglob("*.py"))
    found = re.findall(
        r"^ *(?:import (\w+)[\w.]*(?: as \w+)?(?:  #.*)?$|from (\w+)[\w.]* import )", source, re.MULTILINE
    )
    modules = {plain or dotted for plain, dotted in found} - {"prlib", *sys.stdlib_module_names}
    declared, owners = requirements("cluster").keys() | {"distributed"}, packages_distributions()
    assert [name for name in modules if not declared & set(map(canonicalize_name, owners[name]))] == []


def test_every_requirement_has_a_tested_version_that_suits_it():
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "constraints.txt").read_text("utf-8"), re.MULTILINE)
    tested = {canonicalize_name(name): version for name, version in pins}
    assert [name for name, wanted in requirements("cluster", "test").items() if tested[name] not in wanted] == []


def test_a_type_checker_sees_the_solvers_and_the_subpackages(tmp_path):
    lines = ["import prlib", "prlib.solvers.Auto()", "prlib.studies.run_study", "prlib.files.read"]
    wrong = ['prlib.solvers.Stela(sparsity_weight="much")', "prlib.solvers.NoSuchSolver"]
    (program := tmp_path / "program.py").write_text("\n".join(lines + wrong))
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--cache-dir",
        ROOT / ".mypy_cache" / "users",
        "--follow-imports=silent",
        program,
    ]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"program.py:(\d+): error", said) == ["5", "6"]
