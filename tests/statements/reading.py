"""Reads statements back. Every page that passes through here must be free of faults."""

import re
from decimal import Decimal

from lxml import etree
from stdnum.isin import calc_check_digit

from ledger import inspect
from tests.depot import TODAY


def statement(depot, kind, account, day=TODAY, **options):
    """The text of each page."""
    texts = [page.text for page in depot.reports.statements(kind, account=account, date=day, **options)]
    for text in texts:
        (message,) = inspect(text, all_rules=True)
        assert not message.faults, (message.faults, text)
    return texts


def fields(text, start):
    """The rest of each MT field that starts so."""
    return re.findall(rf"^:{re.escape(start)}(.*?)\r\n(?=:)", text, re.M | re.S)


def numbers(text, start):
    return [Decimal(value.partition("/")[2].replace(",", ".")) for value in fields(text, start)]


def elements(text, path):
    steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
    return [element.text for element in etree.fromstring(text).iterfind(f".//{steps}")]


def isin(number):
    body = f"SI9{number:08}"
    return body + calc_check_digit(body)
