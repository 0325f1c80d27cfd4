"""Sends what a command prints to the file of `--out`, which appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import click

from ledger import Refused

_SQLITE = b"SQLite format 3\0"


@contextmanager
def printing_to(name: str) -> Iterator[None]:
    """The file is opened first, so that a wrong name is refused before any work is done."""
    path = Path(os.path.realpath(name))
    try:
        # A pipe or a device is written as it is, since a new file must not take its place.
        is_special = Path(name).exists() and not Path(name).is_file()
        if not is_special and _is_of_a_ledger(path):
            raise Refused(f"{name} belongs to a database, so it is not written over")
        partial = Path(name) if is_special else path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
        file = partial.open("w", encoding="utf-8", errors="backslashreplace", newline="")
    except OSError as error:
        raise Refused(f"cannot write {name}: {error.strerror}") from None
    try:
        ending = None
        with file, redirect_stdout(file):
            try:
                yield
            except click.exceptions.Exit as status:  # A check has failed, and the rows are whole.
                ending = status
        if not is_special:
            with suppress(FileNotFoundError):
                partial.chmod(path.stat().st_mode)
            partial.replace(path)
        if ending:
            raise ending
    finally:
        if not is_special:
            partial.unlink(missing_ok=True)


def _is_of_a_ledger(path: Path) -> bool:
    database = path.with_name(path.name.removesuffix("-wal").removesuffix("-shm"))
    if not database.is_file():
        return False
    with database.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE
