"""Compares a ledger's penalties, nets and efficiency with the model's."""

import re
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from tests.simulator import world
from tests.simulator.driver import agree, same
from tests.simulator.model_penalties import PAYMENT, month_of, step_of

_START = world.FIRST_DAY - timedelta(30)


def compare_penalties(reports, model):
    for month in sorted({month_of(day) for day in model.fails}):
        rows = (
            (
                *(row.date, row.match_reference, row.isin, row.type, row.method, row.payer, row.payee),
                *(row.currency, row.amount, row.days, row.missing, row.status, row.final),
            )
            for row in reports.penalties(month=month)
        )
        own = [penalty for penalty in model.penalties if month_of(penalty.found) == month]
        same(f"the penalties of {month:%B}", rows, (_row(model, penalty) for penalty in own))
        _compare_nets(reports, model, month, own)
    _compare_exceptions(reports, model)


def _row(model, penalty):
    leg, costs = penalty.payer, model.costs(penalty)
    about = penalty.found, leg.pair.reference, leg.isin, penalty.type, penalty.method
    figures = penalty.currency, model.amount(penalty), len(penalty.days), None in costs.values()
    status = "REMO" if penalty.removed else "ACTV"
    return *about, leg.sender, penalty.payee.sender, *figures, status, bool(penalty.final_costs)


def _compare_nets(reports, model, month, penalties):
    nets = Counter({(bic, None): net for bic, net in model.nets(month).items()})
    for penalty in penalties:
        payer, payee, amount = penalty.payer.sender, penalty.payee.sender, model.amount(penalty)
        nets[payer, payee] -= amount
        nets[payee, payer] += amount
    rows, subject = reports.penalty_nets(month), f"the nets of {month:%B}"
    found = (((row.party, row.counterparty), row.amount) for row in rows if row.amount)
    same(subject, found, (item for item in nets.items() if item[1]))
    if any(model.nets(month).values()):
        due = world.after(step_of(month, PAYMENT) - timedelta(1))
        days = {(row.payment_date, row.paid_on) for row in rows if row.currency == "EUR"}
        agree(f"the payment of {subject}", days, {(due, model.paid_on.get(month))})


def _compare_exceptions(reports, model):
    gaps, lacking = [], []
    for row in reports.exceptions():
        if row.kind == "penalty-data":
            gaps.append((row.isin, date.fromisoformat(re.search(r"\d{4}-\d\d-\d\d", row.detail)[0])))
        elif row.kind == "penalty-payment":
            lacking += (bic for bic in world.MEMBERS if bic in row.detail)
    missing = {
        (penalty.payer.isin, day)
        for penalty in model.penalties
        for day, cost in model.costs(penalty).items()
        if cost is None and not penalty.final_costs
    }
    same("the exceptions for missing data", gaps, missing)
    same(
        "who holds the nets up", lacking, (bic for month in model.due_months() for bic in model.lacks(month))
    )


def compare_efficiency(reports, model):
    period = _START, model.today
    listed = ((row.date, row.match_reference, row.reason, row.party) for row in reports.fails_period(*period))
    found = ((day, *fail[:3]) for day, fails in model.fails.items() for fail in fails)
    agree("the period's fails", sorted(listed), sorted([*found, *model.days_before_a_match]))
    groupings = {
        None: lambda _: ["all"],
        "day": lambda count: [str(count.day)],
        "isin": lambda count: [count.pair.seller.isin],
        "type": lambda count: [count.pair.seller.transaction_type],
        "participant": lambda count: {leg.sender for leg in count.sides},
    }
    for by, groups_of in groupings.items():
        groups = defaultdict(list, {} if by else {"all": []})
        for count in model.counts:
            for group in groups_of(count):
                groups[group].append(count)
        rows = (_efficiency(*group) for group in groups.items())
        same(f"efficiency by {by}", map(tuple, reports.efficiency(*period, by=by)), rows)


def _efficiency(group, counts):
    outcomes = Counter(count.outcome for count in counts)
    numbers = outcomes["settled"], outcomes["failed"]
    failed_value = sum(count.value for count in counts if count.outcome == "failed")
    values = sum(count.value for count in counts) - failed_value, failed_value
    return group, *numbers, *values, _rate(*numbers), _rate(*values)


def _rate(settled, failed):
    if not settled + failed:
        return None
    return (Decimal(failed) / (settled + failed)).quantize(Decimal("0.0001"), ROUND_HALF_UP)
