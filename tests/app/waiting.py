import time


def until(condition, seconds=60, pause=0.002):
    ends = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < ends, "it never happened"
        time.sleep(pause)
