"""MT542, MT544 to MT548, MT578 and MT599."""

import re
from collections.abc import Iterator
from decimal import Decimal

from ledger.messages.mx.codes import CASH_PARTIES, CHAINS
from ledger.outbound import chains
from ledger.outbound.accounts import as_sent
from ledger.outbound.conditions import conditions_of
from ledger.outbound.mt.format import (
    Written,
    block,
    day,
    fin,
    indicator,
    lines,
    link,
    narrative,
    number,
    one_line,
    reference,
    signed,
)
from ledger.outbound.notices import (
    NO_REFERENCE,
    Allegement,
    BlockAdvice,
    CancellationAdvice,
    Chaser,
    Confirmation,
    Envelope,
    GenerationAdvice,
    MarkDownNotice,
    ModificationAdvice,
    Parts,
    Status,
    StatusAdvice,
    Trade,
    because,
)
from ledger.schema.instructions import Details, Party, Terms
from ledger.values.identifiers import fits_mt
from ledger.values.money import plain

_NO_DETAILS = Details()
_MOST_OTHER_AMOUNTS = 30
_SCHEME = re.compile(r"[A-Z0-9]{1,8}")
_CHAIN_ORDER: list[str] = [role for chain in CHAINS.values() for role in chain]


def _general(envelope: Envelope, function: str, *rest: str | None) -> str:
    return block("GENL", f":20C::SEME//{envelope.reference}", f":23G:{function}", *rest)


def status_block(qualifier: str, status: Status | None, *transactions: str) -> str | None:
    if status is None:
        return None
    fields = [f":25D::{qualifier}//{status.code}"]
    for code, text in status.reasons:
        fields.append(block("REAS", f":24B::{status.code}//{code}", text and f":70D::REAS//{lines(text, 6)}"))
    return block("STAT", *fields, *transactions)


def status_advice(advice: StatusAdvice, envelope: Envelope) -> Written:
    links = link("RELA", advice.reference), link("MITI", advice.match)
    statuses = map(
        status_block, ("IPRC", "MTCH", "SETT"), (advice.processing, advice.matching, advice.settlement)
    )
    general = _general(envelope, "INST", *links, _event(advice.trade and advice.trade.terms), *statuses)
    return fin(548, envelope, general, _trade(advice.trade, envelope))


def generation_advice(advice: GenerationAdvice, envelope: Envelope) -> Written:
    links = link("RELA", advice.reference), link("PREV", advice.previous), link("MITI", advice.match)
    generated = because("CGEN", advice.reason, advice.words)
    statuses = map(status_block, ("IPRC", "MTCH", "SETT"), (generated, advice.matching, advice.settlement))
    general = _general(envelope, "INST", *links, _event(advice.made.terms), *statuses)
    return fin(548, envelope, general, _trade(advice.made, envelope))


def _event(terms: Terms | None) -> str | None:
    """The corporate action for which the ledger made an instruction."""
    return link("CORP", terms.origin.action) if terms and terms.origin else None


def request_advice(advice: CancellationAdvice | ModificationAdvice, envelope: Envelope) -> Written:
    function, qualifier = ("CAST", "CPRC") if isinstance(advice, CancellationAdvice) else ("INST", "TPRC")
    links = link("RELA", advice.request), link("PREV", advice.previous)
    general = _general(envelope, function, *links, status_block(qualifier, advice.status))
    return fin(548, envelope, general, _trade(advice.trade, envelope))


def _trade(trade: Trade | None, envelope: Envelope) -> str | None:
    if trade is None:
        return None
    isin, terms = trade
    agents = chains.agents(terms)
    return block(
        "SETTRAN",
        f":35B:ISIN {isin}",
        f":36B::SETT//{terms.quantity_type}/{number(terms.quantity)}",
        f":19A::SETT//{terms.currency}{number(terms.amount)}" if terms.amount is not None else None,
        f":97A::SAFE//{one_line(terms.account)}",
        indicator("SETR", terms.transaction_type),
        *direction(terms.side, terms.payment),
        *_conditions(terms),
        f":98A::TRAD//{day(terms.trade_date)}",
        f":98A::SETT//{day(terms.settlement_date)}",
        *(_parties(agents, terms.counterparty_csd or envelope.rules.csd.bic, envelope) if agents else ()),
    )


