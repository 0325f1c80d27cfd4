"""Ledgers to measure, and the timing of whole processes."""

import os
import subprocess
import sys
import time
import uuid
from collections import Counter
from datetime import date
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psycopg

from bench import market
from ledger import Ledger
from projections import Reports

_TRADES_A_FILE = 100_000


class Usage(NamedTuple):
    """That of a process and its helpers."""

    seconds: float
    processor_seconds: float
    megabytes: int
    """The peak of the largest."""


class Place:
    """A folder, and an empty database: a SQLite file, or one on a PostgreSQL server."""

    def __init__(self, folder: Path, server: str | None) -> None:
        name = f"bench_{uuid.uuid4().hex[:12]}"
        self.folder, self.server = folder / name, server
        self.folder.mkdir()
        self.target = (
            urlsplit(server)._replace(path=f"/{name}").geturl() if server else str(self.folder / "ledger.db")
        )
        self.output = self.folder / "output.txt"
        """What the last command printed."""
        self.peak_megabytes = Counter[object]()
        """By command."""
        if server:
            with psycopg.connect(server, autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name}")

    def drop(self) -> None:
        if self.server:
            with psycopg.connect(self.server, autocommit=True) as connection:
                connection.execute(f"DROP DATABASE {self.folder.name} WITH (FORCE)")

    def megabytes(self) -> float:
        if not self.server:
            return sum(path.stat().st_size for path in self.folder.glob("ledger.db*")) / 2**20
        with psycopg.connect(self.target) as connection:
            (row,) = connection.execute("SELECT pg_database_size(current_database())")
        return int(row[0]) / 2**20

    def command(self, *words: object) -> list[str]:
        return [sys.executable, "-m", "settle", "--db", self.target, *map(str, words)]

    def settle(self, *words: object) -> float:
        """Runs the command, and returns its seconds."""
        usage = self.run(f"settle {words[0]}", self.command(*words))
        self.peak_megabytes |= {words[0]: usage.megabytes}
        return usage.seconds

    def run(self, name: str, command: list[str]) -> Usage:
        with self.output.open("w") as output:
            start, process = time.perf_counter(), subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{name} exited with {process.returncode}")
        return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024)

    def open_market(self, rule_book: str = "kdd-2012") -> "Place":
        self.settle("init", "--market", rule_book, "--date", market.FIRST_DAY, "--bic", market.CSD)
        self.settle("load", *market.write_tables(self.folder))
        return self

    def trade(self, numbers: range, day: date, *, pays: bool = True) -> tuple[list[Path], int, float]:
        """Ingests files, each with the payments for the one before. Returns files, messages and seconds."""
        files, messages, seconds, after = [], 0, 0.0, 0
        for start in range(0, len(numbers) + pays * _TRADES_A_FILE, _TRADES_A_FILE):
            with Ledger.open(self.target) as ledger:
                payments = _payments(Reports(ledger), after, day) if pays else []
                after = ledger.status().inputs
            files.append(self.folder / f"{day}-{start}.rje")
            texts = chain(payments, market.trades(numbers[start : start + _TRADES_A_FILE], day))
            messages += market.write_batch(files[-1], texts)
            seconds += self.settle("ingest", files[-1])
        return files, messages, seconds

    def today(self) -> date:
        with Ledger.open(self.target) as ledger:
            return ledger.status().business_date

    def age(self, days: int, trades: int) -> None:
        """Runs so many whole days, untimed and in one process."""
        day = market.FIRST_DAY
        with Ledger.open(self.target) as ledger:
            reports = Reports(ledger)
            for number in range(days):
                after = ledger.status().inputs
                ledger.ingest("$".join(market.trades(range(number * trades, (number + 1) * trades), day)))
                ledger.ingest("$".join(_payments(reports, after, day)))
                day = ledger.close_day()
            reports.catch_up()


def _payments(reports: Reports, after: int, day: date) -> list[str]:
    """One for each pair that has come to await its money since an input."""
    due = {row.payment_reference: row.amount for row in reports.instructions(status="reserved", after=after)}
    return [
        market.payment(reference, amount, day) for reference, amount in due.items() if reference and amount
    ]
