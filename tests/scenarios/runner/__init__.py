"""Reads and plays the plain-text scenarios. The README beside this package gives the language."""

from tests.scenarios.runner import (  # noqa: F401  They add the phrases.
    actions,
    checks,
    corporate_actions,
    efficiency_checks,
    givens,
    market_data,
    message_checks,
    penalties,
    penalty_report_checks,
)
from tests.scenarios.runner.play import ScenarioFailed, play
from tests.scenarios.runner.script import ScriptError, read

__all__ = ["ScenarioFailed", "ScriptError", "play", "read"]
