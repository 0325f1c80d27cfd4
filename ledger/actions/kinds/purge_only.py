"""Any other event: open instructions are cancelled at its record date, and nothing is paid."""

from dataclasses import dataclass

from ledger.actions.kinds.base import BaseKind


@dataclass(frozen=True)
class PurgeOnly(BaseKind):
    pass
