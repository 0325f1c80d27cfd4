"""What holds for every command: where the ledger is, times, who ran it, users' text and passwords."""

import csv
import io
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

import click
import pytest

from settle.main import settle
from tests.command.terminal import column, read, run

MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"


def test_the_option_beats_the_variable_and_that_beats_the_default():
    run("init --market kdd-2012 --date 2010-09-01")
    run("init --market kdd-2012 --date 2010-09-02", env={"SETTLE_DB": "second.db"})
    run("--db third.db init --market kdd-2012 --date 2010-09-03", env={"SETTLE_DB": "second.db"})

    days = [read(f"--db {name}.db status")["business_date"] for name in ("ledger", "second", "third")]

    assert days == ["2010-09-01", "2010-09-02", "2010-09-03"]


def test_a_report_makes_no_ledger(folder):
    assert "there is no ledger at ledger.db" in run("balances", status=2).stderr
    assert list(folder.iterdir()) == []


def test_time_only_moves_forward_until_the_next_day_opens(kdd):
    run("ingest messages/1-free.rje --at 9:30")

    refusal = run("ingest messages/5-mistakes.rje --at 09:29", status=2).stderr
    run("ingest messages/5-mistakes.rje")

    assert "09:29 is earlier than 09:30" in refusal
    assert read("status")["time"] == "09:30"
    assert read("close-day")["time"] == "07:00"


def test_who_ran_a_command_and_why_is_recorded(generic):
    run("cash fund DCA-ALDER 5 --by night-desk --reason 'Top-up for Žalec'")

    recorded = [event["data"] for event in read("events") if event["stream"] == "inputs"][-1]

    assert (recorded["by"], recorded["reason"]) == ("night-desk", "Top-up for Žalec")


@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-1", "@home"])
def test_a_name_is_no_formula_in_csv(kdd, name):
    Path("more.csv").write_text(f"isin,name,cfi,currency\nSI0000000016,{name},ESVUFR,EUR\n")
    run("load more.csv")

    first = next(csv.DictReader(io.StringIO(run("securities --format csv").stdout)))

    assert first["name"] == f"'{name}"
    assert column("securities", "name")[0] == name


def test_a_message_cannot_drive_the_terminal(kdd):
    text = Path("messages/1-free.rje").read_text().replace("KARST HOLDING", "KARST\x1b]0;title\x07")
    run("ingest -", input=text)

    for shown in (run("why 123456789").stdout, run("inspect -", input=text, status=1).stdout):
        assert "KARST\ufffd]0;title\ufffd" in shown


def test_a_password_is_not_shown_when_the_server_refuses(postgres_server):
    server = urlsplit(postgres_server)
    url = server._replace(netloc=f"nobody:hush-hush@{server.netloc.rpartition('@')[2]}", path="/none")

    shown = run(f"--db {url.geturl()} status", status=2).output

    assert "nobody:***@" in shown
    assert "hush" not in shown


@pytest.mark.parametrize("target", ["postgresql:/me:hush@db/x", "dbname=x password=hush", "sql://me:hush@db"])
def test_a_mistyped_url_shows_no_password_and_makes_no_file(folder, target):
    shown = run(f"--db '{target}' init --market kdd-2012 --date 2010-09-03", status=2).output

    assert "postgresql://" in shown
    assert "hush" not in shown
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("line", ["postgresql://me:hush@db/x status", "status postgresql://me:hush@db/x"])
def test_a_url_in_the_wrong_place_does_not_show_its_password(line):
    assert "hush" not in run(line, status=2).output


def test_a_report_longer_than_a_page_is_whole(kdd):
    names = [f"A{number:05}" for number in range(5001)]
    Path("a.csv").write_text("account,operator\n" + "".join(f"{name},DEDESI22\n" for name in names))
    Path("s.csv").write_text("isin,name,cfi,currency\nSI0000000016,Wide,ESVUFR,EUR\n")
    Path("p.csv").write_text("isin,account,quantity\n" + "".join(f"SI0000000016,{n},1\n" for n in names))
    run("load a.csv s.csv p.csv")

    printed = run("balances --isin SI0000000016 --format json").stdout

    assert [row["account"] for row in json.loads(printed)] == names


def commands(group=settle, path=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{path}{name} ")
        else:
            yield f"{path}{name}", command


def test_the_manual_names_every_command_and_option():
    manual = MANUAL.read_text(encoding="utf-8")

    for name, command in commands():
        assert re.search(f"`{name}[ `]", manual), name
        for option in (word for parameter in command.params for word in parameter.opts if word[0] == "-"):
            assert option in manual, (name, option)
