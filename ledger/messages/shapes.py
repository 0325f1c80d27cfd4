"""A message's shape is its text without the values in its slots: references, dates, amounts and the like.

The readers only copy a value that fits its slot, and take the same steps whatever it is. So a reader that
comes to test one of these values must have it taken out of its slot here. All else belongs to the shape.
"""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import compress, count
from typing import NamedTuple

from ledger.messages.mt.syntax import bic_of_terminal
from ledger.values.identifiers import bic


class Slot(NamedTuple):
    """A kind of value. None has a character that JSON or XML would escape."""

    pattern: str
    marker: str
    """A value that is easily found again, once a number of three digits is put in."""
    respelt: Callable[[str], str | None] | None = None
    """How a request's JSON may spell the value, if not as the message does."""


class Shape(NamedTuple):
    """Fixed texts, with a slot between each and the next."""

    texts: tuple[str, ...]
    slots: tuple[Slot, ...]

    def filled(self, values: list[str]) -> str:
        return "".join(text + value for text, value in zip(self.texts, [*values, ""], strict=True))

    def pattern(self) -> re.Pattern[str]:
        escaped = self._replace(texts=tuple(map(re.escape, self.texts)))
        return re.compile(escaped.filled([f"({slot.pattern})" for slot in self.slots]))


@lru_cache(maxsize=1024)
def _with_dashes(day: str) -> str:
    return f"{day[:4]}-{day[4:6]}-{day[6:]}"


def _with_point(number: str) -> str:
    return number.rstrip(",").replace(",", ".")