def confirmation(notice: Confirmation, envelope: Envelope) -> Written:
    terms, t2s = notice.terms, envelope.rules.matching.t2s_fields
    details = terms.details or _NO_DETAILS
    function, undone = notice.undoes or ("NEWM", None)
    # MT undoes a confirmation with one of the same type, although the securities move the other way.
    receives = (terms.side == "receive") != bool(undone)
    cash_account = as_sent(terms.cash_account, envelope.rules)
    # RESU needs its rate, which is not kept. The others have their own place in a confirmation.
    left_out = ("ESTT", "RESU", "SETT") if envelope.is_faithful else ("ESTT",)
    part = f":22F::PARS//{notice.parts.code}" if notice.parts else None
    links = link("RELA", terms.reference), link("PREV", undone), _common_reference(details), _event(terms)
    return fin(
        (544 if receives else 546) + (terms.payment == "against"),
        envelope,
        _general(envelope, function, part, *links, link("MITI", notice.match) if t2s else None),
        block(
            "TRADDET",
            *_places(details),
            f":98A::ESET//{day(notice.on)}",
            f":98A::SETT//{day(terms.settlement_date)}" if t2s else None,
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {notice.isin}",
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
            (processing := terms.operation or details.processing)
            and f":70E::SPRO//{narrative(processing, 10, envelope)}",
        ),
        _position(
            "ESTT",
            terms,
            terms.account,
            None if chains.names_cash_account(terms) else cash_account,
            notice.parts,
        ),
        block(
            "SETDET",
            *_indicators(terms, details),
            *_parties(
                chains.echoed(terms, receives, envelope),
                terms.counterparty_csd or envelope.rules.csd.bic,
                envelope,
            ),
            *(
                _party("CSHPRTY", "CASH", p, envelope)
                for p in details.parties
                if t2s and p.role in CASH_PARTIES.values()
            ),
            _amount("ESTT", terms.currency, notice.amount),
            *(
                _amount(a.qualifier, a.currency, a.amount)
                for a in details.other_amounts[:_MOST_OTHER_AMOUNTS]
                if a.qualifier not in left_out
            ),
        ),
    )


def allegement(notice: Allegement, envelope: Envelope) -> Written:
    terms, details = notice.terms, notice.terms.details or _NO_DETAILS
    previous = None if notice.function == "NEWM" else notice.allegement
    return fin(
        578,
        envelope,
        _general(envelope, notice.function, link("PREV", previous), _common_reference(details)),
        block(
            "TRADDET",
            *_places(details),
            f":98A::SETT//{day(terms.settlement_date)}",
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {notice.isin}",
            *direction(terms.side, terms.payment),
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
        ),
        _position("SETT", terms, terms.counterparty_account or NO_REFERENCE),
        block(
            "SETDET",
            *_indicators(terms, details),
            *_parties(
                chains.alleging(terms), terms.sender if terms.agent else envelope.rules.csd.bic, envelope
            ),
            _amount("SETT", terms.currency, terms.amount),
        ),
    )


def mark_down(notice: MarkDownNotice, envelope: Envelope) -> Written:
    terms = notice.terms
    dates = f":98A::SETT//{day(terms.settlement_date)}", f":98A::TRAD//{day(terms.trade_date)}"
    parties = _parties(chains.echoed(terms, False, envelope), envelope.rules.csd.bic, envelope)
    return fin(
        542,
        envelope,
        _general(envelope, "NEWM"),
        block("TRADDET", *dates, f":35B:ISIN {notice.isin}"),
        _position("SETT", terms, terms.account),
        block("SETDET", *_indicators(terms, _NO_DETAILS), *parties),
    )


def chaser(notice: Chaser, envelope: Envelope) -> Written:
    security, csd = notice.security, envelope.rules.csd
    text = (
        "ATTN SETTLEMENT DESK",
        "++CHASING MU MD CONFIRMATION++",
        f"ISIN {security.isin}",
        security.common_code and f"/LU/{security.common_code}",
        lines(security.name, 2, 50),
        f"MARK-DOWN {notice.order} OF {day(notice.sent_on)}",
        f"FOR {security.quantity_type} {plain(notice.quantity)} IS STILL OPEN.",
        "PLEASE CONFIRM IT BY MT546 OR REFUSE IT BY MT548.",
        lines(csd.name, 1, 50),
    )
    return fin(
        599,
        envelope,
        f":20:{envelope.reference}",
        f":21:{reference(notice.order)}",
        ":79:" + "\n".join(filter(None, text)),
    )


