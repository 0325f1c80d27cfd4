"""The inbox: which files are finished, and their way through a claim to done/ or failed/.

A file is claimed by a rename into a folder of its own. So its sender cannot change it while it is booked,
and after a crash the claim tells it from a new file of the same name.
"""

import fcntl
import os
import re
import secrets
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ledger.messages.boundaries import ends_inside_message
from ledger.messages.framing import SEPARATORS
from projections.durable import sync

QUIET_SECONDS = 1.0
CUT_SHORT_SECONDS = 10.0
"""For a file that is empty or ends inside a message, since its sender has more likely paused than ended."""

_CLAIMS, _DONE, _FAILED, _NOTE = ".taking", "done", "failed", ".note"
_GLANCE_BYTES = 2048
_WATCHED_FILES = 100
_LONGEST_NAME = 240
"""In bytes. It leaves room for a number and the note's ending."""


class Claim(NamedTuple):
    id: str
    path: Path


class _Seen(NamedTuple):
    modified: int
    name: str
    size: int
    inode: int


class Backlog(NamedTuple):
    """What an inbox holds."""

    waiting: int
    oldest_seconds: float
    """How long the first of them has been there."""
    failed: int


class Inbox:
    def __init__(self, folder: Path, quiet_seconds: float = QUIET_SECONDS) -> None:
        self.folder, self._quiet = folder, quiet_seconds
        self._since: dict[_Seen, float] = {}
        """When each waiting file was first seen as it now is. No file's own time is trusted for that."""
        self._watched = deque[tuple[Path, int]](maxlen=_WATCHED_FILES)
        """The latest files in done/, with their sizes. A sender that only paused may still have one open."""

    def claims(self) -> list[Claim]:
        """Those that an earlier attempt left, oldest first."""
        found = []
        for folder in sorted(filter(Path.is_dir, (self.folder / _CLAIMS).glob("*"))):
            found += (held := [Claim(folder.name, path) for path in folder.glob("[!.]*")])
            if not held:
                _remove(folder)
        return found

    def look(self, leave: Callable[[str, str], None]) -> None:
        """Notes what waits. `leave` is told the name of anything that is no file, and why it stays."""
        now, since = time.monotonic(), {}
        for entry in self._entries():
            with suppress(FileNotFoundError):
                if entry.is_file(follow_symlinks=False):
                    seen = _as_seen(entry.name, entry.stat())
                    since[seen] = self._since.get(seen, now)
                elif entry.name not in (_DONE, _FAILED):
                    leave(entry.name, "it is a folder, a link or a device, and only plain files are taken")
        self._since = since

    def seconds_to_wait(self) -> float:
        """Until all that was last seen has been quiet for long enough."""
        return max(max(self._since.values()) + self._quiet - time.monotonic(), 0) if self._since else 0

    def finished(self, leave: Callable[[str, str], None]) -> Iterator[Claim]:
        """Claims each finished file as it is asked for, oldest first."""
        now = time.monotonic()
        for seen in sorted(self._since):
            quiet_for = now - self._since[seen]
            try:
                if quiet_for < self._quiet or not self._is_finished(seen, quiet_for):
                    continue
                claim = self._claim(seen.name)
            except FileNotFoundError:
                continue  # Its sender took it back.
            except PermissionError:
                leave(seen.name, "the job may not read or move it")
                del self._since[seen]
                continue
            del self._since[seen]
            yield claim

    def unfinished(self) -> list[str]:
        """The names that were seen, and not claimed."""
        return sorted(seen.name for seen in self._since)

    def to_done(self, claim: Claim, day: date, size: int) -> Path:
        path = self._put_away(claim.path, self._own(_DONE) / day.isoformat(), None)
        self._watched.append((path, size))
        return path

    def to_failed(self, file: Path, note: str) -> Path:
        return self._put_away(file, self._own(_FAILED), note.encode(errors="backslashreplace"))

    def grown(self) -> Iterator[Path]:
        """Files in done/ that their senders have gone on writing."""
        for path, size in list(self._watched):
            with suppress(OSError):  # It may have been cleared away.
                if path.stat().st_size != size:
                    yield path

    def backlog(self) -> Backlog:
        arrivals = []
        for path in (*map(Path, self._entries()), *(self.folder / _CLAIMS).glob("*/[!.]*")):
            with suppress(FileNotFoundError):
                arrivals += [path.lstat().st_ctime] * path.is_file()
        names = {path.name for path in (self.folder / _FAILED).glob("[!.]*")}
        failed = sum(not name.endswith(_NOTE) or f"{name}{_NOTE}" in names for name in names)
        return Backlog(len(arrivals), max(time.time() - min(arrivals), 0) if arrivals else 0, failed)

    def _entries(self) -> list[os.DirEntry[str]]:
        with os.scandir(self.folder) as entries:
            return [e for e in entries if e.name[0] != "." and not e.name.lower().endswith((".part", ".tmp"))]

    def _is_finished(self, seen: _Seen, quiet_for: float) -> bool:
        with (self.folder / seen.name).open("rb") as file:
            status = os.fstat(file.fileno())
            if _as_seen(seen.name, status) != seen or _is_being_written(file.fileno()):
                return False
            head = file.read(_GLANCE_BYTES).lstrip(SEPARATORS + b"\xef\xbb\xbf")
            file.seek(max(seen.size - _GLANCE_BYTES, 0))
            is_cut_short = not seen.size or ends_inside_message(head, file.read().rstrip(SEPARATORS))
        # A single round cannot watch for that long, so here the file's own time counts too.
        return not is_cut_short or max(quiet_for, time.time() - status.st_mtime) >= CUT_SHORT_SECONDS

    def _claim(self, name: str) -> Claim:
        folder = self.folder / _CLAIMS / f"{time.time_ns():016x}{secrets.token_hex(4)}"
        folder.mkdir(parents=True)
        try:
            path = (self.folder / name).rename(folder / name)
        except OSError:
            folder.rmdir()
            raise
        # Were the claim lost after its first batch had committed, the file would be booked again.
        for changed in (path, folder, folder.parent, self.folder):
            sync(changed)
        return Claim(folder.name, path)

    def _own(self, name: str) -> Path:
        """One of the job's folders. A file that came under its name gets a number, and waits on."""
        if (path := self.folder / name).is_file():
            path.rename(next(other for other in _names(self.folder, path) if not other.exists()))
        return path

    def _put_away(self, file: Path, folder: Path, note: bytes | None) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        target = next(path for path in _names(folder, file) if _is_free(path, note))
        if note:
            staged = folder / ".note.part"
            staged.write_bytes(note)
            staged.replace(f"{target}{_NOTE}")
        file.rename(target)
        self._watched = deque((each for each in self._watched if each[0] != file), _WATCHED_FILES)
        if file.parents[1].name == _CLAIMS:
            _remove(file.parent)
        return target


