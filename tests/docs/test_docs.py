import importlib
import inspect
import re
import runpy
from pathlib import Path

import pytest

import prlib
from prlib import registry
from prlib.solvers.starts import STARTS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def doc(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    request.addfinalizer(registry.checkpoint())
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "examples.py"
    script.write_text("\n".join(examples(page)), "utf-8")
    assert runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_generated_parts_match_the_registry():
    for page, text in runpy.run_path(str(ROOT / "docs" / "solver_tables.py"))["current_pages"]().items():
        assert page.read_text("utf-8") == text, "run: python docs/solver_tables.py"
    assert [name for name in STARTS if f"`{name}`" not in doc("solvers")] == []


def test_every_citation_has_its_title():
    titled = set(re.findall(r"^\| ([^|]+, \d{4}) \| .{15}", doc("citations"), re.MULTILINE))
    assert {solver.citation for solver in prlib.SOLVERS.values()} - {""} == titled


def test_the_reference_lists_the_public_interface_and_no_more():
    listed = {}
    for module, table in re.findall(r"^## `([\w.]+)`\n(.*?)(?=^## |\Z)", doc("reference"), re.DOTALL | re.MULTILINE):
        firsts = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
        listed[module] = dict(re.findall(r"`(\w+)(?:\((.*?)\))?`", firsts))
    exported = {name for name in prlib.__all__ if inspect.ismodule(getattr(prlib, name))}
    assert {f"prlib.{name}" for name in exported} | {"prlib"} <= listed.keys()
    for module_name, names in listed.items():
        module = importlib.import_module(module_name)
        assert names.keys() == set(getattr(module, "__all__", names)), module_name
        for name, arguments in names.items():
            thing = getattr(module, name)
            if arguments:
                written = re.findall(r"(?:^|, )\**(\w+)", arguments)
                assert written == list(inspect.signature(thing).parameters), f"{module_name}.{name}"
