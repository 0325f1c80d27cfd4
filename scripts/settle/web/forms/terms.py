"""The fields of an instruction that a market offers, and the instruction that they make."""

from collections.abc import Iterable, Iterator

from ledger import Details, Instruction, Link, Party
from ledger.markets.editions import Rules
from ledger.schema.instructions import CashRole, ChainRole
from settle.web.forms import entries
from settle.web.forms.form import Field, Misfilled, Sight, Values, suggested
from settle.web.forms.subjects import cash_of

_PARTS = {
    "NPAR": "Never in part (NPAR)",
    "PARC": "Parts that are worth the minimum (PARC)",
    "PARQ": "Parts of any worth (PARQ)",
    "PART": "As the market does (PART)",
}
_LINKS = {"WITH": "Settle with", "AFTE": "Settle after", "BEFO": "Settle before", "INFO": "Only refer to"}
_CONDITIONS = {"CCPN": "Cum (CCPN)", "XCPN": "Ex (XCPN)"}
_PAYMENTS = {"against": "Against payment", "free": "Free of payment"}
_PARTIES: dict[str, ChainRole | CashRole] = {"seller": "SELL", "buyer": "BUYR", "payout_bank": "ACCW"}


def trade_fields(sight: Sight) -> Iterator[Field]:
    """What both sides must agree on."""
    rules, allowed, today = sight.rules, sight.rules.instructions, str(sight.today)
    securities = suggested((row.isin, row.name) for row in sight.reader.reports.securities())
    currencies = (*(rules.cash.currencies or ["EUR"]), *rules.cash.foreign_currencies)
    yield Field("side", "Side", kind="choice", choices={"deliver": "Deliver", "receive": "Receive"})
    yield Field("payment", "Payment", kind="choice", choices=_PAYMENTS)
    yield Field("isin", "ISIN", entries.code, choices=securities)
    yield Field("quantity", "Quantity", entries.figure, "figure", hint="Units, or the face amount.")
    yield Field("amount", "Amount", entries.figure, "figure", is_required=False, hint="If it is paid for.")
    yield Field(
        "currency",
        "Currency",
        entries.code,
        is_required=False,
        default=currencies[0],
        choices=_same(currencies),
    )
    yield Field("trade_date", "Trade date", entries.day, "date", default=today)
    yield Field("settlement_date", "Settlement date", entries.day, "date", default=today)
    yield Field("counterparty", "Counterparty", entries.code, hint="Its BIC.")
    is_required = allowed.counterparty_account == "required" and allowed.linked_csds == ()
    hint = "This market requires it." if allowed.counterparty_account == "required" else ""
    yield Field("counterparty_account", "Counterparty's account", is_required=is_required, hint=hint)
    types = _same(allowed.transaction_types or ["TRAD"])
    yield _option("transaction_type", "Transaction type")._replace(
        read=entries.code, default="TRAD", choices=types
    )
    if allowed.linked_csds != ():
        csds = _same(allowed.linked_csds or ())
        yield _option("place_of_settlement", "Counterparty's CSD", "If it is in a linked one.")._replace(
            read=entries.bic, choices=csds
        )
    if allowed.operations:
        hint = f"On a blocked subaccount, such as {allowed.operations[0]}/2/1234."
        yield _option("operation", "Operation", hint)._replace(read=entries.code)
    if rules.matching.t2s_fields:
        yield _option("common_reference", "Common reference")._replace(read=entries.mt_reference)
        yield _option("seller", "Seller", "A client's BIC.")._replace(read=entries.bic)
        yield _option("buyer", "Buyer", "A client's BIC.")._replace(read=entries.bic)
        yield _choice("cum_ex", "Cum or ex", _CONDITIONS.items())
        yield _tick("opt_out", "Opt out of market claims (NOMC)")


