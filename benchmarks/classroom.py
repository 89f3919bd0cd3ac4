"""A class on one server: many users on loopback, changing settings in every lab.

    python benchmarks/classroom.py [--users 20] [--seconds 120]

The users speak the browser's two protocols, since twenty Chromiums would measure only themselves. Each has a seed and
files of its own, and checks that its page shows those. Exits 1 if anything went wrong.
"""

import argparse
import base64
import random
import re
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from timing import show_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from prlib import files
from prlib.simulate import Signals
from tests.browser.harness import serve
from tests.browser.wire import Tab

PATHS = {"signals": "", "images": "images", "equalizer": "equalizer"}
THINKING_SECONDS = (2, 8)  # between one user's changes
PATIENCE = 60  # seconds without a frame count as an error
MOST_MEGABYTES = 2000
IDLE_SHARE = 0.05  # of one core


@dataclass
class Report:
    delays: list[tuple[str, float]] = field(default_factory=list)  # (lab, seconds to the first frame)
    errors: list[str] = field(default_factory=list)
    strangers: list[str] = field(default_factory=list)  # anything seen that was not the user's own
    refusals: list[str] = field(default_factory=list)  # of settings that contradict each other
    checked: list[str] = field(default_factory=list)
    told_to_wait: set[int] = field(default_factory=set)


def numbers(values: Any) -> np.ndarray:
    if isinstance(values, list):
        return np.array(values)
    return np.frombuffer(base64.b64decode(values["bdata"]), "<" + values["dtype"])


