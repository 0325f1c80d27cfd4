"""The market in which one scenario is played, and what has been sent in it so far."""

from functools import cached_property
from itertools import count

from ledger import Account, CashAccount, Participant, Security, inspect
from tests.depot import ACCOUNTS, BANK, IBAN, Depot
from tests.scenarios.runner.facts import Advice, Confirmation, PenaltyReport, Statement
from tests.scenarios.runner.readers import facts_of
from tests.scenarios.runner.words import CURRENCIES, DAYS, LETTERS, ORDINALS, SECURITIES


class Mismatch(Exception):
    """What the ledger did is not what the line says."""


def expect(expected, actual, about=None):
    if expected != actual:
        about = f" for {about}" if about else ""
        raise Mismatch(f"expected{about}: {expected}\n  actual{about}: {actual}")


def cash_account(party, currency):
    return f"CASH-{LETTERS[party]}-{currency}"


class Stage:
    """The givens fill in its tables. The ledger is made of them when the first other line needs it."""

    def __init__(self, sender, folder):
        self.sender, self._folder = sender, folder
        self.rule_book, self.first_day = "t2s", DAYS["Monday"]
        self.participants = {
            bic: {"bic": bic, "name": f"Member {letter}", "format": sender.format}
            for bic, letter in LETTERS.items()
        }
        self.securities = {
            isin: {"isin": isin, "name": name, "cfi": "DBFTFR" if name == "BOND" else "ESVUFR"}
            for name, isin in SECURITIES.items()
        }
        self.rows, self.funds = [], []
        self.at = None
        """The time on the line that is being played."""
        self.messages, self.recent = [], []
        """The facts of all that was sent, and of what the last action sent."""
        self.events = {}
        """The event code of each corporate action, by its reference."""
        self.made = {}
        """The reference of each instruction that the ledger made, by a name such as "D1's claim"."""
        self._requests = count(1)

    @cached_property
    def depot(self):
        rows = [*map(self.participant, self.participants), *map(self.security, self.securities), *self.rows]
        for bic, account in ACCOUNTS.items():
            rows.append(Account(account=account, operator=bic, payout_bank=BANK, payout_iban=IBAN))
            rows += (
                CashAccount(cash_account=cash_account(bic, each), owner=bic, currency=each, kind="dca")
                for each in CURRENCIES
            )
        depot = Depot(self.rule_book, *rows, day=self.first_day)
        for party, cash in self.funds:
            depot.ledger.fund(cash_account(party, cash.currency), cash.amount)
        return depot

    @property
    def ledger(self):
        return self.depot.ledger

    @property
    def reports(self):
        return self.depot.reports

    def participant(self, bic, **changes):
        return Participant(**self.participants[bic] | changes)

    def security(self, isin, **changes):
        return Security(**{"currency": "EUR"} | self.securities[isin] | changes)

    def reference(self, name):
        return self.made.get(name, name)

    def name(self, reference):
        return next((name for name, each in self.made.items() if each == reference), reference)

    def row(self, reference):
        if rows := self.reports.instructions(reference=self.reference(reference)):
            return rows[-1]
        raise Mismatch(f"no instruction has the reference {reference}")

    def pair_names(self):
        """A pair goes by its delivery's reference, and one that the ledger made by its seller's side."""
        rows = self.reports.instructions()
        deliveries = {row.reference for row in rows if row.side == "deliver"}
        names = ((row.match_reference, self.name(row.reference)) for row in rows)
        return {match: name for match, name in names if name.partition("'")[0] in deliveries}

    def request_reference(self):
        return f"Q{next(self._requests)}"

    def written_rules(self, base, keys):
        """A shipped rule book's name, or the path of one that changes some of its keys."""
        if not keys:
            return base
        path = self._folder() / "rules.toml"
        path.write_text("\n".join((f'extends = "{base}"', *keys.split(" and "))))
        return path

    def collect(self):
        self.recent = [self.read(message) for message in self.depot.sent()]
        self.messages += self.recent

    def read(self, message):
        """The facts of an outbound message or a statement's page, which must be free of faults."""
        (inspected,) = inspect(message.text.encode())
        expect((), inspected.faults, f"the faults of this {message.type}\n{message.text}\n")
        if message.receiver in LETTERS:
            expect(self.sender.format, "mt" if message.type.startswith("MT") else "mx", "the format")
        facts = facts_of(message)
        if isinstance(facts, Advice) and facts.generation:
            self._christen(facts.about, facts.generation)
        return self._with_names(facts)

    def _christen(self, reference, generation):
        """The names come from the advices alone, as a party has nothing else to go by."""
        noun = {"CLAI": "claim", "TRAN": "replacement"}[generation.reason]
        names = (f"{self.name(generation.underlying)}'s {ordinal}{noun}" for ordinal in ORDINALS)
        self.made[next(name for name in names if name not in self.made)] = reference

    def _with_names(self, facts):
        match facts:
            case Advice() | Confirmation():
                return facts._replace(about=self.name(facts.about))
            case Statement():
                return Statement([(self.name(about), said) for about, said in facts.entries])
            case PenaltyReport():
                named = [each._replace(about=self.name(each.about)) for each in facts.penalties]
                return facts._replace(penalties=named)
        return facts

    def close(self):
        if "depot" in vars(self):
            self.ledger.close()
