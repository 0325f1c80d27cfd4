"""The statement job, as the accounts grow tenfold, in one process and in two."""

import shutil
import sys
from collections.abc import Callable, Iterator

from bench import market
from bench.places import Place, Usage

_FIRST_ACCOUNT = 1_000_000

# A process starts with its parent's peak, so the command's parent must be a small one.
_MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_maxrss // 1024)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def open_accounts(place: Place, count: int) -> Place:
    """Adds so many accounts with a holding each to a market of members and shares, and closes the day."""
    place.settle("init", "--market", "kdd-2012", "--date", market.FIRST_DAY, "--bic", market.CSD)
    members, accounts, securities, positions = market.write_tables(place.folder)
    numbers, isins = range(_FIRST_ACCOUNT, _FIRST_ACCOUNT + count), market.ISINS
    rows = (f"{number},{market.operator(number)},Holder {number}\n" for number in numbers)
    accounts.write_text("account,operator,holder\n" + "".join(rows))
    rows = (f"{isins[number % len(isins)]},{number},50000\n" for number in numbers)
    positions.write_text("isin,account,quantity\n" + "".join(rows))
    place.settle("load", members, accounts, securities, positions)
    place.settle("close-day")
    return place


def statement_job(place: Place, kind: str, jobs: int) -> Usage:
    """Writes every account's files for the first day."""
    out = place.folder / kind
    command = place.command(
        "statement", kind, "--all", "--date", market.FIRST_DAY, "--jobs", jobs, "--out", out
    )
    usage = place.run(f"settle statement {kind}", [sys.executable, "-c", _MEASURE, *command])
    shutil.rmtree(out)
    return usage._replace(megabytes=int(place.output.read_text()))


def measure(
    new_place: Callable[[], Place], accounts: int = 100_000, kind: str = "holdings"
) -> Iterator[tuple[int, int, Usage]]:
    """For a tenth of the accounts and for all, with one job and with two: the accounts, jobs and usage."""
    for count in (accounts // 10, accounts):
        place = open_accounts(new_place(), count)
        for jobs in (1, 2):
            yield count, jobs, statement_job(place, kind, jobs)
