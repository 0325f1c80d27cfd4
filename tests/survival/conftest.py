import pytest

pytest.register_assert_rewrite("tests.survival.day")


@pytest.fixture
def day_file(tmp_path):
    from tests.survival.day import busy_day

    path = tmp_path / "day.rje"
    path.write_bytes(busy_day().encode())
    return path
