"""A mistake is answered in words on standard error, with status 2, and changes nothing."""

from pathlib import Path

import pytest

from tests.command.terminal import read, run

MISTAKES = {
    "setting up": {
        "init --market generic --date 2024-03-12 --bic DEMOBEBB": "already holds a ledger",
        "--db new.db init --market kdd --date 2010-09-03": "generic, kdd-2012, kdd-t2s, luxcsd, nbb-sss",
        "--db new.db init --market generic --date 2010-09-03": "--bic",
        "--db new.db init --market kdd-2012 --date 2010-09-04": "the next is 2010-09-06",
        "--db new.db init --market kdd-2012 --date 03.09.2010": "is not a date such as 2010-09-03",
        "--db new.db init --market kdd-2012 --date 2010-09-03 --by \udcff": "not UTF-8",
        "--db new.db import day.toml": "line 1",
        "--db day.toml status": "day.toml",
        "load": "give either files",
        "load missing.csv": "missing.csv",
        "load messages/1-share-purchase.fin": "use ingest",
        "load --template people": "participants, accounts",
    },
    "running a day": {
        "ingest messages/1-share-purchase.fin missing.fin": "cannot read missing.fin",
        "ingest messages --at 24:00": "is not a time such as 16:30",
        "ingest messages --at 06:59": "earlier than 07:00",
        "ingest messages --sender nobody --type 541": "not a BIC",
        "close-day --until 2024-03-11": "the open day is 2024-03-12",
        "purge XS0000000009": "there is no security",
        "cash fund DCA-ALDER 1,000": "is not a positive number such as 1250.50",
        "cash fund DCA-ALDER 0": "not positive",
        "cash fund DCA-ALDER 1.001": "EUR has 2 decimals",
        "cash withdraw DCA-ALDER 1": "holds only",
        "cash return first": "is not an id such as 3",
        "cash return 7": "7 is unknown",
        "chase": "no agents' service",
        "deliver day.toml": "cannot make the folder",
    },
    "reporting": {
        "balances --account 999": "there is no account 999",
        "balances --as-of 2024-03-13": "has not come",
        "balances --as-of 2024-02-30": "is not a date",
        "fails --date 2024-03-12": "still open",
        "why NOTHING": "nothing has the reference NOTHING",
        "statement holdings --date 2024-03-12": "either --account or --all",
        "verify --seal day.toml": "is no seal",
        "export day.toml": "not written over",
        "export -": "it needs a name",
    },
    "a script's variable is not set": {
        "ingest ''": "it is empty",
        "deliver ''": "it is empty",
        "statement holdings --all --date 2024-03-12 --out ''": "it is empty",
        "cash fund DCA-ALDER 1 --reference ''": "it is empty",
        "balances --account ''": "it is empty",
        "resolve 1 --reason ' '": "it is empty",
    },
}


@pytest.mark.parametrize("when", MISTAKES)
def test_a_mistake_is_named_and_changes_nothing(generic, when):
    state, files = read("status"), set(Path().iterdir())

    for line, words in MISTAKES[when].items():
        result = run(line, status=2)

        assert words in result.stderr, line
        assert (result.stdout, read("status"), set(Path().iterdir())) == ("", state, files), line
