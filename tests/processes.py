import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def python(*arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()
