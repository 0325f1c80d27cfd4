"""Gives the model's inputs to a real ledger, through the public API, and compares the two."""

import json
import re
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from tempfile import NamedTemporaryFile
from zlib import crc32

import ledger as api
from ledger.schema.penalties import sheet_name
from ledger.service.ledger import writer_of
from ledger.values.money import plain
from tests.depot import CSD, IBAN
from tests.payments.banks import KINDS
from tests.payments.banks import payment as bank_payment
from tests.simulator import world
from tests.simulator.model_prices import DOLLAR, EURO_CASH
from tests.simulator.model_proceeds import T_PLUS_2
from tests.simulator.model_t2s import T2sModel
from tests.simulator.world import AGENT, BANK, MEMBERS, SHARE
from tests.wire import block, fin

_ISSUANCE_ACCOUNT = "9000"


def create(target, model):
    bic = CSD if model.market in ("generic", "t2s") else None
    ledger = api.Ledger.create(target, market=model.market, date=world.FIRST_DAY, bic=bic)
    dollars = {"currency": "USD", "provider": BANK}
    rows = [api.CashAccount(cash_account=world.TRANSFER_ACCOUNT, owner=AGENT, kind="dta", **dollars)]
    for bic in (*MEMBERS, AGENT):
        rows += [
            api.Participant(bic=bic, name=f"Member {bic[:4]}"),
            api.CashAccount(cash_account=world.euro_account(bic), owner=bic, currency="EUR", kind="dca"),
            api.CashAccount(cash_account=world.dollar_account(bic), owner=bic, kind="fca", **dollars),
        ]
    for account, bic in world.OPERATORS.items():
        tax = "N" if account == world.TAXED else "X"
        rows.append(api.Account(account=account, operator=bic, tax=tax, payout_bank=BANK, payout_iban=IBAN))
    for isin in model.routes:
        currency = world.currency_of(isin)
        issue = {"agent": AGENT, "issuance_account": _ISSUANCE_ACCOUNT, "payment_route": model.routes[isin]}
        rows.append(
            api.Security(isin=isin, name="Security", cfi=world.CFIS[isin], currency=currency, **issue)
        )
        if isin not in world.SUCCESSORS:
            rows += (api.OpeningPosition(isin=isin, account=a, quantity=q) for a, q in world.OPENING.items())
    ledger.load(*rows)
    if isinstance(model, T2sModel):
        desk = _Desk(ledger, None)
        for isin, units in model.first_units.items():
            desk.set_units(isin, *units)
        for bic in model.first_top:
            desk.set_top(bic, True)
    return ledger


def give(ledger, step):
    """The outcome of an input."""
    answer = answer_to(ledger, step)
    return "refused" if isinstance(answer, api.Refused) else getattr(answer, "outcome", "accepted")


def answer_to(ledger, step):
    try:
        return getattr(_Desk(ledger, step.at), step.kind)(**step.values)
    except api.StoreError:
        raise
    except api.Refused as refusal:
        return refusal


