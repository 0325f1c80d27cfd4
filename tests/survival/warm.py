"""Imported once by the server that forks the victims, so that they inherit the schemas of a whole day."""

from tests.depot import Depot
from tests.survival import day, victim

with Depot() as depot:
    depot.ledger.ingest(day.busy_day())
    depot.ledger.close_day()

__all__ = ["victim"]
