"""What a suspended or closed participant, account or security means for a new instruction."""

from collections.abc import Iterator

from ledger.reference.data import ReferenceData
from ledger.schema.reference import Security
from ledger.values.reasons import Reason


def suspension_faults(
    sender: str, account: str | None, security: Security | None, reference: ReferenceData
) -> Iterator[Reason]:
    if security and security.status != "active":
        yield Reason("DSEC", f"{security.isin} is {security.status}")
    if stopped := reference.stopped(sender, account):
        yield Reason("SAFE", stopped)
