"""Fuzzes one target with atheris, and then books every input that reached new code."""

import argparse
import random
import resource
import signal
import sys
import time
import traceback
from importlib import import_module
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from pkgutil import walk_packages
from tempfile import mkdtemp

from tests.fuzz.mutation import mutate

_LONGEST_INPUT = 200_000


def _parser():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("target", help="mt, xml, tables, inspect, rule-books, exports or seals")
    parser.add_argument("files", nargs="*", type=Path, help="run these saved inputs instead of searching")
    parser.add_argument("--runs", type=int, default=100_000, help="inputs to try [100000]")
    parser.add_argument("--seconds", type=int, default=3600, help="fail if the search takes longer [3600]")
    parser.add_argument("--timeout", type=int, default=10, help="seconds for one input [10]")
    parser.add_argument("--memory", type=int, default=1024, help="MiB for the whole process [1024]")
    parser.add_argument("--seed", type=int, default=1, help="of the mutations [1]")
    return parser


def _target(name):
    from tests.fuzz.targets import TARGETS

    if name not in TARGETS:
        sys.exit(f"There is no target {name}; the targets are {', '.join(TARGETS)}.")
    return TARGETS[name]


def _search(arguments, corpus):
    """A process of its own, since atheris ends the one that it runs in."""
    import atheris

    # Coverage of these guides the search. Many are imported on first use, which would be too late.
    traced = ("ledger.messages", "ledger.tables", "ledger.values", "ledger.markets", "ledger.store.archive")
    with atheris.instrument_imports(include=["ledger"]):
        for package in map(import_module, traced):
            for module in walk_packages(getattr(package, "__path__", []), f"{package.__name__}."):
                import_module(module.name)
    target = _target(arguments.target)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)

    def mutator(data, most, seed):
        chance = random.Random(seed)
        return mutate(data, chance)[:most] if chance.random() < 0.8 else atheris.Mutate(data, most)

    def attempt(data):
        """Keeps one input for each line that fails, and lets the search go on."""
        try:
            (target.read or target.run)(data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-3:]
            name = "-".join(f"{Path(frame.filename).stem}{frame.lineno}" for frame in place)
            (corpus / f"failed-{name}").write_bytes(data)

    options = {
        "runs": arguments.runs,
        "seed": arguments.seed,
        "timeout": arguments.timeout,
        "rss_limit_mb": arguments.memory,
        "max_len": _LONGEST_INPUT,
        "entropic_scale_per_exec_time": 1,
        "artifact_prefix": f"{corpus}/",
        "print_final_stats": 1,
    }
    words = [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in options.items())]
    atheris.Setup(words, attempt, custom_mutator=mutator)
    atheris.Fuzz()


def _too_slow(*_):
    raise TimeoutError("the input took too long")


def _run_each(target, files, arguments):
    """Returns how many failed."""
    resource.setrlimit(resource.RLIMIT_DATA, (arguments.memory << 20,) * 2)
    signal.signal(signal.SIGALRM, _too_slow)
    failed = 0
    for file in files:
        signal.alarm(arguments.timeout)
        try:
            for step in filter(None, (target.read, target.run)):
                step(file.read_bytes())
        except Exception:
            failed += 1
            print(f"{file} fails:\n{traceback.format_exc()}")
        finally:
            signal.alarm(0)
    print(f"{len(files):,} inputs went through a whole day, and {failed:,} failed.")
    return failed


def main():
    arguments = _parser().parse_intermixed_args()
    if not (files := arguments.files):
        if not find_spec("atheris"):
            sys.exit("The fuzzer needs atheris: pip install atheris")
        corpus, start = Path(mkdtemp(prefix="fuzz-")), time.monotonic()
        search = get_context("fork").Process(target=_search, args=(arguments, corpus))
        search.start()
        search.join(arguments.seconds)
        if search.exitcode is None:
            search.kill()
            sys.exit(f"The search did not end in {arguments.seconds} seconds. Its inputs are in {corpus}.")
        if search.exitcode:
            sys.exit(f"The search ran out of time or memory on an input. All are in {corpus}.")
        files = sorted(corpus.iterdir())
        seconds = time.monotonic() - start
        print(
            f"{arguments.runs:,} inputs were tried in {seconds:.0f} s, and {len(files):,} kept in {corpus}."
        )
    sys.exit(1 if _run_each(_target(arguments.target), files, arguments) else 0)


if __name__ == "__main__":
    main()
