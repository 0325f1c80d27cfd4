"""MT564 and MT566."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.actions.kinds import Allotment, Bonus, Coupon, Dividend, Kind, PoolFactor, Redemption, kind_of
from ledger.actions.references import action_reference, is_of_n_account
from ledger.markets.editions import Correction
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import Written, block, day, fin, lines, link, number
from ledger.outbound.notices import NO_REFERENCE, ActionConfirmation, ActionNotice, Envelope, SecuritiesMove
from ledger.schema.reference import CorporateAction, Security
from ledger.values.money import MAX_DIGITS, ONE, ZERO, digits, rounded

EVENTS = frozenset(
    """ACCU ACTV ATTI BIDS BONU BPUT BRUP CAPD CAPG CAPI CERT CHAN CLSA CONS CONV COOP
    CREV DECR DETI DFLT DLST DRAW DRCA DRIP DSCL DTCH DVCA DVOP DVSC DVSE EXOF EXRI
    EXTM EXWA INCR INFO INTR LIQU MCAL MRGR NOOF ODLT OTHR PARI PCAL PDEF PINK PLAC
    PPMT PRED PRII PRIO REDM REDO REMK RHDI RHTS SHPR SMAL SOFF SPLF SPLR SUSP TEND
    TREC WRTH WTRC""".split()  # noqa: SIM905
)
"""The standard's events, in both syntaxes."""
_MT_EVENTS = EVENTS - {"RHDI", "RHTS"} | {"BMET", "CMET", "MEET", "OMET", "TNDP", "XMET"}
"""RHDI and RHTS need details of the rights, which no table gives."""
WITHDRAWN = "The event is withdrawn, and will not take place."


def action_notice(notice: ActionNotice, envelope: Envelope) -> Written:
    action, security = notice.action, notice.security
    account = f":97A::SAFE//{notice.account}" if notice.account else ":97C::SAFE//GENR"
    eligible: str | None = f":93B::ELIG//{security.quantity_type}/{number(notice.holding)}"
    event, narrative, replaced = action.event, None, None
    if keeps_network_rules(envelope) or notice.withdrawn:
        eligible = eligible if notice.account else None
        # No book remembers the references of its notices. CORP names what is replaced.
        replaced = link("PREV", NO_REFERENCE) if notice.replaces else None
        if (event := event if event in _MT_EVENTS else "OTHR") == "OTHR":
            words = f"Event {action.event}. Open instructions are cancelled at the close of the record date."
            narrative = f":70E::ADTX//{lines(WITHDRAWN if notice.withdrawn else words, 10)}"
    paying_agent = security.agent and f":95P::PAYA//{security.agent}"
    kind, payment_date = kind_of(action), f":98A::PAYD//{day(action.payment_date)}"
    cash = block(
        "CASHMOVE", _direction(notice.pays), payment_date, *_rates(kind, security.currency, envelope)
    )
    option = block(
        "CAOPTN",
        ":13A::CAON//001",
        f":22F::CAOP//{option_of(kind)}",
        _disposition(kind),
        f":11A::OPTN//{security.currency}",
        ":17B::DFLT//Y",
        _fraction_price(kind, security.currency),
        *(_securities_movement(move, kind, security, payment_date) for move in notice.moves),
        None if isinstance(kind, Allotment) else cash,
    )
    return fin(
        564,
        envelope,
        block(
            "GENL",
            *_references(action, envelope),
            f":23G:{'WITH' if notice.withdrawn else 'REPL' if notice.replaces else 'NEWM'}",
            f":22F::CAEV//{event}",
            ":22F::CAMV//MAND",
            _prepared(envelope),
            ":25D::PROC//COMP",
            replaced,
        ),
        block(
            "USECU",
            *_security(security, action),
            block("ACCTINFO", account, eligible),
        ),
        _details(action, notice.ex_date, None if action.pays else payment_date),
        option if action.pays and not notice.withdrawn else None,
        block("ADDINFO", narrative, paying_agent) if narrative or paying_agent else None,
    )


def action_confirmation(notice: ActionConfirmation, envelope: Envelope) -> Written:
    action, security = notice.action, notice.security
    face = f"{security.quantity_type}/{number(notice.face)}"
    kind, posted = kind_of(action), f":98A::POST//{day(notice.on)}"
    # A UETR has 36 characters and a line 35, so it continues after a slash.
    uetr = f"\n/INFO//UETR\n/{notice.uetr[:24]}\n/{notice.uetr[24:]}" if notice.uetr else ""
    return fin(
        566,
        envelope,
        block(
            "GENL",
            *_references(action, envelope),
            ":23G:NEWM",
            f":22F::CAEV//{action.event}",
            _prepared(envelope),
        ),
        block(
            "USECU",
            f":95P::ACOW//{envelope.receiver}",
            f":97A::SAFE//{notice.account or NO_REFERENCE}",
            *_security(security, action),
            f":93B::CONB//{face}",
        ),
        _details(action, notice.ex_date),
        block(
            "CACONF",
            ":13A::CAON//001",
            f":22H::CAOP//{option_of(kind)}",
            _disposition(kind),
            _fraction_price(kind, notice.currency),
            *(_securities_movement(move, kind, security, posted) for move in notice.moves),
            _cash_movement(notice, envelope),
        ),
        block(
            "ADDINFO",
            f":70E::ADTX//ASRF//{notice.asrf}{uetr}",
            security.agent and f":95P::PAYA//{security.agent}",
        ),
    )


def option_of(kind: Kind) -> str:
    return "SECU" if isinstance(kind, Allotment) else "CASH"


