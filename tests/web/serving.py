"""`settle serve` as a process, on a free port of the loopback address."""

import re
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serving(target):
    command = [sys.executable, "-m", "settle", "--db", target, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = re.search(r"http://\S+(?=/)", process.stdout.readline())
            assert found, process.stderr.read()
            yield process, found[0]
        finally:
            process.terminate()