class _Desk:
    def __init__(self, ledger, at):
        self.ledger, self.at, self.order = ledger, at, {"at": at, "reason": "The dice said so"}

    def instruct(self, links=(), bought_in=False, opt_out=False, cum_ex=None, **terms):
        conditions = ("BPSS",) * bought_in + ("NOMC",) * opt_out
        details = api.Details(conditions=conditions, cum_ex=cum_ex) if conditions or cum_ex else None
        instruction = api.Instruction(
            **terms, links=tuple(api.Link(*link) for link in links), details=details
        )
        return self.ledger.book(terms["isin"]).instruct(instruction, at=self.at)

    restate = instruct

    def release_part(self, sender, reference, previous):
        general = block("GENL", f":20C::SEME//{reference}", ":23G:NEWM")
        request = block("REQD", f":20C::PREV//{previous}", ":22F::SETT//YPRE")
        text = fin(530, sender, general, request, block("ADDINFO", ":36B::SETT//UNIT/0,5"), receiver=self.csd)
        return self.ledger.ingest(text, at=self.at)[0]

    def release_quantity(self, **request):
        return self._book_of(request).release(**request, at=self.at)

    def modify(self, link=(), **request):
        return self._book_of(request).modify(**request, link=[api.Link(*each) for each in link], at=self.at)

    def advance(self):
        return self.ledger.advance(self.at)

    def optimise(self):
        return self.ledger.optimise(at=self.at)

    def adopt_t2s(self, claims=T_PLUS_2):
        if claims == T_PLUS_2:
            return self.ledger.amend_rules("t2s", at=self.at)
        keys = f"days = {claims.days}\ncum_ex = {json.dumps(claims.cum_ex)}" if claims else "enabled = false"
        return self._amend_to(f'extends = "t2s"\n[claims]\n{keys}')

    def set_top(self, bic, top):
        return self._change(self._row(bic), priority="top" if top else "normal")

    def set_units(self, isin, min_unit, unit_multiple):
        return self._change(self._row(isin), min_unit=Decimal(min_unit), unit_multiple=Decimal(unit_multiple))

    def set_charging(self, isin, **columns):
        return self._change(self._row(isin), **columns)

    def load(self, series, day, value):
        if series == EURO_CASH:
            row = api.CashRate(date=day, currency="EUR", overnight_rate=value)
        elif series == DOLLAR:
            row = api.ExchangeRate(date=day, currency="USD", eur_rate=value)
        else:
            row = api.Price(date=day, isin=series, price=value)
        return self.ledger.load(row, at=self.at)

    def change_penalty(self, change, name, **code):
        return getattr(self.ledger, f"{change}_penalty")(self._penalty_id(*name), **code, **self.order)

    def _penalty_id(self, found, isin, kind, *wanted):
        """No rule says how a close numbers them, and no report sees into an open batch."""
        with writer_of(self.ledger).current() as engine:
            for each in engine.sheet(sheet_name(found, isin, kind)).penalties.values():
                if (each.fail.match, each.fail.paying, not each.is_active) == wanted:
                    return each.id
        # A model with no scout may have chosen another set, and so have other fails. The ledger refuses this.
        return f"P{found:%y%m%d}99999999"

    @property
    def csd(self):
        return self.ledger.status().bic

    def _book_of(self, request):
        with writer_of(self.ledger).current() as engine:
            book, _ = engine.locate(request["sender"], request["previous"])
        return self.ledger.book(book.isin if book else SHARE)

    def cancel(self, **request):
        return self._book_of(request).cancel(**request, at=self.at)

    def hold(self, held, **request):
        book = self._book_of(request)
        return (book.hold if held else book.release)(**request, at=self.at)

    def purge(self, isin):
        return self.ledger.book(isin).purge(at=self.at)

    def pay(self, **payment):
        # The reference chooses the syntax, so that a payment that is sent again has the same text.
        if kind := (None, *KINDS)[crc32(payment["reference"].encode()) % 5]:
            values = dict(payment, amount=plain(Decimal(payment["amount"])))
            text = bank_payment(kind, values.pop("reference"), values.pop("payment_reference"), **values)
            return self.ledger.ingest(text, at=self.at)[0]
        return self.ledger.book(SHARE).credit_cash(api.Payment(**payment), at=self.at)

    def apply_suspense(self, item, payment_reference):
        return self.ledger.apply_suspense(item, payment_reference, at=self.at)

    def return_suspense(self, item):
        return self.ledger.return_suspense(item, at=self.at)

    def fund(self, account, amount):
        return self.ledger.fund(account, amount, at=self.at)

    def withdraw(self, account, amount):
        return self.ledger.withdraw(account, amount, at=self.at)

    def close(self, until):
        return self.ledger.close_day(until=until, at=self.at)

    def correct_issue(self, isin, account, change):
        book = self.ledger.book(isin)
        return (book.issue_up if change > 0 else book.issue_down)(account, abs(change), **self.order)

    def transfer(self, isin, **move):
        return self.ledger.book(isin).transfer(**move, **self.order)

    def block(self, isin, account, change):
        book = self.ledger.book(isin)
        if change < 0:
            return book.unblock(account, -change, subaccount=1, **self.order)
        return book.block(account, change, kind="pledge", subaccount=1, authorised=AGENT, **self.order)

    def reverse(self, match):
        return self.ledger.reverse(match, **self.order)

    def order_cancellation(self, of, instruction):
        return self.ledger.cancel(instruction, sender=of, **self.order)

    def order_hold(self, of, instruction, held):
        return (self.ledger.hold if held else self.ledger.release)(instruction, sender=of, **self.order)

    def _row(self, name):
        with writer_of(self.ledger).current() as engine:
            tables = engine.reference
            return (tables.participants | tables.accounts | tables.securities)[name]

    def _change(self, row, **values):
        return self.ledger.load(row.model_copy(update=values), **self.order)

    def suspend_or_lift(self, name):
        row = self._row(name)
        return self._change(row, status="suspended" if row.status == "active" else "active")

    def reprocess(self, terms):
        return self.ledger.reprocess(self.instruct(**terms).first_input, **self.order)

    def amend(self, **changes):
        text = self.ledger.rules().text
        for key, value in changes.items():
            text = re.sub(rf"(?m)^{key} = .*", f"{key} = {json.dumps(value)}", text)
        return self._amend_to(text)

    def _amend_to(self, text):
        with NamedTemporaryFile("w", suffix=".toml") as file:
            print(text, file=file, flush=True)
            return self.ledger.amend_rules(file.name, at=self.at)

    def announce(self, number, days, **terms):
        end = terms["payment_date"]
        period = {"period_start": end - timedelta(days), "period_end": end, "day_count": "ACT/360"}
        event = {"event": "INTR", "number": number, **period} if number else {"event": "REDM"}
        rate = api.ExchangeRate(date=terms["record_date"], currency="USD", eur_rate=world.DOLLAR_RATE)
        return self.ledger.load(api.CorporateAction(**terms, **event), rate, at=self.at)

    def announce_event(self, **terms):
        return self.ledger.load(api.CorporateAction(**terms), at=self.at)

    def advise(self, sender, reference, **advice):
        advice = api.Advice(currency="USD", **advice)
        return self.ledger.book(SHARE).advise_cash(advice, sender=sender, reference=reference, at=self.at)

    def mark_down(self, isin, account, quantity):
        return self.ledger.book(isin).mark_down(account, quantity, at=self.at)

    def confirm(self, change, **entry):
        confirmation = api.AgentConfirmation(
            **entry,
            direction="up" if change > 0 else "down",
            transaction_type="MKUP" if change > 0 else "MKDW",
            quantity=abs(change),
            issuance_account=_ISSUANCE_ACCOUNT,
            effective_date=world.FIRST_DAY,
        )
        return self.ledger.book(entry["isin"]).confirm(confirmation, at=self.at)


