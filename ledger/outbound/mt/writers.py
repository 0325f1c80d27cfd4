"""The MT writer of each notice that has one."""

from collections.abc import Callable
from typing import Any

from ledger.outbound import notices
from ledger.outbound.mt import actions, payments, penalties, settlement
from ledger.outbound.mt.format import Written
from ledger.outbound.payments import BankTransfer, CustomerTransfer
from ledger.outbound.penalties import PenaltyReport

WRITERS: dict[type, Callable[[Any, notices.Envelope], Written]] = {
    notices.StatusAdvice: settlement.status_advice,
    notices.GenerationAdvice: settlement.generation_advice,
    notices.CancellationAdvice: settlement.request_advice,
    notices.ModificationAdvice: settlement.request_advice,
    notices.BlockAdvice: settlement.block_advice,
    notices.Confirmation: settlement.confirmation,
    notices.Allegement: settlement.allegement,
    notices.MarkDownNotice: settlement.mark_down,
    notices.Chaser: settlement.chaser,
    CustomerTransfer: payments.customer_transfer,
    BankTransfer: payments.bank_transfer,
    notices.ActionNotice: actions.action_notice,
    notices.ActionConfirmation: actions.action_confirmation,
    PenaltyReport: penalties.penalty_report,
}
