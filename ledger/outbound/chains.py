"""The settlement parties that a message shows. Both writers take them from here."""

from itertools import dropwhile

from ledger.messages.mx.codes import CHAINS
from ledger.outbound.notices import NO_REFERENCE, Envelope
from ledger.schema.instructions import ChainRole, Party, Terms

_DELIVERING, _RECEIVING = CHAINS.values()
_ENDS = {role for chain in CHAINS.values() for role in (chain[0], chain[-1])}


def echoed(terms: Terms, receives: bool, envelope: Envelope) -> list[Party]:
    """The chains as the instruction gave them, with the counterparty and its account always named."""
    theirs = _DELIVERING if receives else _RECEIVING
    given = terms.details.parties if terms.details else ()
    parties = [party for party in given if party.role != theirs[0] and party.role in _DELIVERING + _RECEIVING]
    agent, client = terms.party(theirs[0]), terms.party(theirs[-1])
    is_with_client = client is not None and client.account == terms.counterparty_account
    account = terms.counterparty_account if (agent and agent.account) or not is_with_client else None
    if agent and agent.account and envelope.is_faithful:
        account = agent.account
    parties.append(Party(theirs[0], bic=terms.counterparty, account=account))
    if terms.agent and terms.party((own := _RECEIVING if receives else _DELIVERING)[0]) is None:
        parties.append(Party(own[0], bic=terms.agent))
    return parties


def without_gaps(parties: list[Party]) -> list[Party]:
    """MT lets a custodian or an intermediary stand only with every party between it and the client."""
    given, missing = {party.role for party in parties}, []
    for _, *intermediaries, custodian, client in CHAINS.values() if given - _ENDS else ():
        inwards = dropwhile(lambda role: role not in given, (*reversed(intermediaries), custodian, client))
        missing += [Party(role, name="UNKNOWN") for role in inwards if role not in given]
    return parties + missing


def _chains(terms: Terms) -> tuple[tuple[ChainRole, ...], tuple[ChainRole, ...]]:
    """The roles on the sender's side, and those on the counterparty's."""
    return (_DELIVERING, _RECEIVING) if terms.side == "deliver" else (_RECEIVING, _DELIVERING)


def agents(terms: Terms) -> list[Party]:
    """The two agents of an instruction, if it was accepted."""
    own, theirs = _chains(terms)
    if terms.counterparty == NO_REFERENCE:
        return []
    return [Party(own[0], bic=terms.agent or terms.sender), Party(theirs[0], bic=terms.counterparty)]


def alleging(terms: Terms) -> list[Party]:
    """Both agents and both clients. The sender's own account is not the counterparty's business."""
    clients = (terms.party(chain[-1]) for chain in _chains(terms))
    return [
        *agents(terms),
        *(Party(client.role, client.bic, client.name, client.code) for client in clients if client),
    ]


def names_cash_account(terms: Terms) -> bool:
    """Whether a cash party already shows the instruction's cash account."""
    parties = terms.details.parties if terms.details and terms.cash_account else ()
    return any(terms.cash_account in (party.account, party.iban) for party in parties)
