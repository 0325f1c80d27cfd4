"""Inspects messages, which needs no ledger."""

from collections.abc import Iterator

from ledger.messages.inspection import Inspection, inspect_frames
from ledger.service.sources import Source, Sources, stand_in_headers
from ledger.values.arguments import checking


@checking
def inspect(
    *sources: Source, sender: str | None = None, type: str | None = None, all_rules: bool = False
) -> Iterator[Inspection]:
    """Reads any MT or ISO 20022 messages, and gives each one's fields and faults.

    The network's conditional rules are checked in MT540 to MT548, and with `all_rules` in every type.
    """
    sender, type = stand_in_headers(sender, type)
    return inspect_frames(Sources(sources).frames(), sender=sender, type=type, all_rules=all_rules)
