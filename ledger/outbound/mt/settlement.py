"""MT542, MT544 to MT548, MT578 and MT599."""

from functools import lru_cache

from ledger.outbound import chains
from ledger.outbound.accounts import as_sent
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
)
from ledger.outbound.mt.terms import (
    MOST_OTHER_AMOUNTS,
    NO_DETAILS,
    amount_block,
    cash_party_blocks,
    common_link,
    condition_fields,
    direction,
    general_block,
    indicator_fields,
    party_blocks,
    place_fields,
    position_block,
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
    Status,
    StatusAdvice,
    Trade,
    because,
)
from ledger.schema.instructions import Details, Terms
from ledger.values.money import plain


def status_block(qualifier: str, status: Status, *transactions: str) -> str:
    fields = [f":16R:STAT\n:25D::{qualifier}//{status.code}"]
    for code, text in status.reasons:
        words = f":70D::REAS//{lines(text, 6)}\n" if text else ""
        fields.append(f":16R:REAS\n:24B::{status.code}//{code}\n{words}:16S:REAS")
    return "\n".join((*fields, *transactions, ":16S:STAT"))


@lru_cache(maxsize=256)
def _statuses(processing: Status | None, matching: Status | None, settlement: Status | None) -> str:
    blocks = (
        processing and status_block("IPRC", processing),
        matching and status_block("MTCH", matching),
        settlement and status_block("SETT", settlement),
    )
    return "\n".join(filter(None, blocks))


def status_advice(advice: StatusAdvice, envelope: Envelope) -> Written:
    general = general_block(
        envelope,
        "INST",
        link("RELA", advice.reference),
        link("MITI", advice.match),
        advice.trade and _event(advice.trade.terms),
        _statuses(advice.processing, advice.matching, advice.settlement),
    )
    return fin(548, envelope, general, _trade(advice.trade, envelope))


def generation_advice(advice: GenerationAdvice, envelope: Envelope) -> Written:
    links = link("RELA", advice.reference), link("PREV", advice.previous), link("MITI", advice.match)
    statuses = _statuses(because("CGEN", advice.reason, advice.words), advice.matching, advice.settlement)
    general = general_block(envelope, "INST", *links, _event(advice.made.terms), statuses)
    return fin(548, envelope, general, _trade(advice.made, envelope))


def _event(terms: Terms) -> str | None:
    """The corporate action for which the ledger made an instruction."""
    return link("CORP", terms.origin.action) if terms.origin else None


def request_advice(advice: CancellationAdvice | ModificationAdvice, envelope: Envelope) -> Written:
    function, qualifier = ("CAST", "CPRC") if isinstance(advice, CancellationAdvice) else ("INST", "TPRC")
    links = link("RELA", advice.request), link("PREV", advice.previous)
    general = general_block(envelope, function, *links, status_block(qualifier, advice.status))
    return fin(548, envelope, general, _trade(advice.trade, envelope))


def _trade(trade: Trade | None, envelope: Envelope) -> str | None:
    if trade is None:
        return None
    isin, terms = trade
    agents, place = chains.agents(terms), terms.counterparty_csd or envelope.rules.csd.bic
    return block(
        "SETTRAN",
        f":35B:ISIN {isin}",
        f":36B::SETT//{terms.quantity_type}/{number(terms.quantity)}",
        f":19A::SETT//{terms.currency}{number(terms.amount)}" if terms.amount is not None else None,
        f":97A::SAFE//{one_line(terms.account)}",
        indicator("SETR", terms.transaction_type),
        direction(terms.side, terms.payment),
        condition_fields(terms),
        f":98A::TRAD//{day(terms.trade_date)}",
        f":98A::SETT//{day(terms.settlement_date)}",
        party_blocks(agents, place, envelope.is_faithful) if any(agents) else None,
    )


def confirmation(notice: Confirmation, envelope: Envelope) -> Written:
    terms, rules, is_faithful = notice.terms, envelope.rules, envelope.is_faithful
    details, t2s = terms.details or NO_DETAILS, rules.matching.t2s_fields
    function, undone = notice.undoes or ("NEWM", None)
    # MT undoes a confirmation with one of the same type, although the securities move the other way.
    receives = (terms.side == "receive") != bool(undone)
    shows_cash_account = terms.cash_account and not chains.names_cash_account(terms)
    cash_account = as_sent(terms.cash_account, rules) if shows_cash_account else None
    return fin(
        (544 if receives else 546) + (terms.payment == "against"),
        envelope,
        general_block(
            envelope,
            function,
            f":22F::PARS//{notice.parts.code}" if notice.parts else None,
            link("RELA", terms.reference),
            undone and link("PREV", undone),
            common_link(details),
            _event(terms),
            link("MITI", notice.match) if t2s else None,
        ),
        block(
            "TRADDET",
            *place_fields(details),
            f":98A::ESET//{day(notice.on)}",
            f":98A::SETT//{day(terms.settlement_date)}" if t2s else None,
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {notice.isin}",
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
            (processing := terms.operation or details.processing)
            and f":70E::SPRO//{narrative(processing, 10, is_faithful)}",
        ),
        position_block("ESTT", terms, terms.account, cash_account, notice.parts),
        block(
            "SETDET",
            *indicator_fields(terms, details),
            party_blocks(
                chains.echoed(terms, receives, is_faithful),
                terms.counterparty_csd or rules.csd.bic,
                is_faithful,
            ),
            *(cash_party_blocks(details, envelope) if t2s else ()),
            amount_block("ESTT", terms.currency, notice.amount),
            *(_other_amounts(details, is_faithful) if details.other_amounts else ()),
        ),
    )


def _other_amounts(details: Details, is_faithful: bool) -> list[str | None]:
    # RESU needs its rate, which is not kept. The others have their own place in a confirmation.
    left_out = ("ESTT", "RESU", "SETT") if is_faithful else ("ESTT",)
    return [
        amount_block(each.qualifier, each.currency, each.amount)
        for each in details.other_amounts[:MOST_OTHER_AMOUNTS]
        if each.qualifier not in left_out
    ]


def allegement(notice: Allegement, envelope: Envelope) -> Written:
    terms, details = notice.terms, notice.terms.details or NO_DETAILS
    previous = None if notice.function == "NEWM" else notice.allegement
    place = terms.sender if terms.agent else envelope.rules.csd.bic
    return fin(
        578,
        envelope,
        general_block(envelope, notice.function, link("PREV", previous), common_link(details)),
        block(
            "TRADDET",
            *place_fields(details),
            f":98A::SETT//{day(terms.settlement_date)}",
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {notice.isin}",
            direction(terms.side, terms.payment),
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
        ),
        position_block("SETT", terms, terms.counterparty_account or NO_REFERENCE),
        block(
            "SETDET",
            *indicator_fields(terms, details),
            party_blocks(chains.alleging(terms), place, envelope.is_faithful),
            amount_block("SETT", terms.currency, terms.amount),
        ),
    )


def mark_down(notice: MarkDownNotice, envelope: Envelope) -> Written:
    terms, is_faithful = notice.terms, envelope.is_faithful
    dates = f":98A::SETT//{day(terms.settlement_date)}", f":98A::TRAD//{day(terms.trade_date)}"
    parties = party_blocks(chains.echoed(terms, False, is_faithful), envelope.rules.csd.bic, is_faithful)
    return fin(
        542,
        envelope,
        general_block(envelope, "NEWM"),
        block("TRADDET", *dates, f":35B:ISIN {notice.isin}"),
        position_block("SETT", terms, terms.account),
        block("SETDET", *indicator_fields(terms, NO_DETAILS), parties),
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
