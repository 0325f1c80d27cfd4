"""Keys, and seals that bear a signature."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from ledger import Refused
from projections import Seal, keygen
from tests.depot import TODAY, Depot

MANUAL = (Path(__file__).parents[2] / "docs/auditing.md").read_text()


@pytest.fixture
def key(tmp_path):
    keygen(tmp_path / "seals.key")
    return tmp_path / "seals.key"


@pytest.fixture
def reports():
    with Depot() as depot:
        depot.ledger.close_day()
        yield depot.reports


def test_only_the_keys_own_signature_of_this_very_seal_holds(reports, key, tmp_path):
    seal, other = reports.seal(TODAY), keygen(tmp_path / "other.key")
    (tmp_path / "seal.json").write_text(seal.signed(key).json())
    signed, public = Seal.read(tmp_path / "seal.json"), f"{key}.pub"
    anothers = seal._replace(position=1).signed(key).signature

    assert reports.verify(signed, public_key=public).sealed_to == signed
    for given, public_key, words in (
        (signed, other, "signed with another key"),
        (seal, public, "has no signature"),
        (seal._replace(signature=anothers), public, "was changed"),
        (seal._replace(signature="no base 64"), public, "was changed"),
    ):
        found = reports.verify(given, public_key=public_key)
        assert (found.ok, found.sealed_to, words in found.failures[0]) == (False, None, True)
    assert "no public key was given" in reports.verify(signed).unchecked[0]
    with pytest.raises(Refused, match="at least one seal"):
        reports.verify(public_key=public)


def test_the_manuals_openssl_commands_check_a_signature(reports, key, tmp_path):
    (script,) = re.findall(r"```sh\n([^`]*openssl pkeyutl[^`]*)```", MANUAL)
    signed = reports.seal(TODAY).signed(key)

    def status(seal):
        (tmp_path / "seal.json").write_text(seal.json())
        return subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True).returncode

    assert (status(signed), status(signed._replace(position=1))) == (0, 1)


def test_a_private_key_is_its_owners_alone_whatever_the_umask(tmp_path):
    before = os.umask(0)
    try:
        keygen(tmp_path / "key")
    finally:
        os.umask(before)

    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("taken", ["key", "key.pub"])
@pytest.mark.parametrize("make", [Path.touch, lambda path: path.symlink_to("elsewhere")])
def test_a_key_is_written_over_nothing_and_leaves_no_half(tmp_path, taken, make):
    make(tmp_path / taken)

    with pytest.raises(Refused, match="never written over"):
        keygen(tmp_path / "key")

    assert [path.name for path in tmp_path.iterdir()] == [taken]


def test_the_wrong_half_is_refused_and_never_quoted(reports, key):
    with pytest.raises(Refused, match="is no public Ed25519 key") as error:
        reports.verify(reports.seal(TODAY), public_key=key)
    with pytest.raises(Refused, match="is no private Ed25519 key"):
        reports.seal(TODAY).signed(f"{key}.pub")

    assert key.read_text().splitlines()[1] not in str(error.value)


def test_a_key_that_windows_saved_signs_alike(reports, key, tmp_path):
    (tmp_path / "saved").write_text(key.read_text(), encoding="utf-16", newline="\r\n")

    assert reports.seal(TODAY).signed(tmp_path / "saved") == reports.seal(TODAY).signed(key)


def test_a_key_among_the_messages_does_not_get_into_the_log(key):
    with Depot() as depot, pytest.raises(Refused, match="is a private key"):
        depot.ledger.ingest(key.parent)
