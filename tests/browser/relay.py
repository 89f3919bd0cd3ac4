"""A bad network between a browser and a server, both on loopback. It also stands where a reverse proxy would."""

import queue
import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    """Replies arrive `delay` seconds late. While it is `cut`, no connection lasts."""

    def __init__(self, server_url):
        self._target = ("127.0.0.1", urlsplit(server_url).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.delay, self._is_cut, self._sockets = 0.0, False, []
        _in_background(self._accept)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut()
        _end(self._listener)

    def cut(self):
        self._is_cut = True
        sockets, self._sockets = self._sockets, []
        for one in sockets:
            _end(one)

    def mend(self):
        self._is_cut = False

    def _accept(self):
        while True:
            near, _ = self._listener.accept()
            if self._is_cut:
                _end(near)
                continue
            far, late = socket.create_connection(self._target), queue.SimpleQueue()
            self._sockets += [near, far]
            _in_background(self._forward, near, far)
            _in_background(self._hold, far, late)
            _in_background(self._release, late, near)

    def _forward(self, near, far):
        with suppress(OSError):
            while data := near.recv(1 << 16):
                far.sendall(data)
        _end(far)

    def _hold(self, far, late):
        with suppress(OSError):
            while data := far.recv(1 << 20):
                late.put((time.monotonic() + self.delay, data))
        late.put((0, b""))

    def _release(self, late, near):
        while (held := late.get())[1]:
            time.sleep(max(held[0] - time.monotonic(), 0))
            near.sendall(held[1])
        _end(near)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


def _in_background(work, *arguments):
    def run():
        with suppress(OSError):
            work(*arguments)

    threading.Thread(target=run, daemon=True).start()
