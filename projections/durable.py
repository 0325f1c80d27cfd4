"""Makes a change to a file or a folder outlast a power cut."""

import os
import re
import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

MANY = 256
"""Fewer files are synced one by one, since syncing a file system also waits for what others wrote to it."""

_WHOLLY_SYNCED = ("ext4", "xfs")
"""Their `syncfs` reaches the disk. That of a network's, an overlay or FUSE may promise less than `fsync`."""

_REPORTS_ERRORS = (5, 17)
"""Under an older Linux `syncfs` can fail in silence."""


def sync(path: Path | str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_all(paths: Iterator[str], folder: int) -> None:
    """Syncs files under a folder, whose descriptor must be older than the writes to learn of their errors."""
    first = list(islice(paths, MANY))
    if len(first) == MANY and _can_sync_whole(folder):
        _syncfs(folder)
        return
    for path in chain(first, paths):
        sync(path)


def _can_sync_whole(folder: int) -> bool:
    if sys.platform != "linux" or _linux_version() < _REPORTS_ERRORS:
        return False
    return _file_system(os.fstat(folder).st_dev) in _WHOLLY_SYNCED


def _linux_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", os.uname().release)[:2]))


def _file_system(device: int) -> str | None:
    try:
        mounts = Path("/proc/self/mountinfo").read_text(errors="replace")
    except OSError:
        return None
    found = re.search(rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (\S+) ", mounts, re.MULTILINE)
    return found[1] if found else None


def _syncfs(descriptor: int) -> None:
    import ctypes

    if ctypes.CDLL(None, use_errno=True).syncfs(descriptor) != 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
