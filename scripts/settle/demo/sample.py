"""A market's sample: its steps, in `day.toml`, and the input files beside it."""

import re
import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ledger import Refused
from projections import Reports

LEDGER = "ledger.db"
_SAMPLES = Path(__file__).parent / "markets"
_NAMES_USED = (LEDGER, "tables", "messages", "out", "statements")

# [[outbox.reference type=MT542]] stands for that key of the report's row that fits.
_QUOTATION = re.compile(r"\[\[(\w+)\.(\w+) ([^\]]+)\]\]")


class Step(NamedTuple):
    say: str
    run: list[str]
    """Command lines, as typed in the demo's folder after `settle`."""
    status: int = 0
    """The exit status that each command must give."""


@dataclass(frozen=True)
class Sample:
    source: Path
    title: str
    steps: list[Step]
    suggestions: list[str]
    after_close: list[Step]

    @classmethod
    def of(cls, market: str) -> "Sample":
        markets = sorted(file.parent.name for file in _SAMPLES.glob("*/day.toml"))
        if (name := market.strip().lower()) not in markets:
            raise Refused(f"there is no demo for {market!r}; the markets are {', '.join(markets)}")
        day = tomllib.loads((_SAMPLES / name / "day.toml").read_text(encoding="utf-8"))
        steps, after_close = ([Step(**step) for step in day.get(key, ())] for key in ("step", "after_close"))
        return cls(_SAMPLES / name, day["title"], steps, day["try"], after_close)

    def write_inputs(self, word: str, reports: Reports | None) -> list[str]:
        """Writes the files that a command's word names to the current folder, and returns their names."""
        names = []
        for file in sorted(self.source.glob(word)):
            text = file.read_text(encoding="utf-8")
            if reports:
                text = _QUOTATION.sub(lambda found: _quoted(reports, *found.groups()), text)
            copy = file.relative_to(self.source)
            copy.parent.mkdir(exist_ok=True)
            copy.write_text(text, encoding="utf-8")
            names.append(copy.as_posix())
        return names


def _quoted(reports: Reports, report: str, key: str, conditions: str) -> str:
    wanted = [condition.split("=") for condition in conditions.split()]
    (row,) = (
        row for row in getattr(reports, report)() if all(getattr(row, k) == value for k, value in wanted)
    )
    return str(getattr(row, key))


def free_folder(wanted: Path | None) -> Path:
    """Makes the demo's folder. One that exists will do, if the demo would write over nothing in it."""
    try:
        if wanted is None:
            return next(folder for number in count(1) if _made(folder := Path(f"demo-{number}")))
        wanted.mkdir(parents=True, exist_ok=True)
        taken = [name for name in _NAMES_USED if (wanted / name).exists()]
    except OSError as error:
        problem = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise Refused(f"cannot make the folder {error.filename}: {problem}") from None
    if taken:
        raise Refused(f"{wanted / taken[0]} exists; give another --out, or none for a new folder")
    return wanted


def _made(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True
