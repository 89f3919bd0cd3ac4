"""Words and numbers for the pages."""

import re


def plain(text: str) -> str:
    """Text that Markdown shows as it is. Use it for anything that holds a user's words, such as a file's name."""
    # Links, emoji and arrows are found after escapes are read, so an invisible joiner has to break those up.
    text = re.sub(r":(?=[\w/+-])|@|www|-(?=[->])|<(?=[-=])|>(?==)|~(?==)", lambda found: found[0] + "\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def number(value: float, digits: int = 2) -> str:
    """A short form: 0.056, 3.1e-9."""
    return re.sub(r"e([+-])0*(?=\d)", r"e\1", f"{value:.{digits}g}").replace("e+", "e")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"
