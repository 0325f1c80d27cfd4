"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import click
import pytest

from ledger import Ledger
from ledger.service.ledger import writer_of
from ledger.store.sqlite import MEMORY, SQLite
from projections import Reports
from projections.sql_views import sql_views
from settle.main import settle
from tests.command.terminal import run
from tests.depot import Depot

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DEMO = "settle demo --market t2s --out sample\ncd sample\n"
OWN_FILE = "# settlements.py"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def programs(page):
    """A page's examples are one program, but for one that names a file of its own."""
    found = blocks(page, "python")
    own = [block for block in found if block.startswith(OWN_FILE)]
    return [text for text in ("\n".join(block for block in found if block not in own), *own) if text]


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    run("demo --market t2s --out", str(folder := tmp_path_factory.mktemp("manual") / "sample"))
    return folder


@pytest.fixture
def sample(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "sample"))


@named([page for page in PAGES if programs(page)])
def test_the_python_examples_run_and_their_assertions_hold(page, sample):
    code = programs(page)[0]
    assert "assert " in code
    exec(compile(code, page.name, "exec"), {})


def test_the_python_examples_pass_mypy(tmp_path):
    for page in PAGES:
        for number, code in enumerate(programs(page)):
            (tmp_path / f"{page.stem.replace('-', '_')}_{number}.py").write_text(code)
    mypy = [sys.executable, "-m", "mypy", "--strict", *tmp_path.glob("*.py")]
    done = subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "in 5 source files" in done.stdout, done.stdout


@named([page for page in PAGES if DEMO in blocks(page, "sh")])
def test_the_commands_of_a_walk_through_run_in_order(page, sample):
    for line in "".join(blocks(page, "sh")).removeprefix(DEMO).splitlines():
        if not line.startswith("settle "):
            subprocess.run(line, shell=True, check=True)
            continue
        command, _, file = line.partition("#")[0].partition(" > ")
        printed = run(command.removeprefix("settle "), status=int(line.endswith("# exits with 1"))).stdout
        Path(file or os.devnull).write_text(printed)


@named(PAGES)
def test_every_command_line_is_one_that_settle_takes(page):
    """Most need a ledger in some state, so they are only parsed."""
    text = "".join(blocks(page, "sh") + blocks(page, "console")).replace("\\\n", " ")
    for line in re.findall(r"^(?:\$ )?(?:\w+=\S+ )?settle (.*)", text, re.M):
        command, words = settle, shlex.split(re.split(r" [>|&]", line)[0], comments=True)
        while isinstance(command, click.Group):
            words = words[2:] if words[0] == "--db" else words
            command, words = command.commands[words[0]], words[1:]
        command.make_context(line, words)  # It raises at an unknown option, a missing one or a wrong value.


def test_the_sql_example_gives_the_cash_balances_on_both_stores(sample, new_target):
    with Ledger.open("ledger.db") as original:
        original.export("ledger.jsonl")
    with Ledger.restore(new_target(), "ledger.jsonl") as ledger:
        expected = [(row.cash_account, row.currency, row.balance) for row in Reports(ledger).cash_accounts()]
        (example,) = blocks(ROOT / "docs/sql.md", "sql")
        assert writer_of(ledger).store.database.query(example) == expected


def test_the_manual_has_every_column_of_every_view():
    text = (ROOT / "docs/sql.md").read_text()
    for view in sql_views(SQLite(MEMORY)):
        assert re.search(rf"^\| `{view.name}` .*`{' '.join(view.layout.split())}`", text, re.M), view.name


def test_the_own_projection_is_short_and_counts_each_pair_once_however_it_is_killed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = programs(ROOT / "docs/python.md")[1]
    assert len(code.splitlines()) <= 40
    with Depot(target="ledger.db") as depot, depot.ledger.batch():
        for number in range(12):
            depot.trade(str(number), quantity=1)

    def counted(kill=None):
        """It is killed at the nth time that SQLite is about to run a statement."""
        killer = f"""if True:
            import itertools, os, sqlite3
            connect, seen = sqlite3.connect, itertools.count(1)
            start, nth = {kill!r}
            def see(sql): sql.startswith(start) and next(seen) == nth and os.kill(os.getpid(), 9)
            sqlite3.connect = lambda *a, **k: (made := connect(*a, **k), made.set_trace_callback(see))[0]
        """
        program = [sys.executable, "-c", f"{killer}\n{code}" if kill else code, *["--once"] * (not kill)]
        assert subprocess.run(program, timeout=120).returncode == (-9 if kill else 0)
        with closing(sqlite3.connect("settlements.db")) as connection:
            return connection.execute("SELECT SUM(pairs) FROM settlements").fetchone()[0]

    assert counted(("INSERT INTO settlements", 4)) == 3
    assert 3 < counted(("COMMIT", 5)) < 12
    assert counted() == 12


@named(PAGES)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
