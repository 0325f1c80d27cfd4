import pytest

from tests.command.terminal import column, read, run


@pytest.fixture
def six(kdd):
    for _ in range(6):
        run("ingest -", input="no message\n", status=1)


def test_ids_and_ranges_are_resolved_by_one_input(six):
    assert run("resolve 3 --reason seen").stdout == "Exception 3 is resolved.\n"
    inputs = read("status")["inputs"]

    assert run("resolve 6 2-4 2 --reason seen").stdout == "3 exceptions are resolved.\n"

    assert column("exceptions", "id") == [1, 5]
    assert read("status")["inputs"] == inputs + 1
    run("replay --date 2010-09-03")


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ("1 7", "exception 7 is unknown"),
        ("1 3", "exception 3 is already resolved"),
        ("1-999999999999999999", "exception 999999999999999999 is unknown"),
        ("1 3-4", "exceptions 3 to 4 are already resolved"),
        ("5-2", "ends before it starts"),
        ("1,2", "is not an id"),
        ("", "Missing argument"),
    ],
)
def test_one_wrong_id_resolves_none(six, ids, cause):
    run("resolve 3 4 --reason seen")

    assert cause in run(f"resolve {ids} --reason seen", status=2).stderr

    assert column("exceptions", "id") == [1, 2, 5, 6]
