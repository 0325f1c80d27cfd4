"""Fuzzes one target with atheris: python -m tests.fuzz TARGET SECONDS."""

import argparse
import random
import sys
from pathlib import Path
from tempfile import mkdtemp

from tests.fuzz.mutation import mutate

_HANG_SECONDS = 30


def main():
    try:
        import atheris
    except ImportError:
        sys.exit("The fuzzer needs atheris: pip install atheris")
    # Coverage of the readers guides the search. Tracing the decisions too would only slow it.
    with atheris.instrument_imports(include=["ledger"], exclude=["ledger.book", "ledger.service"]):
        import ledger.messages.inspection
        import ledger.messages.mx.cash
        import ledger.messages.mx.instructions
        import ledger.tables.reader  # noqa: F401
        from tests.fuzz.targets import TARGETS

    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("seconds", type=int)
    parser.add_argument("files", nargs="*", help="run these saved inputs instead of searching")
    arguments = parser.parse_args()
    target = TARGETS[arguments.target]
    if arguments.files:
        for file in arguments.files:
            target.run(Path(file).read_bytes())
        return

    def mutator(data, most, seed):
        chance = random.Random(seed)
        return mutate(data, chance)[:most] if chance.random() < 0.8 else atheris.Mutate(data, most)

    corpus = Path(mkdtemp(prefix=f"fuzz-{arguments.target}-"))
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = {
        "max_total_time": arguments.seconds,
        "timeout": _HANG_SECONDS,
        "max_len": 200_000,
        "artifact_prefix": f"{corpus}/",
        "print_final_stats": 1,
    }
    words = [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in options.items())]
    atheris.Setup(words, target.run, custom_mutator=mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
