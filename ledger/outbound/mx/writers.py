"""The XML writer of each notice that has one."""

from collections.abc import Callable
from typing import Any

from ledger.outbound import notices
from ledger.outbound.mt.format import Written
from ledger.outbound.mx import actions, cash, payments, penalties, settlement, statuses
from ledger.outbound.payments import BankTransfer, CustomerTransfer
from ledger.outbound.penalties import PenaltyReport

WRITERS: dict[type, Callable[[Any, notices.Envelope], Written]] = {
    notices.StatusAdvice: statuses.status_advice,
    notices.GenerationAdvice: statuses.generation_advice,
    notices.CancellationAdvice: statuses.cancellation_advice,
    notices.ModificationAdvice: statuses.modification_advice,
    notices.ConditionAdvice: statuses.condition_advice,
    notices.ReservationAdvice: settlement.reservation_advice,
    notices.BlockAdvice: settlement.block_advice,
    notices.Confirmation: settlement.confirmation,
    notices.Allegement: settlement.allegement,
    CustomerTransfer: payments.customer_transfer,
    BankTransfer: payments.bank_transfer,
    notices.CashReport: cash.cash_report,
    notices.ActionNotice: actions.action_notice,
    notices.ActionConfirmation: actions.action_confirmation,
    PenaltyReport: penalties.penalty_report,
}
