"""Translates messages, which needs no ledger."""

from collections.abc import Iterator
from functools import lru_cache
from os import PathLike

from ledger.markets.editions import NEWEST, Rules
from ledger.markets.files import read_rule_book
from ledger.messages.framing import Frame
from ledger.messages.inbound import read
from ledger.messages.inspection import inspect_frame
from ledger.schema.columns import Format
from ledger.service.sources import Source, Sources, stand_in_headers
from ledger.translation.translating import Translation, translated
from ledger.values.arguments import checking
from ledger.values.errors import Refused

_NOBODY = "NONEXX22"
"""Stands in for the depository, in a message that is read only to say why it cannot be."""


@checking
def translate(
    *sources: Source,
    to: Format,
    market: str | PathLike[str] = "t2s",
    bic: str | None = None,
    sender: str | None = None,
    type: str | None = None,
) -> Iterator[Translation]:
    """Turns MT540 to MT543, their cancellations and MT530 into sese.023, sese.020 and sese.030, or back.

    They are read as `market` reads them, and the default reads the most. `bic` is the depository, by default
    each message's receiver. With `sender` and `type` it stands in for the headers of a bare text block.
    """
    if to not in ("mt", "mx"):
        raise Refused('to must be "mt" or "mx"')
    headers, frames = stand_in_headers(sender, type), Sources(sources).frames()
    if any(headers) and not bic:
        raise Refused(
            "a text block with no headers needs its receiver too; give the depository's BIC with --bic"
        )

    @lru_cache(maxsize=64)
    def rules_of(depository: str) -> Rules:
        return Rules.of(read_rule_book(market, depository), NEWEST)

    def one(file: str | None, frame: Frame) -> Translation:
        rules = rules_of(bic or inspect_frame(frame).receiver or _NOBODY)
        return translated(read(frame, rules, file, *headers), to, rules)

    rules_of(bic or _NOBODY)  # A wrong rule book is refused before any message is asked for.
    return (one(file, frame) for file, frame in frames)
