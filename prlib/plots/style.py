"""One look for every figure, and how figures leave Python."""

import base64
import html
import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from prlib.registry import SOLVERS

Figure: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, then two of Paul Tol's. All stand out on white and on near-black.
BLUE, ORANGE, GREEN, PINK, RED, SKY, OLIVE, VIOLET = (
    "#0B7CC1", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999933", "#8C6BD0"
)  # fmt: skip
PALETTE = (BLUE, ORANGE, GREEN, PINK, RED, SKY, OLIVE, VIOLET)
TRUTH = "#8A8F98"
_GRID = "rgba(128,128,128,0.2)"
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "2px,6px", "12px,3px,2px,3px,2px,3px")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "cross", "triangle-down", "star")
# Solvers that a paper or a preset shows together get different colours. The rest share out what remains.
_SHOWN_TOGETHER = {
    BLUE: ("auto",),
    ORANGE: ("stela", "ccd", "sspr", "sc-prime", "hio"),
    GREEN: ("stormspar", "mm", "rcd", "irwf", "dolphin", "raar"),
    PINK: ("c-prime", "gcd", "staf", "tv", "copram"),
    RED: ("sparta", "wf", "taf", "er", "l1-ccd", "uprwo", "learned-denoiser"),
    SKY: ("thwf", "wfos", "twf", "denoiser", "l1-rcd"),
    OLIVE: ("gs", "cma", "phaselift-bp", "phasecut"),
    VIOLET: ("super-exponential", "prgamp", "sparse-gs", "blend"),
}


def _colours() -> dict[str, str]:
    groups = {colour: list(names) for colour, names in _SHOWN_TOGETHER.items()}
    for name in sorted(set(SOLVERS).difference(*groups.values())):
        min((names for colour, names in groups.items() if colour != BLUE), key=len).append(name)
    return {name: colour for colour, names in groups.items() for name in names}


_COLOURS = _colours()


def colour(solver: str) -> str:
    """The same for a solver everywhere."""
    return _COLOURS.get(solver, TRUTH)


def dash(solver: str, beside: Sequence[str]) -> str:
    """Solid, unless an earlier solver in `beside` has the same colour."""
    return _DASHES[_clashes(solver, beside) % len(_DASHES)]


def symbol(solver: str, beside: Sequence[str]) -> str:
    """A marker for each solver in `beside`, so that colour is not the only cue."""
    return _SYMBOLS[list(beside).index(solver) % len(_SYMBOLS)]


def _clashes(solver: str, beside: Sequence[str]) -> int:
    return [other for other in beside if colour(other) == colour(solver)].index(solver)


def label(text: str) -> str:
    """Text that Plotly shows as it is, never as markup or a template."""
    return html.escape(text, quote=False).replace("%{", "%\u2060{")


def axis(title: str = "", **details: Any) -> dict[str, Any]:
    named = {"text": title, "standoff": 6}
    return {"title": named, "gridcolor": _GRID, "zerolinecolor": _GRID, "automargin": True, **details}


def log_axis(title: str = "", **details: Any) -> dict[str, Any]:
    return axis(title, type="log", exponentformat="power", minorloglabels="complete", **details)


def axis_tag(index: int) -> str:
    """What Plotly appends to the names of a subplot's axes."""
    return str(index + 1) if index else ""


def heading(text: str, tag: str) -> dict[str, Any]:
    """A subplot's title, as an annotation."""
    place = {"xref": f"x{tag} domain", "yref": f"y{tag} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
    return {"text": text, "showarrow": False, **place}


def figure(data: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """A figure in the shared style. The page supplies the text colour, so that it follows the theme."""
    shared = {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 10, "r": 10, "t": 30, "b": 14},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
        "showlegend": True,
        "hovermode": "closest",
        "colorway": PALETTE,
        "xaxis": axis(),
        "yaxis": axis(),
    }
    return {"data": list(data), "layout": shared | layout}


def to_json(shown: Figure) -> str:
    try:
        return json.dumps(shown, default=_encoded, allow_nan=False)
    except ValueError:  # JSON has no NaN; to Plotly, null is a gap
        return json.dumps(json.loads(json.dumps(shown, default=_encoded), parse_constant=lambda _: None))


def _encoded(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value.dtype.kind not in "fiu" or value.size == 0:
        return value.tolist()
    kind = "u1" if value.dtype == np.uint8 else "f4" if value.dtype == np.float32 else "f8"
    data = base64.b64encode(np.ascontiguousarray(value, "<" + kind).tobytes()).decode()
    return {"dtype": kind, "bdata": data, "shape": ",".join(map(str, value.shape))}


def to_html(figures: Sequence[Figure], title: str) -> str:
    """One self-contained page. Plotly is inside it, so it works offline."""
    from plotly.io import to_html as fragment

    parts = [
        fragment(
            json.loads(to_json(shown)),
            include_plotlyjs=index == 0,
            full_html=False,
            validate=False,
            default_height=f"{shown['layout'].get('height', 480)}px",
            config={"displaylogo": False, "responsive": True},
        )
        for index, shown in enumerate(figures)
    ]
    heading = html.escape(title)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{heading}</title>'
        f'<body style="font-family:sans-serif;max-width:70rem;margin:2rem auto"><h1>{heading}</h1>{"".join(parts)}'
        "</body></html>"
    )
