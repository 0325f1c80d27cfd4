"""The `settle` command: its groups of subcommands, and how errors become exit statuses."""

import gc
import io
import os
import re
import sys
from typing import Any

import click

from ledger import LedgerError, Refused, __version__
from ledger.values.processes import spare_the_collector
from settle.commands import (
    audit,
    cash,
    corrections,
    demo,
    messages,
    operations,
    penalties,
    people,
    replay,
    reports,
    rules,
    running,
    setup,
    statements,
    tables,
    translation,
    web,
)
from settle.output import harmless

_SECTIONS = {
    "Start": [demo.demo, setup.init, setup.load, tables.tables, tables.calendar, setup.status, rules.rules],
    "Run a day": [
        messages.ingest,
        messages.inspect,
        translation.translate,
        messages.outbox,
        messages.deliver,
        operations.advance,
        operations.optimise,
        operations.close_day,
        operations.purge,
        operations.mark_down,
        operations.chase,
        operations.exceptions,
        operations.resolve,
        cash.cash,
    ],
    "Correct": [
        corrections.issue,
        corrections.transfer,
        corrections.reverse,
        corrections.cancel,
        corrections.hold,
        corrections.release,
        corrections.block,
        corrections.unblock,
        corrections.reprocess,
    ],
    "People": [people.token, people.approvals, people.approve, people.decline, people.journal],
    "Report": [
        reports.balances,
        reports.postings,
        reports.securities,
        reports.instructions,
        reports.unmatched,
        reports.why,
        reports.forecast,
        reports.corporate_actions,
        statements.statement,
    ],
    "Fails": [
        penalties.fails,
        penalties.efficiency,
        penalties.fails_report,
        penalties.penalties,
        penalties.penalty,
    ],
    "Unattended": [running.run, running.overview, web.serve],
    "Audit": [
        audit.events,
        audit.verify,
        audit.seal,
        audit.keygen,
        replay.replay,
        audit.rebuild,
        audit.upgrade,
        audit.export,
        audit.import_,
    ],
}


class _Settle(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{c.name:<17}", c.get_short_help_str(60)) for c in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            raise click.UsageError(_mended(error), error.ctx) from None
        except LedgerError as error:
            text = "\n".join((str(error), *getattr(error, "__notes__", ())))
            click.echo(f"Error: {harmless(text, keep_lines=True)}", err=True)
            ctx.exit(2 if isinstance(error, Refused) else 1)
        except KeyboardInterrupt:
            click.echo("Interrupted. What was committed stands; run the command again to finish.", err=True)
            ctx.exit(1)
        except BrokenPipeError:
            raise  # Click ends quietly, as `| head` expects.
        except OSError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(1)


def _mended(error: click.UsageError) -> str:
    """Names the likeliest slips, and never shows the password of a URL that stands in the wrong place."""
    if isinstance(error, click.NoSuchOption) and error.option_name == "--db":
        return "--db goes before the command: settle --db TARGET COMMAND"
    if isinstance(error, click.NoSuchOption) and error.option_name[1:].isdigit():
        return "amounts and quantities are positive"
    return re.sub(r"(://[^:/@\s]*:)\S*(?=@)|(password=)[^&\s']*", r"\1\2***", error.format_message())


@click.group(cls=_Settle, commands=[command for commands in _SECTIONS.values() for command in commands])
@click.option(
    "--db",
    "target",
    envvar="SETTLE_DB",
    default="ledger.db",
    metavar="TARGET",
    help="A SQLite path or a postgresql:// URL. [default: $SETTLE_DB, else ledger.db]",
)
@click.version_option(__version__, prog_name="settle")
@click.pass_context
def settle(ctx: click.Context, target: str) -> None:
    """An event-sourced securities settlement ledger.

    \b
    See a day run:      settle demo
    Run one yourself:   settle init --market kdd-2012 --date 2010-09-03
                        settle load participants.csv accounts.csv securities.csv positions.csv
                        settle ingest instructions.rje
                        settle balances
                        settle deliver out

    Exit status: 0 done; 1 something was unreadable, a check failed or the work stopped part-way;
    2 not done, and nothing changed.
    """
    ctx.obj = target


def main() -> None:
    spare_the_collector(is_brief=not {"run", "serve"} & {*sys.argv})
    if sys.stdout:
        # Always buffered: under PYTHONUNBUFFERED, Ctrl-Z would cut a write to a pipe short in silence.
        sys.stdout = os.fdopen(sys.stdout.fileno(), "w", closefd=False)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    try:
        settle(prog_name="settle")
    finally:
        gc.freeze()  # Or Python would walk them all once more as it exits.
        try:
            print(end="", flush=True)
        except OSError:
            sys.stdout = None  # The command has said so. Python would say it again, and exit with 120.
