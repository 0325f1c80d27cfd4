"""Blocked subaccounts, and the operations that SPRO may ask of them."""

import re
from typing import NamedTuple

from ledger.book.positions import AVAILABLE, Positions
from ledger.schema.reference import OpeningPosition

_OPERATION = re.compile(r"([A-Z]{4,5})/([0-9]{1,5})(?:/([0-9]{1,15}))?")
_SLIPS = {"TBLK": "TRBLK"}  # As the KDD T2S practice prints it.
_EXECUTES = {"EXEPL": "pledge", "EXERD": "redemption-right", "EXEPR": "preemptive-right", "EXECE": "claim"}
TRANSFER = "TRBLK"


class Block(NamedTuple):
    subaccount: str
    kind: str
    order: str
    authorised: str

    @property
    def pocket(self) -> str:
        return "/".join(self)

    @property
    def columns(self) -> dict[str, str]:
        """The cells of an opening position that give the block's terms."""
        terms = {"block": self.kind, "order": self.order, "authorised": self.authorised}
        return {column: value for column, value in terms.items() if value}

    @classmethod
    def of(cls, pocket: str) -> "Block":
        return cls(*pocket.split("/"))


def blocks_in(positions: Positions, account: str, subaccount: str) -> list[Block]:
    """Usually one. A transfer of a block keeps its subaccount, which the receiver may be using too."""
    pockets = sorted(positions.accounts.get(account, ()))
    return [Block.of(pocket) for pocket in pockets if pocket.startswith(f"{subaccount}/")]


def pocket_of(row: OpeningPosition) -> str:
    if row.subaccount is None or row.block is None:
        return AVAILABLE
    return Block(row.subaccount, row.block, row.order or "", row.authorised or "").pocket


class Operation(NamedTuple):
    code: str
    subaccount: str
    order: str | None

    def __str__(self) -> str:
        return "/".join(part for part in self if part)

    def block_in(self, positions: Positions, account: str) -> Block | None:
        """The account's block that the operation fits. A transfer need not name its order."""
        for block in blocks_in(positions, account, self.subaccount):
            if self.code == TRANSFER and self.order in (None, block.order):
                return block
            if (_EXECUTES.get(self.code), self.order or "") == (block.kind, block.order):
                return block
        return None


def operation_of(narrative: str) -> Operation | None:
    if not (found := _OPERATION.fullmatch(narrative.strip())):
        return None
    code, subaccount, order = found.groups()
    return Operation(_SLIPS.get(code, code), str(int(subaccount)), order and str(int(order)))
