"""How quickly the labs answer in Chromium, and how long a first start takes with nothing compiled.

    python benchmarks/page_speed.py [--beside CHECKOUT]

With another version's checkout, the two take turns, and the last column is ours over theirs.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import Browser, TimeoutError
from timing import show_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.harness import ROOT, App, chromium, serve

TURNS, MOVES = 3, 4  # for each version, and pairs of moves in a turn
RUNS = {
    "the default example": ("", "signals-trace", 2),
    "a solver at full speed": ("?pace=full&n=300&m=900&sparse=false&solvers=gs&restarts=3", "signals-trace", 1),
    "the default picture": ("images", "images-view", 1),
    "the default equalizer": ("equalizer", "equalizer-view", 1),
}
# Notes, on the page's own clock, each release of the mouse, each figure once it is drawn, and what is said.
WATCH = """
window.seen = { releases: [], figures: [], words: [] };
addEventListener("pointerup", () => seen.releases.push(performance.now()), true);
new MutationObserver((changes) => {
  for (const { target: plot, attributeName } of changes) {
    if (attributeName !== "data-frames" || !plot._fullData) continue;
    const traces = plot.sketch?.traces ?? plot._fullData;
    const points = Object.fromEntries(traces.map((trace) => [trace?.name, trace?.x?.length ?? 0]));
    seen.figures.push({ at: performance.now(), chart: plot.dataset.chart, points });
  }
  for (const line of document.querySelectorAll(".prlib-outcome > div, .prlib-chart > p")) {
    const words = line.textContent.match(/(Loading|Setting up|Starting|Compiling|Waiting)[^.…;)]*/)?.[0];
    if (words && !seen.words.includes(words)) seen.words.push(words);
  }
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-frames"] });
"""
FIRST_WITH_A_SOLVER = "seen.figures.find(({ points }) => points.Auto || points.STELA)?.at"


def watched(browser: Browser, url: str, address: str = "") -> App:
    app = App(browser, url)
    app.page.add_init_script(WATCH)
    return app.open(address)


def first_start(browser: Browser, address: str) -> tuple[str, float, float, str]:
    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        with serve(NUMBA_CACHE_DIR=empty) as server:
            listening = time.perf_counter() - began
            with watched(browser, server.url, address) as app:
                at = app.page.wait_for_function(FIRST_WITH_A_SOLVER, polling=100).json_value() / 1000
                return f"/{address}", listening, at, "; ".join(app.page.evaluate("seen.words"))


def slider_delay(app: App, pixels: int) -> float:
    """From the release of the Nonzeros slider to a drawn estimate of the new signal. Infinite if none comes."""
    count = "seen.figures.findLast(({ chart }) => chart == 'signals-view')?.points['True support']"
    before, mouse = app.page.wait_for_function(count).json_value(), app.page.mouse
    box = app.slider("Nonzeros").locator("../..").bounding_box()  # the thumb, around its hidden field
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + pixels, y, steps=2)
    mouse.up()
    is_new = f"at > seen.releases.at(-1) && points.Auto && points['True support'] && points['True support'] != {before}"
    delay = f"seen.figures.find(({{ at, points }}) => {is_new})?.at - seen.releases.at(-1)"
    try:
        return app.page.wait_for_function(delay, polling=100, timeout=10_000).json_value() / 1000
    except TimeoutError:
        print(f"No new frame at {app.page.url}, after one with {before} nonzeros.", file=sys.stderr)
        return float("inf")


def frames_a_second(app: App, chart: str) -> float:
    """Changed figures, from the first frame of a run to its last."""
    app.page.evaluate("seen.figures = []")
    app.button("New seed").click()
    app.page.wait_for_function(f"seen.figures.filter(({{ chart }}) => chart == '{chart}').length > 1", polling=200)
    # Playwright's own waiting would search the page after every frame, and so slow it.
    app.page.wait_for_function(
        "[...document.querySelectorAll('button')].some((b) => /Again/.test(b.textContent))", polling=500
    )
    app.page.wait_for_timeout(500)
    times = app.page.evaluate(f"seen.figures.filter(({{ chart }}) => chart == '{chart}').map(({{ at }}) => at / 1000)")
    return (len(times) - 1) / (times[-1] - times[0])


def one_turn(browser: Browser, url: str, found: dict[str, list[float]]) -> None:
    with watched(browser, url) as app:
        for name, (address, chart, repeats) in RUNS.items():
            app.open(address).finished()
            found[f"Frames a second, {name}"] += [frames_a_second(app, chart) for _ in range(repeats)]
        app.open().finished()
        for _ in range(MOVES):
            found["Slider to a new frame after a run, s"].append(slider_delay(app, 12))
            found["Slider to a new frame during a run, s"].append(slider_delay(app, -12))
            app.finished()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    other = parser.parse_args().beside
    with chromium() as browser, ExitStack() as stack:
        header = ("First start at", "Server listens after, s", "First plot after opening, s", "The page says")
        show_table(header, (first_start(browser, address) for address in ("", "?preset=coordinate-descent")))
        servers = [stack.enter_context(serve(cwd=folder)) for folder in (ROOT, other) if folder]
        found: list[dict[str, list[float]]] = [defaultdict(list) for _ in servers]
        for _ in range(TURNS):
            for server, own in zip(servers, found, strict=True):
                one_turn(browser, server.url, own)
    rows = []
    for name in found[0]:
        medians = [statistics.median(own[name]) for own in found]
        spans = [
            f"{middle:.3g} ({min(own[name]):.3g} to {max(own[name]):.3g})"
            for middle, own in zip(medians, found, strict=True)
        ]
        rows.append((name, *spans, *(medians[0] / theirs for theirs in medians[1:])))
    show_table(("Median (range)", "This version", *(("Beside it", "Ratio") if other else ())), rows)


if __name__ == "__main__":
    main()
