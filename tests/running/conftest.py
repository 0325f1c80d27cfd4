import pytest

from projections.unattended import job
from tests.running.site import Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "POLL_SECONDS", 0.01)
    return Site(tmp_path)
