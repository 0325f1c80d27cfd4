"""The read side of settlement-ledger. Only what `__all__` names is public.

from projections import Reports

Reports(ledger).balances(as_of=date(2010, 9, 3))
"""

from ledger.outbound.forecast import ForecastRow
from ledger.outbound.statements.cash import CashMovementRow
from projections.audit.impact import Impact, KnockOn, ParticipantImpact
from projections.audit.replay import Difference, Replay
from projections.audit.seals import Seal, keygen
from projections.audit.verification import Verification
from projections.background import BackgroundFollower
from projections.delivery import Delivery
from projections.reports.actions import ActionRow
from projections.reports.cash import CashAccountRow, CashSummaryRow, SuspenseRow
from projections.reports.efficiency import EfficiencyRow
from projections.reports.fails import FailRow
from projections.reports.fails_report import FailsReport
from projections.reports.holdings import AccountRow, BalanceRow, HandoverRow, PostingRow, SecurityRow
from projections.reports.instructions import InstructionRow
from projections.reports.journal import JournalRow, ProposalRow
from projections.reports.lags import Lags
from projections.reports.log import ExceptionRow, OutboundRow
from projections.reports.movements import MovementRow
from projections.reports.near_matches import NearMatch
from projections.reports.needs import Matter, Need
from projections.reports.overview import Overview, Tally
from projections.reports.penalties import NetRow, PenaltyRow
from projections.reports.reference import CalendarDay
from projections.reports.reports import Reports
from projections.reports.story import Step, Story
from projections.statements.job import StatementPage
from projections.unattended.job import JobSummary
from projections.unattended.log import JobLine

__all__ = [
    "AccountRow",
    "ActionRow",
    "BackgroundFollower",
    "BalanceRow",
    "CalendarDay",
    "CashAccountRow",
    "CashMovementRow",
    "CashSummaryRow",
    "Delivery",
    "Difference",
    "EfficiencyRow",
    "ExceptionRow",
    "FailRow",
    "FailsReport",
    "ForecastRow",
    "HandoverRow",
    "Impact",
    "InstructionRow",
    "JobLine",
    "JobSummary",
    "JournalRow",
    "KnockOn",
    "Lags",
    "Matter",
    "MovementRow",
    "NearMatch",
    "Need",
    "NetRow",
    "OutboundRow",
    "Overview",
    "ParticipantImpact",
    "PenaltyRow",
    "PostingRow",
    "ProposalRow",
    "Replay",
    "Reports",
    "Seal",
    "SecurityRow",
    "StatementPage",
    "Step",
    "Story",
    "SuspenseRow",
    "Tally",
    "Verification",
    "keygen",
]
