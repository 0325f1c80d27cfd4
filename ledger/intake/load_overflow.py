"""Rows that would lead to a balance, a payment or a tax of more digits than a message can carry."""

from decimal import Decimal

from ledger.actions.kinds import Allotment, Basis, Dividend, kind_of
from ledger.actions.references import action_reference
from ledger.actions.tax import withholding_tax
from ledger.book.quantities import fits_messages, step_of
from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.intake.loading import new_holdings, numbered
from ledger.schema.columns import MAX_ACTION_NUMBER
from ledger.schema.reference import CorporateAction, ExchangeRate, Security, Tables
from ledger.values.money import MAX_DIGITS, MINOR_UNITS, ONE, ZERO, decimals, digits, in_words


class OverflowCheck:
    """Works out what the actions would pay after the load, and blames the new row that makes it too much."""

    def __init__(self, tables: Tables, engine: Intake) -> None:
        self._engine, known = engine, engine.reference
        self._securities = {r.isin: r for r in tables.securities if known.securities.get(r.isin) != r}
        self._accounts = {row.account: row for row in tables.accounts}
        self._rates = {
            row.key: row
            for row in tables.exchange_rates
            if known.eur_rate(row.currency, row.date) != row.eur_rate
        }
        self._positions = new_holdings(tables.opening_positions, engine)
        loaded = set(known.actions_near(row.isin for row in tables.corporate_actions))
        self._actions: dict[str, list[tuple[CorporateAction, CorporateAction]]] = {}
        for given, terms in numbered(tables.corporate_actions, known):
            if terms not in loaded and (terms.number or 0) <= MAX_ACTION_NUMBER:
                self._actions.setdefault(terms.isin, []).append((given, terms))
        self._newly_taxed = {
            row.account
            for row in tables.accounts
            if row.tax == "N" != known.accounts.get(row.account, row).tax
        }

    def faults(self) -> Faults:
        known = self._engine.reference
        rated = (isin for day in {day for day, _ in self._rates} for isin in known.recorded_on(day))
        taxed = known.corporate_actions if self._newly_taxed else ()
        for isin in sorted({*self._securities, *self._positions, *self._actions, *rated, *taxed}):
            if security := self._security(isin):
                yield from self._of(security, self._engine.streams.book(isin))

    def _of(self, security: Security, book: BookState) -> Faults:
        positions = self._positions.get(book.isin, [])
        issue = book.positions.issued + sum(row.quantity for row in positions)
        largest = max(positions, key=lambda row: row.quantity, default=None)
        by_position = RowFault(largest, "quantity", "") if largest else None
        places = decimals(security.unit_multiple)
        if places and issue >= 10 ** (MAX_DIGITS - places) and (largest or book.isin in self._securities):
            problem = f"with {places} decimals, a balance could have more than {MAX_DIGITS} digits"
            yield (by_position or RowFault(security, "unit_multiple", ""))._replace(problem=problem)

        announced = {
            a.terms.key: (a.terms, by_position) for a in book.actions.values() if a.stage == "announced"
        }
        announced |= {
            t.key: (t, RowFault(row, _size_column(t), "")) for row, t in self._actions.get(book.isin, ())
        }
        for terms, cause in (each for each in announced.values() if not each[0].withdrawn):
            kind = kind_of(terms)
            is_percentage = cause and cause.row is not largest and not isinstance(kind, Dividend)
            if cause and is_percentage and kind.per_unit(ONE) * 100 >= 10**MAX_DIGITS:
                yield cause._replace(problem=f"for its period it has more than {MAX_DIGITS} digits")
            yield from self._proceeds(security, book, terms, issue, cause)
        for action in book.actions.values():
            if rate := self._rates.get((action.terms.record_date, action.currency)):
                for owed in action.entitlements.values():
                    tax = self._tax(action.terms, action.currency, owed.amount)
                    if owed.taxed and owed.tax is None and digits(tax) > MAX_DIGITS:
                        yield _too_long(_by_rate(rate), f"the tax on {owed.asrf}", "EUR", tax)
                        break

    def _proceeds(
        self,
        security: Security,
        book: BookState,
        terms: CorporateAction,
        issue: Decimal,
        cause: RowFault | None,
    ) -> Faults:
        kind, currency, given = kind_of(terms), security.currency, self._security(terms.new_isin) or security
        basis = Basis(currency, book.factor, step_of(given))
        # Half of what always fits leaves room for each position's rounding. Most actions end here.
        most = kind.proceeds(issue, basis).cash * 2
        fits = most < _always_fits(currency) and self._tax(terms, currency, most) < _always_fits("EUR")
        if fits and not isinstance(kind, Allotment):
            return
        faces = {account: book.positions.holding(account).total for account in book.positions.accounts}
        for row in self._positions.get(book.isin, ()):
            faces[row.account] = faces.get(row.account, ZERO) + row.quantity
        owed = {account: kind.proceeds(face, basis) for account, face in faces.items()}
        if cause and isinstance(kind, Allotment):
            new_issue = self._staying(kind, issue) + sum(each.securities for each in owed.values())
            if not fits_messages(new_issue, given):
                after = f"after {action_reference(terms)} the issue"
                yield cause._replace(problem=f"{after} would have more than {MAX_DIGITS} digits")
            if isinstance(cause.row, CorporateAction):
                cause = cause._replace(column="fraction_price")
        yield from self._payments(terms, currency, {key: each.cash for key, each in owed.items()}, cause)

    def _security(self, isin: str | None) -> Security | None:
        return self._securities.get(isin or "") or self._engine.reference.securities.get(isin or "")

    def _staying(self, kind: Allotment, issue: Decimal) -> Decimal:
        """What the new securities are added to."""
        if kind.new_isin is None:
            return ZERO if kind.retires else issue
        opened = sum(row.quantity for row in self._positions.get(kind.new_isin, ()))
        return self._engine.streams.book(kind.new_isin).positions.issued + opened

    def _payments(
        self, terms: CorporateAction, currency: str, amounts: dict[str, Decimal], cause: RowFault | None
    ) -> Faults:
        name = action_reference(terms)
        longest = max((sum(amounts.values(), ZERO), *amounts.values()), key=digits)
        if cause and digits(longest) > MAX_DIGITS:
            yield _too_long(cause, f"a payment of {name}", currency, longest)
            return
        if rate := self._rates.get((terms.record_date, currency)):
            cause = _by_rate(rate)
        for account, amount in amounts.items():
            row = self._accounts.get(account) or self._engine.reference.accounts.get(account)
            if row is None or row.tax != "N":
                continue
            tax = self._tax(terms, currency, amount)
            blamed = cause or (RowFault(row, "tax", "") if account in self._newly_taxed else None)
            if blamed and digits(tax) > MAX_DIGITS:
                yield _too_long(blamed, f"the tax of {account} on {name}", "EUR", tax)
                return

    def _tax(self, terms: CorporateAction, currency: str, amount: Decimal) -> Decimal:
        new = self._rates.get((terms.record_date, currency)) if currency != "EUR" else None
        rate = new.eur_rate if new else self._engine.reference.eur_rate(currency, terms.record_date)
        if not kind_of(terms).is_taxed or rate is None:
            return ZERO
        return withholding_tax(amount, self._engine.rules.corporate_actions.withholding_tax, rate)


def _size_column(terms: CorporateAction) -> str:
    kind = kind_of(terms)
    return (
        "new_units" if isinstance(kind, Allotment) else "dividend" if isinstance(kind, Dividend) else "rate"
    )


def _always_fits(currency: str) -> Decimal:
    return ONE.scaleb(MAX_DIGITS - MINOR_UNITS[currency])


def _by_rate(rate: ExchangeRate) -> RowFault:
    return RowFault(rate, "eur_rate", "")


def _too_long(cause: RowFault, what: str, currency: str, amount: Decimal) -> RowFault:
    money = in_words(currency, amount)
    return cause._replace(
        problem=f"{what} would be {money}, and no message carries more than {MAX_DIGITS} digits"
    )
