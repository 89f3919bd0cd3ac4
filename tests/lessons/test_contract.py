"""What holds for every lesson, at any settings that a link can give."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prlib
from prlib.lessons import CHAPTERS, LESSONS
from prlib.locations import ASSETS
from prlib.plots.style import to_json
from prlib.run.options import Options
from prlib.ui.learn import lab_parameters
from prlib.ui.navigation import PAGES

every_lesson = pytest.mark.parametrize("kind", LESSONS.values(), ids=LESSONS)


def lessons(kind):
    def values(spec):
        if spec.kind == "choice":
            return st.sampled_from(list(spec.options))
        return (st.integers if spec.kind == "int" else st.floats)(spec.low, spec.high)

    return st.builds(kind, **{name: values(spec) for name, spec in kind.settings().items()})


def take(kind, values, prefix=""):
    """As a lab reads its address. What was read is removed."""
    given = {name: values.pop(prefix + name) for name in kind.settings() if prefix + name in values}
    return kind(**{name: kind.settings()[name].parsed(text, bounded=True) for name, text in given.items()})


def test_there_are_six_chapters_and_a_text_for_each_lesson():
    assert [len(chapter) for chapter in CHAPTERS.values()] == [1, 1, 1, 5, 1, 1]
    assert {path.stem for path in (ASSETS / "lessons").iterdir()} == set(LESSONS)


@every_lesson
def test_a_lesson_is_short_and_asks_a_question(kind):
    text = kind.text()
    assert 30 < len(text.body.split()) < 100
    assert text.title and text.question and text.answer
    assert sum(not spec.rare for spec in kind.settings().values()) in (1, 2)


@every_lesson
@pytest.mark.filterwarnings("error")
@settings(max_examples=12)
@given(data=st.data())
def test_any_settings_give_a_picture_and_a_link_that_the_lab_reads_back(kind, data):
    lesson = data.draw(lessons(kind))
    drawing = next(lesson.drawings())
    assert "nan" not in drawing.finding.split("`")[0]
    assert all(json.loads(to_json(panel.figure))["data"] for panel in drawing.panels)

    link = lesson.link()
    values = lab_parameters(link)
    assert link.setup.lab in PAGES
    assert take(type(link.setup), values) == link.setup
    assert int(values.pop("seed", 0)) == link.seed
    for name, solver in zip(values.pop("solvers").split(","), link.solvers, strict=True):
        assert vars(take(prlib.SOLVERS[name], values, f"{name}.")) == pytest.approx(vars(solver))
    take(Options, values)
    assert values == {}


@every_lesson
def test_the_linked_solvers_suit_the_linked_problem(kind):
    link = kind().link()
    problem = link.setup.build(link.seed).problem
    assert [solver.refusal(problem) for solver in link.solvers] == [None] * len(link.solvers)
