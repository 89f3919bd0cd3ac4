"""The Learn page: one lesson at a time, each at its own address."""

import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

import streamlit as st

from prlib.lessons import CHAPTERS, LESSONS
from prlib.lessons.base import Drawing, LabLink, Lesson, Text
from prlib.live.pool import Job
from prlib.settings import Setting
from prlib.ui import frames, navigation, widgets, worker
from prlib.ui.chart import chart
from prlib.ui.links import Address, parameters
from prlib.ui.text import plain

_LESSON = Setting("choice", next(iter(LESSONS)), "", "lesson", options={key: key for key in LESSONS})
_HEIGHT = 470
_PATIENCE = 0.4  # seconds; a lesson that is ready by then appears with the rest of the page


class _Sketch:
    """A lesson's latest drawing, worked out in the pool that all users share."""

    def __init__(self, lesson: Lesson) -> None:
        self.drawing: Drawing | None = None
        self.finished = threading.Event()
        self.job = Job(self._work(lesson))
        self.finished.wait(_PATIENCE)

    def _work(self, lesson: Lesson) -> Iterator[None]:
        for drawing in lesson.drawings():
            self.drawing = drawing
            yield
        self.finished.set()

    def is_busy(self) -> bool:
        return not (self.finished.is_set() or self.job.done)

    def cancel(self) -> None:
        self.job.cancel()


def show() -> None:
    st.html(Path(__file__).with_name("static") / "learn.css")
    address = Address("learn")
    kind = LESSONS[address.get("lesson", _LESSON)]
    lesson, text = address.configured(kind), kind.text()
    _contents(address, kind)
    with st.container():
        address.publish()
    picture, words = st.container(key="lesson").columns([2.15, 1], gap="large")
    with words:
        _words(text, lesson.link())
    with picture:
        names = [name for name, spec in kind.settings().items() if not spec.rare]
        for column, name in zip(st.columns(2, gap="medium"), names, strict=False):
            with column:
                widgets.controls(address, lesson, [name])
        sketch = worker.current(lesson, lambda: _Sketch(lesson))
        frames.live(lambda: _picture(address, lesson, sketch), sketch.is_busy, sketch.is_busy())


def _contents(address: Address, kind: type[Lesson]) -> None:
    def tabs(label: str, titles: Mapping[str, str], chosen: str) -> None:
        details = {"options": list(titles), "format_func": titles.get, "label_visibility": "collapsed"}
        widgets.bound(st.segmented_control, label, f"learn:{label}", chosen, go, required=True, **details)

    def go(key: str) -> None:
        address.replace({"lesson": key})

    chapter = next(lessons for lessons in CHAPTERS.values() if kind in lessons)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Learn", anchor=False, width="content")
        titles = {lessons[0].key: f"{k} · {title}" for k, (title, lessons) in enumerate(CHAPTERS.items(), 1)}
        tabs("Lesson", titles, chapter[0].key)
        if len(chapter) > 1:
            tabs("Paper", {lesson.key: lesson.tab for lesson in chapter}, kind.key)


def _words(text: Text, link: LabLink) -> None:
    with st.container(key="lesson-words"):
        st.header(text.title, anchor=False)
        st.markdown(text.body)
        with st.container(key="lesson-question"):
            st.markdown(f"**Try it.** {text.question}")
            with st.expander("The answer", type="compact", key=f"learn:answer:{text.title}"):
                st.markdown(text.answer)
        navigation.link(link.setup.lab, link.label, lab_parameters(link), icon=":material/arrow_forward:")


def lab_parameters(link: LabLink) -> dict[str, str]:
    values = parameters(link.setup) | {"solvers": ",".join(solver.name for solver in link.solvers)}
    for solver in link.solvers:
        values |= parameters(solver, f"{solver.name}.")
    return {**values, **link.options} | ({"seed": str(link.seed)} if link.seed else {})


def _picture(address: Address, lesson: Lesson, sketch: _Sketch) -> None:
    if sketch.job.error:
        st.error(plain(sketch.job.error))
        return
    # The last picture of this lesson stays until the next is ready, so that the page does not jump.
    key, earlier = st.session_state.get("learn:shown", ("", None))
    drawing = sketch.drawing or (earlier if key == lesson.key else None)
    st.session_state["learn:shown"] = (lesson.key, drawing)
    if drawing is not None:
        columns = st.columns([panel.width for panel in drawing.panels])
        for index, (column, panel) in enumerate(zip(columns, drawing.panels, strict=True)):
            height = panel.figure["layout"].get("height", _HEIGHT)
            with column:
                st.markdown(f"**{panel.title}**")
                click = chart(panel.figure, f"learn-{lesson.key}-{index}", panel.title, height, lesson.clickable)
            if click:
                for name, value in lesson.clicked(click["x"], click["y"]).items():
                    address.set(name, value, lesson.settings()[name].default)
                st.rerun()
    with st.container(key="lesson-finding"):
        st.markdown(sketch.drawing.finding if sketch.drawing else worker.waiting_words(sketch.job) or "Working…")
