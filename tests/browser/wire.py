"""A user without a browser: it speaks Streamlit's websocket protocol to a server on loopback, as a tab would."""

import html
import json
import re
import time
from urllib.parse import parse_qsl

import requests
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect


class Tab:
    """Holds the page's elements as of the last finished run. It listens, and asks for frames, only inside `wait`."""

    def __init__(self, url):
        self.url, self.http = url, requests.Session()
        self.http.trust_env = False
        self.http.get(f"{url}/_stcore/health", timeout=60)  # gives the cookie that uploads need
        self._connection = connect(
            f"ws{url.removeprefix('http')}/_stcore/stream",
            subprotocols=["streamlit"],
            proxy=None,
            max_size=None,
            open_timeout=60,
            ping_interval=None,
        )
        self.page = self.query = self.session = ""
        self.elements = {}  # place on the page -> (the fragment it belongs to, the element)
        self.drawings = 0  # of the whole page
        self.tracebacks = []
        self._arriving, self._files, self._page_hashes = {}, {}, {}
        self._asked_for_frames = self._timer = self._upload_to = None

    def __enter__(self):
        self.socket = self._connection.__enter__()
        return self

    def __exit__(self, *_):
        self.socket.close()
        self.http.close()

    def open(self, address):
        """Load an address such as `equalizer?seed=1`, or follow a link to it once the app is open."""
        self.page, _, self.query = address.partition("?")
        self._files.clear()
        self._rerun()
        return self

    def change(self, widget, **value):
        """`value` is one field of a WidgetState."""
        self._rerun(WidgetState(id=widget.id, **value))

    def click_as_a_frame_is_due(self, button):
        """Then a browser sends the click twice."""
        click = WidgetState(id=button.id, trigger_value=True)
        self.ask_for_frame(click)
        self._rerun(click)

    def ask_for_frame(self, *states):
        self._rerun(*states, fragment=self._timer[1].fragment_id)
        self.watch(0.5)

    def upload(self, label, name, contents):
        field, self._upload_to = self.widget("file_uploader", label), None
        message = BackMsg(file_urls_request={"request_id": name, "file_names": [name], "session_id": self.session})
        for _ in range(20):  # a rerun drops an answer that has not left the server yet
            self.socket.send(message.SerializeToString())
            if self.watch(4, lambda: self._upload_to):
                break
        token = {"X-Xsrftoken": self.http.cookies.get("_streamlit_xsrf")}
        target = self.url + self._upload_to.upload_url
        self.http.put(target, files={"file": (name, contents)}, headers=token, timeout=60).raise_for_status()
        info = {"name": name, "size": len(contents), "file_id": self._upload_to.file_id, "file_urls": self._upload_to}
        self._files[field.id] = WidgetState(id=field.id, file_uploader_state_value={"uploaded_file_info": [info]})
        self._rerun()

    @property
    def parameters(self):
        return dict(parse_qsl(self.query))

    def all(self, kind):
        found = (element for _, (_, element) in sorted(self.elements.items()))
        return [getattr(element, kind) for element in found if element.WhichOneof("type") == kind]

    def widget(self, kind, label):
        return next(widget for widget in self.all(kind) if widget.label.startswith(label))

    @property
    def title(self):
        return next((heading.body for heading in self.all("heading") if heading.tag == "h1"), None)

    @property
    def outcome(self):
        body = "".join(part.body for part in self.all("html") if 'class="prlib-outcome"' in part.body)
        return html.unescape(re.sub(r"<[^>]*>", "", body))

    @property
    def errors(self):
        return [re.sub(r"[\\\u2060]", "", alert.body) for alert in self.all("alert") if alert.format == Alert.ERROR]

    @property
    def charts(self):
        drawn = (json.loads(component.json) for component in self.all("bidi_component"))
        return {chart["id"]: json.loads(chart["figure"]) for chart in drawn if "figure" in chart}

    @property
    def finished(self):
        return any(button.label == "Again" for button in self.all("button")) and "Running" not in self.outcome

    def wait(self, condition, seconds=90):
        if not self.watch(seconds, condition):
            raise TimeoutError(f"/{self.page}?{self.query} still says {self.outcome or self.errors or self.tracebacks}")
        return self

    def watch(self, seconds, until=lambda: False):
        """Follow the page for so long, or `until` something holds. Gives whether it did."""
        ends, is_news = time.monotonic() + seconds, True
        while not (is_news and until()):
            now = time.monotonic()
            if now > ends:
                return False
            if self._timer and now >= self._timer[0]:
                self._timer[0] = now + self._timer[1].interval
                self._rerun(fragment=self._timer[1].fragment_id)
            try:
                data = self.socket.recv(min(ends, self._timer[0] if self._timer else ends) - now)
            except TimeoutError:
                is_news = False
            else:
                is_news = self._receive(ForwardMsg.FromString(data))
        return True

    def _rerun(self, *changed, fragment=""):
        state = {"query_string": self.query, "page_name": self.page, "fragment_id": fragment}
        state["page_script_hash"] = self._page_hashes.get(self.page, "")
        state |= {"is_auto_rerun": bool(fragment), "widget_states": {"widgets": [*self._files.values(), *changed]}}
        if not fragment:
            self._timer = None
        self.socket.send(BackMsg(rerun_script=state).SerializeToString())

    def _receive(self, message):
        """Take in one message. Gives whether there is anything new to look at."""
        match message.WhichOneof("type"):
            case "new_session":
                self.session = message.new_session.initialize.session_id or self.session
                self._arriving, self._asked_for_frames = {}, False
            case "delta" if message.delta.HasField("new_element"):
                element = message.delta.new_element
                self._arriving[tuple(message.metadata.delta_path)] = (message.delta.fragment_id, element)
                if element.HasField("exception"):
                    self.tracebacks.append(f"{element.exception.type}: {element.exception.message}")
            case "navigation":
                self._page_hashes = {page.url_pathname: page.page_script_hash for page in message.navigation.app_pages}
            case "page_not_found":
                self.tracebacks.append(f"Page not found: {self.page}")
            case "page_info_changed":
                self.query = message.page_info_changed.query_string
            case "auto_rerun":
                self._timer = [time.monotonic() + message.auto_rerun.interval, message.auto_rerun]
                self._asked_for_frames = True
            case "file_urls_response":
                self._upload_to = message.file_urls_response.file_urls[0]
                return True
            case "script_finished" if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                self.elements, self.drawings = self._arriving, self.drawings + 1
                self._timer = self._timer if self._asked_for_frames else None
                return True
            case "script_finished" if message.script_finished == ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY:
                redrawn = {fragment for fragment, _ in self._arriving.values()}
                self.elements = {place: held for place, held in self.elements.items() if held[0] not in redrawn}
                self.elements |= self._arriving
                return True
        return False