def disposition_of(kind: Kind) -> str | None:
    """What becomes of a fraction: it is paid in cash, or rounded down."""
    return ("CINL" if kind.fraction_price else "RDDN") if isinstance(kind, Allotment) else None


def _disposition(kind: Kind) -> str | None:
    return (code := disposition_of(kind)) and f":22F::DISF//{code}"


def _fraction_price(kind: Kind, currency: str) -> str | None:
    price = kind.fraction_price if isinstance(kind, Allotment) else None
    return f":90B::CINL//ACTU/{currency}{number(price)}" if price else None


def _securities_movement(move: SecuritiesMove, kind: Kind, security: Security, dated: str) -> str:
    ratio = None
    if move.is_new and isinstance(kind, Allotment):
        qualifier = "ADEX" if isinstance(kind, Bonus) else "NEWO"
        ratio = f":92D::{qualifier}//{number(kind.new_units)}/{number(kind.old_units)}"
    return block(
        "SECMOVE",
        _direction(move.is_debit),
        f":35B:ISIN {move.isin}",
        None if move.quantity is None else f":36B::PSTA//{security.quantity_type}/{number(move.quantity)}",
        ratio,
        dated,
    )


def _cash_movement(notice: ActionConfirmation, envelope: Envelope) -> str | None:
    if notice.amount is None:
        return None
    action, money = notice.action, f"{notice.currency}{number(notice.amount)}"
    rate = notice.eur_rate if notice.currency != "EUR" else None
    resulting = None
    if rate and keeps_network_rules(envelope):
        euros = rounded(Fraction(notice.amount) * Fraction(rate), "EUR")
        # The rate and its result come together or not at all.
        rate, resulting = (
            (rate, f":19B::RESU//EUR{number(euros)}") if digits(euros) <= MAX_DIGITS else (None, None)
        )
    kind = kind_of(action)
    is_taxed = kind.is_taxed and not notice.pays and is_of_n_account(notice.asrf)
    tax_rate = envelope.rules.corporate_actions.withholding_tax if is_taxed else ZERO
    party = f":95P::{'PAYE' if notice.pays else 'BENM'}//{envelope.receiver}"
    return block(
        "CASHMOVE",
        _direction(notice.pays),
        notice.cash_account and f":97A::CASH//{as_sent(notice.cash_account, envelope.rules)}",
        block("CSHPRTY", party, f":20C::PROC//{notice.asrf}"),
        *(f":19B::{qualifier}//{money}" for qualifier in ("PSTA", "GRSS", "NETT")),
        resulting,
        None
        if notice.tax is None or digits(notice.tax) > MAX_DIGITS
        else f":19B::WITL//EUR{number(notice.tax)}",
        f":98A::POST//{day(notice.on)}",
        f":98A::VALU//{day(notice.value_date)}",
        f":98A::FXDT//{day(action.record_date)}" if rate else None,
        f":98A::PAYD//{day(action.payment_date)}",
        f":92B::EXCH//{notice.currency}/EUR/{number(rate)}" if rate else None,
        *_rates(kind, notice.currency, envelope),
        f":92A::TAXR//{number(tax_rate)}",
    )


def keeps_network_rules(envelope: Envelope) -> bool:
    return envelope.rules.corrects(Correction.ACTION_NETWORK_RULES)


def _references(action: CorporateAction, envelope: Envelope) -> Iterator[str]:
    yield f":20C::CORP//{action_reference(action)}"
    yield f":20C::SEME//{envelope.reference}"
    yield f":20C::COAF//{action_reference(action)}"


def _prepared(envelope: Envelope) -> str:
    return f":98C::PREP//{day(envelope.created.date())}{envelope.created:%H%M%S}"


def _security(security: Security, action: CorporateAction) -> Iterator[str]:
    yield f":35B:ISIN {security.isin}\n{lines(security.name, 4)}"
    coupon = kind.rate if isinstance(kind := kind_of(action), Coupon) else None
    yield block(
        "FIA",
        f":11A::DENO//{security.currency}",
        None if coupon is None else f":98A::COUP//{day(action.payment_date)}",
        None if coupon is None else f":92A::INTR//{number(coupon)}",
        f":92A::NWFC//{number(kind.factor)}" if isinstance(kind, PoolFactor) else None,
    )


def _details(action: CorporateAction, ex_date: date | None, payment_date: str | None = None) -> str:
    fields = [
        f":98A::XDTE//{day(ex_date or action.payment_date)}" if action.pays else None,
        f":98A::RDTE//{day(action.record_date)}",
        payment_date,
    ]
    if isinstance(kind := kind_of(action), Coupon):
        fields.append(f":69A::INPE//{day(kind.start)}/{day(kind.end)}")
        fields.append(f":99A::DAAC//{kind.days:03}" if kind.days < 1000 else None)
        fields.append(f":92A::INTR//{number(kind.rate)}")
    return block("CADETL", *fields)


def _direction(is_debit: bool) -> str:
    return f":22H::CRDB//{'DEBT' if is_debit else 'CRED'}"


def _rates(kind: Kind, currency: str, envelope: Envelope) -> Iterator[str]:
    if isinstance(kind, Dividend):
        yield f":92F::GRSS//{currency}{number(kind.amount)}"
    if isinstance(kind, Coupon):
        # The percentage for this period, to the manual's nine decimals; INTR has the yearly one.
        percentage = Decimal(f"{round(kind.per_unit(ONE) * 10**11)}E-9")
        if percentage < 10**MAX_DIGITS or not keeps_network_rules(envelope):
            yield f":92A::INTP//{number(percentage)}"
    if isinstance(kind, Coupon | PoolFactor | Redemption):
        yield f":92A::RATE//{number(kind.price) if isinstance(kind, Redemption) else '100,'}"
