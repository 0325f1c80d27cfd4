"""What the ledger is measured against: bare durable inserts, and the textbook use of eventsourcing."""

import re
import sqlite3
import time
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import urlsplit
from uuid import UUID

import psycopg
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from bench.places import Place

_FIELD = re.compile(r"\n:(\w+):([^\r]*)")
_BATCH = 2000


def floor(place: Place, files: list[Path]) -> float:
    """Seconds to split each message into fields, and store its text under its key, durably."""
    start = time.perf_counter()
    connection: Any = psycopg.connect(place.target) if place.server else sqlite3.connect(place.target)
    if not place.server:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
    connection.execute("CREATE TABLE inputs (key text PRIMARY KEY, message text)")
    for file in files:
        texts = file.read_bytes().decode().split("$")
        for first in range(0, len(texts), _BATCH):
            rows = [
                (text[6:18] + str(_FIELD.findall(text)[:2]), text) for text in texts[first : first + _BATCH]
            ]
            if place.server:
                with connection.cursor().copy("COPY inputs FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                connection.executemany("INSERT INTO inputs VALUES (?, ?)", rows)
            connection.commit()
    connection.close()
    return time.perf_counter() - start


class TextbookBook(Aggregate):
    """It only pairs instructions off: no validation, no balances, no answers."""

    def __init__(self) -> None:
        self.unmatched: dict[str, str] = {}

    @event("Instructed")
    def instruct(self, trade: str, text: str) -> None:
        if self.unmatched.pop(trade, None) is None:
            self.unmatched[trade] = text


class Textbook(Application[UUID]):
    snapshotting_intervals: ClassVar = {TextbookBook: 100}


def textbook(place: Place, file: Path, count: int = 3000) -> float:
    """Seconds for one message, when each is a get, a command and a save."""
    settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": place.target}
    if place.server:
        url = urlsplit(place.target)
        parts = {"DBNAME": url.path[1:], "HOST": url.hostname, "PORT": url.port or 5432, "USER": url.username}
        settings = {f"POSTGRES_{name}": str(value) for name, value in parts.items()}
        settings |= {
            "PERSISTENCE_MODULE": "eventsourcing.postgres",
            "POSTGRES_PASSWORD": url.password or "none",
        }
    texts, ids = file.read_bytes().decode().split("$")[:count], dict[str, UUID]()
    with Textbook(env=settings) as application:
        start = time.perf_counter()
        for text in texts:
            fields = _FIELD.findall(text)
            isin = next(value for tag, value in fields if tag == "35B")
            book: TextbookBook = application.repository.get(ids[isin]) if isin in ids else TextbookBook()
            book.instruct(fields[1][1][-9:], text)
            application.save(book)
            ids[isin] = book.id
        return (time.perf_counter() - start) / len(texts)
