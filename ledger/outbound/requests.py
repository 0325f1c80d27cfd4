"""A participant's requests as the writers take them, for a translation. The ledger itself sends none."""

from dataclasses import replace
from typing import Any, NamedTuple

from ledger.messages.mx.codes import CHAINS
from ledger.schema.instructions import (
    Cancellation,
    Details,
    Instruction,
    ModificationRequest,
    Party,
    Terms,
    partial_indicator,
)
from ledger.values.identifiers import is_bic

_CHAIN_ROLES = {role for chain in CHAINS.values() for role in chain}


class Instructing(NamedTuple):
    request: Instruction
    description: str | None
    """The security's, beside its ISIN."""


class Cancelling(NamedTuple):
    request: Cancellation
    copy: Instruction
    """As much as the message repeats of the instruction."""


class Modifying(NamedTuple):
    request: ModificationRequest
    account: str | None


Asking = Instructing | Cancelling | Modifying


def chain_of(sent: Instruction) -> list[Party]:
    """Both settlement chains. A reader leaves out a counterparty that has no account."""
    parties = [party for party in (sent.details or Details()).parties if party.role in _CHAIN_ROLES]
    role, named = (
        CHAINS["DlvrgSttlmPties" if sent.side == "receive" else "RcvgSttlmPties"][0],
        sent.counterparty,
    )
    if named and all(party.role != role for party in parties):
        parties.append(
            Party(role, bic=named) if is_bic(named) else Party(role, name=named, code=_code(named))
        )
    return parties


def _code(text: str) -> str | None:
    return text if all(text.partition("/")) and "\n" not in text else None


def place_of(sent: Instruction, own: str) -> str:
    """The counterparty's depository."""
    place = sent.place_of_settlement or own
    return place.ljust(11, "X") if is_bic(place) else place


def terms_of(sent: Instruction) -> Terms:
    """An instruction's terms as they were sent, which no market has checked. It must lack none."""
    details = sent.details or Details()
    # T2S writes two partial indicators under a scheme of its own, and XML has an element for them.
    own = tuple(code for code in details.proprietary_conditions if not partial_indicator([code]))
    values: dict[str, Any] = {name: value for name, value in sent if name in Terms.__dataclass_fields__}
    values["details"] = replace(details, proprietary_conditions=own)
    values["partial"] = partial_indicator([sent.partial], details)
    return Terms(**values)
