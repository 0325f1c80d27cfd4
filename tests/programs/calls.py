"""Every public call, with arguments that it takes on a ledger with some of everything."""

import inspect
from datetime import time
from decimal import Decimal

import ledger as package
import projections
from ledger import Advice, AgentConfirmation, Ledger, Payment, Price
from projections import Reports
from tests.depot import BANK, BUYER, CASH, CSD, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, instruction

MESSAGE = (
    "{1:F01ALFASI22AXXX0000000000}{2:I530KDDSSI22XXXXN}{4:\r\n:16R:GENL\r\n:20C::SEME//M1\r\n:23G:NEWM\r\n"
    ":97A::SAFE//1001\r\n:16S:GENL\r\n:16R:REQD\r\n:20C::PREV//D2\r\n:22F::SETT//NPRE\r\n:16S:REQD\r\n-}"
)


def busy_depot(target=":memory:"):
    """D1 has settled, D2 failed for cash at a close and has a penalty, and D3 is unmatched."""
    depot = Depot("t2s", target=target)
    depot.ledger.load(Price(date=TODAY, isin=SHARE, price=10))
    depot.ledger.fund(CASH[THIRD], 500)
    depot.trade("1")
    depot.trade("2", amount="1000")
    depot.deliver("D3", quantity=7)
    depot.ledger.ingest("junk\n")
    depot.ledger.issue_token("auditor")
    depot.ledger.close_day()
    return depot


def usual_arguments(ledger):
    """By a parameter's name, or by its call's and its own."""
    reports = Reports(ledger)
    nobody = dict.fromkeys(("quantity", "account", "issuance_account", "effective_date", "transaction_type"))
    return {
        **dict.fromkeys(("date", "start", "end", "as_of"), TODAY),
        **dict.fromkeys(("input", "number", "id", "version", "subaccount", "amount", "quantity"), 1),
        **dict.fromkeys(("file", "folder", "outbox", "target", "export", "key"), "new"),
        **dict.fromkeys(("reference", "previous", "instruction"), "D2"),
        **dict.fromkeys(("sender", "member"), SELLER),
        **dict.fromkeys(("token", "secret", "reason", "payment_reference", "revoke_token.id"), "Text"),
        **dict.fromkeys(("fund.account", "withdraw.account"), CASH[THIRD]),
        **{
            f"{verb}_penalty.id": reports.penalties(date=TODAY)[0].id
            for verb in ("remove", "include", "switch")
        },
        **dict.fromkeys(("month", "penalties.month"), "2024-03"),
        "account": "1001",
        "to": "2001",
        "isin": SHARE,
        "market": "generic",
        "role": "auditor",
        "code": "TECH",
        "kind": "accounts",
        "inbox": "in",
        "match_reference": "M00000000001",
        "sources": MESSAGE,
        "tables": Price(date=NEXT_DAY, isin=SHARE, price=11),
        "seals": reports.seal(TODAY),
        "report": reports.balances,
        "pages": (),
        "advance.to": time(9),
        "translate.to": "mx",
        "block.kind": "pledge",
        "statements.kind": "holdings",
        "create.bic": CSD,
        "run.once": True,
        "subscribe.follow": False,
        "replay_period.jobs": 1,
        "instruct.instruction": instruction("deliver", "D4"),
        "payment": Payment(sender=BANK, reference="P", payment_reference=None, amount=1, currency="EUR"),
        "advice": Advice(direction="debit", related=None, account=None, currency="EUR", amount=Decimal(1)),
        "confirmation": AgentConfirmation(sender=BUYER, reference="A", direction="up", **nobody),
    }


def _methods(kind):
    members = inspect.getmembers(kind, lambda member: inspect.isfunction(member) or inspect.ismethod(member))
    return [name for name, _ in members if not name.startswith("_")]


CALLS = {
    **{f"Ledger.{name}": lambda ledger, n=name: getattr(ledger, n) for name in _methods(Ledger)},
    **{
        f"Book.{name}": lambda ledger, n=name: getattr(ledger.book(SHARE), n)
        for name in _methods(package.Book)
    },
    **{f"Reports.{name}": lambda ledger, n=name: getattr(Reports(ledger), n) for name in _methods(Reports)},
    **{
        name: lambda ledger, function=function: function
        for home in (package, projections)
        for name in home.__all__
        if inspect.isfunction(function := getattr(home, name))
    },
    "Seal.read": lambda ledger: projections.Seal.read,
    "Seal.signed": lambda ledger: Reports(ledger).seal(TODAY).signed,
}
"""Each gives the function, bound to a ledger."""


def parameters_of(function):
    return [p for p in inspect.signature(function).parameters.values() if p.name not in ("args", "kwargs")]


def call(function, usual, **changes):
    """With the usual value for each argument that it needs."""
    positional, named = [], {}
    for parameter in parameters_of(function):
        name, own = parameter.name, f"{function.__name__}.{parameter.name}"
        is_listed = parameter.kind is parameter.VAR_POSITIONAL
        if name in changes or own in usual or (parameter.default is parameter.empty and name in usual):
            value = changes[name] if name in changes else usual[own if own in usual else name]
            if is_listed or (
                parameter.kind is parameter.POSITIONAL_OR_KEYWORD and parameter.default is parameter.empty
            ):
                positional.append(value)
            else:
                named[name] = value
        else:
            assert is_listed or parameter.default is not parameter.empty, f"{own} needs a usual value"
    return function(*positional, **named)
