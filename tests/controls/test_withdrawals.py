"""A closing day or a corporate action that is still ahead can be withdrawn."""

from datetime import date
from decimal import Decimal

from ledger import ClosingDay
from tests.controls.desk import Desk, refused
from tests.depot import NEXT_DAY, SELLER, TODAY
from tests.foreign_cash.market import AGENT, NOTE, NoteDepot, action, coupon, of, transfers, value, values
from tests.wire import texts

TUESDAY, WEDNESDAY = date(2024, 3, 5), date(2024, 3, 6)


def test_a_wrong_holiday_is_withdrawn_and_the_day_opens():
    with Desk("generic", ClosingDay(closing_day=NEXT_DAY, name="A slip")) as depot:
        assert depot.reports.calendar(NEXT_DAY, NEXT_DAY) == [(NEXT_DAY, False, "A slip")]

        depot.ledger.load(ClosingDay(closing_day=NEXT_DAY, withdrawn=True))

        assert depot.reports.calendar(NEXT_DAY, NEXT_DAY) == [(NEXT_DAY, True, None)]
        assert depot.ledger.close_day() == NEXT_DAY
        assert depot.ledger.load(*depot.reports.tables("closing-days")).changes == ()
        with refused(depot, "already opened"):
            depot.ledger.load(ClosingDay(closing_day=NEXT_DAY, withdrawn=False))


def test_a_holiday_that_is_past_or_was_never_loaded_is_not_withdrawn():
    with Desk("generic", ClosingDay(closing_day=NEXT_DAY)) as depot:
        depot.ledger.close_day()

        with refused(depot, "is past"):
            depot.ledger.load(ClosingDay(closing_day=NEXT_DAY, withdrawn=True))
        with refused(depot, "no such closing day"):
            depot.ledger.load(ClosingDay(closing_day=date(2024, 12, 25), withdrawn=True))


def test_an_unmatched_instruction_expires_a_day_sooner_without_the_holiday():
    with Desk("generic", ClosingDay(closing_day=WEDNESDAY)) as depot:
        depot.deliver()
        depot.ledger.close_day()
        last = depot.row("D1").expires_on

        depot.ledger.load(ClosingDay(closing_day=WEDNESDAY, withdrawn=True))
        depot.ledger.close_day(until=last)

        assert depot.standing() == {"D1": "cancelled CANS"}


def test_the_calendar_names_targets_holidays_and_may_look_ahead():
    with Desk() as depot:
        days = depot.reports.calendar()

        assert (days[0].date, len(days), days[1]) == (TODAY, 31, (date(2024, 3, 2), False, None))
        assert days[28] == (date(2024, 3, 29), False, "Good Friday")
        with refused(depot, "at most 100 years"):
            depot.reports.calendar(date.min, date.max)


def test_a_withdrawn_coupon_is_called_off_to_all_who_were_told_and_pays_nothing(tmp_path):
    (file := tmp_path / "actions.csv").write_text(f"isin,event,number,withdrawn\n{NOTE},INTR,1,yes\n")
    with NoteDepot(coupon()) as depot:
        depot.sent()

        depot.ledger.load(file, by="night", reason="Loaded twice")

        assert [(m.receiver, value(m, ":23G:")) for m in depot.sent()] == [(SELLER, "WITH"), (AGENT, "WITH")]
        assert "stays withdrawn" in depot.ledger.load(coupon()).warnings[0]
        assert transfers(depot.close(TUESDAY)) == []
        assert [row.status for row in depot.reports.corporate_actions()] == ["withdrawn"]
        assert "night ran load: Loaded twice" in [s.summary for s in depot.reports.why(f"{NOTE}0001").history]


def test_a_withdrawn_redemption_can_be_announced_again_for_its_right_date():
    with NoteDepot(action("REDM"), xml=[SELLER]) as depot:
        depot.sent()
        depot.ledger.load(action("REDM", withdrawn=True))
        assert "WITH" in texts(of(depot.sent(), "seev.031")[0].text, "Id")
        depot.close()

        depot.ledger.load(action("REDM", TUESDAY, WEDNESDAY, withdrawn=False))

        assert value(of(depot.sent(), "MT564")[0], ":23G:") == "NEWM"
        assert len(transfers(depot.close(WEDNESDAY))) == 1


def test_a_withdrawn_pool_factor_is_in_no_statement_and_bars_no_other():
    with NoteDepot(action("PRED", factor=Decimal("0.1"))) as depot:
        depot.ledger.load(action("PRED", factor=Decimal("0.1"), withdrawn=True))
        depot.ledger.load(action("PRED", TUESDAY, WEDNESDAY, factor=Decimal("0.9")))
        depot.close()

        (page,) = depot.reports.statements("holdings", account="1001", date=TODAY)
        assert values(page, ":92A::CUFC//") == []


def test_an_action_whose_record_date_has_closed_or_that_is_unknown_is_not_withdrawn():
    with NoteDepot(coupon()) as depot:
        with refused(depot, "keeps the terms"):
            depot.ledger.load(coupon(rate=5, withdrawn=True))
        depot.close()

        with refused(depot, "record date has closed"):
            depot.ledger.load(coupon(withdrawn=True))
        with refused(depot, "no such action"):
            depot.ledger.load(coupon(TUESDAY, WEDNESDAY, number=2, withdrawn=True))
