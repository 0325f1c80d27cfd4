"""A change to a decision, a writer or a default fails the frozen logs, unless it is made as a correction.

Each trial edits a copy of the source, and runs the frozen logs' checks on that.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
LISTED = (
    "ledger/markets/editions.py",
    "    SEALED_OUTBOX = ",
    '    TRIAL = 99, "A trial."\n    SEALED_OUTBOX = ',
)
ASKED = "rules.corrects(Correction.TRIAL)"
CHECK = """
import sys
from pathlib import Path
from projections import Reports
from tests.depot import *
from tests.golden import frozen

assert sys.modules["ledger"].__file__.startswith(str(Path.cwd()))
with Depot("kdd-2012") as depot:
    depot.deliver("D1", amount=50), depot.receive("R1", amount=51)
    depot.pay("R1", depot.ledger.book(SHARE).open_instructions()[{paid}].amount)
    print("changed" if {probe} else "unchanged")
with frozen.imported("kdd-2012", ":memory:", Path.cwd()) as ledger:
    try:
        frozen.check_outbox(Reports(ledger), "kdd-2012")
        frozen.check_audit(Reports(ledger), "kdd-2012", ledger.close_day())
    except AssertionError:
        print("fails")
    else:
        print("passes")
"""


class Trial(NamedTuple):
    careless: tuple[str, str, str]
    """A file, a text in it, and what replaces that."""
    corrected: tuple[str, str, str]
    probe: str
    """True of a new ledger once the change is in effect."""
    paid: int = 1


def in_file(file, old, careless, corrected):
    return (file, old, careless), (file, old, corrected)


TRIALS = {
    "decision": Trial(
        *in_file(
            "ledger/book/matching.py",
            'context.rules.matching.amount == "buyer"',
            "False",
            f'context.rules.matching.amount == "buyer" and not context.{ASKED}',
        ),
        probe="depot.row('R1').settled_amount == 50",
        paid=0,
    ),
    "writer": Trial(
        *in_file(
            "ledger/outbound/mt/payments.py",
            '":71A:SHA"',
            '":71A:OUR"',
            f'":71A:OUR" if envelope.{ASKED} else ":71A:SHA"',
        ),
        probe="any(':71A:OUR' in message.text for message in depot.sent())",
    ),
    # A stored default never changes. The new one is filled in before the command is recorded.
    "default": Trial(
        ("ledger/schema/reference.py", 'UPPER] = "X"', 'UPPER] = "N"'),
        (
            "ledger/intake/tables.py",
            "    return Load(tables=tables, withdrawn=withdrawn), _texts(warnings)\n",
            "    def filled(row):\n"
            "        is_unsaid = row.table == 'accounts' and 'tax' not in row.model_fields_set\n"
            f"        return row.model_copy(update={{'tax': 'N'}}) if is_unsaid and engine.{ASKED} else row\n"
            "    return Load(tables=Tables.of([filled(row) for row in tables.rows()])), ()\n",
        ),
        probe="depot.reports.accounts()[0].tax == 'N'",
    ),
}


def outcome(folder, trial, *edits):
    for package in ("ledger", "projections"):
        shutil.copytree(ROOT / package, folder / package)
    for file, old, new in edits:
        source = (folder / file).read_text()
        assert old in source
        asks = "\nfrom ledger.markets.editions import Correction\n" * ("Correction.TRIAL" in new)
        (folder / file).write_text(source.replace(old, new) + asks)
    code = (
        f"import sys; sys.path.insert(1, {str(ROOT)!r})\n{CHECK.format(probe=trial.probe, paid=trial.paid)}"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("trial", TRIALS.values(), ids=TRIALS)
def test_a_careless_change_fails_the_frozen_logs(tmp_path, trial):
    assert outcome(tmp_path, trial, trial.careless) == ["changed", "fails"]


@pytest.mark.parametrize("trial", TRIALS.values(), ids=TRIALS)
def test_the_same_change_as_a_correction_takes_effect_and_passes_them(tmp_path, trial):
    assert outcome(tmp_path, trial, LISTED, trial.corrected) == ["changed", "passes"]
