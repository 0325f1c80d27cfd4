import shutil

import pytest

pytest.register_assert_rewrite("tests.command.terminal")

from tests.command.terminal import SAMPLES, run  # noqa: E402


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SETTLE_DB", raising=False)
    return tmp_path


def _open(folder, market, *options):
    shutil.copytree(SAMPLES / market, folder, dirs_exist_ok=True)
    run(f"init --market {market}", *options)
    run("load", *map(str, folder.glob("tables/*.csv")))


@pytest.fixture
def kdd(folder):
    """The kdd-2012 sample's tables in ledger.db, and its messages in messages/."""
    _open(folder, "kdd-2012", "--date", "2010-09-03")


@pytest.fixture
def generic(folder):
    _open(folder, "generic", "--date", "2024-03-12", "--bic", "DEMOBEBB")


@pytest.fixture
def luxcsd(folder):
    _open(folder, "luxcsd", "--date", "2024-09-16")
