"""The settlement parties that a message shows. Both writers take them from here."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import dropwhile

from ledger.messages.mx.codes import CHAINS
from ledger.outbound.notices import NO_REFERENCE
from ledger.schema.instructions import ChainRole, Party, Terms

Chain = tuple[Party, ...]
"""One side's parties, from the agent to its client."""

Chains = tuple[Chain, Chain]
"""The delivering side's, and the receiving side's."""

REMEMBERED = 8192
"""The same chains come all day, so each is worked out once, and written once."""

_DELIVERING, _RECEIVING = CHAINS.values()
_RANKS: dict[str, int] = {role: rank for roles in CHAINS.values() for rank, role in enumerate(roles)}
_ENDS = {role for roles in CHAINS.values() for role in (roles[0], roles[-1])}


def by_side(parties: Iterable[Party]) -> Chains:
    """Leaves out the cash parties."""
    delivering: list[Party] = []
    receiving: list[Party] = []
    for party in parties:
        if party.role in _RANKS:
            (delivering if party.role in _DELIVERING else receiving).append(party)
    return _in_order(delivering), _in_order(receiving)


def _in_order(parties: list[Party]) -> Chain:
    return tuple(sorted(parties, key=_rank)) if parties else ()


def _rank(party: Party) -> int:
    return _RANKS[party.role]


def echoed(terms: Terms, receives: bool, is_faithful: bool) -> Chains:
    """The chains as the instruction gave them, with the counterparty and its account always named."""
    given = terms.details.parties if terms.details else ()
    return _echoed(given, terms.agent, terms.counterparty, terms.counterparty_account, receives, is_faithful)


@lru_cache(maxsize=REMEMBERED)
def _echoed(
    given: tuple[Party, ...],
    own_agent: str | None,
    counterparty: str,
    account: str | None,
    receives: bool,
    is_faithful: bool,
) -> Chains:
    own, theirs = (_RECEIVING, _DELIVERING) if receives else (_DELIVERING, _RECEIVING)
    first = {party.role: party for party in reversed(given)}
    agent, client = first.get(theirs[0]), first.get(theirs[-1])
    if agent and agent.account:
        account = agent.account if is_faithful else account
    elif client and client.account == account:
        account = None
    parties = [
        *(party for party in given if party.role != theirs[0]),
        _agent(theirs[0], counterparty, account),
    ]
    if own_agent and own[0] not in first:
        parties.append(_agent(own[0], own_agent))
    return by_side(parties)


def without_gaps(chain: Chain) -> Chain:
    """MT lets a custodian or an intermediary stand only with every party between it and the client."""
    if (given := {party.role for party in chain}) <= _ENDS:
        return chain
    _, *intermediaries, custodian, client = _DELIVERING if chain[0].role in _DELIVERING else _RECEIVING
    inwards = dropwhile(lambda role: role not in given, (*reversed(intermediaries), custodian, client))
    return _in_order([*chain, *(Party(role, name="UNKNOWN") for role in inwards if role not in given)])


def agents(terms: Terms) -> Chains:
    """The two agents of an instruction, if it was accepted."""
    if terms.counterparty == NO_REFERENCE:
        return (), ()
    own, theirs = terms.agent or terms.sender, terms.counterparty
    delivering, receiving = (own, theirs) if terms.side == "deliver" else (theirs, own)
    return (_agent("DEAG", delivering),), (_agent("REAG", receiving),)


def alleging(terms: Terms) -> Chains:
    """Both agents and both clients. The sender's own account is not the counterparty's business."""
    delivering, receiving = agents(terms)
    return delivering + _client(terms.party("SELL")), receiving + _client(terms.party("BUYR"))


@lru_cache(maxsize=REMEMBERED)
def _agent(role: ChainRole, bic: str, account: str | None = None) -> Party:
    return Party(role, bic=bic, account=account)


@lru_cache(maxsize=REMEMBERED)
def _client(given: Party | None) -> Chain:
    return (Party(given.role, given.bic, given.name, given.code),) if given else ()


def names_cash_account(terms: Terms) -> bool:
    """Whether a cash party already shows the instruction's cash account."""
    parties = terms.details.parties if terms.details and terms.cash_account else ()
    return any(terms.cash_account in (party.account, party.iban) for party in parties)