def block_advice(notice: BlockAdvice, envelope: Envelope) -> Written:
    security = notice.security
    text = (
        f"THE DEPOSITORY HAS {'' if notice.blocked else 'UN'}BLOCKED ON {day(envelope.created.date())}",
        f"{security.quantity_type} {plain(notice.quantity)} OF ISIN {security.isin}",
        f"IN ACCOUNT {notice.account}",
        lines(notice.terms, 3, 50),
    )
    return fin(
        599, envelope, f":20:{envelope.reference}", f":21:{notice.correction}", ":79:" + "\n".join(text)
    )


def direction(side: str, payment: str) -> tuple[str, str]:
    return (
        f":22H::REDE//{'RECE' if side == 'receive' else 'DELI'}",
        f":22H::PAYM//{'APMT' if payment == 'against' else 'FREE'}",
    )


def _common_reference(details: Details) -> str | None:
    """One that came in XML may not fit, and NONREF in its place would never match."""
    return link("COMM", details.common_reference) if fits_mt(details.common_reference or "") else None


def _places(details: Details) -> Iterator[str]:
    if details.place_of_clearing:
        yield f":94H::CLEA//{details.place_of_clearing}"
    if details.place_of_trade:
        yield f":94B::TRAD//{one_line(details.place_of_trade)}"


def _position(
    qualifier: str, terms: Terms, account: str, cash_account: str | None = None, parts: Parts | None = None
) -> str:
    quantity = f":36B::{qualifier}//{terms.quantity_type}/{number(terms.quantity)}"
    others = _other_parts(terms, parts) if parts else ()
    return block(
        "FIAC",
        quantity,
        *others,
        f":97A::SAFE//{one_line(account)}",
        cash_account and f":97A::CASH//{cash_account}",
    )


def _other_parts(terms: Terms, parts: Parts) -> Iterator[str]:
    shares = {"PSTT": parts.earlier, "RSTT": parts.remaining}.items()
    yield from (
        f":36B::{name}//{terms.quantity_type}/{number(each.quantity)}"
        for name, each in shares
        if each.quantity
    )
    yield from (
        f":19A::{name}//{terms.currency}{number(each.amount)}" for name, each in shares if each.amount
    )


def _indicators(terms: Terms, details: Details) -> Iterator[str]:
    yield indicator("SETR", terms.transaction_type)
    yield from _conditions(terms)
    if details.beneficial_ownership:
        yield f":22F::BENE//{details.beneficial_ownership}"


def _conditions(terms: Terms) -> list[str]:
    return [indicator("STCO", code) for code in conditions_of(terms)[:_MOST_OTHER_AMOUNTS]]


def _parties(parties: list[Party], place: str, envelope: Envelope) -> Iterator[str]:
    shown = chains.without_gaps(parties) if envelope.is_faithful else parties
    for party in sorted(shown, key=lambda party: _CHAIN_ORDER.index(party.role)):
        yield _party("SETPRTY", "SAFE", party, envelope)
    yield f":16R:SETPRTY\n:95P::PSET//{place}\n:16S:SETPRTY"


def _party(sequence: str, qualifier: str, party: Party, envelope: Envelope) -> str:
    scheme, _, code = (party.code or "").partition("/")
    if party.bic:
        name = f":95P::{party.role}//{party.bic}"
    elif code and _SCHEME.fullmatch(scheme):
        name = f":95R::{party.role}/{scheme}/{one_line(code, 34)}"
    else:
        name = f":95Q::{party.role}//{narrative(party.name or party.code or '', 4, envelope)}"
    if party.iban and qualifier == "CASH":
        return block(sequence, name, f":97E::CASH//{party.iban}")
    account = as_sent(party.account, envelope.rules) if qualifier == "CASH" else party.account
    return block(sequence, name, account and f":97A::{qualifier}//{one_line(account)}")


def _amount(qualifier: str, currency: str | None, amount: Decimal | None) -> str | None:
    return (
        block("AMT", f":19A::{qualifier}//{signed(amount, currency)}")
        if currency and amount is not None
        else None
    )
