"""Changes of rules and of edition. Both take effect at an opening, so a day has one set of rules."""

from collections.abc import Iterator
from datetime import date
from itertools import chain

from ledger.actions.announcement import correct_ex_dates
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.desk.exceptions import report
from ledger.intake import history
from ledger.intake.context import Intake
from ledger.intake.routing import books_with_actions
from ledger.intake.stranding import has_t2s_matching_fields, stranded
from ledger.markets.editions import Rules
from ledger.markets.files import changed_keys
from ledger.schema.instructions import Instruction, partial_indicator
from ledger.schema.market import AmendmentDropped, AmendmentScheduled, BookScheduled, RulesAdopted
from ledger.schema.rules import RuleBook
from ledger.schema.trades import InstructionModified
from ledger.values.errors import Refused
from ledger.values.numbering import input_behind


def amend(engine: Intake, book: RuleBook) -> str:
    """Schedules a rule book for the next opening, and says what it changes."""
    day = engine.reference.calendar.after(engine.today)
    if not (keys := changed_keys(engine.rules.book, book)):
        if engine.market.amendment is None:
            return "these rules are already in force"
        engine.run([AmendmentDropped(reason="it was withdrawn")])
        return "these rules are already in force, so the scheduled amendment is withdrawn"
    if objection := _objection(engine, book, day):
        raise Refused(f"the rules cannot change yet: {objection}. Let that work end first, or cancel it")
    replaces = ", in place of the amendment that was scheduled" if engine.market.amendment else ""
    engine.run([AmendmentScheduled(rules=book)])
    return f"from the opening of {day}{replaces}: {', '.join(keys)}"


def adopt(engine: Intake, edition: int | None) -> None:
    """At an opening, takes up the scheduled rule book and the edition named. An edition never falls."""
    old, book = engine.rules, engine.market.amendment
    if book and (objection := _objection(engine, book, engine.today)):
        engine.run([AmendmentDropped(reason=objection)])
        engine.run(report(engine.desk, "amendment", f"the amendment {book.name} has lapsed: {objection}"))
        book = None
    edition = max(edition or old.edition, old.edition)
    if book or edition != old.edition:
        engine.run([RulesAdopted(rules=book or old.book, edition=edition)])
    if engine.rules.life.unmatched_days != old.life.unmatched_days:
        reschedule_expiries(engine)
    if engine.rules.settlement.partial and not old.settlement.partial:
        _recover_indicators(engine)
    if engine.rules.claims.cum_ex != old.claims.cum_ex:
        move_ex_dates(engine)


def move_ex_dates(engine: Intake) -> None:
    for book in books_with_actions(engine):
        engine.run(correct_ex_dates(book, engine), book)


def _recover_indicators(engine: Intake) -> None:
    """Rules that read no T2S fields dropped an NPAR, which must count once pairs settle in part."""
    for book in _books(engine):
        for instruction in book.instructions():
            if (
                instruction.terms.partial
                or engine.market.rules_on(instruction.received_on).matching.t2s_fields
            ):
                continue
            sent = _as_sent(engine, instruction, engine.rules)
            if sent and (partial := partial_indicator([sent.partial], sent.details)):
                engine.run(
                    [InstructionModified(number=instruction.number, request=None, partial=partial)], book
                )


def reschedule_expiries(engine: Intake) -> None:
    """The agenda holds the days on which unmatched instructions would expire, and these may come sooner."""
    for each in _books(engine):
        if each.unmatched and engine.market.agenda.get(each.isin, date.max) > engine.today:
            engine.run([BookScheduled(isin=each.isin)])


def _objection(engine: Intake, book: RuleBook, day: date) -> str | None:
    rules, harmed = Rules.of(book, engine.rules.edition), dict[str, list[str]]()
    for each in _books(engine):
        for key, work in chain(stranded(each, engine.rules, rules, day), _half_read(engine, each, rules)):
            harmed.setdefault(key, []).append(work)
    for tie in () if rules.settlement.links else engine.ties.every.values():
        harmed.setdefault("settlement.links", []).append(f"{tie.sender}'s link to {tie.reference}")
    causes = (
        f"{key} would strand {first}" + (f" and {len(others):,} more" if others else "")
        for key, (first, *others) in sorted(harmed.items())
    )
    return "; ".join(causes) or None


def _half_read(engine: Intake, book: BookState, rules: Rules) -> Iterator[tuple[str, str]]:
    """The unmatched instructions that were taken without a field that their counterparts would keep."""
    if rules.matching.t2s_fields and not engine.rules.matching.t2s_fields:
        for instruction in book.unmatched.values():
            sent = _as_sent(engine, instruction, rules)
            if sent and has_t2s_matching_fields(sent.details, sent.payment_type, sent.amount):
                yield "matching.t2s_fields", f"{sent.sender}'s instruction {sent.reference}"


def _as_sent(engine: Intake, instruction: LiveInstruction, rules: Rules) -> Instruction | None:
    if instruction.terms.origin:
        return None
    sent = history.read_again(
        history.record_of_input(engine, input_behind(instruction.number)), rules
    ).content
    return sent if isinstance(sent, Instruction) else None


def _books(engine: Intake) -> Iterator[BookState]:
    # Not only the agenda's: it leaves out a book whose open instructions never expire.
    return map(engine.streams.book, sorted(engine.reference.securities))
