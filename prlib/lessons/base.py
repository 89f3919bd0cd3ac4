"""What a lesson declares, and what it gives the page."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from prlib.locations import ASSETS
from prlib.plots.style import Figure
from prlib.settings import Configurable
from prlib.simulate import Setup
from prlib.solvers.base import Solver


@dataclass(frozen=True)
class Text:
    """A lesson's words, in Markdown."""

    title: str
    body: str
    question: str
    answer: str


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    figure: Figure
    width: float = 1  # relative to the other panels


@dataclass(frozen=True, eq=False)
class Drawing:
    """The picture, in panels that stand side by side where there is room, and what it shows in words."""

    panels: tuple[Panel, ...]
    finding: str


@dataclass(frozen=True)
class LabLink:
    """An experiment to go on with in a lab. `options` are those of `prlib.solve`, for every solver."""

    label: str
    setup: Setup
    solvers: tuple[Solver, ...]
    seed: int = 0
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Lesson(Configurable, ABC):
    """Its settings are its controls. A rare one has no control, and is set by a click on the picture."""

    key: ClassVar[str]  # in the address, and the name of its text
    tab: ClassVar[str] = ""  # its name in a chapter of several
    clickable: ClassVar[bool] = False

    @classmethod
    def text(cls) -> Text:
        """The file has a title, then the sections "Try" and "Answer"."""
        sections = (ASSETS / "lessons" / f"{cls.key}.md").read_text(encoding="utf-8").removeprefix("# ").split("\n## ")
        (title, body), (_, question), (_, answer) = (section.split("\n", 1) for section in sections)
        return Text(title, body.strip(), question.strip(), answer.strip())

    @abstractmethod
    def drawings(self) -> Iterator[Drawing]:
        """The picture. A slow lesson gives rougher ones first."""

    @abstractmethod
    def link(self) -> LabLink: ...

    def clicked(self, x: float, y: float) -> dict[str, Any]:
        """The settings that a click at this point changes."""
        return {}
