"""Reads and plays the plain-text scenarios. The README beside this package gives the language."""

from tests.scenarios.runner import actions, checks, givens, message_checks  # noqa: F401  They add the phrases.
from tests.scenarios.runner.play import ScenarioFailed, play
from tests.scenarios.runner.script import ScriptError, read

__all__ = ["ScenarioFailed", "ScriptError", "play", "read"]
