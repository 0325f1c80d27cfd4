"""Translating requests between MT and ISO 20022."""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

import ledger
from settle import options, session
from settle.output import counted, show


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.SOURCE)
@click.option("--to", type=options.one_of("mt", "mx"), required=True, help="MT, or ISO 20022.")
@click.option(
    "--market", type=options.PATH, metavar="M", default="t2s", help="Read them as it does. [default: t2s]"
)
@click.option(
    "--bic", type=options.TEXT, metavar="BIC", help="The depository. [default: each one's receiver]"
)
@options.bare_block
@options.listing
def translate(files: tuple[str, ...], type_: str | None, form: str, **settings: Any) -> None:
    """Turn MT instructions into ISO 20022, or back.

    It takes MT540 to MT543, their cancellations and MT530, or sese.023, sese.020 and sese.030, and
    needs no ledger. It warns of whatever a translation lacks, and then exits with 1. A message that
    would settle otherwise in the other form is left out.

    \b
    settle translate morning.rje --to mx > morning.xml
    """
    flaws = Counter[str]()
    translations = _warning(ledger.translate(*session.sources(files), type=type_, **settings), flaws)
    if form == "table":
        for number, text in enumerate(each.text for each in translations if each.text):
            sys.stdout.write(f"{'$' if number else ''}{text}\r\n")
        sys.stdout.flush()
    else:
        show(translations, form, ledger.Translation)
    if flaws:
        session.warn("; ".join(f"{counted(number, 'message')} {flaw}" for flaw, number in flaws.items()))
        raise click.exceptions.Exit(1)


def _warning(
    translations: Iterator["ledger.Translation"], flaws: Counter[str]
) -> Iterator["ledger.Translation"]:
    for each in translations:
        name = " ".join(filter(None, (each.type, each.reference))) or "a message"
        for loss in each.losses:
            verdict = "" if each.text else " is not translated"
            session.warn(f"{each.file or 'standard input'}, line {each.line}: {name}{verdict}: {loss}")
        if each.losses:
            flaws["translated with losses" if each.text else "not translated"] += 1
        yield each
