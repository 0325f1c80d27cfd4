"""Plays a scenario line by line, and audits the ledger at its end."""

from collections import Counter
from contextlib import closing, contextmanager

from ledger import Refused
from tests.scenarios.runner.facts import Advice, Confirmation
from tests.scenarios.runner.senders import SENDERS
from tests.scenarios.runner.stage import Mismatch, Stage, expect


class ScenarioFailed(AssertionError):
    """It names the file and the line, and shows what was expected against what happened."""


def play(scenario, way, folder):
    """`folder` gives a place for rule books, and is called only if the scenario writes one."""
    with closing(Stage(SENDERS[way], folder)) as stage:
        for step in scenario.steps:
            with _blaming(step.place, step.text, way):
                if step.kind == "action":
                    _act(stage, step)
                else:
                    step.function(stage, *step.values)
        with _blaming(scenario.place, "the audit at the scenario's end", way):
            stage.depot.audit()
            _compare_confirmations(stage)
            _compare_generations(stage)


@contextmanager
def _blaming(place, text, way):
    try:
        yield
    except Mismatch as error:
        raise ScenarioFailed(f"{place}: {text} (by {way})\n{error}") from None
    except Exception as error:
        raise ScenarioFailed(f"{place}: {text} (by {way})\n{type(error).__name__}: {error}") from error


def _act(stage, step):
    stage.at = step.at
    try:
        results = step.function(stage, *step.values) or ()
    except Refused as refusal:
        results, outcome, detail = (), "refused", str(refusal)
    else:
        outcome, detail = "accepted", None
    stage.collect()
    if bad := [result for result in results if result.outcome != "accepted"]:
        outcome, detail = _as_answered(stage, bad[0], step.outcome), bad[0].detail
    if outcome != step.outcome:
        expect(step.outcome, f"{outcome} ({detail})" if detail else outcome)


def _as_answered(stage, result, expected):
    """A denial and a rejection have one outcome, so only the answer tells them apart."""
    answers = [m for m in stage.recent if isinstance(m, Advice) and result.reference in (m.about, m.request)]
    if result.outcome != "rejected" or not answers:
        return f"{result.outcome}, with no answer"
    word, *codes = answers[0].statuses[0].split()
    if word != "rejected" or expected == "rejected":
        return word
    expect(sorted(set(result.reasons)), sorted(set(codes)), "the codes in the answer")
    return f"rejected with {' and '.join(sorted(set(codes)))}"


def _compare_generations(stage):
    """Each instruction that the ledger made was advised once, with its pair, its action and its origin."""
    told = [
        (stage.reference(each.about), made.match, made.action, stage.row(made.underlying).match_reference)
        for each in stage.messages
        if isinstance(each, Advice) and (made := each.generation)
    ]
    rows = (row for row in stage.reports.instructions() if row.underlying)
    listed = [(row.reference, row.match_reference, row.corporate_action, row.underlying) for row in rows]
    expect(sorted(listed), sorted(told), "the advices of what the ledger made")


def _compare_confirmations(stage):
    """What each party was told has settled must add up to what the ledger says."""
    told = Counter()
    for message in stage.messages:
        if isinstance(message, Confirmation) and not message.is_correction:
            told[message.about] += message.quantity
    for row in stage.reports.instructions():
        if row.status != "rejected":
            expect(
                row.settled_quantity, told[stage.name(row.reference)], f"the confirmations of {row.reference}"
            )
