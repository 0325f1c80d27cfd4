"""Verifies a ledger by deriving everything again from its log, in a scratch database. It writes nothing."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.values.errors import DamagedLedger, Refused, StoreError
from projections.audit.derivation import Part, derive
from projections.audit.findings import MOST_FAILURES, Findings
from projections.audit.seals import Seal
from projections.follower import Tracker
from projections.sharing import shared

_WORTH_A_PROCESS = 50_000
"""Events."""


class Verification(NamedTuple):
    """What `verify` checked, and what failed."""

    ok: bool
    events: int
    closes: int
    seals: int
    failures: tuple[str, ...]
    sealed_to: Seal | None = None
    """The latest seal given that holds. What came after it has only the chain to protect it."""
    unchecked: tuple[str, ...] = ()
    """What could not be compared with anything."""


def verify(
    store: Store, seals: Sequence[Seal], public_key: Path | None, progress: Progress | None, *, alone: bool
) -> Verification:
    """Unless it must work `alone`, it checks a large ledger's tables and its history side by side."""
    unsigned = _unsigned(seals, public_key) if public_key else {}
    check, is_large = _checker(progress, store), store.records.head().position > _WORTH_A_PROCESS
    if is_large and not alone and store.database.target and (os.cpu_count() or 1) > 1:
        halves: list[Part] = ["tables", "history"]
        of_tables, found = shared(store, halves, check, partial(_checker, None), jobs=2)
        found.broken += of_tables.broken
        found.faults += of_tables.faults
        found.damage[:0] = of_tables.damage
        found.unchecked += of_tables.unchecked
    else:
        found = check("all")
    breaches = {seal: unsigned.get(seal) or _broken_seal(store, seal, found.ledger_id) for seal in seals}
    # Seals come first, so that a long list of other failures cannot crowd them out.
    mendable = (f"{text}; run `settle rebuild`" if not found.broken else text for text in found.damage)
    everything = chain(filter(None, breaches.values()), found.broken, found.faults, mendable)
    failures = tuple(dict.fromkeys(everything))[:MOST_FAILURES]
    holding = (
        seal for seal, breach in breaches.items() if not breach and seal.position <= found.whole_through
    )
    sealed_to = max(holding, key=attrgetter("position"), default=None)
    if public_key is None and any(seal.signature for seal in seals):
        found.unchecked.append("the seals' signatures, since no public key was given")
    return Verification(
        not failures, found.events, found.closes, len(seals), failures, sealed_to, tuple(found.unchecked)
    )


def _checker(progress: Progress | None, store: Store) -> Callable[[Part], Findings]:
    def check(part: Part) -> Findings:
        with suppress(DamagedLedger, StoreError), store.database.reading():
            # On PostgreSQL, a moment that began during a rebuild's commit would see its new tables empty.
            Tracker(store.database, store).bookmark()
        with closing(SQLite(SCRATCH)) as scratch:
            return derive(store, scratch, part, progress)

    return check


def _unsigned(seals: Sequence[Seal], public_key: Path) -> dict[Seal, str]:
    """The seals that the key does not vouch for, and why."""
    from projections.audit.signing import checker

    if not seals:
        raise Refused("a public key checks the signatures of seals, so give at least one seal")
    holds = checker(public_key)
    return {
        seal: f"the seal of {seal.date} "
        + ("was changed, or signed with another key" if seal.signature else "has no signature")
        for seal in seals
        if not holds(seal.content, seal.signature or "")
    }


def _broken_seal(store: Store, seal: Seal, ledger_id: str | None) -> str | None:
    name = f"the seal of {seal.date}"
    if ledger_id not in (None, seal.ledger):
        return f"{name} is of the ledger {seal.ledger!r}, and position 1 (stream inputs) began {ledger_id!r}"
    for row in store.records.at([seal.position]):
        if (row.hash, row.business_date) == (bytes.fromhex(seal.hash), seal.date.isoformat()):
            return None
        return f"{row.place} does not fit {name}: the history up to there is another"
    return f"{name} is at position {seal.position}, which the log lacks: it was cut short"