# The readers look for these codes, and for others such as AMOR/ and /RETN/ anywhere in a text.
_NO_CODE = r"(?!(?:[A-Z]{4}|NONREF|true|001)[<\r\n])"
_WORD = r"[A-Za-z0-9_.-]{1,35}+"
_BANK = r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}"
_SLOTS = {
    "id": Slot(rf"{_NO_CODE}{_WORD}(?:/(?<![A-Z]{{4}}/){_WORD}){{0,2}}+", "Qz{}q"),
    "word": Slot(_NO_CODE + _WORD, "Qz{}q"),
    "short_word": Slot(r"[A-Za-z0-9.-]{1,16}+", "Qz{}q"),
    "name": Slot(rf"{_NO_CODE}\w[\w .,'()+-]{{0,139}}+(?<! )", "Qz{}q"),
    "bic": Slot(rf"{_BANK}(?:[A-Z0-9]{{3}})?+", "Q{}QZZZ", bic),
    "terminal": Slot(rf"{_BANK}[A-Z0-9]{{4}}", "Q{}QZZZAZZZ", bic_of_terminal),
    "isin": Slot(r"[A-Z0-9]{12}", "QZ{}ZZZZZZ7"),
    "iban": Slot(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}+", "QZ77{}YYYYYYYY"),
    "uetr": Slot(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", "fffff{}-ffff-4fff-afff-ffffffffffff"),
    "payment": Slot(r"[0-9]{6}-[0-9]{8}", "979{}-97979797"),
    "counter": Slot(r"[0-9]{10}", "9{}898989"),
    "mt_date": Slot(r"[12][0-9]{7}", "2{}1127", _with_dashes),
    "mt_number": Slot(r"[0-9]{1,18}+,[0-9]{0,18}+", "9{}7,31", _with_point),
    "date": Slot(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}", "2{}-11-27"),
    "time": Slot(r"[0-9][0-9T:.Z+-]{7,34}+", "2{}-11-28T00:00:00Z"),
    "number": Slot(rf"{_NO_CODE}[0-9]{{1,18}}+(?:\.[0-9]{{1,18}}+)?+", "9{}7.31"),
}
_DATES = _SLOTS["mt_date"], _SLOTS["date"]

# Where the slots are. `@bic` stands for one of that kind.
_MORE_LINES = r"(?:\r?\n@name(?=\r?\n))?" * 3
_LAST_LINE = r"(?=\r?\n(?::[0-9]{2}[A-Z]?:|-\}))"
_MT_FIELDS = (
    rf"20(?:C::(?!COMM)[A-Z]{{4}}//|:)@id{_LAST_LINE}",
    rf"20C::COMM//@short_word{_LAST_LINE}",
    r"98A::(?:SETT|TRAD)//@mt_date",
    r"98[AC]::PREP//@time",
    rf"35B:ISIN @isin{_MORE_LINES}",
    r"36B::SETT//(?:UNIT|FAMT)/@mt_number",
    r"(?:19A::[A-Z]{4}//N?|32A:[0-9]{6}|33B:)[A-Z]{3}@mt_number",
    r"90[AB]::DEAL//[A-Z]{4}/(?:[A-Z]{3})?@mt_number",
    r"97A::(?:SAFE|CASH)//@id",
    r"97E::CASH//@iban",
    r"95P::(?!PSET)[A-Z0-9]{4}//@bic",
    rf"95Q::[A-Z0-9]{{4}}//@name{_MORE_LINES}",
    r"95R::[A-Z0-9]{4}/[A-Z0-9]{1,8}/@word",
    rf"(?:50K|59):(?:/@id\r?\n)?@name{_MORE_LINES}",
    rf"70:/RFB/@payment{_LAST_LINE}",
)
_OTHER_TAGS = r"(?:\{(?!108|121)[0-9]{3}:\w*+\})*+"
_BLOCK_3 = rf"(?:\{{3:{_OTHER_TAGS}(?:\{{108:@id\}})?{_OTHER_TAGS}(?:\{{121:@uetr\}})?)?"
_MT = (
    rf"\{{(?<=\A.)1:F01(?:@terminal@counter\}}\{{2:I\w++\}}"
    rf"|\w{{12}}@counter\}}\{{2:O[0-9]{{3}}@counter@terminal@counter@counter[A-Z]?\}}){_BLOCK_3}"
    rf"|\n:(?:{'|'.join(_MT_FIELDS)})(?=\r?\n)"
    r"|\n-\}\{5:(?:\{MAC:@word\})?\{CHK:@word\}"
)
_XML_ELEMENTS = (
    "(?:BizMsgIdr|TxId|SctiesSttlmTxId|TradId)>@id",
    "CmonId>@word",
    "CreDt>@time",
    "Dt>@date",
    "ISIN>@isin",
    "IBAN>@iban",
    "Nm>@name",
    '(?:Unit|FaceAmt|Rate|Amt Ccy="[A-Z]{3}")>@number',
    "(?:SfkpgAcct><Id|CshAcct><Prtry|PrtryId><Id)>@id",
    "(?:Fr><FIId><FinInstnId|(?:Pty[1-5]|Dbtr|Cdtr|DbtrAgt|CdtrAgt)><Id)><(?:AnyBIC|BICFI)>@bic",
)
_OPEN = r"<(?:\w++:)?+"
_XML = f"{_OPEN}(?:{'|'.join(_XML_ELEMENTS)})(?=</)".replace("><", rf">\s*+{_OPEN}")


@cache
def _finder(places: str) -> tuple[re.Pattern[str], list[Slot]]:
    """The pattern, and the slot of each of its groups."""
    mark = re.compile(r"@(\w+)")
    pattern = mark.sub(lambda kind: f"({_SLOTS[kind[1]].pattern})", places)
    return re.compile(pattern), [_SLOTS[kind] for kind in mark.findall(places)]


def shape_of(text: str) -> tuple[Shape, list[str]]:
    """The shape, and the values in its slots."""
    finder, kinds = _finder(_XML if text.startswith("<") else _MT)
    # A value date is compared with the settlement date.
    fixed = _DATES if "VALU" in text or "ValDt" in text else ()
    texts, slots, values, position = [], [], [], 0
    # In a comment or in CDATA, what looks like an element is none.
    for found in () if "<!" in text else finder.finditer(text):
        for group in compress(count(1), found.groups()):
            if (slot := kinds[group - 1]) not in fixed:
                texts.append(text[position : found.start(group)])
                slots.append(slot)
                values.append(found[group])
                position = found.end(group)
    return Shape((*texts, text[position:]), tuple(slots)), values