class User:
    def __init__(self, index: int, tab: Tab, labs: list[str], report: Report) -> None:
        self.index, self.tab, self.labs, self.report = index, tab, labs, report
        self.seed, self.random = 1000 + index, random.Random(index)
        self.own = Signals(n=24, m=150 + index, sparse=False).build(self.seed)

    def attend(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        self.open(self.labs[self.index % len(self.labs)])
        while (left := ends - time.monotonic()) > 0:
            self.tab.watch(min(left, self.random.uniform(*THINKING_SECONDS)))
            self.check()
            if time.monotonic() < ends:
                can_tune = "source" not in self.tab.parameters and not self.tab.errors
                acts = [self.move_slider] * 7 + [self.load_preset] if can_tune else []
                self.random.choice([*acts, self.switch_lab, self.switch_lab if acts else self.upload, self.upload])()

    def open(self, lab: str) -> None:
        self.timed(lambda: self.tab.open(f"{PATHS[lab]}?seed={self.seed}"), lambda: self.tab.title == lab.title())

    def switch_lab(self) -> None:
        self.open(self.random.choice([lab for lab in self.labs if lab.title() != self.tab.title]))

    def move_slider(self) -> None:
        slider = self.random.choice(self.tab.all("slider"))
        now = slider.value[0] if slider.value else slider.default[0]
        near = [now + steps * slider.step for steps in (-3, -2, -1, 1, 2, 3)]
        to = self.random.choice([value for value in near if slider.min <= value <= slider.max])
        if slider.options:
            self.change(slider, string_array_value={"data": [slider.options[int(to)]]})
        else:
            self.change(slider, double_array_value={"data": [round(to, 10)]})

    def load_preset(self) -> None:
        picker = self.tab.widget("selectbox", "Preset")
        current = picker.default if picker.HasField("default") else None
        others = [option for index, option in enumerate(picker.options) if index != current]
        self.change(picker, string_value=self.random.choice(others))
        self.change(self.tab.widget("number_input", "Seed"), double_value=self.seed)

    def upload(self) -> None:
        tab, problem = self.tab, self.own.problem
        tab.open(f"?source=upload&seed={self.seed}")
        tab.wait(lambda: tab.title == "Signals" and tab.all("file_uploader"), PATIENCE)
        tab.upload("Matrix A", f"user{self.index}-A.csv", files.array_bytes(problem.model.matrix, "csv"))
        self.drawn_anew(tab.drawings)
        readings = files.array_bytes(problem.readings, "npy")
        self.timed(lambda: tab.upload("Readings", f"user{self.index}-b.npy", readings), lambda: True)

    def drawn_anew(self, drawings: int) -> None:
        self.tab.wait(lambda: self.tab.drawings > drawings, PATIENCE)

    def change(self, widget: Any, **value: Any) -> None:
        before = self.tab.parameters
        self.timed(lambda: self.tab.change(widget, **value), lambda: self.tab.parameters != before)

    def timed(self, act: Any, has_arrived: Any) -> None:
        """From the act to a frame that answers it, in which a solver has taken a step."""
        tab, began, drawings = self.tab, time.monotonic(), self.tab.drawings

        def has_frame() -> bool:
            if "Waiting" in tab.outcome:
                self.report.told_to_wait.add(self.index)
            is_refused = tab.drawings > drawings and tab.errors
            return tab.is_current and bool(is_refused or re.search("Running:|✓|✗|■", tab.outcome))

        act()
        tab.wait(has_frame, PATIENCE)
        delay = time.monotonic() - began
        tab.wait(lambda: tab.drawings > drawings and has_arrived(), PATIENCE)
        for message in tab.errors:
            is_fault = re.search("failed|Other users|does not fit in memory", message)
            (self.report.errors if is_fault else self.report.refusals).append(message)
        if not tab.errors:
            self.report.delays.append((tab.title.lower(), delay))

    def check(self) -> None:
        """The script and the file names must be this user's, and on the Signals page the plotted numbers too."""
        tab = self.tab
        words = " ".join([tab.html, *(part.code_text for part in tab.all("code"))])
        tags = {*re.findall(r"seed=?(\d+)", words), *re.findall(r"user\d+", words)}
        self.expect("seed and names", tags <= {str(self.seed), f"user{self.index}"})
        if tab.title != "Signals" or "signals-view" not in tab.charts:
            return
        plotted = {trace.get("name"): trace for trace in tab.charts["signals-view"]["data"]}
        if tab.parameters.get("source") == "upload":
            if "Auto" in plotted:
                self.expect("readings", np.allclose(numbers(plotted["Auto"]["x"]), self.own.problem.readings))
            if "✓" in tab.outcome:
                self.expect("result", np.allclose(numbers(plotted["Auto"]["y"]), self.own.problem.readings))
            return
        specs = Signals.settings()
        settings = {key: specs[key].parsed(value) for key, value in tab.parameters.items() if key in specs}
        # The signal has its own random stream, so the smallest measurement gives the same truth.
        truth = abs(Signals(**settings | {"m": 2, "model": "complex-gaussian"}).build(self.seed).truth)
        rings = plotted.get("True support") or plotted["Truth"]
        self.expect("truth", np.allclose(numbers(rings["y"]), truth[numbers(rings["x"]).astype(int)]))
        if re.match(r"Auto ✓ Recovered: error [\d.]+e-1\d", tab.outcome):
            found = plotted["Auto"]
            self.expect("result", np.allclose(numbers(found["y"]), truth[numbers(found["x"]).astype(int)], atol=1e-6))

    def expect(self, what: str, holds: bool) -> None:
        self.report.checked.append(what)
        if not holds:
            self.report.strangers.append(f"user {self.index}: wrong {what} at /{self.tab.page}?{self.tab.query}")


def attend(index: int, url: str, seconds: float, labs: list[str], report: Report) -> None:
    time.sleep(index / 4)  # four users a second open the link
    with Tab(url) as tab:
        try:
            User(index, tab, labs, report).attend(seconds)
        except Exception as error:
            report.errors.append(f"user {index}: {error!r}")
        report.errors += tab.tracebacks


def seconds_until_idle(server: psutil.Process, limit: float = 60) -> float:
    began = time.monotonic()
    while (waited := time.monotonic() - began) < limit:
        if server.cpu_percent(1) < 100 * IDLE_SHARE:
            return round(waited)
    return float("inf")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--users", type=int, default=20, choices=range(1, 101), metavar="1..100")
    parser.add_argument("--seconds", type=int, default=120, choices=range(1, 301), metavar="1..300")
    parser.add_argument("--labs", nargs="+", default=list(PATHS), choices=PATHS)
    options, report, peak = parser.parse_args(), Report(), 0
    with serve() as server, ThreadPoolExecutor(options.users) as threads:
        process = psutil.Process(server.process.pid)
        for lab in options.labs:  # the teacher has been here first
            with Tab(server.url) as tab:
                tab.open(f"{PATHS[lab]}?pace=full").wait(lambda: tab.finished)
        users = [
            threads.submit(attend, k, server.url, options.seconds, options.labs, report) for k in range(options.users)
        ]
        while not all(user.done() for user in users):
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
        idle_after = seconds_until_idle(process)
        report.errors += [repr(user.exception()) for user in users if user.exception()]
        logged = re.findall(r"Traceback[\s\S]*?\n\w.*", server.log.read_text())
        report.errors += [entry for entry in logged if "WebSocketDisconnect" not in entry]  # that is a user leaving

    by_lab = {
        lab: [seconds for page, seconds in report.delays if lab in (page, "all")] for lab in (*options.labs, "all")
    }
    rows = [(lab, len(times), *np.percentile(times, (50, 95, 100)).tolist()) for lab, times in by_lab.items() if times]
    show_table(("Lab", "Changes", "Median to first frame, s", "95%, s", "Worst, s"), rows)
    checks = ", ".join(f"{what} {count}" for what, count in Counter(report.checked).items())
    summary = [
        ("Errors", len(report.errors)),
        ("Another user's data or result", f"{len(report.strangers)} (checks: {checks})"),
        ("Settings refused with a reason", len(report.refusals)),
        ("Users told to wait their turn", len(report.told_to_wait)),
        ("Peak memory of the server, MB", peak // 2**20),
        ("Idle after the last user left, s", idle_after),
    ]
    show_table((f"{options.users} users, {options.seconds} s", ""), summary)
    for message, count in Counter(report.errors + report.strangers + report.refusals).most_common(12):
        print(f"{count} x {message}", file=sys.stderr)
    return int(bool(report.errors or report.strangers) or peak > MOST_MEGABYTES * 2**20 or idle_after > 30)


if __name__ == "__main__":
    sys.exit(main())