def compare(reports, model):
    with reports.moment():
        rows, balances = reports.instructions(), reports.balances()
        accounts, suspense = reports.cash_accounts(), reports.suspense()
    for row, leg in zip(rows, model.legs, strict=True):
        status, reason = model.standing(leg)
        if status == "rejected" and row.reason in reason:
            reason = row.reason
        agree(row.reference, (row.reference, row.status, row.reason), (leg.reference, status, reason))
        if pair := leg.pair:
            other = pair.buyer if leg is pair.seller else pair.seller
            agree(f"the match of {row.reference}", row.matched_with, other.reference)
            agree(f"the settlement day of {row.reference}", row.settled_on, pair.settled_on)
            agree(f"the reversal of {row.reference}", row.reversed_on, pair.reversed_on)
            agree(f"the amount of {row.reference}", row.settled_amount, pair.paid_so_far or None)
            agree(f"what settled of {row.reference}", row.settled_quantity or 0, pair.delivered)
            agree(f"the rest of {row.reference}", row.remaining_quantity or 0, pair.rest)
            owed = pair.amount - pair.paid_so_far if pair.paid_so_far else leg.amount
            agree(f"the remaining amount of {row.reference}", row.remaining_amount or 0, owed or 0)
        if status in ("unmatched", "matched") and model.rules.get("t2s"):
            agree(f"the release of {row.reference}", row.released_quantity or 0, leg.released)
            agree(f"the links of {row.reference}", row.links, tuple(map(" ".join, leg.links)))
            agree(f"the indicator of {row.reference}", row.partial, leg.partial)
            agree(f"the priority of {row.reference}", row.priority, f"{model.own_priority(leg):04}")
    agree("available", _not_zero(_by_place(balances, "available")), _not_zero(model.free))
    agree("reserved", _not_zero(_by_place(balances, "reserved")), _not_zero(model.reserved))
    agree("blocked", _not_zero(_by_place(balances, "blocked")), _not_zero(model.blocked))
    cash = {row.cash_account: row.balance for row in accounts}
    agree("cash", _not_zero(cash), _not_zero(model.cash))
    held = {row.id: (row.amount, row.currency) for row in suspense}
    agree("suspense", held, {number: item[:2] for number, item in model.suspense.items()})


def agree(subject, ledgers, models):
    assert ledgers == models, f"{subject}: the ledger has {ledgers}, and the model {models}"


def same(subject, ledgers, models):
    """In any order. It shows only what differs."""
    ledgers, models = Counter(ledgers), Counter(models)
    agree(subject, list((ledgers - models).elements()), list((models - ledgers).elements()))


def _by_place(balances, column):
    return {(row.isin, row.account): getattr(row, column) for row in balances}


def _not_zero(amounts):
    return {key: amount for key, amount in amounts.items() if amount}


def payment_of(text):
    """The reference, type, currency and amount of an MT103 or MT202; None for any other message."""
    found = re.search(r"\{2:I(103|202).*?:20:(\S+).*?:32A:\d{6}(\w{3})([\d,]+)", text, re.DOTALL)
    return found and (found[2], f"MT{found[1]}", found[3], Decimal(found[4].replace(",", ".")))


def payments_in(*folders):
    """The type, receiver, currency and amount of each payment delivered. None may be there twice."""
    payments = {}
    for file in (file for folder in folders for file in folder.glob("[!.]*/*.rje")):
        for reference, kind, *money in filter(None, map(payment_of, file.read_text().split("$"))):
            assert reference not in payments, f"the payment {reference} went out twice"
            payments[reference] = kind, file.parent.name, *money
    return sorted(payments.values())
