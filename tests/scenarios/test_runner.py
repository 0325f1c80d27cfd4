"""The runner itself: a line that is wrong must fail, and say where it is."""

import re

import pytest

from tests.scenarios.runner import ScenarioFailed, ScriptError, play, read
from tests.scenarios.runner.senders import SENDERS

START = """Scenario: a part
  A holds 55 SHARE; B has EUR 100,000
  08:00 A sells B 100 SHARE for EUR 100,000 as D1/R1
"""
PART = "55 for EUR 55,000, PAIN, leaving 45 for EUR 45,000"


@pytest.fixture
def script(tmp_path):
    def parse(text):
        (tmp_path / "rule.txt").write_text(text)
        return read(tmp_path / "rule.txt")

    return parse


@pytest.mark.parametrize(
    ("line", "expected", "actual"),
    [
        ("then D1 is settled", "settled", "matched, PART"),
        ("then D1/R1 are matched, PART/CLAC", "matched, CLAC", "matched, PART"),
        ("then D1 is matched, with 44 left", "matched, with 44 left", "matched, with 45 left"),
        ("then A holds 0 SHARE; B holds 56 SHARE", "56", "55"),
        ("then A has EUR 55,000.01", "EUR 55,000.01", "EUR 55,000"),
        ("then the forecast has B paying EUR 100,000 on Monday", "EUR 100,000", "EUR 45,000"),
        ("then the steps of Monday are: none", "none", "08:00"),
        ("then the last advice of D1 shows 100", "100", "45 for EUR 45,000"),
        ("then B's transactions statement of Monday has: nothing", "nothing", "R1 in 55 for EUR 55,000"),
        ("A changes D1: priority high, which is denied", "denied", "accepted"),
        ("A changes D1: NPAR, which is rejected", "rejected", "denied"),
        ("A changes D1: NPAR", "accepted", "denied"),
        ("the depository reverses D1", "accepted", "refused"),
    ],
)
def test_a_wrong_expectation_fails_with_its_line_and_both_values(script, line, expected, actual):
    (scenario,) = script(f"{START}{line}\nthen D1 is matched")
    shown = rf"(?s)rule\.txt:4: .*expected.*: {re.escape(expected)}\n  actual.*: {re.escape(actual)}"
    with pytest.raises(ScenarioFailed, match=shown):
        play(scenario, "MT", None)


@pytest.mark.parametrize("way", SENDERS)
def test_a_wrong_confirmation_fails_in_every_syntax(script, way):
    (scenario,) = script(f"{START}then R1 is confirmed: {PART.replace('PAIN', 'PARC')}")
    with pytest.raises(ScenarioFailed, match=rf"(?s)rule\.txt:4: .*by {way}.*actual for R1: {PART}"):
        play(scenario, way, None)


@pytest.mark.parametrize("way", ["MT", "XML"])
def test_a_penalty_with_the_wrong_sign_fails_in_both_syntaxes(script, way):
    lines = "the depository learns that SHARE costs 2,000 from Monday", "the day closes"
    (scenario,) = script(START + "\n".join((*lines, "then A's FWIS nets: gets EUR 4.50 from B")))
    with pytest.raises(ScenarioFailed, match=r"(?s)rule\.txt:6: .*actual: pays B EUR 4\.50"):
        play(scenario, way, None)


@pytest.mark.parametrize("way", ["MT", "XML"])
@pytest.mark.parametrize(
    ("line", "actual"),
    [
        ("D1 has given rise to: nothing", "a claim of EUR 45 from A to B"),
        ("D1's claim is generated for DVCA: gets EUR 45", "pays EUR 45"),
        ("D1's claim is generated for BONU: pays EUR 45, type CLAI, {dates}", "DVCA"),
        ("B is sent the movements: DVCA on 55, out EUR 55", "DVCA on 55, in EUR 55"),
    ],
)
def test_a_wrong_claim_or_movement_fails_in_both_syntaxes(script, way, line, actual):
    start = START.replace("EUR 100,000\n", "EUR 100,000; C is the paying agent; C has EUR 55\n")
    lines = (
        "the depository learns that SHARE pays a dividend of 1 on Tuesday to the holders of Monday",
        "the day closes",
        "then " + line.format(dates="traded last Thursday, due Tuesday"),
    )
    (scenario,) = script(start + "\n".join(lines))
    with pytest.raises(ScenarioFailed, match=rf"(?s)rule\.txt:6: .*actual.*: {actual}"):
        play(scenario, way, None)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (START + "then D1 is setled", "4: this is not in the language"),
        (START + "then D1 is matched; A smiles", "4: this is not in the language"),
        (START + "A sells B a horse", "4: this is not in the language"),
        (START + "A gives B 1 SHARE as D2/R2, D2 gently", "4: 'gently' is not a known clause"),
        (START + "25:00 the day closes", "4: hour must be"),
        (START + "A holds 1 SHARE", "4: the scenario has begun"),
        (START + "only by fax", "4: the ways to send are"),
        (START + START, "4: another scenario has this title"),
        (START, "1: the scenario expects nothing"),
        ("A holds 1 SHARE", "1: this stands before any scenario"),
        ("# Nothing yet", "1: the file has no scenario"),
    ],
)
def test_a_line_that_is_not_understood_is_an_error_with_its_place(script, text, fault):
    with pytest.raises(ScriptError, match=rf"rule\.txt:{fault}"):
        script(text)
