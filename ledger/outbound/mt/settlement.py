"""MT542, MT544 to MT548, MT578 and MT599."""

from ledger.messages.mx.codes import CASH_PARTIES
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
    common_link,
    condition_fields,
    direction,
    general_block,
    indicator_fields,
    party_block,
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
from ledger.schema.instructions import Terms
from ledger.values.money import plain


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
    general = general_block(envelope, "INST", *links, _event(advice.trade and advice.trade.terms), *statuses)
    return fin(548, envelope, general, _trade(advice.trade, envelope))


def generation_advice(advice: GenerationAdvice, envelope: Envelope) -> Written:
    links = link("RELA", advice.reference), link("PREV", advice.previous), link("MITI", advice.match)
    generated = because("CGEN", advice.reason, advice.words)
    statuses = map(status_block, ("IPRC", "MTCH", "SETT"), (generated, advice.matching, advice.settlement))
    general = general_block(envelope, "INST", *links, _event(advice.made.terms), *statuses)
    return fin(548, envelope, general, _trade(advice.made, envelope))


def _event(terms: Terms | None) -> str | None:
    """The corporate action for which the ledger made an instruction."""
    return link("CORP", terms.origin.action) if terms and terms.origin else None


def request_advice(advice: CancellationAdvice | ModificationAdvice, envelope: Envelope) -> Written:
    function, qualifier = ("CAST", "CPRC") if isinstance(advice, CancellationAdvice) else ("INST", "TPRC")
    links = link("RELA", advice.request), link("PREV", advice.previous)
    general = general_block(envelope, function, *links, status_block(qualifier, advice.status))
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
        *condition_fields(terms),
        f":98A::TRAD//{day(terms.trade_date)}",
        f":98A::SETT//{day(terms.settlement_date)}",
        *(party_blocks(agents, terms.counterparty_csd or envelope.rules.csd.bic, envelope) if agents else ()),
    )


def confirmation(notice: Confirmation, envelope: Envelope) -> Written:
    terms, t2s = notice.terms, envelope.rules.matching.t2s_fields
    details = terms.details or NO_DETAILS
    function, undone = notice.undoes or ("NEWM", None)
    # MT undoes a confirmation with one of the same type, although the securities move the other way.
    receives = (terms.side == "receive") != bool(undone)
    cash_account = as_sent(terms.cash_account, envelope.rules)
    # RESU needs its rate, which is not kept. The others have their own place in a confirmation.
    left_out = ("ESTT", "RESU", "SETT") if envelope.is_faithful else ("ESTT",)
    part = f":22F::PARS//{notice.parts.code}" if notice.parts else None
    links = link("RELA", terms.reference), link("PREV", undone), common_link(details), _event(terms)
    return fin(
        (544 if receives else 546) + (terms.payment == "against"),
        envelope,
        general_block(envelope, function, part, *links, link("MITI", notice.match) if t2s else None),
        block(
            "TRADDET",
            *place_fields(details),
            f":98A::ESET//{day(notice.on)}",
            f":98A::SETT//{day(terms.settlement_date)}" if t2s else None,
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {notice.isin}",
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
            (processing := terms.operation or details.processing)
            and f":70E::SPRO//{narrative(processing, 10, envelope)}",
        ),
        position_block(
            "ESTT",
            terms,
            terms.account,
            None if chains.names_cash_account(terms) else cash_account,
            notice.parts,
        ),
        block(
            "SETDET",
            *indicator_fields(terms, details),
            *party_blocks(
                chains.echoed(terms, receives, envelope),
                terms.counterparty_csd or envelope.rules.csd.bic,
                envelope,
            ),
            *(
                party_block("CSHPRTY", "CASH", p, envelope)
                for p in details.parties
                if t2s and p.role in CASH_PARTIES.values()
            ),
            amount_block("ESTT", terms.currency, notice.amount),
            *(
                amount_block(a.qualifier, a.currency, a.amount)
                for a in details.other_amounts[:MOST_OTHER_AMOUNTS]
                if a.qualifier not in left_out
            ),
        ),
    )


def allegement(notice: Allegement, envelope: Envelope) -> Written:
    terms, details = notice.terms, notice.terms.details or NO_DETAILS
    previous = None if notice.function == "NEWM" else notice.allegement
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
            *direction(terms.side, terms.payment),
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
        ),
        position_block("SETT", terms, terms.counterparty_account or NO_REFERENCE),
        block(
            "SETDET",
            *indicator_fields(terms, details),
            *party_blocks(
                chains.alleging(terms), terms.sender if terms.agent else envelope.rules.csd.bic, envelope
            ),
            amount_block("SETT", terms.currency, terms.amount),
        ),
    )


def mark_down(notice: MarkDownNotice, envelope: Envelope) -> Written:
    terms = notice.terms
    dates = f":98A::SETT//{day(terms.settlement_date)}", f":98A::TRAD//{day(terms.trade_date)}"
    parties = party_blocks(chains.echoed(terms, False, envelope), envelope.rules.csd.bic, envelope)
    return fin(
        542,
        envelope,
        general_block(envelope, "NEWM"),
        block("TRADDET", *dates, f":35B:ISIN {notice.isin}"),
        position_block("SETT", terms, terms.account),
        block("SETDET", *indicator_fields(terms, NO_DETAILS), *parties),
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