def own_fields(sight: Sight, account: str | None = None) -> Iterator[Field]:
    """What only the sender knows. `account` is the one that the other side named."""
    rules, reports = sight.rules, sight.reader.reports
    accounts = suggested((row.account, row.holder or "") for row in reports.accounts())
    only = next(iter(accounts)) if len(accounts) == 1 else ""
    yield Field("account", "Your account", default=account or only, choices=accounts)
    yield Field("reference", "Your reference", default=entries.new_reference(), hint="You may give your own.")
    if rules.cash.leg == "dedicated-account" or rules.cash.foreign_currencies:
        cash = suggested((row.cash_account, row.currency) for row in reports.cash_accounts())
        yield _option("cash_account", "Your cash account", "If it is not the usual one.")._replace(
            choices=cash
        )
    if rules.cash.leg == "incoming-payment":
        hint = "For a sale, if it is not the account's usual one."
        yield _option("payout_bank", "Payout bank", hint)._replace(read=entries.bic)
        yield _option("payout_iban", "Payout IBAN")._replace(read=entries.iban)
    if rules.settlement.partial:
        yield _choice("partial", "Parts", _PARTS.items())
    if rules.settlement.priorities:
        yield _choice("priority", "Priority", {"0003": "High", "0004": "Normal"}.items())
    if rules.settlement.links:
        yield _choice("link", "Link", _LINKS.items())
        yield _option("linked", "Linked instruction", "Your reference for it.")
    if rules.instructions.holds:
        yield _tick("hold", "Put it on hold")


def instruction_of(values: Values, sender: str) -> Instruction:
    given = {name: value for name, value in values.items() if value}
    for pair in (("link", "linked"), ("payout_bank", "payout_iban")):
        if len(missing := [name for name in pair if name not in given]) == 1:
            raise Misfilled({missing[0]: "this goes with the field beside it, so give both or neither"})
    parties = [Party(role, bic=given[name]) for name, role in _PARTIES.items() if name in given]
    details = Details(
        parties=(*parties, *([Party("BENM", iban=given["payout_iban"])] if "payout_iban" in given else ())),
        processing=given.get("operation"),
        common_reference=given.get("common_reference"),
        cum_ex=given.get("cum_ex"),
        conditions=("NOMC",) * ("opt_out" in given),
    )
    return Instruction(
        **{
            name: value
            for name, value in given.items()
            if name in Instruction.model_fields.keys() - {"currency"}
        },
        sender=sender,
        currency=given.get("currency") if "amount" in given else None,
        details=None if details == Details() else details,
        links=(Link(given["link"], given["linked"]),) if "link" in given else (),
    )


def check_cash(values: Values, rules: Rules) -> None:
    """The ledger would take such an amount as a mere note, and the securities would go unpaid."""
    if (
        values["payment"] == "free"
        and values["amount"]
        and values["currency"] not in rules.cash.foreign_currencies
    ):
        raise Misfilled(
            {"amount": "no cash would move free of payment; clear this, or choose against payment"}
        )


def in_words(sent: Instruction) -> str:
    verb, own, other = ("Deliver", "from", "to") if sent.side == "deliver" else ("Receive", "into", "from")
    cash = cash_of(sent.payment_type, sent.currency, sent.amount)
    return (
        f"{verb} {sent.quantity:,f} of {sent.isin} {own} your account {sent.account} {other} "
        f"{sent.counterparty}, {cash}, on {sent.settlement_date}"
    )


def _option(name: str, label: str, hint: str = "") -> Field:
    return Field(name, label, is_required=False, hint=hint, is_rare=True)


def _choice(name: str, label: str, choices: Iterable[tuple[str, str]]) -> Field:
    return _option(name, label)._replace(kind="choice", choices=dict(choices))


def _tick(name: str, label: str) -> Field:
    return _option(name, label)._replace(kind="tick", read=bool)


def _same(codes: Iterable[str]) -> dict[str, str]:
    return dict.fromkeys(codes, "")
