"""Runs a sample's steps as `settle` commands, and tells what each one did."""

import io
import os
import shlex
import shutil
import sys
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from pathlib import Path

import click

from ledger import Ledger, LedgerError
from ledger.service.operator import TOKEN_VARIABLE
from projections import InstructionRow, Reports
from settle.demo.sample import LEDGER, Sample, Step, free_folder
from settle.output import say

_WIDTH = 100
_INDENT = "    "


def run(settle: click.Command, market: str, out: Path | None) -> None:
    sample = Sample.of(market)
    folder, program = free_folder(out), typed_program()
    click.secho(sample.title, bold=True)
    say(f"Each line with a $ is the command that runs, in the folder {folder}.")
    with chdir(folder), _signed_out():
        tour = _Tour(settle, sample)
        tour.take(sample.steps[0])
        with Ledger.open(LEDGER) as ledger:
            tour.reports, first_day = Reports(ledger), ledger.status().business_date
            for step in sample.steps[1:]:
                tour.take(step)
            for step in _evening(sample, str(first_day), str(ledger.status().business_date)):
                tour.take(step)
    _suggest(sample, folder, program)


@contextmanager
def _signed_out() -> Iterator[None]:
    """The user's token is another ledger's."""
    token = os.environ.pop(TOKEN_VARIABLE, None)
    try:
        yield
    finally:
        if token is not None:
            os.environ[TOKEN_VARIABLE] = token


def _evening(sample: Sample, first_day: str, today: str) -> Iterator[Step]:
    yield Step(
        "The day closes. A pair that is due and unsettled is a fail, and is tried again tomorrow.",
        ["close-day", f"fails --date {today}", "overview"],
    )
    yield from sample.after_close
    yield Step(
        "The answers and the statements go out as files.",
        [
            "deliver out",
            f"statement holdings --all --date {today} --out statements",
            f"statement transactions --all --from {first_day} --date {today} --out statements",
        ],
    )
    yield Step(
        "The auditor checks the log, and runs the day again from its recorded inputs.",
        ["verify", f"replay --date {today}"],
    )


class _Tour:
    def __init__(self, settle: click.Command, sample: Sample) -> None:
        self._settle, self._sample = settle, sample
        self.reports: Reports | None = None
        self._steps = self._last_sent = 0
        self._standing: dict[int, str] = {}

    def take(self, step: Step) -> None:
        self._steps += 1
        heading = textwrap.fill(f"{self._steps:>2}. {step.say}", _WIDTH, subsequent_indent=_INDENT)
        click.secho(f"\n{heading}", bold=True)
        for line in step.run:
            click.secho(f"{_INDENT}$ settle {line}", fg="cyan")
            say(textwrap.indent(self._output_of(line, step.status).rstrip(), _INDENT))
            for news in self._news(self.reports) if self.reports else ():
                arrow = textwrap.fill(
                    news, _WIDTH, initial_indent=f"{_INDENT}→ ", subsequent_indent=f"{_INDENT}  "
                )
                click.secho(arrow, fg="green")

    def _output_of(self, line: str, expected: int) -> str:
        words = ["--db", LEDGER]
        for word in shlex.split(line):
            is_input = word.startswith(("tables/", "messages/"))
            words += self._sample.write_inputs(word, self.reports) if is_input else [word]
        with redirect_stdout(io.StringIO()) as output:
            status = self._settle.main(words, prog_name="settle", standalone_mode=False)
        if (status or 0) != expected:
            raise LedgerError(f"the demo stopped at `settle {line}`\n{output.getvalue()}".rstrip())
        return output.getvalue()

    def _news(self, reports: Reports) -> Iterator[str]:
        """The instructions that changed, and the messages that were sent, since the last command."""
        changed = defaultdict(list)
        for row in reports.instructions():
            if (standing := _standing(row)) != self._standing.get(row.number):
                self._standing[row.number] = standing
                changed[standing].append(row.reference)
        if changed:
            yield "; ".join(f"{', '.join(names)} {standing}" for standing, names in changed.items())
        if sent := reports.outbox(after=self._last_sent):
            self._last_sent = sent[-1].sequence
            types = Counter(row.type[:8] for row in sent)
            yield "sent " + ", ".join(f"{n} {kind}" if n > 1 else kind for kind, n in types.items())


def _standing(row: InstructionRow) -> str:
    standing = f"{row.status} ({row.reason})" if row.reason else row.status
    if row.settled_quantity and row.remaining_quantity:
        return f"{standing} with {row.remaining_quantity:,f} of {row.quantity:,f} left"
    return standing


def _suggest(sample: Sample, folder: Path, program: str) -> None:
    # The = keeps a folder whose name starts with a dash from reading as an option.
    start = f"{program} --db{'=' if str(folder)[0] == '-' else ' '}{shlex.quote(str(folder / LEDGER))}"
    click.secho("\nWhat is left", bold=True)
    say(f"{_INDENT}{folder}{os.sep} holds {LEDGER}, the answers in out/, and statements/.")
    say(f"{_INDENT}The inputs in tables/ and messages/ are templates for your own.")
    click.secho("\nTry next", bold=True)
    for line in sample.suggestions:
        say(f"{_INDENT}{start} {line}")
    other = "luxcsd" if sample.source.name == "nbb-sss" else "nbb-sss"
    say(f"{_INDENT}{program} demo --market {other}")
    click.secho("\nLet it run: sign in with the token, or drop a file of messages into in/", bold=True)
    with suppress(FileExistsError):
        (folder / "in").mkdir()
    boxes = (shlex.quote(f"--{name}box={folder / name}") for name in ("in", "out"))
    say(f"{_INDENT}{start} token --operator\n{_INDENT}{start} run {' '.join(boxes)} --serve")


def typed_program() -> str:
    """What the user can type to start this program again. It need not be on PATH."""
    started, on_path = Path(sys.argv[0]), shutil.which("settle")
    if started.name == "__main__.py":
        return f"{shlex.quote(sys.executable)} -m settle"
    if started.stem != "settle" or (on_path and Path(on_path).resolve() == started.resolve()):
        return "settle"
    # scripts/run starts .venv/bin/settle by its full path.
    runner = started.parent.parent.parent / "scripts" / "run"
    if started.is_absolute() and started.parent.parent.name == ".venv" and runner.is_file():
        started = runner.resolve()
        if started.parent.parent.is_relative_to(Path.cwd()):
            started = started.relative_to(Path.cwd())
    return shlex.quote(str(started))
