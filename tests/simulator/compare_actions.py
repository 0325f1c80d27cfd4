"""Compares what a ledger has made of corporate actions with the model: issues, entitlements and new pairs."""

from collections import Counter

from tests.simulator.driver import agree, same
from tests.simulator.world import OPERATORS


def compare_actions(reports, model):
    with reports.moment():
        securities, rows = reports.securities(), reports.instructions()
        entitlements, exceptions = reports.corporate_actions(), reports.exceptions()
    pockets = model.free + model.reserved + model.blocked
    issues = {isin: sum(pockets[isin, account] for account in OPERATORS) for isin in model.routes}
    agree("the issues", {row.isin: row.issued for row in securities}, issues)
    same(
        "the entitlements",
        (
            (r.reference, r.account, r.face, r.amount or 0, r.new_quantity or 0)
            for r in entitlements
            if r.account
        ),
        (
            (action.reference, owed.account, owed.face, owed.amount, owed.units)
            for action in model.actions
            for owed in action.entitled
        ),
    )
    short = (row.isin for row in exceptions if row.kind == "agent-cash")
    same("the agent's lacks", short, (action.isin for action in model.actions if model.lacks_euros(action)))
    _compare_made_pairs(rows, model)


def _compare_made_pairs(rows, model):
    """Their statuses and reasons are compared with those of all instructions."""
    made = [row for row in rows if row.underlying]
    found = (
        (
            *(row.reference, row.underlying, row.corporate_action, row.transaction_type, row.isin),
            *(row.side, row.sender, row.account, row.counterparty, row.quantity, row.amount, row.currency),
            *(
                row.trade_date,
                row.settlement_date,
                row.status == "matched" and (row.held, row.held_by_depository),
            ),
        )
        for row in made
    )
    same(
        "the pairs that were made", found, (_row(leg) for leg in model.legs if leg.pair and leg.pair.purpose)
    )
    # Whatever the model says, an action gives a side of a pair one movement of each kind at most.
    times = Counter((r.underlying, r.corporate_action, r.account, r.side, not r.quantity) for r in made)
    agree("what was made twice", [each for each, number in times.items() if number > 1], [])


def _row(leg):
    pair = leg.pair
    return (
        *(leg.reference, pair.underlying.reference, pair.action.reference, leg.transaction_type, leg.isin),
        *(leg.side, leg.sender, leg.account, leg.counterparty, leg.quantity, leg.amount, leg.currency),
        *(leg.trade_date, leg.settlement_date, leg.status == "matched" and (leg.hold, leg.stopped)),
    )
