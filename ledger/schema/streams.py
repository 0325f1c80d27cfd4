"""The names of the streams. A security's is its ISIN."""

INPUTS = "inputs"
MARKET = "market"
SUSPENSE = "suspense"
EXCEPTIONS = "exceptions"
RECONCILIATION = "reconciliation"
DELIVERIES = "deliveries"
PROPOSALS = "proposals"
LINKS = "links"
TOKENS = "tokens"
FILES = "files"
PENALTIES = "penalties"

REJECTIONS = "rejections"
"""The stream of refusals that name no known ISIN."""

CASH = "cash/"
"""A cash account's stream is this, then its name."""

SHEET = "penalties/"
"""A sheet of penalties has this, then their day, ISIN and type."""

SNAPSHOT_DIGESTS = "snapshots"
OUTBOX_DIGESTS = "outbox"
