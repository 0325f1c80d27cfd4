"""The read side's tables. All of them can be dropped and rebuilt from the log.

Decimals are text, since SQLite would make floats of them, and are summed in Python.
"""

from ledger.store.database import Table

VERSION = 10
"""Raise it when a table or what fills it changes. A ledger with another version is rebuilt on first use."""

TERMS = """number:int sender reference isin side payment quantity quantity_type amount currency trade_date
    settlement_date account counterparty counterparty_account transaction_type matching received_on underlying
    corporate_action"""
STATE = """status reason cancel_pending:int held:int failing:int held_by_depository:int matched_with
    match_reference payment_reference settled_on settled_amount progress ended_on"""
"""`progress` is JSON, for what most instructions leave blank: their parts, indicator, priority and links."""

INSTRUCTIONS = Table(
    "instructions",
    f"{TERMS} {STATE} reversed_on",
    key="number",
    indexes=(
        "reference, sender",
        "sender, number",
        # A rejected instruction keeps any text as its ISIN, and PostgreSQL limits an index's rows.
        "isin, number WHERE length(isin) = 12",
        "settled_on, number WHERE settled_on IS NOT NULL",
        "number WHERE ended_on IS NULL",
        *(f"number WHERE status = '{status}'" for status in ("unmatched", "cancelled", "rejected")),
        "isin, sender, counterparty WHERE status = 'unmatched'",
        "counterparty, sender WHERE status = 'unmatched'",
    ),
)
_SPELL = "period:int since:int until:int"
OPEN_AT_CLOSE = Table(
    "open_at_close",
    f"""{_SPELL} number:int account status reason cancel_pending:int held:int failing:int
    held_by_depository:int payment_reference settled_amount progress""",
    key="period, number, since",
    # A query for some accounts repeats the sum, which keeps SQLite from reading the whole day by the key.
    indexes=("account, (period + 0)",),
)
"""The open instructions' states at the closes, as spells. What is set only once stays in `instructions`."""
FAILS = Table(
    "fails",
    "day:int position:int delivery:int reason by_buyer:int buyer quantity amount",
    key="day, position",
    indexes=("delivery",),
)
"""A row for each day of each failing pair, so it is narrow: `day` is an ordinal, and the last three columns
are NULL where the delivery instruction says the same. A late match adds a row for each earlier day, with the
reason MLAT."""
PENALTIES = Table(
    "penalties",
    "id type method status day payer payee isin match_reference currency amount days:int missing:int reason",
    key="id",
)
TRAIL = Table("trail", "subject position:int", key="subject, position")
"""The events that concern an instruction, a match, a penalty, an ASRF or an order, and who quoted what.

A pair's fails are found in their own table.
"""

_HOLDING = "total available reserved blocked"
BALANCES = Table("balances", f"isin account {_HOLDING}", "isin, account", ("account",))
BALANCES_BEFORE = Table(
    "balances_before", f"day account isin {_HOLDING}", "day, account, isin", ("account, day",)
)
"""A position as it was before its first change of a day. So the past needs no copy of what stood still."""

POSTINGS = Table(
    "postings",
    """account day position:int side isin quantity payment amount currency reference transaction_type
    event common_reference counterparty trade_date settlement_date effective_date reversal:int""",
    key="account, day, position, side",
    indexes=("position",),
)
CASH_MOVEMENTS = Table(
    "cash_movements",
    "position:int account day amount balance cause currency",
    "position",
    ("account, position",),
)
"""Each has the balance after it, so no page and no past day has to add them up."""
OUTLINE = Table("outline", "position:int topic event", key="position")
"""The events that shape the market, without their accounts."""
ACCOUNTS = Table("accounts", "account operator holder since:int", key="account")
"""For the SQL views and the statement job. `since` is the position of an account's first load."""
HANDOVERS = Table("handovers", "account position:int day former", "account, position", ("former",))
"""Each change of an account's operator. `former` is the one that it had until then."""
ENTITLEMENTS = Table(
    "entitlements",
    "action asrf account face amount securities taxed:int paid_on cash_account uetr tax tax_paid_on paid_to",
    key="action, asrf",
    indexes=("action WHERE paid_on IS NULL",),
)
"""`paid_to` is the account's operator when it was paid."""
PAYERS = Table("payers", "action agent currency", key="action")
"""The agent that an action's cash was first asked of; or, if none was, the agent at its end."""
EXCEPTIONS = Table("exceptions", "id:int kind isin detail opened_on", key="id")
JOURNAL = Table(
    "journal",
    """position:int input:int day time command operator token channel reason outcome detail arguments sender
    reference proposal approves:int""",
    key="position",
    indexes=("input", "approves WHERE approves IS NOT NULL"),
)
TOTALS = Table("totals", "name count:int amount", key="name")
OPENING_TOTALS = Table("opening_totals", f"{_SPELL} name amount", key="period, name, since")
"""The totals of what was open as each day opened, as spells."""
OUTBOX = Table(
    "outbox",
    "sequence:int type receiver reference business_date subject",
    key="sequence",
    indexes=(
        "receiver, sequence",
        # These have no subject that would lead to them: statements, reports, refusals and returns.
        "receiver, business_date WHERE subject IS NULL",
        "reference WHERE subject IS NULL",
    ),
)
OUTBOX_TEXTS = Table("outbox_texts", "sequence:int state:blob", key="sequence")

PROJECTIONS = (
    INSTRUCTIONS,
    OPEN_AT_CLOSE,
    FAILS,
    PENALTIES,
    TRAIL,
    BALANCES,
    BALANCES_BEFORE,
    POSTINGS,
    CASH_MOVEMENTS,
    OUTLINE,
    ACCOUNTS,
    HANDOVERS,
    ENTITLEMENTS,
    PAYERS,
    EXCEPTIONS,
    JOURNAL,
    TOTALS,
    OPENING_TOTALS,
    OUTBOX_TEXTS,
    OUTBOX,
)
TRACKING = Table("tracking", "name version:int position:int hash", key="name")
