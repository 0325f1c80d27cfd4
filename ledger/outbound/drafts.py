"""The notices of one input, gathered so that an instruction gets one advice for all that it went through."""

from ledger.book.refusals import shows_trades
from ledger.book.work import LiveInstruction
from ledger.outbound.notices import ActionConfirmation, Notice, Status, StatusAdvice, Trade
from ledger.schema.instructions import Terms
from ledger.store.streams import Streams


class Drafts:
    def __init__(self, streams: Streams) -> None:
        self.streams = streams
        self.market = streams.market
        self.stream = ""
        """That of the event that is being seen."""
        self.notices: list[Notice | None] = []
        """None stands for one that was withdrawn."""
        self._named: dict[str, int] = {}
        self._advices: dict[int, StatusAdvice] = {}
        self._told: dict[int, Status | None] = {}
        self.allotted: dict[str, ActionConfirmation] = {}
        """The confirmations of securities, by ASRF, which cash may yet join."""

    @property
    def advises_every_change(self) -> bool:
        return self.market.rules.advices.statuses == "every-change"

    def add(self, notice: Notice) -> None:
        if notice.own_reference:
            self._named[notice.own_reference] = len(self.notices)
        self.notices.append(notice)

    def withdraw(self, reference: str) -> bool:
        """Drops a notice of this input, and says whether there was one."""
        if (index := self._named.pop(reference, None)) is not None:
            self.notices[index] = None
        return index is not None

    def trade(self, terms: Terms | None) -> Trade | None:
        """The details that an advice shows of an instruction, if the market's advices have them."""
        return Trade(self.stream, terms) if terms and shows_trades(self.market.rules) else None

    def rest(self, instruction: LiveInstruction) -> Trade | None:
        """As `trade`, with the quantity and amount that remain of an open instruction."""
        if not shows_trades(self.market.rules):
            return None
        return Trade(self.stream, self.streams.book(self.stream).rest_of(instruction))

    def advice(self, instruction: LiveInstruction) -> StatusAdvice:
        """The instruction's advice for this input. A later status of a kind replaces an earlier one."""
        if (advice := self._advices.get(instruction.number)) is None:
            advice = StatusAdvice(
                receiver=instruction.terms.sender,
                subject=str(instruction.number),
                reference=instruction.terms.reference,
                trade=self.rest(instruction),
            )
            self.begin(instruction.number, advice)
        return advice

    def begin(self, number: int, advice: StatusAdvice) -> None:
        self._advices[number] = advice
        self.add(advice)

    def pend(self, instruction: LiveInstruction, match: str, status: Status, before: Status | None) -> None:
        """A reason that changes and changes back within the input is no news."""
        advice = self.advice(instruction)
        advice.match = match
        advice.settlement = None if self._told.setdefault(instruction.number, before) == status else status

    def end(self, instruction: LiveInstruction) -> None:
        """What it waited for no longer matters, and any further advice is a new one."""
        if advice := self._advices.pop(instruction.number, None):
            advice.settlement = None

    def take(self) -> list[Notice]:
        notices, self.notices, self._named, self._advices, self._told = self.notices, [], {}, {}, {}
        self.allotted = {}
        return [n for n in notices if n and not _is_empty(n)]


def _is_empty(notice: Notice) -> bool:
    return isinstance(notice, StatusAdvice) and not (
        notice.processing or notice.matching or notice.settlement
    )
