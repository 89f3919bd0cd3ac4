"""How quickly the Signals page answers in Chromium, and how long a first start takes with nothing compiled.

python benchmarks/page_speed.py
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, TimeoutError
from timing import show_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.harness import App, chromium, serve

MOVES = 10
# Notes, on the page's own clock, each release of the mouse, each figure once Plotly has drawn it, and what is said.
WATCH = """
window.seen = { releases: [], figures: [], words: [] };
addEventListener("pointerup", () => seen.releases.push(performance.now()), true);
new MutationObserver((changes) => {
  for (const { target: plot, attributeName } of changes) {
    if (attributeName !== "data-frames" || !plot._fullData) continue;
    const points = Object.fromEntries(plot._fullData.map((trace) => [trace.name, trace.x?.length ?? 0]));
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


def frames_a_second(app: App) -> float:
    """Changed traces, from the first frame of a run to its last."""
    app.page.evaluate("seen.figures = []")
    app.button("New seed").click()
    app.button("Pause").wait_for()
    app.finished()
    times = app.page.evaluate("seen.figures.filter(({ chart }) => chart == 'signals-trace').map(({ at }) => at / 1000)")
    return (len(times) - 1) / (times[-1] - times[0])


def main() -> None:
    with chromium() as browser:
        header = ("First start at", "Server listens after, s", "First plot after opening, s", "The page says")
        show_table(header, (first_start(browser, address) for address in ("", "?preset=coordinate-descent")))
        with serve() as server:
            app = watched(browser, server.url)
            app.finished()
            idle, running = [], []
            for _ in range(MOVES):
                idle.append(slider_delay(app, 12))
                running.append(slider_delay(app, -12))
                app.finished()
            rows = [("after a run", idle), ("during a run", running)]
            header = (f"Slider released, {MOVES} times", "Median to a new frame, s", "Worst, s")
            show_table(header, ((when, statistics.median(delays), max(delays)) for when, delays in rows))

            rates = {"The default example": [frames_a_second(app) for _ in range(5)]}
            app.open("?pace=full&n=300&m=900&sparse=false&solvers=gs&restarts=10").finished()
            rates["A solver at full speed"] = [frames_a_second(app) for _ in range(2)]
            header = ("Run", "Median frames a second", "Worst")
            show_table(header, ((name, statistics.median(found), min(found)) for name, found in rates.items()))


if __name__ == "__main__":
    main()
