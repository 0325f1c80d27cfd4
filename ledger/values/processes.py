"""Helper processes, by which long work uses a second core."""

import gc
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

_ROOT = str(Path(__file__).parents[2])


def start_helper(main: Callable[[], None], environment: Mapping[str, str] = {}) -> subprocess.Popen[bytes]:
    """Runs a function in a new interpreter, with pipes for its input and output.

    Unlike multiprocessing it neither forks an open database nor imports the caller's script.
    """
    imports = f"from {__name__} import prepare; from {main.__module__} import {main.__name__} as main"
    return subprocess.Popen(
        [
            sys.executable,
            "-P",
            "-c",
            f"import sys; sys.path.insert(0, {_ROOT!r}); {imports}; prepare(); main()",
        ],
        # A signal cuts an unbuffered write short, and the parent would wait for the rest for ever.
        env={**os.environ, **environment, "PYTHONUNBUFFERED": ""},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def prepare() -> None:
    """A helper leaves Ctrl-C to its parent, and ends when its input does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)  # On two cores, the parent's work is the longest and should never wait for one.
    spare_the_collector(is_brief=True)


def spare_the_collector(*, is_brief: bool) -> None:
    """A day's aggregates are millions of small objects without cycles, which the collector need not walk.

    A process that is brief, and ends with one piece of work, needs it even less.
    """
    gc.set_threshold(20_000_000 if is_brief else 1_000_000, 50, 100)
