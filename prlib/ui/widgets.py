"""Controls made from declared settings, and bound to the page's address."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from prlib.settings import Configurable, Setting
from prlib.ui import frames
from prlib.ui.links import Address
from prlib.ui.text import number

_AUTO = "auto"
_WHOLE_STOPS = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_FRACTION_STOPS = (10, 15, 20, 30, 50, 70)


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, keep: Callable[[Any], None], **details: Any
) -> None:
    """Draw `widget` showing `value`, and call `keep` with what the user makes of it."""
    last_drawn: dict[str, tuple[Any, Any]] = st.session_state.setdefault("last drawn", {})

    def take_choice() -> None:
        chosen = st.session_state[key]
        last_drawn.pop(key, None)
        keep(chosen)

    # A frame's request that is cut short leaves the user's choice in the session, and Streamlit then sees no change.
    if key in last_drawn:
        (asked, given), held = last_drawn[key], st.session_state.get(key, value)
        if asked == value and held not in (value, given) and _is_offered(held, details.get("options")):
            take_choice()
            st.rerun()
    if st.session_state.get(key, details.get("value", value)) != value:
        st.session_state[key] = value
    # A value set through the session is sent only once, and is lost if a rerun comes before the browser has drawn it.
    if widget is st.selectbox:
        details["index"] = None if value is None else list(details["options"]).index(value)
    else:
        details.setdefault("default" if widget in (st.multiselect, st.segmented_control) else "value", value)
    changed = frames.guarded(take_choice, undo=lambda: st.session_state.update({key: value}))
    last_drawn[key] = value, widget(label, key=key, on_change=changed, **details)


def _is_offered(held: Any, options: Iterable[Any] | None) -> bool:
    """An option whose label has changed comes back from the browser as the old label, which nobody chose."""
    return options is None or set(held if isinstance(held, list) else [held]) <= set(options)


def control(address: Address, key: str, spec: Setting) -> Any:
    """The widget for one setting, held under `key` in the address. Gives its value."""
    value = address.get(key, spec)
    widget, details = _widget_for(spec, value)
    shown = _AUTO if value is None and widget is not st.number_input else value
    # Such a slider takes floats within 1e-9 for equal, and would jump from 1e-12 to 1e-15. So its stops are text.
    shown = _stop_label(shown) if widget is st.select_slider else shown

    def keep(chosen: Any) -> None:
        chosen = spec.parsed(chosen) if widget is st.select_slider else chosen
        is_auto = chosen is None or (chosen == _AUTO and spec.default is None)
        address.set(key, spec.default if is_auto else chosen, spec.default)

    label = f"{spec.label} ({spec.symbol})" if spec.symbol else spec.label
    bound(widget, label, f"{address.page}:{key}:{widget.__name__}", shown, keep, help=spec.help, **details)
    return value


def controls(address: Address, configured: Configurable, names: Iterable[str], prefix: str = "") -> None:
    """Widgets for those of the named settings that matter now."""
    for name in names:
        spec = configured.settings()[name]
        if spec.when is None or spec.when(configured):
            control(address, prefix + name, spec)


def section(address: Address, configured: Configurable, group: str) -> None:
    """One group of a setup's settings under its heading, with the rare ones folded away."""
    specs = [s for s in configured.settings().values() if s.group == group and (s.when is None or s.when(configured))]
    if specs:
        st.subheader(group, anchor=False)
    controls(address, configured, (spec.name for spec in specs if not spec.rare))
    if rare := [spec.name for spec in specs if spec.rare]:
        with st.expander(f"More {group.lower()} settings", type="compact"):
            controls(address, configured, rare)


def exact_entry_switch() -> None:
    st.toggle(
        "Type exact values", key="exact-entry", help="Number fields in place of sliders.", persist_state="session"
    )


def _widget_for(spec: Setting, value: Any) -> tuple[Callable[..., Any], dict[str, Any]]:
    optional = [_AUTO] if spec.default is None else []
    if spec.kind == "switch":
        return st.toggle, {}
    if spec.kind == "text":
        return st.text_input, {"max_chars": int(spec.high)}
    if spec.kind == "choice":
        titles = {_AUTO: "Chosen automatically", **spec.options}
        return st.selectbox, {"options": [*optional, *spec.options], "format_func": titles.get}
    kind = int if spec.kind == "int" else float
    limits = {"min_value": kind(spec.low), "max_value": kind(spec.high)}
    if st.session_state.get("exact-entry"):
        return st.number_input, limits | {"value": None, "format": "%d" if kind is int else "%g", "placeholder": _AUTO}
    if spec.log or optional:
        stops = sorted({*map(kind, _stops(spec)), *({value, spec.default} - {None})})
        return st.select_slider, {"options": list(dict.fromkeys(map(_stop_label, [*optional, *stops])))}
    return st.slider, limits | {"step": kind(_step(spec)), "format": "%d" if kind is int else "%g"}


def _stop_label(stop: Any) -> str:
    return number(stop, 12) if isinstance(stop, float) else str(stop)


def _step(spec: Setting) -> float:
    return 1 if spec.kind == "int" else 10.0 ** math.floor(math.log10((spec.high - spec.low) / 30))


def _stops(spec: Setting) -> list[float]:
    """Round values across the range, evenly spaced or evenly on a log scale."""
    if not spec.log:
        step = _step(spec)
        stops = [round(k * step, 10) for k in range(math.ceil(spec.low / step), math.floor(spec.high / step) + 1)]
    elif spec.kind == "int":
        stops = [*range(10), *(2**k for k in range(24)), *(s * 10**k for k in range(7) for s in _WHOLE_STOPS)]
    else:
        stops = [float(f"{stop}e{k}") for k in range(-17, 9) for stop in _FRACTION_STOPS]
    return [spec.low, spec.high, *(stop for stop in stops if spec.low < stop < spec.high)]
