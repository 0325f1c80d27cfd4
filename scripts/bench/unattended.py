"""The daily job in a process of its own, over twenty days of a clock that the benchmark moves."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple
from zoneinfo import ZoneInfo

from bench import market
from bench.places import Place
from ledger import Ledger
from ledger.values.processes import spare_the_collector
from projections import Reports

DAYS, FILES_A_DAY = 20, 50
_IDLE_SECONDS = 20
_ZONE = ZoneInfo("Europe/Ljubljana")


class Watched(NamedTuple):
    answers: list[float]
    """Seconds from a lone file's arrival to its move to done/, which follows its delivery."""
    megabytes: list[float]
    """Resident, after each close."""
    idle_share: float
    """Of one core."""


def watch(place: Place, trades_a_file: int) -> Watched:
    inbox, answers, megabytes = place.folder / "in", [], []
    inbox.mkdir()
    command = [sys.executable, "-m", __name__, place.target, str(place.folder)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as job:
        assert job.stdin and job.stdout

        def until(event: str, count: int = 1) -> None:
            for _ in range(count):
                if f"{event}\n" not in (job.stdout or ()):
                    raise SystemExit("the job has ended")

        for number in range(DAYS):
            day = place.today()
            print(f"{day} 09:00", file=job.stdin, flush=True)
            for file in range(number * FILES_A_DAY, (number + 1) * FILES_A_DAY):
                if file % FILES_A_DAY == FILES_A_DAY - 1:
                    until("done", FILES_A_DAY - 1)
                market.write_batch(inbox / f"{file}.rje", _round_trips(file, trades_a_file, day))
            dropped = time.perf_counter()
            until("done")
            answers.append(time.perf_counter() - dropped)
            print(f"{day} 18:45", file=job.stdin, flush=True)
            until("clock left alone")
            megabytes.append(_usage(job.pid)[1])
        before = _usage(job.pid)[0]
        time.sleep(_IDLE_SECONDS)
        return Watched(answers, megabytes, (_usage(job.pid)[0] - before) / _IDLE_SECONDS)


def _round_trips(file: int, trades: int, day: date) -> Iterator[str]:
    """All settle, so no open work piles up to hide a leak."""
    one, other = market.ACCOUNTS[file % 100], market.ACCOUNTS[100 + file % 100]
    for number in range(trades):
        seller, buyer = (one, other) if number % 2 else (other, one)
        yield market.instruction(True, f"D{file}-{number}", market.BUSY, day, 1, seller, buyer)
        yield market.instruction(False, f"R{file}-{number}", market.BUSY, day, 1, buyer, seller)


def _usage(pid: int) -> tuple[float, float]:
    """Processor seconds and resident megabytes, as Linux tells them."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def _job(target: str, folder: Path) -> None:
    """Each line of its input sets its clock."""
    spare_the_collector(is_brief=False)  # As the command does.
    now, stop = datetime.fromisoformat(input()), Event()

    def listen() -> None:
        nonlocal now
        for line in sys.stdin:
            now = datetime.fromisoformat(line.strip())
        stop.set()

    Thread(target=listen).start()
    with Ledger.open(target) as ledger:
        Reports(ledger).run(
            folder / "in",
            folder / "out",
            stop=stop,
            clock=lambda: now.replace(tzinfo=_ZONE),
            log=lambda line: None if stop.is_set() else print(line.event, flush=True),
        )


if __name__ == "__main__":
    _job(sys.argv[1], Path(sys.argv[2]))
