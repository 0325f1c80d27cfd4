"""A sample day, to watch and to copy from."""

from pathlib import Path

import click

from settle import options


@click.command()
@click.option(
    "--market",
    default="kdd-2012",
    metavar="M",
    help="generic, kdd-2012, kdd-t2s, luxcsd, nbb-sss or t2s. [default: kdd-2012]",
)
@click.option(
    "--out", type=options.PATH, metavar="DIR", help="Where to leave it. [default: demo-1, demo-2, ...]"
)
@click.pass_context
def demo(ctx: click.Context, market: str, out: str | None) -> None:
    """Run a sample day, and leave its ledger and inputs.

    It ignores --db, SETTLE_DB and SETTLE_TOKEN, and writes over nothing.

    \b
    settle demo
    settle demo --market nbb-sss --out coupons
    """
    from settle.demo.tour import run

    run(ctx.find_root().command, market, None if out is None else Path(out))
