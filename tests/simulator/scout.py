"""Tells the model which sets the optimiser chooses.

A batch's inputs are made up before any writer sees them, each from the model's state after the last.
So a ledger of its own takes each input first. The writers must then record the same runs.
"""

from ledger.schema.commands import Run as RecordedRun
from ledger.schema.inputs import CommandReceived
from ledger.schema.trades import PairSettled
from tests.faults import store_of
from tests.simulator import driver
from tests.simulator.model_optimiser import Run


class Scout:
    def __init__(self, model):
        self.model, self.ledger, self.runs = model, driver.create(":memory:", model), []
        self._position, model.recorded = 0, []

    def take(self, step):
        """The model's outcome."""
        with self.ledger.batch():  # As for the writers, so that a refusal keeps the steps before it.
            answer = driver.answer_to(self.ledger, step)
        runs = runs_in(self.ledger, self._position)
        self._position = store_of(self.ledger).records.head().position
        self.runs += runs
        self.model.recorded += runs
        outcome = self.model.take(step)
        driver.agree("the runs that were not due", self.model.recorded, [])
        if outcome == "accepted" and step.kind in ("instruct", "cancel", "hold", "modify"):
            name = step.values["sender"], step.values.get("previous", step.values["reference"])
            legs = (leg for leg in self.model.legs if (leg.sender, leg.reference) == name)
            for leg in (leg for leg in legs if leg.status != "rejected"):
                driver.agree(
                    f"the result of {step}", (answer.status, answer.reason), self.model.standing(leg)
                )
        return outcome


def runs_in(ledger, after=0):
    """Each set is read from its input, and must be the pairs that the input says it has optimised."""
    runs, optimised = {}, {}
    for entry in store_of(ledger).entries(after):
        event = entry.event
        if isinstance(event, CommandReceived) and event.type in ("step", "optimise"):
            runs[entry.input] = _run_of(event)
        elif isinstance(event, PairSettled) and event.optimised:
            optimised.setdefault(entry.input, set()).add(event.match)
    assert optimised == {number: run.matches for number, run in runs.items() if run.matches}
    return list(runs.values())


def _run_of(command):
    at, is_scheduled = command.at, command.type == "step"
    if not command.arguments.get("run"):
        return Run(at, is_scheduled)
    run = RecordedRun.restore(command.arguments["run"])
    assert (run.ending, run.dropped) == ("finished", 0), run
    assert run.bound >= run.value, run
    matches = frozenset(match for own in run.pairs.values() for match in own)
    return Run(at, is_scheduled, matches, run.candidates, run.value)
