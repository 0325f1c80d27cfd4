"""An agent's statements, held page by page until each is whole."""

from dataclasses import dataclass, field

from ledger.schema.agents import StatementAbandoned, StatementPageReceived, StatementReconciled
from ledger.schema.requests import StatementPage
from ledger.values.applying import applies


@dataclass
class Inbox:
    pages: dict[str, dict[int, StatementPage]] = field(default_factory=dict)


@applies(StatementPageReceived)
def _statement_page_received(event: StatementPageReceived, inbox: Inbox) -> None:
    inbox.pages.setdefault(event.page.statement, {})[event.page.page] = event.page


@applies(StatementReconciled, StatementAbandoned)
def _statement_ended(event: StatementReconciled | StatementAbandoned, inbox: Inbox) -> None:
    del inbox.pages[event.statement]
