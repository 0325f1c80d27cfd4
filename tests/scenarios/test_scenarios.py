"""Plays every scenario under rules/, in each of its ways."""

from pathlib import Path

import pytest

from tests.scenarios.runner import ScenarioFailed, play, read

CASES = [
    pytest.param(scenario, way, id=f"{path.stem}: {scenario.title} - {way}")
    for path in sorted((Path(__file__).parent / "rules").glob("*.txt"))
    for scenario in read(path)
    for way in scenario.ways
]


@pytest.mark.parametrize(("scenario", "way"), CASES)
def test_scenario(scenario, way, tmp_path_factory):
    try:
        return play(scenario, way, lambda: tmp_path_factory.mktemp("rules"))
    except ScenarioFailed as failure:
        if failure.__cause__:
            raise
        # A wrong figure needs its line, and none of the runner's frames.
        message = str(failure)
    pytest.fail(message, pytrace=False)