def _remove(folder: Path) -> None:
    with suppress(OSError):  # A file browser may have left a hidden file in it.
        folder.rmdir()


def _as_seen(name: str, status: os.stat_result) -> _Seen:
    return _Seen(status.st_mtime_ns, name, status.st_size, status.st_ino)


def _is_being_written(descriptor: int) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Only its owner or root may ask."""
    try:
        # Whoever opens the file meanwhile sends a signal, and the default one would end this process.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except (OSError, AttributeError) as error:
        return isinstance(error, BlockingIOError) and _is_local(descriptor)
    return False


def _is_local(descriptor: int) -> bool:
    """A network share may refuse every lease."""
    device = os.fstat(descriptor).st_dev
    mount = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (nfs|cifs|smb)"
    with suppress(OSError):
        return not re.search(mount, Path("/proc/self/mountinfo").read_text(errors="replace"), re.MULTILINE)
    return False


def _names(folder: Path, file: Path) -> Iterator[Path]:
    """day.rje, day.2.rje and so on, since nothing is ever written over."""
    name = Path(os.fsdecode(os.fsencode(file.name)[-_LONGEST_NAME:]))
    yield folder / name
    for number in count(2):
        yield folder / f"{name.stem}.{number}{name.suffix}"


def _is_free(path: Path, note: bytes | None) -> bool:
    """An attempt that was cut short may have left this very note."""
    beside = Path(f"{path}{_NOTE}")
    return not path.exists() and not (note and beside.exists() and beside.read_bytes() != note)
