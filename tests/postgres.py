"""A throwaway PostgreSQL server, started from the installed binaries. The benchmark uses it too."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path


def binaries() -> Path | None:
    """The folder that holds initdb, if there is one."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class Server:
    """Listens on the loopback address. PostgreSQL refuses to run as root, so root runs it as nobody."""

    def __init__(self, *, durable: bool = False, primary: "Server | None" = None) -> None:
        """With a `primary`, it is that server's standby."""
        self._primary = primary
        self._user = "nobody" if os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="settle-postgres-"))
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"postgresql://settle@127.0.0.1:{self.port}/postgres"
        self._options = f"-p {self.port} -h 127.0.0.1 -k {self._folder}" + ("" if durable else " -F")

    def _run(self, program: str, *arguments: str | Path) -> None:
        command: list[str | Path] = [Path(binaries() or "", program), "-D", self._folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)

    def start(self) -> None:
        self._run("pg_ctl", "start", "--wait", "--log", self._folder / "log", "-o", self._options)

    def stop(self) -> None:
        """As abruptly as a crash."""
        self._run("pg_ctl", "stop", "--wait", "--mode", "immediate")

    def promote(self) -> None:
        self._run("pg_ctl", "promote", "--wait")

    def __enter__(self) -> "Server":
        if self._user:
            shutil.chown(self._folder, self._user)
        if self._primary:
            copying = "--write-recovery-conf", "--checkpoint", "fast", "--no-sync"
            self._run("pg_basebackup", "--dbname", self._primary.url, *copying)
        else:
            self._run("initdb", "--username", "settle", "--auth", "trust", "--encoding", "UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        if (self._folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)
