import pytest

from tests.survival.day import busy_day


@pytest.fixture
def day_file(tmp_path):
    path = tmp_path / "day.rje"
    path.write_bytes(busy_day().encode())
    return path
