import sys

import numpy as np
import psutil
from streamlit.proto.WidgetStates_pb2 import WidgetState

from prlib import files
from tests.app.waiting import until
from tests.browser.harness import serve
from tests.browser.wire import Tab


def test_a_closed_tabs_upload_is_given_back_without_another_visitor():
    """This rests on Streamlit's internals, so it also shows when a new version has moved them."""
    contents = files.array_bytes(np.ones((8000, 1000)), "npy")
    with serve([sys.executable, "-m", "prlib", "app", "--server.disconnectedSessionTTL", "1"]) as server:
        process = psutil.Process(server.process.pid)
        with Tab(server.url) as tab:
            tab.open("?source=upload").wait(lambda: tab.all("file_uploader"))
            tab.upload("Matrix A", "A.npy", contents)
            tab.wait(lambda: tab.charts)
            held = process.memory_info().rss
        until(lambda: process.memory_info().rss < held - 1.5 * len(contents), pause=0.2)  # the file and the array


def test_a_frames_request_neither_doubles_a_click_nor_brings_back_an_old_setting():
    with serve() as server, Tab(server.url) as tab:
        tab.open("?pace=slow&solvers=wf&sparse=false&n=20&m=160&seed=3").wait(lambda: "Running" in tab.outcome)
        tab.ask_for_frame(WidgetState(id=tab.widget("number_input", "Seed").id, int_value=7))
        tab.click_as_a_frame_is_due(tab.widget("button", "New seed"))
        drawings = tab.drawings
        tab.wait(lambda: tab.drawings > drawings)
        assert tab.parameters["seed"] == "4"
